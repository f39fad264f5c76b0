"""What every model can do."""

import math
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from percolab.conductivity import Conductivity
from percolab.curves import Array
from percolab.errors import InputError, TooLarge, quoted
from percolab.methods.activity import refine_activity, without_curves
from percolab.methods.branching import Branching
from percolab.methods.checks import BetheBound, refine_from_theory, refine_with_check, within_bounds
from percolab.methods.conductivity import proven_zero, refine_conductivity, unsampled
from percolab.methods.end_of_line import up_to_one
from percolab.methods.estimate import Scaling
from percolab.methods.sampling import Run
from percolab.methods.simulate import Boxes, refine_simulation
from percolab.options import HALF_SPACE, ORIGIN, Layers, Options, Real, Settings, Whole, named
from percolab.options.settings import MAX_ORDER
from percolab.results import Estimate, Kind, Simulation, SurfaceActivity, Threshold
from percolab.sample import MAX_SAMPLE, Sample
from percolab.samplers.conduction import Filling
from percolab.structure.resistors import checked_resistances
from percolab.units import Unit, pick_unit

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T", bound=Threshold)
E = TypeVar("E", bound=Estimate)

_MAX_ACTIVITY = 100
_MOST_DENSITIES = 64  # of `conductivity`
_TOP = named("density", Real(None, (1e-300, 1e300)))
_COUNT = named("count", Whole(None, (10, MAX_SAMPLE)))
_ORDER = named("order", Whole(None, (1, MAX_ORDER)))


