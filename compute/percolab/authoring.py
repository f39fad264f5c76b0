"""The types and helpers with which to write a model of your own. See docs/adding-a-model.md."""

from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import Boxes
from percolab.samplers.from_numpy import numpy_sampler
from percolab.samplers.periodic import PeriodicGraph, lattice_boxes

__all__ = [
    "Boxes",
    "Branching",
    "Exact",
    "PeriodicGraph",
    "Scaling",
    "lattice_boxes",
    "numpy_sampler",
]
