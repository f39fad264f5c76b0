"""Tests of file readers are skipped only on platforms that cannot install them."""

import tomllib
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
REQUIREMENTS = [Requirement(text) for text in PROJECT["project"]["dependencies"]]
FILE_READERS = {"gemmi", "gsd"}


def test_readers_are_installed_wherever_they_can_be():
    required = {r.name for r in REQUIREMENTS if not r.marker or r.marker.evaluate()}
    assert all(find_spec(name) for name in required & FILE_READERS)
