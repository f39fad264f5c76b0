"""Computations in the background. A page says what it wants, and reads what there is so far."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, Generic, TypeVar

from percolab import Estimate, InputError, Kind, Model, Simulation, Threshold
from percolab.options import ORIGIN

T = TypeVar("T")
E = TypeVar("E", bound=Estimate)

SECONDS = 60.0  # the budget of each computation on a page
HEAD_START = 0.6  # seconds for which the quick curves have the cores to themselves
_KEPT = 48

# Shared by all visitors, so that a class which follows one link computes it once.
_finished: OrderedDict[Hashable, "Job[Any]"] = OrderedDict()
_running: dict[Hashable, "Job[Any]"] = {}
_lock = threading.Lock()


class Job(Generic[T]):
    """`work` takes `progress` to report with, and the event `stop`, like `Model.threshold`."""

    def __init__(self, key: Hashable, work: Callable[..., T]) -> None:
        self.key, self._work, self._stop = key, work, threading.Event()
        self.running, self.error = True, ""
        self.refusal: InputError | None = None
        self.result: T | None = None
        self._watchers: dict[object, Callable[[], None]] = {}

    @classmethod
    def join(
        cls,
        key: Hashable,
        work: Callable[..., T],
        shared: bool,
        who: object,
        notify: Callable[[], None],
    ) -> "Job[T]":
        """A new job, or a `shared` one with this key that has been started or finished."""
        with _lock:
            known = (_finished.get(key) or _running.get(key)) if shared else None
            job = known or cls(key, work)
            if job.running:
                job._watchers[who] = notify  # noqa: SLF001
            if shared and not known:
                _running[key] = job
        if not known:
            threading.Thread(target=job._run, name="percolab-job", daemon=True).start()  # noqa: SLF001
        return job

    def leave(self, who: object) -> None:
        """The work stops once nobody waits for it."""
        with _lock:
            self._watchers.pop(who, None)
            if self.running and not self._watchers:
                self._stop.set()
                self._withdraw()

    def _withdraw(self) -> bool:
        """Whether it was on offer to others."""
        return _running.get(self.key) is self and bool(_running.pop(self.key))

    def _report(self, result: T) -> None:
        self.result = result
        self._notify()

    def _notify(self) -> None:
        with _lock:
            watchers = list(self._watchers.values())
        for notify in watchers:
            notify()

    def _run(self) -> None:
        try:
            self.result = self._work(progress=self._report, stop=self._stop)
        except InputError as error:
            self.refusal, self.error = error, str(error)
        except Exception as error:
            logging.getLogger("percolab").exception("a computation failed")
            self.error = f"the computation failed with {type(error).__name__}; see the server's log"
        finally:
            with _lock:
                self.running = False
                if self._withdraw() and self.converged and not self.error:
                    _finished[self.key] = self
                    while len(_finished) > _KEPT:
                        _finished.popitem(last=False)
            self._notify()

    @property
    def progress(self) -> float:
        return getattr(self.result, "progress", 0.0) if self.running else 1.0

    @property
    def converged(self) -> bool:
        return getattr(self.result, "converged", True)


class Jobs:
    """One page's jobs, by name. A redraw stands between `begin` and `end`."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify
        self._jobs: dict[str, Job[Any]] = {}
        self._wanted: set[str] = set()
        self._criteria: tuple[str, dict[str, Threshold]] = "", {}
        self.unfinished: set[Job[Any]] = set()  # those that were running when this redraw read them

    def begin(self) -> None:
        self._wanted, self.unfinished = set(), set()

    def want(self, name: str, key: Hashable, work: Callable[..., T], shared: bool = True) -> Job[T]:
        """The job for this key, started if it is new; it cancels the one that had its name.

        A `shared` result must depend on the key alone: other visitors may get it too.
        """
        self._wanted.add(name)
        job = self._jobs.get(name)
        if job is None or job.key != (name, key):
            if job:
                job.leave(self)
            job = self._jobs[name] = Job.join((name, key), work, shared, self, self._notify)
        if job.running:
            self.unfinished.add(job)
        return job

    def estimate(self, model: Model, rtol: float, delay: float = HEAD_START) -> Job[Estimate]:
        return self._after_the_curves("estimate", model, model.estimate, rtol, delay)

    def simulate(self, model: Model, rtol: float) -> Job[Simulation]:
        return self._after_the_curves("simulate", model, model.simulate, rtol, HEAD_START)

    def _after_the_curves(
        self, name: str, model: Model, method: Callable[..., E], rtol: float, delay: float
    ) -> Job[E]:
        def work(progress: Callable[[E], None], stop: threading.Event) -> E:
            if model.needs_sampling:
                stop.wait(delay)
            return method(rtol=rtol, max_seconds=SECONDS, progress=progress, stop=stop)

        return self.want(name, (model.system.identity, rtol), work)

    def criteria(self, model: Model) -> dict[str, Threshold]:
        """They take milliseconds, so they are found at once, and kept while the model stays."""
        if self._criteria[0] != model.identity:
            self._criteria = model.identity, model.criteria()
        return self._criteria[1]

    def bounds(self, model: Model) -> list[Threshold]:
        """The cheap lower bounds: among the criteria, and the first two roots from the origin."""

        def work(stop: threading.Event, **_: object) -> tuple[Threshold, ...]:
            stop.wait(HEAD_START if model.needs_sampling else 0.0)
            with suppress(InputError):  # the page's own computations say what is wrong
                if model.branching(ORIGIN).root_kind(1) == Kind.BOUND:
                    orders = range(1, min(2, model.max_order()) + 1)
                    return model.threshold(orders, rtol=0.01, max_seconds=1.0, stop=stop).roots
            return ()

        roots = self.want("bounds", model.identity, work).result or ()
        found = [*self.criteria(model).values(), *roots]
        return [result for result in found if result.kind == Kind.BOUND]

    def end(self) -> None:
        """Cancel the jobs that this redraw has not asked for."""
        for name in self._jobs.keys() - self._wanted:
            self._jobs.pop(name).leave(self)

    def cancel_all(self) -> None:
        while self._jobs:
            self._jobs.popitem()[1].leave(self)

    def all(self) -> list[Job[Any]]:
        return list(self._jobs.values())
