"""The package works outside the checkout. Its dependencies are those already installed."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

import percolab
from tests.driving import OFFLINE, PIP, PIP_INSTALL, served

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
NEWER_COMMANDS = {
    "filler --diameter 10 --length 100 --rtol 0.1": "thresholds",
    "fit composite.csv": "threshold",
    "conductivity lattice --density 0.9 --rtol 0.1": "points",
    "network karate.csv --remove 2": "removals",
}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_computes_and_serves(source, tmp_path):
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    subprocess.run([*PIP_INSTALL, "--target", site, package], check=True)
    for kernel in Path(percolab.__file__).parent.glob("kernels/__pycache__/*.kernel"):
        (cache := site / "percolab" / "kernels" / "__pycache__").mkdir(exist_ok=True)
        shutil.copy(kernel, cache)  # `make kernels` has shown that they compile
    there = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}

    where = "import percolab as a, percolab_dashboard as b; print(a.__file__, b.__file__)"
    assert (
        subprocess.check_output([sys.executable, "-c", where], text=True, **there).count(str(site))
        == 2
    )
    command = [sys.executable, site / "bin" / "percolab"]
    output = subprocess.check_output([*command, "threshold", "spheres", "--json"], **there)
    assert json.loads(output)["roots"][3]["value"] == pytest.approx(0.48682, rel=0.004)
    shutil.copytree(ROOT / "docs" / "data", tmp_path, dirs_exist_ok=True)
    for words, key in NEWER_COMMANDS.items():
        output = subprocess.check_output([*command, *words.split(), "--json"], **there)
        assert json.loads(output)[key]
    assert subprocess.check_output([*command, "--version"], **there).split()[1] == b"0.3.0"
    with served([*command, "serve", "--no-browser"], **there) as server:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for page in ("aspect-ratio", "grow", "filler", "simulation", "snapshot"):
            assert opener.open(f"{server.url}?page={page}").status == 200
        assert "Traceback" not in server.log()
