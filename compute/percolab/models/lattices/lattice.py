"""The lattice model."""

from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
import param
from numpy.polynomial import Polynomial

from percolab.errors import InputError, counted
from percolab.methods.branching import Branching
from percolab.methods.checks import BetheBound
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import MAX_PARTICLES, SLOW_DECAY, Boxes
from percolab.models.base import Model
from percolab.models.lattices import crystals
from percolab.models.lattices.cells import UnitCell
from percolab.models.lattices.enumeration import (
    THREE_TERMINAL_CELLS,
    non_backtracking_bound,
    three_terminal_threshold,
)
from percolab.models.lattices.layers import around_origin, even_scaling, is_even, uneven_scaling
from percolab.models.lattices.parts import Structure, analyse
from percolab.models.lattices.patches import sites_to_draw
from percolab.models.lattices.standard import standard_cell, without_dead_ends
from percolab.models.lattices.supercells import periodic_box
from percolab.models.lattices.symmetry import is_uniform
from percolab.options import HALF_SPACE, ORIGIN, Choice, Flag, Real, Words
from percolab.options.documents import Bonds, CrystalFile
from percolab.readers.cells import Bond, read_bonds
from percolab.results import Kind, Threshold, joined, without_error
from percolab.sample import Sample
from percolab.samplers.occupation import Occupation
from percolab.samplers.periodic import graph_boxes
from percolab.samplers.samples import open_at_random
from percolab.units import Unit

# Each is a file of bonds in data/lattices.
NAMES = (
    *("square", "triangular", "honeycomb", "kagome", "martini"),
    *("3.12.12", "4.6.12", "4.8.8", "3.4.6.4", "3.3.3.3.6", "3.3.4.3.4", "3.3.3.4.4"),
    *("cubic", "bcc", "fcc", "diamond"),
    *(f"hypercubic-{dimension}" for dimension in range(4, 9)),
)
_EVEN_SHELLS = {*NAMES[:5], "cubic", "bcc", "fcc", "diamond"}  # alike for every order 2ⁿ
_ANISOTROPIC = {"3.3.3.4.4"}
_BOUND = "non-backtracking matrix of the cell"
_EVEN = "for the graph alone, drawn with a mean bond of 1 and stretched to conduct alike each way"
_MOST_BONDS = 15_000_000  # in a box
_SITES_IN_CHECK = 300_000  # in the largest box of the rough simulation


