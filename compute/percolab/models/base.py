"""What every model can do."""

import math
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.methods.activity import refine_activity, without_curves
from percolab.methods.branching import Branching
from percolab.methods.checks import refine_with_check, within_bounds
from percolab.methods.estimate import Scaling, refine_estimate
from percolab.methods.sampling import Run
from percolab.methods.simulate import Boxes, refine_simulation
from percolab.options import HALF_SPACE, ORIGIN, Layers, Options, Real, Settings, Whole, named
from percolab.options.settings import MAX_ORDER
from percolab.results import Estimate, Kind, Simulation, SurfaceActivity, Threshold
from percolab.sample import MAX_SAMPLE, Sample
from percolab.units import Unit, pick_unit

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T", bound=Threshold)
E = TypeVar("E", bound=Estimate)

_MAX_ACTIVITY = 100
_TOP = named("density", Real(None, (1e-300, 1e9)))
_COUNT = named("count", Whole(None, (10, MAX_SAMPLE)))
_ORDER = named("order", Whole(None, (1, MAX_ORDER)))


def checked_densities(density: ArrayLike, limit: float, beyond: str = "") -> Array:
    try:
        points = np.asarray(density, float).ravel()
    except (TypeError, ValueError):
        points = np.array([np.nan])
    bad = points[~((points >= 0) & (points <= limit))]
    if len(bad) or not len(points):
        shown = bad[0] if len(bad) and not np.isnan(bad[0]) else density
        reason = f", which is {beyond}" if beyond and (points > limit).any() else ""
        raise InputError(f"density must be from 0 to {limit:.4g}, not {quoted(shown)}{reason}")
    return points


