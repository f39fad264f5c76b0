"""What other systems need, as far as it can be checked on this one."""

import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
REQUIREMENTS = [Requirement(text) for text in PROJECT["project"]["dependencies"]]
FILE_READERS = {"gemmi", "gsd"}


def required(**platform):
    """Return the requirements that apply to a platform; by default, to this one."""
    return [r for r in REQUIREMENTS if not r.marker or r.marker.evaluate(platform)]


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [
        ("darwin", "x86_64", ["0.62.1"]),  # the last release with wheels for it
        ("darwin", "arm64", ["0.62.1", "0.63.0", "0.68.0"]),
        ("win32", "AMD64", ["0.62.1", "0.63.0", "0.68.0"]),
        ("win32", "ARM64", ["0.62.1", "0.63.0", "0.68.0"]),
    ],
)
def test_numba_has_a_wheel(system, machine, allowed):
    versions = ["0.62.1", "0.63.0", "0.68.0"]
    for requirement in required(sys_platform=system, platform_machine=machine):
        if requirement.name == "numba":
            versions = list(requirement.specifier.filter(versions))
    assert versions == allowed


@pytest.mark.parametrize(
    ("system", "machine", "python", "left_out"),
    [
        ("linux", "x86_64", "3.11", set()),
        ("linux", "aarch64", "3.14", set()),
        ("darwin", "arm64", "3.14", set()),
        ("win32", "AMD64", "3.14", set()),
        ("linux", "x86_64", "3.15", {"gemmi"}),
        ("darwin", "arm64", "3.15", {"gemmi"}),
        ("win32", "AMD64", "3.15", {"gemmi"}),
        ("win32", "ARM64", "3.13", {"gemmi", "gsd"}),
    ],
)
def test_readers_are_left_out_only_where_they_have_no_wheel(system, machine, python, left_out):
    there = required(sys_platform=system, platform_machine=machine, python_version=python)
    assert {r.name for r in REQUIREMENTS} - {r.name for r in there} == left_out


def test_readers_are_installed_wherever_they_can_be():
    """So the tests that need them are skipped nowhere else."""
    assert all(find_spec(r.name) for r in required() if r.name in FILE_READERS)
