"""How soon the page "Threshold" follows its controls. The browser shares the cores.

    python -m benchmarks.response [COMMIT]

With a commit, its dashboard is timed by turns with this one.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from benchmarks.timing import report
from percolab import Rods
from tests.driving import Tab, chromium, served

RATIOS = (15, 21, 8, 30, 5, 50, 12, 25, 18)
DRAG_SECONDS = 3.0

# The first root among the plot's markers, if all four are there.
_FIRST_ROOT = """() => {
  const sources = [...Bokeh.documents[0].all_models].filter((model) => model.data?.series)
  const roots = sources.find(({data}) => data.activity && data.series.includes("Root, k = 4"))
  return roots?.data.density[0]
}"""
_AWAIT_ROOTS = f"""(first) => {{
  window.answered = new Promise((resolve) => document.addEventListener("keydown", async () => {{
    const started = performance.now()
    const hasArrived = () => Math.abs(({_FIRST_ROOT})() / first - 1) < 1e-6
    while (!hasArrived()) await new Promise((next) => setTimeout(next, 10))
    await new Promise(requestAnimationFrame)
    await new Promise((next) => setTimeout(next))
    resolve((performance.now() - started) / 1000)
  }}, {{once: true, capture: true}}))
}}"""
_COUNT_UPDATES = f"""() => {{
  window.firstRoots = new Set()
  setInterval(() => firstRoots.add(({_FIRST_ROOT})()), 30)
}}"""


def seconds_to_all_roots(tab: Tab, ratio: float) -> float:
    """From Enter after an aspect ratio until the plot has been painted with its four roots."""
    box = tab.page.get_by_role("textbox", name="Aspect ratio ζ")
    box.fill(str(ratio))
    first = Rods(aspect_ratio=ratio).threshold(1, "half-space").roots[0].value
    tab.page.evaluate(_AWAIT_ROOTS, first)
    box.press("Enter")
    seconds = tab.page.evaluate("answered")
    tab.settle()
    return seconds


def updates_in_a_drag(tab: Tab, label: str, share: float) -> float:
    """Per second, while the slider is dragged steadily to the right by a `share` of its length."""
    slider = tab.page.locator(".MuiSlider-root", has=tab.page.get_by_role("slider", name=label))
    thumb, length = (
        slider.locator(".MuiSlider-thumb").bounding_box(),
        slider.bounding_box()["width"],
    )
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    tab.page.evaluate(_COUNT_UPDATES)
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    started = time.perf_counter()
    while (elapsed := time.perf_counter() - started) < DRAG_SECONDS:
        tab.page.mouse.move(x + share * length * elapsed / DRAG_SECONDS, y)
        time.sleep(0.02)
    updates = tab.page.evaluate("[...firstRoots].filter(Boolean).length") - 1
    tab.page.mouse.up()
    return updates / elapsed


@contextmanager
def serving(commit: str) -> Iterator[str]:
    """Yield the URL of a commit's dashboard, or with "" of this one, once it has its kernels."""
    with tempfile.TemporaryDirectory() as folder:
        options = {}
        if commit:
            archive = subprocess.check_output(["git", "archive", commit])
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            path = os.pathsep.join(f"{folder}/{part}" for part in ("compute", "dashboard"))
            options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": path}}
        warm = "from percolab_dashboard.warmup import warm; warm()"
        subprocess.run([sys.executable, "-c", warm], check=True, **options)
        with served(**options) as server:
            yield server.url


def main(commits: list[str]) -> None:
    with ExitStack() as stack:
        urls = [stack.enter_context(serving(commit)) for commit in ["", *commits]]
        browser = stack.enter_context(chromium())
        tabs = [Tab(browser, url).open("model=rods&precision=1%25").settle() for url in urls]
        rounds = [[seconds_to_all_roots(tab, ratio) for tab in tabs] for ratio in RATIOS]
        ours, *others = (statistics.median(times) for times in zip(*rounds, strict=True))
        report("From a typed aspect ratio to all four roots", f"{ours:.2f} s", "0.4 s")
        for commit, theirs in zip(commits, others, strict=True):
            report(f"The same at {commit}", f"{theirs:.2f} s: {theirs / ours:.1f}× as long", "2×")
        for query, label, share in (
            ("model=rods&aspect_ratio=2", "Aspect ratio ζ", 0.35),
            ("model=long-range&sigma=1.1", "Exponent σ", 0.8),
        ):
            rate = updates_in_a_drag(tabs[0].open(query).wait_for_charts(), label, share)
            report(f"Dragging {label}", f"{rate:.1f} updates a second", "3")


if __name__ == "__main__":
    main(sys.argv[1:])
