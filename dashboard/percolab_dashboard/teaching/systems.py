"""The systems that "Grow a cluster" draws, described for the browser."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from percolab import Lattice, LongRange, Model, Rods, Spheres, Tree, published, simulated_rods
from percolab.methods.branching import HALF_SPACE
from percolab.models.lattices.cells import CELLS
from percolab_dashboard.plots.figure import order_style


@dataclass(frozen=True)
class System:
    title: str
    model: Model
    deepest: int  # the most layers that draw smoothly
    beyond: float  # the slider's end, in thresholds

    @property
    def threshold(self) -> float:
        """For the presets and a line in the plot."""
        if isinstance(self.model, Rods):
            return float(simulated_rods().set_index("aspect_ratio").value[self.model.aspect_ratio])
        known = published(self.model) or self.model.criteria()["exact"]
        assert known.value
        return float(known.value)

    def setup(self, mode: str, layers: str, depth: int) -> dict[str, Any]:
        model, half_space = self.model, mode == HALF_SPACE
        unit, particles = model._own_unit, isinstance(model, Spheres | Rods)
        top = self.beyond * self.threshold
        common = {
            "name": self.title,
            "identity": f"{self.title} {mode} {layers} {depth}",
            "depth": depth,
            "halfSpace": half_space,
            "wall": half_space and not isinstance(model, Tree),
            "ballLayers": layers == "ball" if particles else isinstance(model, Lattice),
            "dimension": getattr(model, "dimension", 3 if particles else 2),
            "threshold": self.threshold,
            "top": top if particles else min(top, 1.0),
            "symbol": unit.symbol,
            "label": unit.label,
            "colors": [order_style(order)[0] for order in range(1, depth + 1)],
        }
        if particles:
            reach = getattr(model, "aspect_ratio", 1.0)
            return common | {"kind": "particles", "reach": reach, "radius": (depth + 0.5) * reach}
        if isinstance(model, Lattice):
            return common | _lattice(model, depth, half_space)
        if isinstance(model, Tree):
            return common | _tree(model.degrees[0], depth, half_space)
        assert isinstance(model, LongRange)
        return common | {"kind": "line", "sigma": model.sigma, "siteRadius": 0.3}


def _lattice(model: Lattice, depth: int, half_space: bool) -> dict[str, Any]:
    """The sites within `depth` bonds, found breadth first, as [x, y, distance]."""
    cell = CELLS[model.name]
    found = {(0, 0, 0): 0}  # by index in the cell and the cell's place: the site's number
    keys, sites, bonds = [(0, 0, 0)], [[0.0, 0.0, 0]], []
    for number, (kind, i, j) in enumerate(keys):
        for other, di, dj in cell.bonds[kind].tolist() if sites[number][2] < depth else ():
            key = other, i + di, j + dj
            x, y = (np.add(cell.sites[other], key[1:]) * cell.edges / cell.bond_length).tolist()
            if half_space and x < 0:
                continue
            if key not in found:
                found[key] = len(keys)
                keys.append(key)
                sites.append([x, y, sites[number][2] + 1])
            if found[key] > number:
                bonds.append([number, found[key]])
    layout = {"radius": depth + 0.5, "siteRadius": 0.24, "bySite": model.occupy == "site"}
    return {"kind": "graph", "sites": sites, "bonds": bonds, **layout}


def _tree(degree: int, depth: int, rooted: bool) -> dict[str, Any]:
    """Layers on circles; each site shares its wedge among its children."""
    wedges, sites, bonds = [(0.0, 2 * math.pi, 0)], [[0.0, 0.0, 0]], []
    for number, (start, width, layer) in enumerate(wedges):
        children = degree - (rooted or layer > 0)
        for child in range(children * (layer < depth)):
            wedges.append((start + child * width / children, width / children, layer + 1))
            angle = start + (child + 0.5) * width / children
            bonds.append([number, len(sites)])
            sites.append([(layer + 1) * math.cos(angle), (layer + 1) * math.sin(angle), layer + 1])
    layout = {"radius": depth + 0.3, "siteRadius": 0.12, "bySite": False}
    return {"kind": "graph", "sites": sites, "bonds": bonds, **layout}


SYSTEMS = {
    "disks": System("Disks", Spheres(dimension=2), 16, 2.0),
    "spheres": System("Spheres", Spheres(dimension=3), 8, 1.6),
    "rods": System("Rods, ζ = 6", Rods(aspect_ratio=6), 4, 1.6),
    "square": System("Square lattice, bonds", Lattice(name="square"), 16, 2.0),
    "triangular": System(
        "Triangular lattice, sites", Lattice(name="triangular", occupy="site"), 16, 2.0
    ),
    "tree": System("Bethe lattice, degree 3", Tree(degrees=3), 7, 2.0),
    "line": System("Long-range line, σ = 1.5", LongRange(sigma=1.5), 8, 1.6),
}
