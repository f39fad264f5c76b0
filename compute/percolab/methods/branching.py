"""All that the methods need to know of a model's branching process."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.methods.curves import Formula
from percolab.methods.sampling import Sampler
from percolab.parameters import Choice, Options, WholeList
from percolab.results import Kind

ORIGIN, HALF_SPACE = "origin", "half-space"
MAX_ORDER = 512


class Layers(Options):
    """Which surface activities to compute."""

    orders = WholeList(
        (1, 2, 3, 4),
        (1, MAX_ORDER),
        most=16,
        as_set=True,
        label="Orders k",
        doc="A list, such as 1,2,4,8",
    )
    mode = Choice(
        (ORIGIN, HALF_SPACE),
        doc="Grow in all directions, or away from a wall",
    )


@dataclass(frozen=True)
class Exact:
    """E[X_k] without sampling, and how it is computed."""

    formula: Formula
    method: str


@dataclass(frozen=True, kw_only=True)
class Branching:
    exact: Callable[[int], Exact | None]  # by order
    sampler: Callable[[tuple[int, ...], Grid], Sampler] | None  # one row for each order
    root_kind: Callable[[int], Kind]  # by order
    start: float  # a density near the first root, at which clusters are small
    limit: float = math.inf  # the largest density there is
    max_order: int = MAX_ORDER
    way_out: str = ""  # advice to add when an order is too large

    def check(self, orders: tuple[int, ...]) -> None:
        if orders[-1] > self.max_order:
            raise InputError(
                f"order {orders[-1]} is too large to finish for this system; "
                f"orders must be from 1 to {self.max_order}{self.way_out}"
            )

    def sample(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        assert self.sampler, "a model without a sampler has a formula for every order"
        return self.sampler(orders, grid)
