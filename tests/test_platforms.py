"""What other systems need, as far as it can be checked on this one."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [
        ("darwin", "x86_64", ["0.62.1"]),  # the last release with wheels for it
        ("darwin", "arm64", ["0.62.1", "0.63.0", "0.68.0"]),
        ("win32", "AMD64", ["0.62.1", "0.63.0", "0.68.0"]),
    ],
)
def test_numba_has_a_wheel(system, machine, allowed):
    versions = ["0.62.1", "0.63.0", "0.68.0"]
    for requirement in map(Requirement, PROJECT["project"]["dependencies"]):
        platform = {"sys_platform": system, "platform_machine": machine}
        if requirement.name == "numba" and (
            not requirement.marker or requirement.marker.evaluate(platform)
        ):
            versions = list(requirement.specifier.filter(versions))
    assert versions == allowed
