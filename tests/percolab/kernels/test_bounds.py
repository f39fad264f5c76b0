import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import networkx as nx
import percolab as p
from percolab.samplers import clusters

clusters._SMALL_CLUSTER = 32  # most batches overflow, and are grown again
rods = p.Rods(aspect_ratio=8, length_spread=1, nematic_order=0.5)
lattice = p.Lattice(name="diamond", occupy="site")
high = p.Lattice(name="hypercubic-4", occupy="site", directed=True)
for model in (rods, rods.replace(layers="graph"), lattice, high, p.LongRange()):
    assert model.threshold([3, 4], model.modes[-1], rtol=0.05).converged
assert rods.simulate([5, 6], rtol=0.2).value
assert p.Lattice(name="kagome").simulate([8, 12], rtol=0.2).value
assert p.Network(nx.gnm_random_graph(300, 330, 1)).non_backtracking().value
"""


def test_no_kernel_reads_past_an_array(cache):
    """The checking kernels are kept apart from the usual ones, and like them until an edit."""
    checked = {
        **os.environ,
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_OPT": "1",
        "NUMBA_CACHE_DIR": str(cache.mkdir("checking-kernels")),
    }
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=checked, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
