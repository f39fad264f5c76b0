"""The models that ship with percolab."""

from percolab.models.base import Model
from percolab.models.continuum.convex import Cuboids, Ellipsoids
from percolab.models.continuum.mixture import Mixture
from percolab.models.continuum.platelets import Platelets
from percolab.models.continuum.rods import Rods
from percolab.models.continuum.soft import Soft
from percolab.models.continuum.spheres import Spheres
from percolab.models.continuum.sticks import Sticks
from percolab.models.lattices.lattice import Lattice
from percolab.models.long_range import LongRange
from percolab.models.trees.random_graphs import Configuration, ErdosRenyi
from percolab.models.trees.trees import Cactus, MarkovTree, Tree

BUILT_IN: tuple[type[Model], ...] = (
    Spheres,
    Rods,
    Sticks,
    Platelets,
    Ellipsoids,
    Cuboids,
    Mixture,
    Soft,
    Lattice,
    LongRange,
    Tree,
    MarkovTree,
    Cactus,
    ErdosRenyi,
    Configuration,
)
