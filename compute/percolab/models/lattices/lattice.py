"""The lattice model."""

from dataclasses import replace
from functools import partial

import numpy as np
import param
from numpy.polynomial import Polynomial

from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling, surface_scaling
from percolab.methods.sampling import Sampler
from percolab.methods.simulate import Boxes
from percolab.models.base import Model
from percolab.models.lattices.cells import CELLS, patch, periodic_box, sites_around
from percolab.models.lattices.enumeration import (
    THREE_TERMINAL_CELLS,
    activity_polynomial,
    three_terminal_threshold,
)
from percolab.options import HALF_SPACE, ORIGIN, Choice
from percolab.results import Kind, Threshold
from percolab.sample import Sample
from percolab.samplers.graphs import lattice_sampler
from percolab.samplers.periodic import lattice_boxes
from percolab.samplers.samples import open_at_random

_MAX_ORDER = {2: 512, 3: 64}


class Lattice(Model):
    """A periodic lattice whose bonds, or sites, are open with probability p.

    X_k counts the sites k bonds from the origin that are reached through nearer ones.

    >>> Lattice(name="square", occupy="bond").polynomial(2).coef
    array([ 0.,  0., 12.,  0., -4.])
    """

    key, title = "lattice", "Lattice"
    caption = "Bonds or sites are open with probability p"
    name = param.String("square")
    occupy = Choice(("bond", "site"), doc="What is open with probability p")

    def polynomial(self, order: int, mode: str = ORIGIN) -> Polynomial:
        """E[X_k] as an exact polynomial in p, for the low orders that have one."""
        (order,), branching = self._checked([order], mode), self.branching(mode)
        if not (exact := branching.exact(order)):
            highest = max(k for k in range(1, order) if branching.exact(k))
            raise InputError(f"order must be from 1 to {highest} for a polynomial, not {order}")
        assert isinstance(exact.formula, Polynomial)
        return exact.formula.copy()

    def criteria(self) -> dict[str, Threshold]:
        if self.occupy == "site" or self.name not in THREE_TERMINAL_CELLS:
            return {}
        value = three_terminal_threshold(THREE_TERMINAL_CELLS[self.name])
        method = "three-terminal criterion"
        return {"exact": Threshold(value=value, stderr=0.0, kind=Kind.EXACT, method=method)}

    def branching(self, mode: str) -> Branching:
        cell, by_site, half_space = CELLS[self.name], self.occupy == "site", mode == HALF_SPACE

        def exact(order: int) -> Exact | None:
            polynomial = activity_polynomial(cell, by_site, half_space, order)
            return None if polynomial is None else Exact(polynomial, "enumeration")

        def sampler(orders: tuple[int, ...], grid: Grid) -> Sampler:
            return lattice_sampler(patch(cell, orders[-1], half_space), by_site, orders, grid)

        return Branching(
            exact=exact,
            sampler=sampler,
            root_kind=lambda _: Kind.BOUND if cell.uniform and not half_space else Kind.ESTIMATE,
            start=1 / cell.degree,
            limit=1.0,
            max_order=_MAX_ORDER[cell.dimension],
        )

    def scaling(self) -> Scaling:
        return surface_scaling(self.branching(HALF_SPACE), CELLS[self.name].dimension, 8)

    def boxes(self) -> Boxes:
        cell, by_site = CELLS[self.name], self.occupy == "site"
        return lattice_boxes(
            partial(periodic_box, cell),
            dimension=cell.dimension,
            by_site=by_site,
            site_density=cell.site_density,
            start=1 / cell.degree,
        )

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        positions, bonds, distance = sites_around(CELLS[self.name], order, mode == HALF_SPACE)
        sample = open_at_random(positions.copy(), bonds, self.occupy == "site", top, rng)
        return replace(sample, shells=distance.copy())

    def default_rtol(self) -> float:
        return 6e-4


# In a class body, param lets only a plain String take the place of its own `name`.
Lattice.param.add_parameter(
    "name",
    Choice(CELLS, label="Lattice", precedence=-1, constant=False, doc="The first five are flat"),
)
