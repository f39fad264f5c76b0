"""Computations in the background. A page says what it wants, and reads what there is so far."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from percolab import Estimate, InputError, Model, Simulation, Threshold

T = TypeVar("T")
E = TypeVar("E", bound=Estimate)

SECONDS = 60.0  # the budget of each computation on a page
_HEAD_START = 0.4  # seconds for which the quick curves have the cores to themselves
_KEPT = 24
_finished: OrderedDict[Hashable, Any] = OrderedDict()  # shared by all visitors
_finished_lock = threading.Lock()


class Job(Generic[T]):
    """`work` takes `progress` to report with, and the event `stop`, like `Model.threshold`."""

    def __init__(
        self, key: Hashable, work: Callable[..., T], notify: Callable[[], None], shared: bool
    ) -> None:
        self.key, self.stop = key, threading.Event()
        self.error = ""
        self.refusal: InputError | None = None
        with _finished_lock:
            self.result: T | None = _finished.get(key) if shared else None
        self.running = self.result is None
        if self.running:
            arguments = work, notify, shared
            threading.Thread(
                target=self._run, args=arguments, name="percolab-job", daemon=True
            ).start()

    def _run(self, work: Callable[..., T], notify: Callable[[], None], shared: bool) -> None:
        def report(result: T) -> None:
            self.result = result
            notify()

        try:
            self.result = work(progress=report, stop=self.stop)
            if shared and not self.stop.is_set() and self.converged:
                with _finished_lock:
                    _finished[self.key] = self.result
                    while len(_finished) > _KEPT:
                        _finished.popitem(last=False)
        except InputError as error:
            self.refusal, self.error = error, str(error)
        except Exception as error:
            logging.getLogger("percolab").exception("a computation failed")
            self.error = f"the computation failed with {type(error).__name__}; see the server's log"
        finally:
            self.running = False
            notify()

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
        self.unfinished = False  # whether this redraw has read a result that may still change

    def begin(self) -> None:
        self._wanted, self.unfinished = set(), False

    def want(self, name: str, key: Hashable, work: Callable[..., T], shared: bool = True) -> Job[T]:
        """The job for this key, started if it is new; it cancels the one that had its name.

        A `shared` result must depend on the key alone: other visitors may get it too.
        """
        self._wanted.add(name)
        job = self._jobs.get(name)
        if job is None or job.key != (name, key):
            if job:
                job.stop.set()
            job = self._jobs[name] = Job((name, key), work, self._notify, shared)
        self.unfinished |= job.running
        return job

    def estimate(self, model: Model, rtol: float) -> Job[Estimate]:
        return self._after_the_curves("estimate", model, model.estimate, rtol)

    def simulate(self, model: Model, rtol: float) -> Job[Simulation]:
        return self._after_the_curves("simulate", model, model.simulate, rtol)

    def _after_the_curves(
        self, name: str, model: Model, method: Callable[..., E], rtol: float
    ) -> Job[E]:
        def work(progress: Callable[[E], None], stop: threading.Event) -> E:
            if model.needs_sampling:
                stop.wait(_HEAD_START)
            return method(rtol=rtol, max_seconds=SECONDS, progress=progress, stop=stop)

        return self.want(name, (model.system.identity, rtol), work)

    def criteria(self, model: Model) -> dict[str, Threshold]:
        """They take milliseconds, so they are found at once, and kept while the model stays."""
        if self._criteria[0] != model.identity:
            self._criteria = model.identity, model.criteria()
        return self._criteria[1]

    def end(self) -> None:
        """Cancel the jobs that this redraw has not asked for."""
        for name in self._jobs.keys() - self._wanted:
            self._jobs.pop(name).stop.set()

    def cancel_all(self) -> None:
        while self._jobs:
            self._jobs.popitem()[1].stop.set()

    def all(self) -> list[Job[Any]]:
        return list(self._jobs.values())
