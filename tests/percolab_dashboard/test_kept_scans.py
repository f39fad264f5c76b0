"""A scan's points outlive the page. Marks in an added column tell them from new ones."""

import io
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import pandas as pd
from playwright.sync_api import expect

from percolab import Scan, Sticks, Tree, read_scan
from tests.driving import SERVE, served

# Runs a function of the browser's kept files, and returns their keys.
WITH_FILES = """(work) => new Promise((resolve) => {
  const opening = indexedDB.open("percolab-scans")
  opening.onsuccess = () => {
    const files = opening.result.transaction("files", "readwrite").objectStore("files")
    eval(work)
    files.getAllKeys().onsuccess = (event) => resolve(event.target.result)
    opening.result.close()
  }
})"""


def marked(scan, points, mark):
    rows = pd.read_csv(io.BytesIO(scan.to_csv())).assign(Sample=mark)
    return rows[rows.point.isin(points)].to_csv(index=False).encode()


def download(tab):
    return read_scan(tab.download(tab.page.get_by_role("button", name="Download scan")))


def marks(tab):
    rows = download(tab)
    return rows.Sample.fillna("").tolist() if "Sample" in rows else []


def expect_marks(tab, expected):
    """The browser's copy arrives a moment after the page."""
    deadline = time.monotonic() + 20
    while (found := marks(tab)) != expected and time.monotonic() < deadline:
        time.sleep(0.2)
    assert found == expected


def expect_lead(tab, words):
    expect(tab.page.locator("p.lead")).to_contain_text(words, timeout=30_000)


@contextmanager
def served_again(url):
    port = urlsplit(url).port
    with subprocess.Popen([*SERVE, "--port", str(port)], stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield
        finally:
            process.kill()


def test_a_scan_outlives_an_older_file_a_slider_a_reload_and_the_server(new_tab):
    vary = {"nematic_order": [0, 0.2, 0.4]}
    scan = Scan(Sticks(), vary, orders=1, rtol=0.05).run()
    with served() as server:
        tab = new_tab(server.url).open("page=scan&model=tree")
        tab.page.set_default_timeout(30_000)
        tab.upload("fuller.csv", marked(scan, [0, 1], "old"))
        expect_lead(tab, "2 of 3 points")
        tab.upload("older.csv", marked(scan, [0], "new"))
        expect_marks(tab, ["new", "old"])
        tab.press("Continue")
        expect_lead(tab, "3 of 3 points")

        tab.unfold()
        slider = tab.page.get_by_role("slider").first
        for step in range(1, 4):
            slider.press("ArrowRight")
            tab.wait_for_address(f"length_spread={step / 20:g}&")
        slider.press("Home")
        tab.wait_for_address("length_spread=0&")
        expect_marks(tab, ["new", "old", ""])

        tab.page.reload()
        expect_marks(tab, ["new", "old", ""])
    expect(tab.page.get_by_text("No connection")).to_be_visible()
    assert marks(tab) == ["new", "old", ""]

    with served_again(server.url):
        tab.page.reload()
        expect_marks(tab, ["new", "old", ""])
        assert download(tab).value.tolist() == scan.to_frame().value.tolist()
        tab.control("textbox", "Values").fill("0.1,0.3")  # and no Enter
        assert download(tab).nematic_order.tolist() == [0.1, 0.3]
        assert marks(tab) == []
        tab.page.goto("about:blank")
    tab.problems[:] = [problem for problem in tab.problems if "websocket" not in problem.lower()]


def test_two_tabs_share_their_points_and_the_storage_is_bounded_and_checked(new_tab):
    scan = Scan(Tree(), {"degrees": [3, 4, 5]}, orders=1, rtol=0.003, seed=23).run()
    query = "page=scan&model=tree&orders=1&seed=23&x_varied=degrees&x_listed=3,4,5"
    first, second = new_tab().open(query), new_tab().open(query)
    for tab in first, second:  # each looks for kept copies once it is drawn; there are none yet
        tab.page.bring_to_front()
        assert marks(tab.settle()) == []
    for tab, point in ((first, 1), (second, 2)):
        tab.page.bring_to_front()
        rows = pd.read_csv(io.BytesIO(scan.to_csv()))
        rows.loc[point, "Sample"] = f"tab {point}"
        tab.upload("scan.csv", rows.to_csv(index=False).encode())
        expect_marks(tab, [f"tab {point}" if place == point else "" for place in range(3)])
    second.page.reload()
    expect_marks(second, ["", "tab 1", "tab 2"])

    second.page.evaluate(
        WITH_FILES,
        f"""files.put(new Uint8Array([31, 139, 8]), ["{scan.identity}", "cut", 5000, 3])
        files.put(new Uint8Array(9e6), ["{scan.identity}", "large", 5000, 9e6])
        files.put("text", 7)
        for (let time = 0; time < 1100; time++) files.put("", ["other", `${{time}}`, time, 0])""",
    )
    second.page.reload()
    expect(second.alerts).to_contain_text("copy of the scan is damaged")
    expect_marks(second, ["", "tab 1", "tab 2"])
    names = [key[1] for key in second.page.evaluate(WITH_FILES, "")]
    assert len(names) <= 1000
    assert "1099" in names
    assert not {"0", "99"} & set(names)
    second.page.evaluate(WITH_FILES, "files.clear()")

    second.control("textbox", "Values").fill("3,four")
    second.press("Download scan")
    expect(second.page.get_by_text("Nothing is saved")).to_be_visible()
