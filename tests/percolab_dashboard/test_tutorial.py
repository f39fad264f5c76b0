"""The package of docs/adding-a-model.md, installed."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from percolab import read_scan
from tests.driving import PIP_INSTALL, served

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "examples" / "directed"
PUBLISHED = 0.644700185  # Jensen, J. Phys. A 32, 5233 (1999)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    subprocess.run([*PIP_INSTALL, "--target", site, PACKAGE], check=True)
    return {**os.environ, "PYTHONPATH": str(site)}


def percolab(words, environment):
    command = [sys.executable, "-m", "percolab", *words.split(), "--json"]
    return json.loads(subprocess.check_output(command, env=environment))


def test_the_guide_shows_the_packages_own_pyproject():
    guide = (ROOT / "docs" / "adding-a-model.md").read_text(encoding="utf-8")
    assert (PACKAGE / "pyproject.toml").read_text(encoding="utf-8") in guide


def test_in_the_command(environment):
    found = percolab("estimate directed --rtol 0.01", environment)
    assert found["value"] == pytest.approx(PUBLISHED, abs=2 * found["stderr"])
    assert (found["converged"], found["parameters"]) == (True, {"forward": 2})


def test_in_a_scan(environment, tmp_path):
    out = tmp_path / "scan.csv"
    percolab(f"scan threshold directed --vary forward=2,4 --orders 1 --out {out}", environment)
    assert read_scan(out).value.tolist() == pytest.approx([1 / 2, 1 / 4], rel=0.008)


def test_in_the_browser(environment, new_tab):
    with served(env=environment) as server:
        tab = new_tab(server.url).open("model=directed&orders=1,2&precision=1%25")
        tab.choose("Forward bonds", "5")
        a_fifth = re.compile(r"Root 1\s*0\.(19[2-9]|20[0-7])[^R]*bound")  # within 4%
        expect(tab.page.locator("table[data-name=roots]")).to_contain_text(a_fifth)
        expect(tab.chart("surface-activity").locator(".bk-Legend")).to_contain_text("k = 2")
        tab.page.close()
