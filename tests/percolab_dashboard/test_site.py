"""The manual as `make docs` builds it, opened from its files with no server and no network."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.driving import Tab
from tests.examples import ROOT


@pytest.mark.slow
def test_the_site_builds_draws_formulas_and_searches(browser, tmp_path):
    build = [
        sys.executable,
        "-m",
        "sphinx",
        "--quiet",
        "--fail-on-warning",
        ROOT / "docs",
        tmp_path,
    ]
    subprocess.run(build, check=True)
    tab = Tab(browser, f"{tmp_path.as_uri()}/")
    tab.page.goto(f"{tab.url}methods.html")
    assert tab.page.locator("math msub").first.bounding_box()["width"] > 0
    assert "$" not in tab.page.locator("article").inner_text()

    tab.page.get_by_placeholder("Search").fill("vaccination")
    tab.page.keyboard.press("Enter")
    tab.page.get_by_role("link", name="percolab.Network.vaccination", exact=True).click()
    expect(tab.page.locator("dt:target")).to_contain_text("transmission")
    tab.page.close()
    assert tab.problems == []