class Model(Options):
    """A percolating system. Its *density* is whatever drives it: ρ for particles, p for graphs.

    The methods that sample share these keywords:

    rtol
        Sample until the standard error is at most this share of the value.
    max_seconds
        Stop after this long and return what there is, marked as not converged.
    seed
        One seed gives one result, on any number of workers.
    workers
        Threads to use; all cores by default.
    progress
        Called with each intermediate result.
    stop
        An event that another thread sets to end the run early.
    """

    key: ClassVar[str]  # its name on the command line and in links
    title: ClassVar[str]  # in menus
    caption: ClassVar[str]  # one line of help
    group: ClassVar[str] = "Other"  # in the menu of models
    modes: ClassVar[tuple[str, ...]] = (ORIGIN, HALF_SPACE)
    curve_options: ClassVar[tuple[str, ...]] = ()  # those that change E[X_k], but not the system
    needs_sampling: ClassVar[bool] = True  # whether a precision means anything to it
    treelike: ClassVar[bool] = False  # whether it has `percolation_probability`

    # What a model is and can do.

    @property
    def identity(self) -> str:
        """The same for equal models, in every version. Seeds and scan files depend on it."""
        return " ".join([self.key, *(f"{n}={text}" for n, text in sorted(self.changes().items()))])

    @property
    def description(self) -> str:
        """What it has made of a user's cell or table, if that is worth saying."""
        return ""

    @property
    def threshold_name(self) -> str:
        """What a headline calls the result, such as "Site threshold"."""
        return "Threshold"

    @property
    def system(self) -> Self:
        """A copy with its `curve_options` at their defaults, as `estimate` sees it."""
        return self.replace(**{name: self.option(name).default for name in self.curve_options})

    def max_order(self, mode: str = ORIGIN) -> int:
        """The highest order of E[X_k] that can finish."""
        self._check_mode(mode)
        return MAX_ORDER if self.trivial_threshold() else self.branching(mode).max_order

    @property
    def max_density(self) -> float:
        """1 for a probability; infinite for particles, unless they have hard cores."""
        return self._density_limit()[0]

    @property
    def can_simulate(self) -> bool:
        return type(self).boxes is not Model.boxes

    @property
    def can_sample(self) -> bool:
        return type(self).neighbourhood is not Model.neighbourhood

    @property
    def units(self) -> dict[str, Unit]:
        """The units of density by key. Results are in the first."""
        return {"p": Unit("p", "Probability")}

    @property
    def unit(self) -> Unit:
        """The unit that results are in."""
        return next(iter(self.units.values()))

    def unit_named(self, key: str) -> Unit:
        return pick_unit(self.units, key)

    def convert(self, threshold: T, unit: str) -> T:
        """A result with its value and error in another of the `units`."""
        return self.unit_named(unit).convert(threshold)

    # What it computes.

    def criteria(self) -> dict[str, Threshold]:
        """Thresholds, bounds and estimates that this model has in closed form, by name."""
        return {}

    def threshold(
        self,
        orders: int | Iterable[int] = Layers.orders,
        mode: str = ORIGIN,
        *,
        max_activity: float = 1.0,
        rtol: float = Settings.rtol,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[SurfaceActivity], object] | None = None,
        stop: threading.Event | None = None,
    ) -> SurfaceActivity:
        """The curves E[X_k], the roots of E[X_k] = 1, and the crossings of neighbouring orders.

        `rtol` applies to each root. The curves end past their roots and crossings; `max_activity`
        extends them until the highest order reaches about that value.
        """
        orders = self._checked(orders, mode)
        if not 0 < max_activity <= _MAX_ACTIVITY:
            raise InputError(f"max activity must be from 0 to {_MAX_ACTIVITY}, not {max_activity}")
        run = _new_run(self, rtol, max_seconds, seed, workers, stop)
        if answer := self.trivial_threshold():
            return run.follow(iter([without_curves(answer, orders)]), progress)
        return run.follow(
            refine_activity(run, self.branching(mode), orders, max_activity), progress
        )

    def surface_activity(
        self,
        density: ArrayLike,
        orders: int | Iterable[int] = Layers.orders,
        mode: str = ORIGIN,
        *,
        rtol: float = 0.01,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        stop: threading.Event | None = None,
    ) -> "pd.DataFrame":
        """E[X_k] at given densities, in the columns order, density, activity and stderr.

        `rtol` applies at the highest density, relative to the activity or to 1 if that is larger.
        """
        from percolab.methods.values import refine_values  # with pandas, which is slow to import

        orders = self._checked(orders, mode)
        if answer := self.trivial_threshold():
            raise InputError(f"this system has no curves: {answer.note}")
        branching = self.branching(mode)
        if branching.limit == 1 or branching.limit < 100 * branching.start:
            points = checked_densities(density, branching.limit, branching.beyond_limit)
        else:
            points = checked_densities(density, 100 * branching.start)
        run = _new_run(self, rtol, max_seconds, seed, workers, stop)
        return run.follow(refine_values(run, branching, orders, points))

    def estimate(
        self,
        *,
        rtol: float | None = None,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[Estimate], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Estimate:
        """The threshold itself, from scaled crossings of E[X_k] at growing orders.

        It picks its own orders, mode and layers, and its error includes the remaining drift with
        the order. The default `rtol` is what this model reaches in some seconds.

        For a user's own cell, crystal, measured sizes or table of connections, a simulation is
        the result's `check`. If only that can answer, it is the result, and the kind says so.
        """
        run = _new_run(self.system, rtol, max_seconds, seed, workers, stop)
        if answer := self.trivial_threshold() or self.exact_threshold():
            return run.follow(iter([Estimate(**vars(answer))]), progress)
        results = self._refine_estimate(run)
        if small := self._boxes_to_check():
            results = refine_with_check(run, results, self.boxes(), small, self._best_bound())
        return run.follow(self._within_bounds(results), progress)

    def simulate(
        self,
        sizes: Iterable[float] | None = None,
        *,
        rtol: float | None = None,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[Simulation], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Simulation:
        """The threshold by direct simulation in periodic boxes, with the finite-size error.

        `sizes` are the edges of the boxes, in particle lengths or in sites. By default they double
        until the finite-size error is small enough.
        """
        run = _new_run(self.system, rtol, max_seconds, seed, workers, stop)
        if answer := self.trivial_threshold():
            return run.follow(iter([Simulation(**vars(answer))]), progress)
        return run.follow(self._within_bounds(self._refine_simulation(run, sizes)), progress)

    def percolation_probability(self, p: ArrayLike) -> Array:
        """Θ(p), the chance that the origin lies in an infinite cluster; for `treelike` models."""
        raise InputError(f"{self.key} is not treelike, so Θ has no closed form")

    def sample(
        self, density: float, order: int, mode: str = ORIGIN, *, seed: int = Settings.seed
    ) -> Sample:
        """One realisation around the origin, as data: all that X_k depends on, up to this order
        and this density."""
        self._check_mode(mode)
        top, rng = self._top_and_rng(density, seed)
        return self.neighbourhood(top, _ORDER.check(order), mode, rng)

    def sample_box(self, density: float, count: int = 1000, *, seed: int = Settings.seed) -> Sample:
        """One periodic box as `simulate` fills it, with about `count` particles at this density,
        or that many sites."""
        if answer := self.trivial_threshold():
            raise InputError(f"this system has no box to draw: {answer.note}")
        if (draw := self.boxes().sample) is None:
            raise InputError(f"{self.key} has no box to draw")
        return draw(_COUNT.check(count), *self.system._top_and_rng(density, seed))

    def _refine_estimate(self, run: Run) -> Iterator[Estimate]:
        return refine_estimate(run, self.scaling())

    def _refine_simulation(self, run: Run, sizes: Iterable[float] | None) -> Iterator[Simulation]:
        return refine_simulation(run, self.boxes(), sizes)

    def _boxes_to_check(self) -> Boxes | None:
        """Return the boxes of a rough simulation, if `estimate` is to be checked by one."""
        return None

    def _within_bounds(self, results: Iterator[E]) -> Iterator[E]:
        return within_bounds(results, self._best_bound(), self.unit.symbol)

    def _best_bound(self) -> float:
        bounds = [each for each in self.criteria().values() if each.kind == Kind.BOUND]
        return max((bound.value or 0.0 for bound in bounds), default=0.0)

    def _density_limit(self) -> tuple[float, str]:
        """The largest density, and what lies beyond it."""
        if self.trivial_threshold():
            return math.inf, ""
        branching = self.branching(self.modes[0])
        return branching.limit, branching.beyond_limit

    def _top_and_rng(self, density: float, seed: int) -> tuple[float, np.random.Generator]:
        top = float(checked_densities(_TOP.check(density), *self._density_limit())[0])
        entropy = [zlib.crc32(self.identity.encode()), Settings.option("seed").check(seed)]
        return top, np.random.default_rng(entropy)

    def _check_mode(self, mode: str) -> None:
        if mode not in self.modes:
            raise InputError(f"mode must be {' or '.join(self.modes)} for {self.key}, not {mode!r}")

    def _checked(self, orders: int | Iterable[int], mode: str) -> tuple[int, ...]:
        layers = Layers(orders=orders, mode=mode)
        self._check_mode(mode)
        if not self.trivial_threshold():
            self.branching(mode).check(layers.orders)
        return layers.orders

    # What a model's author defines; only `branching` is needed.

    def branching(self, mode: str) -> Branching:
        """E[X_k] in one of the `modes`."""
        raise NotImplementedError(f"{type(self).__name__} must define branching(mode)")

    def scaling(self) -> Scaling:
        """What `estimate` samples. By default three orders at a time, which needs no exponent."""
        return Scaling(branching=self.branching(self.modes[0]))

    def boxes(self) -> Boxes:
        """What `simulate` sweeps."""
        raise InputError(f"{self.key} has no direct simulation in a box; use estimate")

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        """What `sample` returns, once it has checked its arguments."""
        raise InputError(f"{self.key} has no samples to draw")

    def trivial_threshold(self) -> Threshold | None:
        """The answer to every question, where the system percolates always or never."""
        return None

    def exact_threshold(self) -> Threshold | None:
        """What `estimate` returns, where the threshold needs no sampling."""
        return None

    def default_rtol(self) -> float:
        """The precision that `estimate` and `simulate` reach in some seconds."""
        return 1e-3


def _new_run(
    model: Model,
    rtol: float | None,
    seconds: float,
    seed: int,
    workers: int | None,
    stop: threading.Event | None,
) -> Run:
    rtol = model.default_rtol() if rtol is None else rtol
    settings = Settings(rtol=rtol, max_seconds=seconds, seed=seed, workers=workers)
    return Run(settings, model.identity, stop)
