"""Run every kernel and every shape with numba's checks of array bounds."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import percolab

pytestmark = pytest.mark.slow

PACKAGE = Path(percolab.__file__).parent
# It ends by printing each kernel that has run, with the types of its arguments.
SCRIPT = """
import sys

import networkx as nx
import numpy as np
from numba.extending import is_jitted

import percolab as p
from percolab.samplers import clusters

assert clusters._SMALL_CLUSTER > 32
clusters._SMALL_CLUSTER = 32  # most batches overflow, and are grown again
rods = p.Rods(aspect_ratio=8, length_spread=1, nematic_order=0.5)
for model in (
    rods,
    rods.replace(layers="graph"),
    p.Mixture(shape_b="platelets", diameter_b=10),
    p.Spheres(dimension=5),
    p.Spheres(diameters=[1, 1, 3]),
    p.Soft(dimension=2, connection=[(0, 1), (0.5, 0.2), (0.5, 0.6), (1, 0)]),
    p.Lattice(name="diamond", occupy="site"),
    p.Lattice(name="hypercubic-4", occupy="site", directed=True),
    p.Lattice(name="hypercubic-4", site_probability=0.5),
    p.LongRange(),
):
    assert model.threshold([3, 4], model.modes[-1], rtol=0.05).converged
assert rods.simulate([5, 6], rtol=0.2).value
assert p.Lattice(name="kagome").simulate([8, 12], rtol=0.2).value
assert p.Lattice(site_probability=0.8).simulate([8, 12], rtol=0.2).value
for model in (p.Sticks(length_spread=1), p.Platelets(), p.Cuboids(), p.Ellipsoids(axes=(1, 2))):
    assert model.sample_box(3 / model.excluded_volume, 200).clusters(1 / model.excluded_volume)
for shape in ("rods", "spheres", "platelets"):  # a few large particles, in many cells each
    lopsided = p.Mixture(shape_a="spheres", shape_b=shape, diameter_b=12, share=1e-3)
    assert lopsided.sample_box(0.3, 2000)
    assert lopsided.sample(0.3, 1)
assert p.Spheres(core=0.8).sample_box(1.2, 200)
assert p.Tree().sample(1.0, 3).surface_activity(0.5, 2) >= 0

network = p.Network(nx.gnm_random_graph(300, 330, 1))
assert network.non_backtracking().value
assert network.vaccination(20).converged
assert network.simulate(rtol=0.2).peak.value

# A tilted box with an open axis, whose particles lie outside it, on its faces and on each other.
vectors = np.array([[8, 0, 0], [2, 7, 0], [-1, 1, 9]])
fractions = np.random.default_rng(1).uniform([-1, 0, -1], [2, 1, 2], (300, 3))
fractions[:20] = fractions[:20].round()
snapshot = p.Snapshot(fractions @ vectors, vectors, periodic=(True, False, True))
assert snapshot.clusters(snapshot.threshold().value)
assert snapshot.surface_activity([1, 2, 3], "half-space")
assert snapshot.surface_activity([1, 2], layers="graph")
sizes = np.geomspace(0.01, 3, 300)  # a few thick bodies, in many cells each, among thin rods
bodies = {"contact": "surfaces", "diameter": sizes, "rod_length": sizes[::-1].round() + sizes}
rules = {"types": np.arange(300) % 3, "pairs": "0-1,1-1", "molecules": np.arange(300) // 2 - 99}
snapshot = p.Snapshot(fractions @ vectors, vectors, directions=fractions + 9, **bodies, **rules)
assert snapshot.clusters(snapshot.threshold().value)

for name, module in list(sys.modules.items()):
    for kernel in filter(is_jitted, vars(module).values() if name.startswith("percolab") else ()):
        for signature in kernel.signatures:
            print(kernel.__name__, signature)
"""


def names_in(folder, pattern):
    sources = (path.read_text(encoding="utf-8") for path in folder.rglob("*.py"))
    return {name for source in sources for name in re.findall(pattern, source, re.MULTILINE)}


def test_no_kernel_reads_past_an_array_and_none_is_left_out(cache):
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

    kernels = names_in(PACKAGE, r"^@kernel\ndef (\w+)")
    shapes = names_in(PACKAGE / "kernels" / "shapes", r"^@with_methods\nclass (\w+)")
    assert kernels == set(re.findall(r"^\w+", done.stdout, re.MULTILINE))
    assert shapes
    assert shapes <= set(re.findall(r"(\w+)\(", done.stdout))