class Lattice(Model):
    """A periodic graph whose bonds, or sites, are open with probability p.

    X_k counts the sites k bonds from the origin that are reached through nearer ones.

    Parameters
    ----------
    name
        A built-in lattice. It counts only if there is neither a cell nor a crystal.
    occupy
        "bond" or "site": what is open with probability p.
    site_probability, bond_probability
        The fixed probability of whichever `occupy` does not sweep; the other must stay at 1. The
        origin always exists.
    directed
        Whether each bond leads only from its first site to its second.
    cell
        The bonds of one cell: a file, its text, or rows of from, to and the shift along each axis.
    crystal, species, cutoff
        A CIF or POSCAR file, its text or an `ase.Atoms`; the species whose sites count; and the
        distance in Å up to which they are bonded, by default the whole first shell.

    Examples
    --------
    >>> Lattice(name="square", occupy="bond").polynomial(2).coef
    array([ 0.,  0., 12.,  0., -4.])
    >>> Lattice(name="square", site_probability=0.5).polynomial(1).coef
    array([0., 2.])
    >>> Lattice(cell=[(0, 0, 1, 0, 0), (0, 0, 0, 1, 0)]).description
    'the graph falls into sheets; 1 site in a cell, with a coordination of 4 in 2D'
    """

    key, title, group = "lattice", "Lattice", "Lattices"
    caption = "Bonds or sites are open with probability p"
    name = param.String("square")
    occupy = Choice(("bond", "site"), doc="What is open with probability p")
    site_probability = Real(
        1.0, (0, 1), precedence=0.2, doc="The fixed chance that a site exists; p opens the bonds"
    )
    bond_probability = Real(
        1.0, (0, 1), precedence=0.2, doc="The fixed chance that a bond exists; p opens the sites"
    )
    directed = Flag(precedence=0.5, doc="Each bond leads one way only")
    cell = Bonds(
        None, precedence=1, label="Your cell", doc="Rows of from, to and the cell's shifts"
    )
    crystal = CrystalFile(None, precedence=1.1, label="Your crystal", doc="Near atoms are bonded")
    species = Words("", precedence=1.2, doc="The species whose sites count, such as Li or Mn,Fe")
    cutoff = Real(
        None,
        (1e-3, 1e3),
        precedence=1.3,
        label="Cut-off",
        doc="The longest bond in Å; the first shell if not given",
    )

    def active_options(self) -> list[str]:
        # An option that is set by mistake is shown, so that it can be undone.
        occupy = ["occupy", f"{self._fixed_kind}_probability"]
        occupy += [f"{self.occupy}_probability"] if self._fixes_what_it_sweeps else []
        if self.crystal and not self.cell:
            mistaken = ["directed"] if self.directed else []
            return [*occupy, *mistaken, "crystal", "species", "cutoff"]
        if self.cell:
            return [*occupy, "directed", "cell", *(["crystal"] if self.crystal else [])]
        return ["name", *occupy, "directed", "cell", "crystal"]

    @property
    def modes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The modes of E[X_k]. Directed bonds have no wall, and so no half-space mode."""
        return (ORIGIN,) if self.directed else (ORIGIN, HALF_SPACE)

    @property
    def can_sample(self) -> bool:
        return super().can_sample and not self.directed and self._cell().dimension <= 3

    @property
    def note(self) -> str:
        return joined(*self._structure().remarks)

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

    @property
    def threshold_name(self) -> str:
        return f"{self.occupy.capitalize()} threshold"

    @property
    def units(self) -> dict[str, Unit]:
        return {"p": Unit("p", f"{self.occupy.capitalize()} probability")}

    def neighbour_shells(self) -> tuple[crystals.Shell, ...]:
        """Return a crystal's nearest shells, to choose the cut-off by; without a crystal, none.

        Each has the `distance` in Å that takes it in, its `neighbours` for each site, and the
        `coordination` that results.
        """
        return crystals.neighbour_shells(self.crystal, self.species) if self.crystal else ()

    def polynomial(self, order: int, mode: str = ORIGIN) -> Polynomial:
        """Return E[X_k] as an exact polynomial in p, by enumerating the open bonds or sites.

        Parameters
        ----------
        order
            k. Only the orders with at most 18 random bonds and sites have a polynomial.
        mode
            "origin" or "half-space".
        """
        (order,), branching = self._checked([order], mode), self.branching(mode)
        if not (exact := branching.exact(order)):
            highest = max(k for k in range(1, order) if branching.exact(k))
            raise InputError(f"order must be from 1 to {highest} for a polynomial, not {order}")
        assert isinstance(exact.formula, Polynomial)
        return exact.formula.copy()

    def criteria(self) -> dict[str, Threshold]:
        found, fixed = {}, self._occupation.fixed
        plain_bonds = self.occupy == "bond" and fixed == 1 and not self.directed
        if self._built_in in THREE_TERMINAL_CELLS and plain_bonds:
            value = three_terminal_threshold(THREE_TERMINAL_CELLS[self.name])
            found["exact"] = without_error(value, Kind.EXACT, "three-terminal criterion")
        if self._structure().cell:
            value = non_backtracking_bound(self._cell()) * self._occupation.limit  # s·b·λ = 1
            note = never.note if (never := self.exact_threshold()) else ""
            bound = without_error(min(value, 1.0), Kind.BOUND, _BOUND, note)
            is_plain = self._built_in and fixed == 1 and is_uniform(self._cell())
            found["non_backtracking"] = BetheBound(**vars(bound)) if is_plain else bound
        return found

    def trivial_threshold(self) -> Threshold | None:
        structure = self._structure()
        if structure.cell:
            return None
        if structure.dimension and self._occupation.fixed < 1:
            value, note = None, f"the graph falls into chains, which absent {self._fixed_kind}s cut"
        elif structure.dimension:
            value, note = 1.0, "the graph falls into chains, which percolate only at p = 1"
        else:
            value, note = None, "the graph falls into finite clusters, which cannot percolate"
        if self.crystal:  # the remarks name the cut-off from which it percolates
            note = joined(note, *structure.remarks[1:])
        return without_error(value, Kind.EXACT, "geometry", note)

    def branching(self, mode: str) -> Branching:
        return around_origin(self._cell(), self._occupation, mode == HALF_SPACE)

    def scaling(self) -> Scaling:
        cell, occupation = without_dead_ends(self._cell()), self._occupation
        if self._is_even():
            scaling = even_scaling(cell, occupation, blur=self._built_in not in _EVEN_SHELLS)
        else:
            scaling = uneven_scaling(cell, occupation)
        # Like the boxes, it goes on past p = 1; see `percolab.methods.end_of_line`.
        scaling = replace(scaling, branching=replace(scaling.branching, limit=occupation.limit))
        if self._built_in or not self.can_simulate:
            return scaling
        return replace(scaling, check=self.boxes()._small(_SITES_IN_CHECK))

    def boxes(self) -> Boxes:
        cell = self._cell()
        if cell.directed or cell.dimension > 3:
            cause = "directed bonds" if cell.directed else f"{cell.dimension} dimensions"
            raise InputError(f"wrapping has no known critical value for {cause}; use estimate")
        boxes = graph_boxes(
            lambda size, rng: periodic_box(cell, size),
            is_random=False,
            dimension=cell.dimension,
            occupation=self._occupation,
            site_density=cell.site_density,
            start=self._occupation.limit / cell.degrees.max(),
        )
        if not self._built_in and boxes.filling:
            boxes = replace(boxes, filling=replace(boxes.filling, note=joined(_EVEN, self.note)))
        if self._built_in and self.name not in _ANISOTROPIC:
            return boxes
        longest = float(np.linalg.norm(cell.vectors, axis=1).max())
        return replace(
            boxes,
            smallest=max(boxes.smallest, longest),
            structure=longest,
            most=min(MAX_PARTICLES, _MOST_BONDS * cell.sites // len(cell.bonds)),
            decay=SLOW_DECAY[cell.dimension],
        )

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        if (cell := self._cell()).directed or cell.dimension > 3:
            raise InputError("a sample needs undirected bonds in 2 or 3 dimensions")
        sites, by_site = sites_to_draw(cell, order, mode == HALF_SPACE), self.occupy == "site"
        sample = open_at_random(sites.positions.copy(), sites.bonds, by_site, top, rng)
        sample = self._occupation.diluted(sample, rng, origin=True)
        return replace(sample, shells=sites.distances.copy())

    def default_rtol(self) -> float:
        cell = self._structure().cell
        if cell and not self._is_even():
            return 4e-3
        if cell and cell.directed:
            return 4e-3
        return 3e-3 if cell and cell.dimension > 3 else 1.5e-3

    def exact_threshold(self) -> Threshold | None:
        """Return the answer that nothing percolates, where the bound proves it."""
        if (fixed := self._occupation.fixed) == 1 or not self._structure().cell:
            return None
        if fixed >= (least := non_backtracking_bound(self._cell())):
            return None
        needed = f"a {self._fixed_kind} probability of at least {least:.4g}"
        note = f"nothing percolates even at p = 1: that takes {needed}"
        return without_error(None, Kind.EXACT, _BOUND, note)

    def fixed_probability(self) -> tuple[str, float] | None:
        return (self._fixed_kind, self._occupation.fixed) if self._occupation.fixed < 1 else None

    @property
    def _fixed_kind(self) -> str:
        return "bond" if self.occupy == "site" else "site"

    @property
    def _fixes_what_it_sweeps(self) -> bool:
        return bool(getattr(self, f"{self.occupy}_probability") < 1)

    @property
    def _occupation(self) -> Occupation:
        return Occupation(self.occupy == "site", getattr(self, f"{self._fixed_kind}_probability"))

    def _is_even(self) -> bool:
        return bool(self._built_in) or is_even(without_dead_ends(self._cell()))

    @property
    def _built_in(self) -> str | None:
        return None if self.cell or self.crystal else self.name

    def _structure(self) -> Structure:
        if self._fixes_what_it_sweeps:
            raise InputError(
                f"the {self.occupy} probability cannot be fixed while {self.occupy}s are swept; "
                f"leave it at 1, or set occupy to {self._fixed_kind}"
            )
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
            raise InputError(f"there is no lattice to sample: {self.note}")
        return cell if self._built_in else standard_cell(cell)


@cache
def _named(name: str, directed: bool) -> Structure:
    text = files("percolab").joinpath("data", "lattices", f"{name}.csv").read_text(encoding="utf-8")
    cell = UnitCell(np.array(read_bonds(text)[0]), directed).with_equal_bonds().tidied()
    return Structure(cell.dimension, cell)


@lru_cache(maxsize=16)
def _of_bonds(bonds: tuple[Bond, ...], directed: bool) -> Structure:
    return analyse(np.array(bonds), directed)


# In a class body, param lets only a plain String take the place of its own `name`.
_NAME = Choice(
    NAMES,
    label="Lattice",
    precedence=-1,
    constant=False,
    doc="A name of numbers lists the polygons at a site",
)
Lattice.param.add_parameter("name", _NAME)
