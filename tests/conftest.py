import gc

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The libraries are loaded by now, and the collector need not search them again and again."""
    gc.freeze()


@pytest.fixture
def rng():
    return np.random.default_rng(20230831)
