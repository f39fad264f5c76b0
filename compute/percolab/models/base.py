"""What every model can do."""

import threading
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from percolab.errors import InputError, quoted
from percolab.methods.activity import SurfaceActivity, refine_activity, without_curves
from percolab.methods.branching import HALF_SPACE, ORIGIN, Branching, Layers
from percolab.methods.curves import Array
from percolab.methods.estimate import Scaling, refine_estimate
from percolab.methods.sampling import Run, Settings
from percolab.methods.simulate import Boxes, refine_simulation
from percolab.methods.values import refine_values
from percolab.parameters import Options
from percolab.results import Estimate, Simulation, Threshold
from percolab.units import Unit, pick_unit

T = TypeVar("T", bound=Threshold)

_MAX_ACTIVITY = 100


def checked_densities(density: ArrayLike, limit: float) -> Array:
    try:
        points = np.asarray(density, float).ravel()
    except (TypeError, ValueError):
        points = np.array([np.nan])
    bad = points[~((points >= 0) & (points <= limit))]
    if len(bad) or not len(points):
        shown = bad[0] if len(bad) and not np.isnan(bad[0]) else density
        raise InputError(f"density must be from 0 to {limit:.4g}, not {quoted(shown)}")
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
    modes: ClassVar[tuple[str, ...]] = (ORIGIN, HALF_SPACE)

    @property
    def units(self) -> dict[str, Unit]:
        """The units of density by key. Results are in the first."""
        return {"p": Unit("p", "Probability")}

    def convert(self, threshold: T, unit: str) -> T:
        """A result with its value and error in another of the `units`."""
        return pick_unit(self.units, unit).convert(threshold)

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
        progress: Callable[[SurfaceActivity], Any] | None = None,
        stop: threading.Event | None = None,
    ) -> SurfaceActivity:
        """The curves E[X_k], the roots of E[X_k] = 1, and the crossings of neighbouring orders.

        `rtol` applies to each root. The curves end past their roots and crossings; `max_activity`
        extends them until the highest order reaches about that value.
        """
        orders = self._checked(orders, mode)
        if not 0 < max_activity <= _MAX_ACTIVITY:
            raise InputError(f"max activity must be from 0 to {_MAX_ACTIVITY}, not {max_activity}")
        run = self._run(rtol, max_seconds, seed, workers, stop)
        if answer := self._degenerate():
            return run.follow(iter([without_curves(answer, orders)]), progress)
        return run.follow(
            refine_activity(run, self._branching(mode), orders, max_activity), progress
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
    ) -> pd.DataFrame:
        """E[X_k] at given densities, in the columns order, density, activity and stderr.

        `rtol` applies at the highest density, relative to the activity or to 1 if that is larger.
        """
        orders = self._checked(orders, mode)
        if answer := self._degenerate():
            raise InputError(f"this system has no curves: {answer.note}")
        branching = self._branching(mode)
        points = checked_densities(
            density, branching.limit if branching.limit == 1 else 100 * branching.start
        )
        run = self._run(rtol, max_seconds, seed, workers, stop)
        return run.follow(refine_values(run, branching, orders, points))

    def estimate(
        self,
        *,
        rtol: float | None = None,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[Estimate], Any] | None = None,
        stop: threading.Event | None = None,
    ) -> Estimate:
        """The threshold itself, from scaled crossings of E[X_k] at growing orders.

        It picks its own orders, mode and layers, and its error includes the remaining drift with
        the order. The default `rtol` is what this model reaches in some seconds.
        """
        run = self._run(rtol, max_seconds, seed, workers, stop)
        if answer := self._degenerate() or self._known_threshold():
            return run.follow(iter([Estimate(**vars(answer))]), progress)
        return run.follow(refine_estimate(run, self._scaling()), progress)

    def simulate(
        self,
        sizes: Iterable[float] | None = None,
        *,
        rtol: float | None = None,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[Simulation], Any] | None = None,
        stop: threading.Event | None = None,
    ) -> Simulation:
        """The threshold by direct simulation in periodic boxes, with the finite-size error.

        `sizes` are the edges of the boxes, in particle lengths or in sites. By default they double
        until the finite-size error is small enough.
        """
        run = self._run(rtol, max_seconds, seed, workers, stop)
        if answer := self._degenerate():
            return run.follow(iter([Simulation(**vars(answer))]), progress)
        return run.follow(refine_simulation(run, self._boxes(), sizes), progress)

    def _run(
        self, rtol: float | None, seconds: float, seed: int, workers: int | None, stop: Any
    ) -> Run:
        rtol = self._usual_rtol() if rtol is None else rtol
        settings = Settings(rtol=rtol, max_seconds=seconds, seed=seed, workers=workers)
        return Run(settings, self._label(), stop)

    @classmethod
    def _simulates(cls) -> bool:
        return cls._boxes is not Model._boxes

    @property
    def _own_unit(self) -> Unit:
        """The unit that results are in."""
        return next(iter(self.units.values()))

    def _label(self) -> str:
        """Names this system in seeds and scan files, so it must not change between versions."""
        return " ".join([self.key, *(f"{n}={text}" for n, text in sorted(self._changes().items()))])

    def _check_mode(self, mode: str) -> None:
        if mode not in self.modes:
            raise InputError(f"mode must be {' or '.join(self.modes)} for {self.key}, not {mode!r}")

    def _checked(self, orders: Any, mode: str) -> tuple[int, ...]:
        layers = Layers(orders=orders, mode=mode)
        self._check_mode(mode)
        if not self._degenerate():
            self._branching(mode).check(layers.orders)
        return layers.orders

    # What a model defines.

    def _branching(self, mode: str) -> Branching:
        raise NotImplementedError

    def _scaling(self) -> Scaling:
        raise NotImplementedError

    def _degenerate(self) -> Threshold | None:
        """The answer to every question, where the system percolates always or never."""
        return None

    def _known_threshold(self) -> Threshold | None:
        """The threshold, where it needs no sampling."""
        return None

    def _boxes(self) -> Boxes:
        raise InputError(f"{self.key} has no direct simulation in a box; use estimate")

    def _usual_rtol(self) -> float:
        return 1e-3
