"""The lattice model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from importlib.resources import files

import numpy as np
import param
from numpy.polynomial import Polynomial

from percolab.errors import InputError, counted
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling, refine_estimate, surface_scaling
from percolab.methods.sampling import Run, Sampler
from percolab.methods.simulate import MAX_PARTICLES, SLOW_DECAY, Boxes
from percolab.models.base import Model
from percolab.models.lattices import crystals
from percolab.models.lattices.cells import UnitCell
from percolab.models.lattices.enumeration import (
    THREE_TERMINAL_CELLS,
    activity_polynomial,
    non_backtracking_bound,
    three_terminal_threshold,
)
from percolab.models.lattices.parts import Structure, analyse
from percolab.models.lattices.patches import highest_order, patch, sites_to_draw, unbounded_patch
from percolab.models.lattices.supercells import periodic_box
from percolab.models.lattices.symmetry import is_uniform
from percolab.options import HALF_SPACE, ORIGIN, Choice, Flag, Real, Words
from percolab.options.documents import Bonds, CrystalFile
from percolab.readers.cells import Bond, read_bonds
from percolab.results import Estimate, Kind, Threshold
from percolab.sample import Sample
from percolab.samplers.graphs import lattice_sampler
from percolab.samplers.periodic import lattice_boxes
from percolab.samplers.samples import open_at_random

# Each is a file of bonds in data/lattices.
NAMES = (
    *("square", "triangular", "honeycomb", "kagome", "martini"),
    *("3.12.12", "4.6.12", "4.8.8", "3.4.6.4", "3.3.3.3.6", "3.3.4.3.4", "3.3.3.4.4"),
    *("cubic", "bcc", "fcc", "diamond"),
    *(f"hypercubic-{dimension}" for dimension in range(4, 9)),
)
_EVEN_SHELLS = {*NAMES[:5], "cubic", "bcc", "fcc", "diamond"}  # alike for every order 2ⁿ
_EXPONENT_AT_MOST = {2: 0.35, 3: 0.35, 4: 0.3, 5: 0.15}  # θ, with layers of open bonds
_ANISOTROPIC = {"3.3.3.4.4"}
_MOST_BONDS = 15_000_000  # in a box


class Lattice(Model):
    """A periodic graph whose bonds, or sites, are open with probability p.

    It is one that has a `name`, or that of a `cell`, or that of the `species` of a `crystal`.
    X_k counts the sites k bonds from the origin that are reached through nearer ones.

    >>> Lattice(name="square", occupy="bond").polynomial(2).coef
    array([ 0.,  0., 12.,  0., -4.])
    >>> Lattice(cell=[(0, 0, 1, 0, 0), (0, 0, 0, 1, 0)]).description
    'the graph falls into sheets; 1 site in a cell, with a coordination of 4 in 2D'
    """

    key, title, group = "lattice", "Lattice", "Lattices"
    caption = "Bonds or sites are open with probability p"
    name = param.String("square")
    occupy = Choice(("bond", "site"), doc="What is open with probability p")
    directed = Flag(precedence=0.5, doc="Each bond leads one way only")
    cell = Bonds(
        None, precedence=1, label="Your cell", doc="Rows of from, to and the cell's shifts"
    )
    crystal = CrystalFile(None, precedence=1.1, label="Your crystal", doc="A CIF or POSCAR file")
    species = Words("", precedence=1.2, doc="Those whose sites count, such as Li or Mn,Fe")
    cutoff = Real(
        None, (1e-3, 1e3), precedence=1.3, label="Cut-off", doc="In Å; the first shell if not given"
    )

    def active_options(self) -> list[str]:
        if self.crystal and not self.cell:
            mistaken = ["directed"] if self.directed else []  # shown, so that it can be undone
            return ["occupy", *mistaken, "crystal", "species", "cutoff"]
        if self.cell:
            return ["occupy", "directed", "cell", *(["crystal"] if self.crystal else [])]
        return ["name", "occupy", "directed", "cell", "crystal"]

    @property
    def modes(self) -> tuple[str, ...]:  # type: ignore[override]
        return (ORIGIN,) if self.directed else (ORIGIN, HALF_SPACE)

    @property
    def can_simulate(self) -> bool:
        return not self.directed and self._structure().dimension <= 3

    @property
    def can_sample(self) -> bool:
        return self.can_simulate

    @property
    def description(self) -> str:
        if not (self.cell or self.crystal):
            return ""
        structure = self._structure()
        parts = list(structure.remarks)
        if cell := structure.cell:
            low, high = cell.degrees.min(), cell.degrees.max()
            spread = f" ({low} to {high})" if low < high else ""
            kind = "an outward coordination" if cell.directed else "a coordination"
            bonds = f"{kind} of {cell.degrees.mean():.4g}{spread} in {cell.dimension}D"
            parts.append(f"{counted(cell.sites, 'site')} in a cell, with {bonds}")
        if self.crystal:
            return crystals.describe(self.crystal, self.species, self.cutoff, parts)
        return "; ".join(parts)

    def neighbour_shells(self) -> tuple[crystals.Shell, ...]:
        """For a crystal, the nearest shells of its species, to choose the cut-off by."""
        return crystals.neighbour_shells(self.crystal, self.species) if self.crystal else ()

    def polynomial(self, order: int, mode: str = ORIGIN) -> Polynomial:
        """E[X_k] as an exact polynomial in p, for the low orders that have one."""
        (order,), branching = self._checked([order], mode), self.branching(mode)
        if not (exact := branching.exact(order)):
            highest = max(k for k in range(1, order) if branching.exact(k))
            raise InputError(f"order must be from 1 to {highest} for a polynomial, not {order}")
        assert isinstance(exact.formula, Polynomial)
        return exact.formula.copy()

    def criteria(self) -> dict[str, Threshold]:
        found = {}
        if self._built_in in THREE_TERMINAL_CELLS and self.occupy == "bond" and not self.directed:
            value = three_terminal_threshold(THREE_TERMINAL_CELLS[self.name])
            method = "three-terminal criterion"
            found["exact"] = Threshold(value=value, stderr=0.0, kind=Kind.EXACT, method=method)
        if (cell := self._structure().cell) and not is_uniform(cell):
            value, method = non_backtracking_bound(cell), "non-backtracking matrix of the cell"
            found["non_backtracking"] = Threshold(
                value=value, stderr=0.0, kind=Kind.BOUND, method=method
            )
        return found

    def trivial_threshold(self) -> Threshold | None:
        structure = self._structure()
        if structure.cell:
            return None
        if structure.dimension:
            value, note = 1.0, "the graph falls into chains, which percolate only at p = 1"
        else:
            value, note = None, "the graph falls into finite clusters, which cannot percolate"
        stderr = None if value is None else 0.0
        return Threshold(value=value, stderr=stderr, kind=Kind.EXACT, method="geometry", note=note)

    def branching(self, mode: str) -> Branching:
        cell, by_site, half_space = self._cell(), self.occupy == "site", mode == HALF_SPACE

        def exact(order: int) -> Exact | None:
            polynomial = activity_polynomial(cell, by_site, half_space, order)
            return None if polynomial is None else Exact(polynomial, "enumeration")

        def sampler(orders: tuple[int, ...], grid: Grid) -> Sampler:
            return lattice_sampler(patch(cell, orders[-1], half_space), by_site, orders, grid)

        return Branching(
            exact=exact,
            sampler=sampler,
            root_kind=lambda _: Kind.ESTIMATE if half_space or not is_uniform(cell) else Kind.BOUND,
            start=1 / cell.degrees.max(),
            limit=1.0,
            max_order=highest_order(cell),
        )

    def scaling(self) -> Scaling:
        cell, by_site = self._cell(), self.occupy == "site"
        if cell.dimension > 3 or cell.directed:
            # No exponent is at hand, and where balls soon hold too much, layers count open bonds.
            sampler = partial(lattice_sampler, unbounded_patch(cell), by_site)
            branching = self.branching(ORIGIN)
            if branching.max_order < 256:
                branching = replace(branching, sampler=sampler, max_order=2048)
            above = _EXPONENT_AT_MOST.get(cell.dimension, 0.05)
            return Scaling(branching=branching, exponent=above, known=False, decay=0.45)

        def blurred(orders: tuple[int, ...], grid: Grid) -> Sampler:
            return lattice_sampler(patch(cell, orders[-1], True), by_site, orders, grid, blur=True)

        branching = self.branching(HALF_SPACE)
        first_order = 8 if branching.max_order >= 32 else 4
        if self._built_in not in _EVEN_SHELLS:
            branching = replace(branching, sampler=blurred)
            first_order *= 2 if cell.dimension == 2 else 1
        return surface_scaling(branching, cell.dimension, first_order)

    def boxes(self) -> Boxes:
        cell = self._cell()
        if not self.can_simulate:
            cause = "directed bonds" if cell.directed else f"{cell.dimension} dimensions"
            raise InputError(f"wrapping has no known critical value for {cause}; use estimate")
        boxes = lattice_boxes(
            partial(periodic_box, cell),
            dimension=cell.dimension,
            by_site=self.occupy == "site",
            site_density=cell.site_density,
            start=1 / cell.degrees.max(),
        )
        if self._built_in and self.name not in _ANISOTROPIC:
            return boxes
        return replace(
            boxes,
            smallest=max(boxes.smallest, np.ceil(2 * np.linalg.norm(cell.vectors, axis=1).max())),
            most=min(MAX_PARTICLES, _MOST_BONDS * cell.sites // len(cell.bonds)),
            decay=SLOW_DECAY[cell.dimension],
        )

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        if not self.can_sample:
            raise InputError("a sample needs undirected bonds in 2 or 3 dimensions")
        sites = sites_to_draw(self._cell(), order, mode == HALF_SPACE)
        sample = open_at_random(
            sites.positions.copy(), sites.bonds, self.occupy == "site", top, rng
        )
        return replace(sample, shells=sites.distances.copy())

    def default_rtol(self) -> float:
        cell = self._structure().cell
        if cell and cell.directed:
            return 1.6e-3
        return 1e-3 if cell and cell.dimension > 3 else 6e-4

    def _refine_estimate(self, run: Run) -> Iterator[Estimate]:
        """A result for one sheet, or for a part of the cell, says so."""
        remarks = self._structure().remarks
        scaling = self.scaling()
        if not scaling.known:  # higher orders would only chase the noise
            highest = min(max(128, int(0.3 / run.rtol)), scaling.branching.max_order)
            scaling = replace(scaling, branching=replace(scaling.branching, max_order=highest))
        for result in refine_estimate(run, scaling):
            yield replace(result, note="; ".join(filter(None, (result.note, *remarks))))

    @property
    def _built_in(self) -> str | None:
        return None if self.cell or self.crystal else self.name

    def _structure(self) -> Structure:
        if self.cell and self.crystal:
            raise InputError("give either a cell or a crystal, not both")
        if self.crystal and self.directed:
            raise InputError("a crystal's bonds have no direction; directed bonds need a cell")
        if self.crystal:
            return crystals.structure(self.crystal, self.species, self.cutoff)
        return (
            _of_bonds(self.cell, self.directed) if self.cell else _named(self.name, self.directed)
        )

    def _cell(self) -> UnitCell:
        if (cell := self._structure().cell) is None:
            raise InputError(
                f"there is no lattice to sample: {'; '.join(self._structure().remarks)}"
            )
        return cell


@cache
def _named(name: str, directed: bool) -> Structure:
    text = files("percolab").joinpath("data", "lattices", f"{name}.csv").read_text(encoding="utf-8")
    cell = UnitCell(np.array(read_bonds(text)[0]), directed).with_equal_bonds().tidied()
    return Structure(cell.dimension, cell)


@lru_cache(maxsize=16)
def _of_bonds(bonds: tuple[Bond, ...], directed: bool) -> Structure:
    return analyse(np.array(bonds), directed)


# In a class body, param lets only a plain String take the place of its own `name`.
Lattice.param.add_parameter(
    "name",
    Choice(
        NAMES,
        label="Lattice",
        precedence=-1,
        constant=False,
        doc="Numbers list the polygons at a site",
    ),
)
