"""Computations in the background. A page says what it wants, and reads what there is so far."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from percolab import InputError, Model

# Work takes a function to report with and an event that tells it to stop, like `Model.threshold`.
Work = Callable[..., Any]

_HEAD_START = 0.4  # seconds for which the quick curves have the cores to themselves
_KEPT = 24
_finished: OrderedDict[Hashable, Any] = OrderedDict()  # shared by all visitors
_finished_lock = threading.Lock()


class Job:
    def __init__(self, key: Hashable, work: Work, notify: Callable[[], None], shared: bool) -> None:
        self.key, self.stop = key, threading.Event()
        self.error = ""
        self.refusal: InputError | None = None
        with _finished_lock:
            self.result: Any = _finished.get(key) if shared else None
        self.running = self.result is None
        if self.running:
            arguments = work, notify, shared
            threading.Thread(
                target=self._run, args=arguments, name="percolab-job", daemon=True
            ).start()

    def _run(self, work: Work, notify: Callable[[], None], shared: bool) -> None:
        def report(result: Any) -> None:
            self.result = result
            notify()

        try:
            if (result := work(progress=report, stop=self.stop)) is not None:
                self.result = result
            if shared and not self.stop.is_set() and getattr(self.result, "converged", True):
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


class Jobs:
    """One page's jobs, by name."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify
        self._jobs: dict[str, Job] = {}
        self._wanted: set[str] = set()

    def want(self, name: str, key: Hashable, work: Work, shared: bool = True) -> Job:
        """The job for this key, started if it is new; it cancels the one that had its name.

        A `shared` result must depend on the key alone: other visitors may get it too.
        """
        self._wanted.add(name)
        job = self._jobs.get(name)
        if job is None or job.key != (name, key):
            if job:
                job.stop.set()
            job = self._jobs[name] = Job((name, key), work, self._notify, shared)
        return job

    def solve(self, model: Model, method: str, sampling: dict[str, Any]) -> Job:
        """The job of a model's estimate or simulation, to which its layers make no difference."""
        model = model.replace(layers="ball") if "layers" in model.options() else model

        def work(progress: Any, stop: threading.Event) -> Any:
            stop.wait(_HEAD_START)
            return getattr(model, method)(progress=progress, stop=stop, **sampling)

        return self.want(method, (model._label(), sampling["rtol"]), work)

    def drop_unwanted(self) -> None:
        """Cancel the jobs that nobody has asked for since the last call."""
        for name in self._jobs.keys() - self._wanted:
            self._jobs.pop(name).stop.set()
        self._wanted.clear()

    def all(self) -> list[Job]:
        return list(self._jobs.values())
