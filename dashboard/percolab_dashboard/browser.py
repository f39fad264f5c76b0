"""What the pages need from the browser's window."""

from collections.abc import Callable

import param
from panel.custom import JSComponent


class Browser(JSComponent):
    """Shows `query` in the address bar, opens menus by keyboard, and reports unused arrow keys.

    Panel's own location adds an entry to the history for every change, which buries the page that
    the back button should lead to.
    """

    query = param.String()
    wants_arrows = param.Boolean()

    _esm = """
    export function render({model}) {
      const show = () => {
        history.replaceState(null, "", model.query)
        window.dispatchEvent(new Event("percolab-address"))
      }
      model.on("query", show)
      if (model.query) show()
      document.addEventListener("keydown", (event) => {
        // The Material select opens on a click only.
        const target = event.composedPath()[0]
        if (target.role === "combobox" && ["Enter", " ", "ArrowDown"].includes(event.key)) {
          event.preventDefault()
          target.click()
        }
        const step = {ArrowLeft: -1, ArrowRight: 1}[event.key]
        const controls = "input, textarea, [role=listbox], [role=menu]"
        const used = event.altKey || event.metaKey || target.closest?.(controls)
        if (step && model.wants_arrows && !used) model.send_msg(step)
      })
    }
    """

    def __init__(self, on_arrow: Callable[[int], None]) -> None:
        """`on_arrow` gets −1 for left and 1 for right."""
        super().__init__(width=0, height=0, margin=0)
        self._on_arrow = on_arrow

    def _handle_msg(self, data: object) -> None:
        self._on_arrow(1 if data == 1 else -1)
