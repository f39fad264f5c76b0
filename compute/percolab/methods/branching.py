"""All that the methods need to know of a model's branching process."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from percolab.curves import Formula
from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.methods.sampling import Sampler
from percolab.options.settings import MAX_ORDER
from percolab.results import Kind


@dataclass(frozen=True)
class Exact:
    """E[X_k] of one order, without sampling.

    Attributes
    ----------
    formula
        Takes an array of densities, and returns E[X_k] in the same shape.
    method
        Words for how it is computed, such as "closed form".
    """

    formula: Formula
    method: str


@dataclass(frozen=True, kw_only=True)
class Branching:
    """A model's E[X_k], by formula or from a sampler. Each order needs one of the two.

    Attributes
    ----------
    start
        A density near the first root, at which clusters are small.
    limit, beyond_limit
        The largest density; and words for what lies beyond it, if anything does.
    exact
        Takes an order, and returns its `Exact` formula or None.
    sampler
        For the other orders; `numpy_sampler` makes one.
    root_kind
        Takes an order, and returns the `Kind` of its root. Call it a bound only with a proof.
    max_order, order_advice
        The highest order that can finish, and words to add when a higher one is refused.
    """

    start: float
    limit: float = math.inf
    beyond_limit: str = ""
    exact: Callable[[int], Exact | None] = lambda order: None
    sampler: Callable[[tuple[int, ...], Grid], Sampler] | None = None
    root_kind: Callable[[int], Kind] = lambda order: Kind.ESTIMATE
    max_order: int = MAX_ORDER
    order_advice: str = ""

    def check(self, orders: tuple[int, ...]) -> None:
        """Raise `InputError` if the last of these ascending `orders` cannot finish."""
        if orders[-1] > self.max_order:
            raise InputError(
                f"order {orders[-1]} is too large to finish for this system; "
                f"orders must be from 1 to {self.max_order}{self.order_advice}"
            )

    def sample(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        """Return the sampler of X_k for these ascending `orders`, at the densities of a `grid`."""
        if self.sampler is None:
            raise InputError(
                f"this model has neither a formula nor a sampler for order {orders[-1]}"
            )
        return self.sampler(orders, grid)

    def _pilot(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        """Return a sampler that serves only to find a range of densities; it may be rough."""
        return self.sample(orders, grid)

    def _families(self, orders: list[int]) -> list[tuple[int, ...]]:
        """Group orders less than a factor 2 apart, since shared samples steady their crossings."""
        families: list[tuple[int, ...]] = []
        for order in reversed(orders):
            if families and 2 * order > families[0][-1]:
                families[0] = (order, *families[0])
            else:
                families.insert(0, (order,))
        return families
