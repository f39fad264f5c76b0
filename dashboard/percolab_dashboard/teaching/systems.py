"""The systems that "Grow a cluster" draws, and their samples as the browser takes them."""

from dataclasses import dataclass
from functools import cached_property

from percolab import (
    Lattice,
    LongRange,
    Model,
    Rods,
    Sample,
    Spheres,
    Tree,
    published,
    simulated_rods,
)


@dataclass(frozen=True)
class System:
    title: str
    model: Model
    deepest: int  # the most layers that draw smoothly
    beyond: float  # the slider's end, in thresholds
    site_radius: float = 0.0  # as drawn, in bond lengths

    @cached_property
    def threshold(self) -> float:
        """For the presets and a line in the plot."""
        if known := published(self.model) or self.model.criteria().get("exact"):
            return float(known.value or 0)
        return float(simulated_rods().set_index("aspect_ratio").value[self.model.aspect_ratio])

    @property
    def top(self) -> float:
        return min(self.beyond * self.threshold, self.model.max_density)


SYSTEMS = {
    "disks": System("Disks", Spheres(dimension=2), 16, 2.0),
    "spheres": System("Spheres", Spheres(dimension=3), 8, 1.6),
    "rods": System("Rods, ζ = 6", Rods(aspect_ratio=6), 4, 1.6),
    "square": System("Square lattice, bonds", Lattice(name="square"), 16, 2.0, 0.24),
    "triangular": System(
        "Triangular lattice, sites", Lattice(name="triangular", occupy="site"), 16, 2.0, 0.24
    ),
    "tree": System("Bethe lattice, degree 3", Tree(degrees=3), 7, 2.0, 0.12),
    "line": System("Long-range line, σ = 1.5", LongRange(sigma=1.5), 8, 1.6, 0.3),
}


def as_columns(sample: Sample) -> dict[str, object]:
    """Plain lists, with the digits that a picture can show."""
    return {
        "body": sample.body,
        "dimension": sample.positions.shape[1],
        "diameter": sample.diameter,
        "layer": sample.layer,
        "positions": sample.positions.round(3).tolist(),
        "axes": None if sample.axes is None else sample.axes.round(3).tolist(),
        "appears": sample.appears.tolist(),
        "shells": None if sample.shells is None else sample.shells.tolist(),
        "contacts": sample.contacts.tolist(),
        "contactAppears": sample.contact_appears.tolist(),
    }
