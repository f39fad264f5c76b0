import pytest
from playwright.sync_api import sync_playwright

from tests.driving import SHORT_LIVED, Tab, served, window


@pytest.fixture(scope="session")
def server():
    with served() as process:
        yield process


@pytest.fixture(scope="package")
def playwright():
    """Stopped after this folder: its event loop would get in the way of other tests."""
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="package")
def browser(playwright):
    with window(playwright, args=[SHORT_LIVED]) as browser:
        yield browser


@pytest.fixture
def new_tab(server, browser):
    """Every test fails on a console error, a request to another host, or a traceback in the log.

    Its first tab is the one that the test before has emptied, which loads a page sooner.
    """
    tabs, emptied, logged = [], list(browser.pages), len(server.log())

    def new_tab(url=server.url, size=(1280, 720)):
        tabs.append(Tab(browser, url, size, emptied.pop() if emptied else None))
        return tabs[-1]

    yield new_tab
    for number, tab in enumerate(tab for tab in tabs if not tab.page.is_closed()):
        if number == 0:
            tab.empty()
        else:
            tab.page.close()
    assert [problem for tab in tabs for problem in tab.problems] == []
    log = server.log()[logged:]
    assert "Traceback" not in log, log


@pytest.fixture
def tab(new_tab):
    return new_tab()
