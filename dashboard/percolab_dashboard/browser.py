"""What the pages need from the browser's window."""

import param

from percolab_dashboard.component import Component, source_of


class Browser(Component):
    """Shows `query` in the address bar, and covers the page when `heartbeat` stops changing.

    Its messages hold `narrow` and `touch`, at the start and when they change; `visit`, the address
    that Back or Forward leads to; or `arrow`, −1 or 1 for an arrow key that no control has used.
    """

    query = param.String()
    wants_arrows = param.Boolean()
    heartbeat = param.Integer()

    _esm = source_of("browser.js")
