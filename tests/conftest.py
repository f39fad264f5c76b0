import gc
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")

# test_platforms.py fails if gemmi is missing where it can be installed.
HAS_GEMMI = find_spec("gemmi") is not None


def pytest_configure(config):
    if not HAS_GEMMI:  # the modules that read CIF files cannot be searched for doctests
        config.option.doctest_ignore_import_errors = True


def pytest_collection():
    gc.disable()  # it would search the libraries again and again while they load


def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


@pytest.fixture
def rng():
    return np.random.default_rng(20230831)


class SkipForGemmi:
    """An import hook that skips the test which tries to read a CIF file."""

    @staticmethod
    def find_spec(name, path, target=None):
        if name == "gemmi":
            pytest.skip("CIF files need gemmi, which has no wheel for this platform")


@pytest.fixture(autouse=not HAS_GEMMI)
def skip_cif_files(monkeypatch):
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, SkipForGemmi])