def checked_densities(density: ArrayLike, limit: float, beyond: str = "") -> Array:
    """Return the densities as a flat array, or refuse those outside 0 to `limit`."""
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
    """A percolating system, with the methods that find its threshold.

    Its *density* is whatever drives it: the number density ρ for particles, or the probability p
    for graphs. X_k is the *surface activity* of order k: the number of particles or sites that the
    origin's cluster reaches just beyond its k-th layer. Keyword arguments set the model's options.

    To add a model, derive from this class and define `branching`, `boxes` or both. Each such *hook*
    returns a complete description of the system with its present options, or raises `InputError`.

    Attributes
    ----------
    key, title, caption, group
        Its name in commands and links; in menus; one line of help; and its heading in menus.
    modes
        Which of "origin" and "half-space" it has.
    curve_options
        The options that change E[X_k], but not the system.
    needs_sampling
        Whether a precision means anything to it.
    treelike
        Whether it has `percolation_probability`.

    Notes
    -----
    The methods that sample share these keywords.

    rtol
        Sample until the standard error is at most this share of the value.
    max_seconds
        Stop after this long and return what there is, marked as not converged.
    seed
        One seed gives one result, on any number of workers.
    workers
        The number of threads; one for each processor by default.
    progress
        A function that is called with each intermediate result.
    stop
        An event that another thread sets to end the run early.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    caption: ClassVar[str]
    group: ClassVar[str] = "Other"
    modes: ClassVar[tuple[str, ...]] = (ORIGIN, HALF_SPACE)
    curve_options: ClassVar[tuple[str, ...]] = ()
    needs_sampling: ClassVar[bool] = True
    treelike: ClassVar[bool] = False

    # What a model is and can do.

    @property
    def identity(self) -> str:
        """A text that is the same for equal models in every version; seeds depend on it."""
        return " ".join([self.key, *(f"{n}={text}" for n, text in sorted(self.changes().items()))])

    @property
    def description(self) -> str:
        """A line on what the model has made of a user's cell or crystal; or else empty."""
        return ""

    @property
    def note(self) -> str:
        """A remark for every sampled threshold, such as that it is for one of many sheets."""
        return ""

    @property
    def threshold_name(self) -> str:
        """The words for the result in a headline, such as "Site threshold"."""
        return "Threshold"

    @property
    def system(self) -> Self:
        """A copy with its `curve_options` at their defaults, as `estimate` sees it."""
        return self.replace(**{name: self.option(name).default for name in self.curve_options})

    def max_order(self, mode: str = ORIGIN) -> int:
        """Return the highest order k whose E[X_k] can be computed in this `mode`."""
        self._check_mode(mode)
        return MAX_ORDER if self.trivial_threshold() else self.branching(mode).max_order

    @property
    def max_density(self) -> float:
        """The largest density: 1 for a probability, and infinite for penetrable particles."""
        return self._density_limit()[0]

    @property
    def can_simulate(self) -> bool:
        """Whether `simulate` gives an answer for this system, with its default sizes."""
        try:
            return self._defines("boxes") and bool(
                self.trivial_threshold() or self.boxes().checked(None)
            )
        except InputError:
            return False

    @property
    def can_sample(self) -> bool:
        """Whether `sample` can draw the surroundings of an origin."""
        return self._defines("neighbourhood") and not self.trivial_threshold()

    @property
    def can_conduct(self) -> bool:
        """Whether `conductivity` has an answer: that takes a periodic box in 2 or 3 dimensions."""
        try:
            return bool(self._never_percolates() or self._filling())
        except InputError:
            return False

    @property
    def can_resist_along_body(self) -> bool:
        """Whether `conductivity` takes a resistance along the body, as for sticks and rods."""
        return self.can_conduct and not self._never_percolates() and self._filling().body_length > 0

    @property
    def units(self) -> dict[str, Unit]:
        """The units of density by key. Results are in the first."""
        return {"p": Unit("p", "Probability")}

    @property
    def unit(self) -> Unit:
        """The unit that results are in."""
        return next(iter(self.units.values()))

    def unit_named(self, key: str) -> Unit:
        """Return the unit with this `key`, or raise `InputError` with the keys of `units`."""
        return pick_unit(self.units, key)

    def convert(self, threshold: T, unit: str) -> T:
        """Return a copy of a `threshold`, with its value and errors in the `unit` of that key."""
        return self.unit_named(unit).convert(threshold)

    # What it computes.

    def criteria(self) -> dict[str, Threshold]:
        """Return the thresholds, bounds and estimates that need no sampling, by name."""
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
        """Compute the curves E[X_k], the roots of E[X_k] = 1, and the crossings of the orders.

        A cluster with E[X_k] < 1 dies out like a subcritical branching process. So a root in origin
        mode is a lower bound of the threshold if all particles are independent and equivalent.

        Parameters
        ----------
        orders
            One order k, or up to 16 of them.
        mode
            "origin" grows the cluster in all directions, and "half-space" away from a wall.
        max_activity
            The curves end past their roots and crossings, or where the highest reaches about this.
        rtol, max_seconds, seed, workers, progress, stop
            See `Model`. `rtol` applies to each root.

        Returns
        -------
        SurfaceActivity
            The curves by order, a root for each order, and a crossing for each two neighbours.
        """
        orders = self._checked(orders, mode)
        if not 0 < max_activity <= _MAX_ACTIVITY:
            raise InputError(f"max activity must be in (0, {_MAX_ACTIVITY}], not {max_activity}")
        run = _new_run(self, rtol, max_seconds, seed, workers, stop)
        if answer := self.trivial_threshold():
            return run.follow(iter([without_curves(answer, orders)]), progress)
        results = refine_activity(run, self.branching(mode), orders, max_activity)
        return run.follow(results, progress)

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
        """Compute E[X_k] at given densities.

        Parameters
        ----------
        density
            One density or several, in the model's `unit`.
        orders
            One order k, or up to 16 of them.
        mode
            "origin" grows the cluster in all directions, and "half-space" away from a wall.
        rtol, max_seconds, seed, workers, stop
            See `Model`. `rtol` applies at the highest density, relative to E[X_k] or to 1 if that
            is larger.

        Returns
        -------
        pandas.DataFrame
            The columns order, density, activity and stderr; NaN where the time ran out first.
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
        """Estimate the threshold itself, from scaled crossings of E[X_k] at growing orders.

        At the threshold E[X_k] ∝ k^θ, so the curves k^(−θ) E[X_k] cross there. The order doubles
        until the crossing has settled. The method picks its own orders, mode and layers.

        Parameters
        ----------
        rtol, max_seconds, seed, workers, progress, stop
            See `Model`. The default `rtol` is that of `default_rtol`.

        Returns
        -------
        Estimate
            Its error includes the drift that remains with the order. For a user's own cell,
            crystal, measured sizes or table of connections, a simulation is its `check`, where one
            is affordable. If only
            simulation can answer, that is the result, and the kind says so.
        """
        run = _new_run(self.system, rtol, max_seconds, seed, workers, stop)
        if answer := self.trivial_threshold() or self.exact_threshold():
            return run.follow(iter([Estimate(**vars(answer))]), progress)
        sampled = partial(self._sampled_estimates, run)
        theory = self.approximate_threshold()
        results = refine_from_theory(theory, run.rtol, sampled) if theory else sampled()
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
        """Find the threshold by direct simulation in periodic boxes of growing size.

        Newman–Ziff sweeps give the probability that a cluster wraps the box along one axis. Each
        box yields the density at which that probability has its universal critical value.

        Parameters
        ----------
        sizes
            The edges of 2 to 8 boxes, in particle lengths or bond lengths. By default they double
            until the finite-size error is small enough.
        rtol, max_seconds, seed, workers, progress, stop
            See `Model`. The default `rtol` is that of `default_rtol`.

        Returns
        -------
        Simulation
            The threshold extrapolated to an infinite box, and the curves of each box.
        """
        run = _new_run(self.system, rtol, max_seconds, seed, workers, stop)
        if answer := self.trivial_threshold():
            return run.follow(iter([Simulation(**vars(answer))]), progress)
        boxes = self.boxes()
        if (never := self.exact_threshold()) and never.value is None:
            return run.follow(iter([Simulation(**vars(never))]), progress)
        results = refine_simulation(run, boxes, sizes)
        return run.follow(self._within_bounds(results), progress)

    def conductivity(
        self,
        density: ArrayLike,
        *,
        junction: float = 1.0,
        body: float = 0.0,
        rtol: float = 0.01,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[Conductivity], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Conductivity:
        """Compute the conductivity σ at given densities, if each contact is a resistor.

        Kirchhoff's laws are solved in periodic boxes under a unit mean field, and σ is the power
        Σ V²/R in a unit volume. The boxes grow until their size no longer matters. In the plane
        σ is the sheet conductance; in space it is per the model's unit of length.

        Parameters
        ----------
        density
            One density or up to 64, in the model's `unit`.
        junction
            The resistance of each contact or bond.
        body
            For sticks and rods, the resistance from tip to tip of one of mean length. Either
            resistance may be 0.
        rtol, max_seconds, seed, workers, progress, stop
            See `Model`. `rtol` applies at each density.

        Returns
        -------
        Conductivity
            A point for each density, whose error includes that from the size of the box.

        Raises
        ------
        SolveError
            If the currents in any box cannot be found.
        """
        junction, body = checked_resistances(junction, body)
        never = self._never_percolates()
        filling = None if never else self._filling()
        if body and filling and not filling.body_length:
            raise InputError(
                "only sticks, and rods that are longer than wide, have a resistance along the "
                "body; leave it at 0"
            )
        densities = checked_densities(density, *self._density_limit()).tolist()
        if len(densities) > _MOST_DENSITIES or math.inf in densities:
            raise InputError(f"density must be 1 to {_MOST_DENSITIES} finite numbers")
        run = _new_run(self.system, rtol, max_seconds, seed, workers, stop)
        start = partial(Conductivity, junction=junction, body=body)
        if filling is None:
            points = tuple(proven_zero(each, never) for each in densities)
            return run.follow(iter([start(points=points, unit="1/R")]), progress)

        bound, dimension = self._best_bound(), filling.dimension
        below = "below the threshold" + (f", which is at least {bound:.4g}" if bound else "")
        points = tuple(
            unsampled(each) if each >= bound and each > 0 else proven_zero(each, below, dimension)
            for each in densities
        )
        first = start(points=points, unit="1/R" if dimension == 2 else "1/(R·ℓ)")
        return run.follow(refine_conductivity(run, filling, first), progress)

    def percolation_probability(self, p: ArrayLike) -> Array:
        """Return Θ, the chance that the origin lies in an infinite cluster, in the shape of `p`.

        Only `treelike` models have it.
        """
        raise InputError(f"{self.key} is not treelike, so Θ has no closed form")

    def sample(
        self, density: float, order: int, mode: str = ORIGIN, *, seed: int = Settings.seed
    ) -> Sample:
        """Draw one realisation of all that X_k depends on, around the origin.

        Parameters
        ----------
        density
            The maximum density. The sample serves every density up to it.
        order, mode
            The highest k, and "origin" or "half-space".
        seed
            One seed gives one sample.

        Returns
        -------
        Sample
            Its particle 0 is the origin.
        """
        self._check_mode(mode)
        top, rng = self._top_and_rng(density, seed)
        return self.neighbourhood(top, _ORDER.check(order), mode, rng)

    def sample_box(self, density: float, count: int = 1000, *, seed: int = Settings.seed) -> Sample:
        """Draw one periodic box, as `simulate` fills it.

        Parameters
        ----------
        density
            The maximum density. The sample serves every density up to it.
        count
            About how many particles it holds at that density, or how many sites.
        seed
            One seed gives one sample.

        Returns
        -------
        Sample
            Its `clusters` and `wraps_from` say where it percolates.
        """
        if answer := self.trivial_threshold():
            raise InputError(f"this system has no box to draw: {answer.note}")
        if (draw := self.boxes().sample) is None:
            raise InputError(f"{self.key} has no box to draw")
        return draw(_COUNT.check(count), *self.system._top_and_rng(density, seed))

    def _sampled_estimates(self, run: Run) -> Iterator[Estimate]:
        """Yield the scaled crossings, with their check; or simulations, if there can be none."""
        try:
            scaling = self.scaling()
        except (TooLarge, NotImplementedError):
            if not self._defines("boxes"):
                raise
            return refine_simulation(run, self.boxes(), None)
        results = scaling._estimates(run)
        if scaling.check:
            return refine_with_check(run, results, self.boxes(), scaling.check, self._best_bound())
        return results

    def _filling(self) -> Filling:
        """Describe the boxes that `conductivity` solves, or raise `InputError`."""
        refusal = (
            "this system has no conductivity here, which takes a periodic box in 2 or 3 dimensions "
            "with positions and undirected contacts"
        )
        try:
            boxes = self.boxes()
        except InputError as error:
            cause = str(error).partition(";")[0]  # without its advice on finding a threshold
            raise InputError(f"{refusal} ({cause})") from None
        if boxes.filling is None:
            raise InputError(refusal)
        return replace(boxes.filling, smallest=max(boxes.filling.smallest, boxes.smallest))

    def _never_percolates(self) -> str:
        """Return the reason why a system that has boxes percolates at no density, if that is so."""
        answer = self._defines("boxes") and (self.trivial_threshold() or self.exact_threshold())
        return answer.note or "nothing percolates" if answer and answer.value is None else ""

    def _defines(self, hook: str) -> bool:
        return getattr(type(self), hook) is not getattr(Model, hook)

    def _within_bounds(self, results: Iterator[E]) -> Iterator[E]:
        results = within_bounds(results, self._best_bound(), self.unit.symbol, self.note)
        return up_to_one(results, *fixed) if (fixed := self.fixed_probability()) else results

    def _best_bound(self) -> float:
        bounds = [each for each in self.criteria().values() if each.kind == Kind.BOUND]
        binding = [bound for bound in bounds if not isinstance(bound, BetheBound)]
        return max((bound.value or 0.0 for bound in binding), default=0.0)

    def _density_limit(self) -> tuple[float, str]:
        """Return the largest density, and words for what lies beyond it."""
        if self.trivial_threshold():
            return math.inf, ""
        if not self._defines("branching"):
            return self.boxes().limit, ""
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

    # What a model's author defines.

    def branching(self, mode: str) -> Branching:
        """Describe E[X_k] in this `mode`, by formula or by a sampler. `threshold` uses it."""
        raise NotImplementedError(f"{type(self).__name__} must define branching(mode)")

    def scaling(self) -> Scaling:
        """Describe what `estimate` samples; by default three orders, which need no exponent."""
        return Scaling(branching=self.branching(self.modes[0]))

    def boxes(self) -> Boxes:
        """Describe the periodic boxes of `simulate`, `sample_box` and `conductivity`."""
        raise InputError(f"{self.key} has no direct simulation in a box; use estimate")

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        """Draw what `sample` returns, which has checked the arguments.

        `top` is the maximum density, `order` and `mode` are those of X_k, and all random numbers
        come from `rng`.
        """
        raise InputError(f"{self.key} has no samples to draw")

    def trivial_threshold(self) -> Threshold | None:
        """Return the answer to every question if the system percolates always or never."""
        return None

    def exact_threshold(self) -> Threshold | None:
        """Return the threshold if it needs no sampling; `estimate` then gives just that."""
        return None

    def approximate_threshold(self) -> Threshold | None:
        """Return a theory's threshold with its error, if there is one.

        `estimate` gives it until sampling has a smaller error, and where sampling is refused.
        """
        return None

    def fixed_probability(self) -> tuple[str, float] | None:
        """Return what is not swept, such as ``("site", 0.8)``, if its probability is below 1.

        `scaling` and `boxes` must then go on past p = 1, by multiplying that probability by p.
        A threshold found there is reported as none.
        """
        return None

    def default_rtol(self) -> float:
        """Return the precision of `estimate` and `simulate`, if the caller names none.

        For a built-in model, nine seeds in ten reach it in ten seconds on two processors.
        """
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
