"""The job that samples the curves E[X_k] for the page "Threshold"."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from percolab import Model, SurfaceActivity, Unit
from percolab.options import HALF_SPACE, ORIGIN
from percolab_dashboard.jobs import SECONDS, Job, Jobs

_MAX_ACTIVITY = {ORIGIN: 5.0, HALF_SPACE: 2.2}  # carries the curves past the threshold
_PATIENCE = 0.5  # seconds for which the page waits to draw all the curves at once
_DRAWING_SECONDS = 0.15  # for which sampling then rests, and leaves the cores to the redraw


@dataclass(frozen=True)
class Curves:
    """The job, and what it was asked."""

    model: Model
    mode: str
    orders: tuple[int, ...]
    unit: Unit
    job: Job[SurfaceActivity]
    asked_at: float

    @property
    def is_whole(self) -> bool:
        """Whether every curve is there, if only roughly, or no more will come."""
        result = self.job.result
        return not self.job.running or bool(result and len(result.curves) == len(self.orders))

    @property
    def is_near(self) -> bool:
        """Whether curves are missing, and it is worth waiting for them."""
        return not self.is_whole and time.monotonic() < self.asked_at + _PATIENCE


def ask_for_curves(
    jobs: Jobs,
    model: Model,
    mode: str,
    orders: tuple[int, ...],
    unit: Unit,
    rtol: float,
    before: Curves | None,
) -> Curves:
    work = partial(_sample, model, mode, orders, rtol)
    job = jobs.want("curves", (model.identity, rtol, orders, mode), work)
    if before and before.job is job:
        return replace(before, unit=unit)
    return Curves(model, mode, orders, unit, job, time.monotonic())


def _sample(
    model: Model,
    mode: str,
    orders: tuple[int, ...],
    rtol: float,
    progress: Callable[[SurfaceActivity], None],
    stop: threading.Event,
) -> SurfaceActivity:
    has_rested = False

    def report(result: SurfaceActivity) -> None:
        nonlocal has_rested
        progress(result)
        if len(result.curves) == len(orders) and result.progress < 1 and not has_rested:
            has_rested = True
            stop.wait(_DRAWING_SECONDS)

    return model.threshold(
        orders,
        mode,
        max_activity=_MAX_ACTIVITY[mode],
        rtol=rtol,
        max_seconds=SECONDS,
        progress=report,
        stop=stop,
    )
