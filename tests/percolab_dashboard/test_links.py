"""The links in the docs of version 0.2 open what they opened there."""

import pytest
from playwright.sync_api import expect

from percolab_dashboard.menus import PAGES
from tests.driving import PANEL_SERVE, served

# For each, a chart and words on the page.
LINKS = {
    "page=trees&degrees=3": ("percolation-probability", "p = 0.5"),
    "page=trees&degrees=2,4": ("percolation-probability", "p = 0.5773503"),
    "page=trees&model=configuration": ("percolation-probability", "Configuration model"),
    "page=virial": ("inverse-mean-cluster-size", "0.3399427"),
    "page=long-range&sigma=1.8": ("gap-to-the-threshold", "0.3229287"),
    "page=activity": ("surface-activity", "0.5490904"),
    "page=activity&model=rods&aspect_ratio=21&orders=1,2,4&mode=origin&unit=B": (
        "surface-activity",
        "Crossing 2, 4",
    ),
    "page=aspect-ratio&unit=eta": ("threshold", "η = "),
    "page=tour": (None, "This is my guess"),
    "page=tour&step=1": ("live-view", "1. A cluster is a family tree"),
    "page=tour&step=3": ("live-view", "the tree promises"),
    "page=grow": (None, "Add 200 samples"),
    "page=grow&depth=2": (None, "Add 200 samples"),
    "page=grow&system=line": (None, "Add 200 samples"),
}


def check(tab, query):
    chart, words = LINKS[query]
    tab.open(query)
    expect(tab.page.get_by_text(words).first).to_be_visible()
    if chart:
        expect(tab.page.locator(f".percolab-{chart}")).to_be_attached()
    for setting in query.split("&")[1:]:
        tab.wait_for_address(setting)
    expect(tab.alerts).to_have_count(0)


def test_under_percolab_serve(tab):
    for query in LINKS:
        check(tab, query)
    tab.open("page=virial")
    expect(tab.page.locator("table[data-name=paper]")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("flags", "queries"),
    [
        (["--index", "app"], list(LINKS)[:1]),
        pytest.param(["--index", "app"], LINKS, marks=pytest.mark.tables),
        ([], list(LINKS)[1:2]),
    ],
)
def test_under_panel_serve(flags, queries, new_tab):
    with served([*PANEL_SERVE, *flags]) as process:
        tab = new_tab(process.url.replace("127.0.0.1", "localhost"))
        if not flags:  # Panel runs none of our code before the first visit
            tab.open("page=trees", "app")
        for query in queries:
            check(tab, query)
        tab.page.close()


def test_no_sidebar_needs_scrolling_on_a_projector(tab):
    for key in PAGES:
        tab.open(f"page={key}").wait_for_address(f"page={key}&")
        drawer = tab.page.locator(".MuiDrawer-paper")
        overflow = (
            "box => Math.max(...[box, ...box.children].map(b => b.scrollHeight - b.clientHeight))"
        )
        assert drawer.evaluate(overflow) == 0, key
