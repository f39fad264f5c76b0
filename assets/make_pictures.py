"""Redraw the pictures of the dashboard: python -m assets.make_pictures"""

import io
from pathlib import Path

from PIL import Image

from tests.driving import Tab, chromium, served

HERE = Path(__file__).parent
MANUAL = HERE.parent / "docs" / "pictures"
DEPTH = 8


def main() -> None:
    with served() as server, chromium() as browser:
        tab = Tab(browser, server.url).open().settle()
        tab.page.wait_for_timeout(500)
        tab.page.screenshot(path=HERE / "dashboard.png")

        tab.open("page=tour&guess=0.62").settle()
        tab.page.wait_for_timeout(500)
        tab.page.screenshot(path=MANUAL / "opening.png")

        tab.open(f"page=grow&depth={DEPTH}").settle()
        tab.press("Add 200 samples")
        tab.page.get_by_text("Mean of 20").wait_for()
        frames = []
        for _ in range(DEPTH + 1):
            tab.press("Step")
            picture = Image.open(io.BytesIO(tab.page.locator(".panels").screenshot()))
            frames.append(picture.convert("RGB").quantize(96, dither=Image.Dither.NONE))
        durations = [700] * DEPTH + [2500]
        frames[0].save(
            MANUAL / "growth.gif",
            save_all=True,
            append_images=frames[1:],
            duration=durations,
            loop=0,
        )


if __name__ == "__main__":
    main()
