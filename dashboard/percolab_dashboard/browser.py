"""What the pages need from the browser's window."""

import param
from panel.custom import JSComponent

from percolab_dashboard.component import Component, source_of


class Browser(Component):
    """Shows `place` in the address bar and the tab, and warns when `heartbeat` stops changing.

    `place` holds the address's `query`, the tab's `title`, and `visits`, the number of the last
    Back or Forward that the page has followed.

    Its messages hold `narrow` and `touch`, at the start and when they change; `visit`, the address
    that Back or Forward leads to, with `visits`; or `arrow`, −1 or 1 for an arrow key that no
    control has used.
    """

    place = param.Dict({})
    wants_arrows = param.Boolean()
    heartbeat = param.Integer()

    _esm = source_of("browser.js")


class Anchor(JSComponent):
    """A place that the page scrolls to when it opens."""

    _esm = source_of("anchor.js")
