"""The menus in the page's header."""

from collections.abc import Callable

import panel_material_ui as pmui

from percolab_dashboard.menus import GROUPS, PAGES

_STYLE = {"color": "#fff", "textTransform": "none", "fontSize": "1rem", "whiteSpace": "nowrap"}


def menus(narrow: bool, choose: Callable[[str], None]) -> list[pmui.MenuButton]:
    """One for each group of pages, or on a phone one for all. `choose` gets a page's key."""
    groups = {"Pages": tuple(PAGES.values())} if narrow else GROUPS
    buttons = []
    for label, pages in groups.items():
        items = [{"label": page.title, "key": page.key} for page in pages]
        buttons.append(
            pmui.MenuButton(label=label, items=items, variant="text", margin=0, sx=_STYLE)
        )
        buttons[-1].on_click(lambda item: choose(item["key"]))
    return buttons
