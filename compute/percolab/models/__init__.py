"""The models. One that is listed here appears on the command line, in scans and in the dashboard."""

from percolab.models.base import Model
from percolab.models.rods import Rods
from percolab.models.spheres import Spheres

MODELS: dict[str, type[Model]] = {model.key: model for model in (Spheres, Rods)}
