"""One visit in Firefox, for `make validate`. Playwright cannot drive the system's own Firefox."""

import shutil
import time

import pandas as pd
import pytest

pytestmark = pytest.mark.firefox

# The first element that matches a selector and holds a text, through all shadow roots.
FIND = """
const [selector, text] = arguments
const all = (root) => [...root.querySelectorAll("*")].flatMap(
  (node) => [node, ...(node.shadowRoot ? all(node.shadowRoot) : [])])
return all(document).find((node) => node.matches(selector) && node.textContent.includes(text))
"""


@pytest.fixture
def firefox(tmp_path):
    from marionette_driver.marionette import Marionette

    installed = shutil.which("firefox-esr") or shutil.which("firefox")
    assert installed, "this test needs Firefox; `make firefox` installs Debian's"
    saving = {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
    log = str(tmp_path / "firefox.log")
    browser = Marionette(bin=installed, headless=True, prefs=saving, gecko_log=log)
    try:
        browser.start_session()
        browser.set_window_rect(width=1280, height=800)
        yield browser
    finally:
        browser.cleanup()


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def test_a_plot_a_download_and_back(server, firefox, tmp_path):
    def find(selector, text=""):
        return until(lambda: firefox.execute_script(FIND, [selector, text]))

    firefox.navigate(f"{server.url}?model=tree&degrees=5")
    find(".answer", "p = 0.25")
    find(".bk-label", "k = 4")

    find("button", "CSV").click()
    saved = tmp_path / "percolab-surface-activity.csv"
    until(lambda: saved.exists() and saved.stat().st_size)
    line = pd.read_csv(saved).query("series == 'k = 1'").to_numpy()
    assert len(line) > 100
    assert list(line[:, 2]) == pytest.approx(list(4 * line[:, 1]))

    find("button", "Take the tour").click()
    until(lambda: "page=tour" in firefox.get_url())
    firefox.execute_script("history.back()")
    find(".answer", "p = 0.25")
    assert "degrees=5" in firefox.get_url()
