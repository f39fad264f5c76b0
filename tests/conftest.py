import gc
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")


def pytest_configure(config):
    if not find_spec("gemmi"):  # the modules that read CIF files cannot be searched for doctests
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
