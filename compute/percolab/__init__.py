"""Percolation thresholds from branching processes.

The names below are the public interface; every submodule is private.
"""

from percolab._version import __version__
from percolab.errors import InputError, Unclear
from percolab.filler import Filler
from percolab.methods.activity import SurfaceActivity
from percolab.methods.curves import Curve
from percolab.models import (
    Cactus,
    Configuration,
    ErdosRenyi,
    Lattice,
    LongRange,
    MarkovTree,
    Model,
    Platelets,
    Rods,
    Spheres,
    Sticks,
    Tree,
)
from percolab.networks.network import Network
from percolab.reference import published, published_table, simulated_rods
from percolab.results import Crossing, Estimate, Kind, Root, Simulation, Threshold
from percolab.scans.scan import read_scan, scan
from percolab.virial_series import virial

__all__ = [
    "Cactus",
    "Configuration",
    "Crossing",
    "Curve",
    "ErdosRenyi",
    "Estimate",
    "Filler",
    "InputError",
    "Kind",
    "Lattice",
    "LongRange",
    "MarkovTree",
    "Model",
    "Network",
    "Platelets",
    "Rods",
    "Root",
    "Simulation",
    "Spheres",
    "Sticks",
    "SurfaceActivity",
    "Threshold",
    "Tree",
    "Unclear",
    "__version__",
    "published",
    "published_table",
    "read_scan",
    "scan",
    "simulated_rods",
    "virial",
]
