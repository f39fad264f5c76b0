"""Leave a page and come back to it 100 times, while other processes keep every core busy."""

import os
import subprocess
import sys

from playwright.sync_api import expect

from tests.driving import Tab, chromium, served

TIMES = 100
PATIENCE = 40_000  # milliseconds


def reopens(tab: Tab) -> bool:
    tab.go("Learn", "Guided tour")
    tab.wait_for_address("page=tour").go("Models", "Threshold")
    tab.wait_for_address("precision=1%")
    try:
        expect(tab.page.locator("[data-state=done]")).to_be_attached(timeout=PATIENCE)
    except AssertionError:
        return False
    return True


def main() -> None:
    spin = [sys.executable, "-c", "for _ in range(10**11): pass"]
    load = [subprocess.Popen(spin) for _ in range(os.cpu_count() or 1)]
    try:
        with served() as server, chromium() as browser:
            stuck = 0
            for _ in range(TIMES // 5):
                tab = Tab(browser, server.url).open("precision=1%25&theme=dark")
                stuck += sum(not reopens(tab) for _ in range(5))
                tab.page.close()
        print(f"Stuck {stuck} times of {TIMES}")
    finally:
        for process in load:
            process.kill()


if __name__ == "__main__":
    main()
