"""Compile the kernels before anyone needs them.

It runs in a process of its own, which fills numba's cache without holding up the server.
"""

import os
import subprocess
import sys
from functools import cache

import percolab


@cache
def start_warming() -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    code = "import runpy, sys; runpy.run_path(sys.argv[1], run_name='__main__')"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code, __file__], stdout=quiet, stderr=quiet
    )


def warm() -> None:
    """Each kernel is compiled by a run that has no time to sample."""
    shapes = [percolab.Rods(), percolab.Lattice(), percolab.Sticks(), percolab.Platelets()]
    for model in (*shapes, percolab.Spheres()):
        model.estimate(max_seconds=0.01, workers=1)
        model.simulate(max_seconds=0.01, workers=1)
    for particles in (percolab.Rods(layers="graph"), percolab.Spheres(layers="graph")):
        particles.threshold(3, max_seconds=0.01, workers=1)
    for model in (percolab.Spheres(dimension=4), percolab.LongRange()):
        model.estimate(max_seconds=0.01, workers=1)
    percolab.Spheres(dimension=4).threshold(3, max_seconds=0.01, workers=1)
    unequal = percolab.Spheres(diameters=[1, 2])
    for other in (percolab.Mixture(), percolab.Ellipsoids(), percolab.Soft(), unequal):
        other.estimate(max_seconds=0.01, workers=1)
        other.simulate(max_seconds=0.01, workers=1)
    for hard in (percolab.Spheres(core=0.5), percolab.Rods(core=0.5)):
        hard.estimate(max_seconds=0.01, workers=1)
    percolab.Snapshot([(0, 0), (1, 1)], (3, 3), contact="surfaces", diameter=[1, 2]).threshold()
    sample = percolab.Tree().sample(1.0, 2)
    sample.clusters(0.5), sample.surface_activity(0.5, 2)
    percolab.Network([(a, b) for a in range(4) for b in range(a)]).non_backtracking()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    warm()
