"""Which layers X_k counts on a lattice: for `threshold`, and for `estimate` by the kind of cell."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling, doubling_orders, surface_scaling
from percolab.methods.finite_size import SizeStep
from percolab.methods.sampling import Run, Sampler
from percolab.models.lattices.cells import UnitCell
from percolab.models.lattices.enumeration import activity_polynomial, non_backtracking_bound
from percolab.models.lattices.patches import highest_order, patch, unbounded_patch
from percolab.models.lattices.symmetry import is_uniform
from percolab.results import Kind
from percolab.samplers.graphs import lattice_sampler
from percolab.samplers.occupation import Occupation

_EXPONENT_AT_MOST = {2: 0.35, 3: 0.35, 4: 0.3, 5: 0.15}  # θ for directed bonds, or above 3D
# θ with graph layers, from the square and cubic lattices at their thresholds and orders up to 128.
# The two are so close that sheets in space need no exponent of their own.
_GRAPH_EXPONENT = {2: 0.58, 3: 0.49}
_SIMPLE_CELL = 6  # bonds across, up to which the first ball layers hold several cells
_HIGHEST_ORDER = 2**15


def is_even(cell: UnitCell) -> bool:
    """Tell whether the surroundings of one site stand for the whole lattice."""
    return is_uniform(cell) and cell.bonds_across <= _SIMPLE_CELL


def around_origin(
    cell: UnitCell, occupation: Occupation, half_space: bool, blur: bool = False
) -> Branching:
    """Count the sites k bonds from the cell's first site. For `blur`, see `lattice_sampler`."""

    def exact(order: int) -> Exact | None:
        polynomial = activity_polynomial(cell, occupation, half_space, order)
        return None if polynomial is None else Exact(polynomial, "enumeration")

    def sampler(orders: tuple[int, ...], grid: Grid) -> Sampler:
        return lattice_sampler(patch(cell, orders[-1], half_space), occupation, orders, grid, blur)

    return Branching(
        exact=exact,
        sampler=sampler,
        root_kind=lambda _: Kind.ESTIMATE if half_space or not is_uniform(cell) else Kind.BOUND,
        start=min(occupation.limit / cell.degrees.max(), 1.0),
        limit=1.0,
        max_order=highest_order(cell),
    )


class _NoisyScaling(Scaling):
    """Three-order crossings of an even lattice, whose drift is below the precision from an order of
    about 0.3/rtol. Higher orders would only chase the noise."""

    def _size_steps(self, run: Run) -> Iterator[SizeStep]:
        highest = min(max(128, int(0.3 / run.rtol)), self.branching.max_order)
        capped = replace(self, branching=replace(self.branching, max_order=highest))
        return doubling_orders(run, capped)


def even_scaling(cell: UnitCell, occupation: Occupation, blur: bool) -> Scaling:
    """Scale the layers around the first site. For `blur`, see `lattice_sampler`."""
    if cell.dimension > 3 or cell.directed:
        # No exponent is at hand, and where balls soon hold too much, layers count open bonds.
        branching = around_origin(cell, occupation, half_space=False)
        if branching.max_order < 256:
            sampler = partial(lattice_sampler, unbounded_patch(cell), occupation)
            branching = replace(branching, sampler=sampler, max_order=2048)
        above = _EXPONENT_AT_MOST.get(cell.dimension, 0.05)
        return _NoisyScaling(branching=branching, exponent=above, known=False, decay=0.45)

    branching = around_origin(cell, occupation, half_space=True, blur=blur)
    first_order = 8 if branching.max_order >= 32 else 4
    if blur and cell.dimension == 2:
        first_order *= 2
    return surface_scaling(branching, cell.dimension, first_order)


def uneven_scaling(cell: UnitCell, occupation: Occupation) -> Scaling:
    """Scale graph layers around origins on all sites, for a cell with structure of its own.

    Such layers follow the cluster wherever it spreads most easily, and need neither a wall nor a
    shape. The lowest order crosses the cell once, so that what it sees is no longer local.
    """
    branching = Branching(
        sampler=partial(lattice_sampler, unbounded_patch(cell, averaged=True), occupation),
        start=non_backtracking_bound(cell) * occupation.limit,
        limit=1.0,
        max_order=_HIGHEST_ORDER,
    )
    # Directed bonds have other exponents, unless enough of them lead both ways.
    known = cell.dimension in _GRAPH_EXPONENT and not cell.directed
    return Scaling(
        branching=branching,
        exponent=_GRAPH_EXPONENT[cell.dimension] if known else 0.4,
        known=known,
        decay=0.6 if known else 0.5,
        first_order=4 * max(cell.bonds_across, 3),
        sheets=cell.dimension > 2,
    )
