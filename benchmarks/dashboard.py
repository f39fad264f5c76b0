"""How quickly the dashboard answers, for one visitor and for ten. The browser shares the cores."""

import re
import statistics
import time

import psutil
from playwright.sync_api import BrowserContext, expect

from benchmarks.timing import report
from percolab import with_error
from percolab_dashboard.pages.filler.entry import EXAMPLES
from percolab_dashboard.warmup import warm
from tests.driving import Tab, chromium, numbers, served

# Clicks the menu item under the mouse, and waits in the browser for that model's fourth root.
PICK = """async (model) => {
  const find = (root, test) => [...root.querySelectorAll("*")].reduce(
    (found, n) => found ?? (test(n) ? n : n.shadowRoot && find(n.shadowRoot, test)), null)
  const item = find(document, (node) => node.role === "menuitem" && node.textContent === model)
  const table = find(document, (node) => node.dataset?.name === "roots").getRootNode()
  const started = performance.now()
  item.click()
  const shown = () => location.search.includes(model.toLowerCase())
    && /Root 4[^R]*?±/.test(table.textContent)
  while (!shown()) await new Promise((resolve) => setTimeout(resolve, 20))
  await new Promise(requestAnimationFrame)
  return (performance.now() - started) / 1000
}"""
DRAG = """async (slider) => {
  const [frames, started] = [60, performance.now()]
  for (let frame = 1; frame <= frames; frame++) {
    slider.value = (slider.max * frame) / frames
    slider.dispatchEvent(new Event("input"))
    await new Promise(requestAnimationFrame)
  }
  return (1000 * frames) / (performance.now() - started)
}"""


def answer_seconds(tab: Tab, ratio: int) -> float:
    """From typing an aspect ratio to seeing its first root, which is the tab's own."""
    box = tab.page.get_by_role("textbox", name="Aspect ratio ζ")
    box.fill(str(ratio))
    root = 2 / (4.188790205 + 6.283185307 * (ratio - 1) + 1.570796327 * (ratio - 1) ** 2)
    started = time.perf_counter()
    box.press("Enter")
    tab.page.get_by_role("cell", name=with_error(root, 0), exact=True).wait_for()
    return time.perf_counter() - started


def change_of_model(tab: Tab, model: str) -> float:
    tab.page.bring_to_front()
    tab.page.get_by_role("combobox", name="Model", exact=True).click()
    tab.page.get_by_role("menuitem", name=model).hover()
    seconds = tab.page.evaluate(PICK, model)
    tab.choose("Model", "Spheres")  # which ends the work on the other
    tab.wait_for_address("model=spheres").settle()
    return seconds


def time_changes(browser: BrowserContext, url: str) -> None:
    """Each round has other orders, so it reuses no curves."""
    delays = []
    for orders in ("1,2,3,4", "2,3,4", "1,3,4"):
        tab = Tab(browser, url).open(f"orders={orders}").settle()
        delays += [change_of_model(tab, model) for model in ("Rods", "Sticks", "Platelets")]
        tab.page.close()
    report("Change of model to all four curves", f"{statistics.median(delays):.2f} s")


def time_dragging(browser: BrowserContext, url: str) -> None:
    pictures = {
        "5,000 spheres": "page=simulation&model=spheres&precision=1%25",
        "5,000 sticks": "page=simulation&model=sticks&precision=1%25",
        "100 × 100 sites": "page=tour",
    }
    for name, query in pictures.items():
        tab = Tab(browser, url).open(query).settle()
        expect(tab.page.locator(".verdict")).to_contain_text("wraps")
        slider = tab.page.get_by_role("slider", name=re.compile("density|probability"))
        slider.scroll_into_view_if_needed()
        report(f"Dragging {name}", f"{slider.evaluate(DRAG):.0f} frames a second", "smooth")
        tab.page.close()


def time_fillers(browser: BrowserContext, url: str) -> None:
    """From pressing a preset to its table's threshold within 1%, and to the end of all work.

    Hard fillers take far longer; `benchmarks.hard_cores` times such systems.
    """
    tab = Tab(browser, url).open("page=filler&length=30").settle()
    for name in (name for name, values in EXAMPLES.items() if "tunnelling_distance" not in values):
        before, started = tab.rows("filler")["Rigorous bound"], time.perf_counter()
        tab.press(name)
        while not _has_answer(rows := tab.rows("filler")) or rows["Rigorous bound"] == before:
            tab.page.wait_for_timeout(100)
        headline = time.perf_counter() - started
        tab.settle()
        figure = f"{headline:.1f} s, plots {time.perf_counter() - started:.1f} s"
        report(f"Filler: {name}", figure, "3 s, plots 15 s")
    tab.page.close()


def _has_answer(rows: dict[str, list[str]]) -> bool:
    found = numbers(rows.get("Threshold", [""])[0])
    return len(found) >= 2 and found[1] <= 0.0105 * found[0]  # the error shows two digits


def main() -> None:
    warm()
    with served() as server, chromium() as browser:
        time_changes(browser, server.url)
        time_dragging(browser, server.url)
        time_fillers(browser, server.url)

        tabs = [Tab(browser, server.url).open("model=rods&precision=1%25") for _ in range(10)]
        delays = [
            answer_seconds(tab, 2 + 10 * turn + n)
            for turn in range(3)
            for n, tab in enumerate(tabs)
        ]
        figure = f"median {statistics.median(delays):.1f} s, worst {max(delays):.1f} s"
        report("Ten tabs changing their controls", figure, "all keep answering")
        for n, tab in enumerate(tabs):
            expect(tab.page.get_by_role("textbox", name="Aspect ratio ζ")).to_have_value(
                str(22 + n)
            )
            tab.choose("Precision", "0.03%")
        process = psutil.Process(server.pid)
        report(
            "The server's memory with ten tabs",
            f"{process.memory_info().rss / 2**20:.0f} MB",
            "under 1 GB",
        )
        for tab in tabs:
            assert not tab.problems, tab.problems
            tab.page.close()
        closed = time.perf_counter()
        while process.cpu_percent(interval=0.2) > 30:
            pass
        report(
            "From the last tab closing to an idle server",
            f"{time.perf_counter() - closed:.1f} s",
            "work stops",
        )


if __name__ == "__main__":
    main()
