import pytest

from tests.driving import Tab, chromium, served


@pytest.fixture(scope="session")
def server():
    with served() as process:
        yield process


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Closed after each module: Playwright's event loop would get in the way of other tests."""
    with chromium(tmp_path_factory.getbasetemp() / "profile") as browser:
        yield browser


@pytest.fixture
def new_tab(server, browser):
    """Every test fails on a console error, a request to another host, or a traceback in the log."""
    tabs, logged = [], len(server.log())

    def new_tab(url=server.url, size=(1280, 720)):
        tabs.append(Tab(browser, url, size))
        return tabs[-1]

    yield new_tab
    for tab in tabs:
        tab.page.close()
    assert [problem for tab in tabs for problem in tab.problems] == []
    assert "Traceback" not in server.log()[logged:]


@pytest.fixture
def tab(new_tab):
    return new_tab()
