"""The models. One listed here appears on the command line, in scans and in the dashboard."""

from percolab.models.base import Model
from percolab.models.continuum.platelets import Platelets
from percolab.models.continuum.rods import Rods
from percolab.models.continuum.spheres import Spheres
from percolab.models.continuum.sticks import Sticks
from percolab.models.lattices.lattice import Lattice
from percolab.models.long_range import LongRange
from percolab.models.trees.random_graphs import Configuration, ErdosRenyi
from percolab.models.trees.trees import Cactus, MarkovTree, Tree

_ALL = (
    Spheres,
    Rods,
    Sticks,
    Platelets,
    Lattice,
    LongRange,
    Tree,
    MarkovTree,
    Cactus,
    ErdosRenyi,
    Configuration,
)
MODELS: dict[str, type[Model]] = {model.key: model for model in _ALL}
