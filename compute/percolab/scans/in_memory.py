"""A scan held in memory: a rough pass over the whole grid, and then the precise one."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from percolab import InputError, Model
from percolab.files import Source
from percolab.options import ORIGIN, Layers, Settings
from percolab.scans.axes import axis_names
from percolab.scans.plan import POINT_SECONDS, SCAN_RTOL, Plan, Row
from percolab.scans.recipes import as_command, as_python
from percolab.scans.runners import run_here
from percolab.scans.table import MAX_BYTES, Table, read_table

_ROUGH_RTOL, _ROUGH_SECONDS = 0.03, 2.0
# Marked so, a rough row is one that ran out of time, and `percolab scan` computes it again.
_ROUGH = {"converged": False, "note": "rough", "max_seconds": _ROUGH_SECONDS}


@dataclass(frozen=True)
class Counts:
    """Every point is in one of these states. `short` ones ran out of time."""

    waiting: int
    rough: int
    precise: int
    short: int
    failed: int


class Scan:
    """What `percolab.scan` computes, for programs that show it while it grows.

    It takes the same arguments. `run` may be stopped and called again.

    >>> from percolab import Tree
    >>> scan = Scan(Tree(), {"degrees": "3,5"}, "estimate")
    >>> scan.run().to_frame().value.tolist()
    [0.5, 0.25]
    """

    def __init__(
        self,
        model: Model,
        vary: Mapping[str, str | Iterable[object]],
        quantity: str = "threshold",
        *,
        orders: int | Iterable[int] = Layers.orders,
        mode: str = ORIGIN,
        rtol: float = SCAN_RTOL,
        max_seconds: float = POINT_SECONDS,
        seed: int = Settings.seed,
    ) -> None:
        settings = Settings(rtol=rtol, max_seconds=max_seconds, seed=seed)
        self._begin(Plan.checked(model, vary, quantity, Layers(orders=orders, mode=mode), settings))
        self._ranges = {
            name: "".join(text.split())
            for name, text in vary.items()
            if isinstance(text, str) and ":" in text
        }

    def _begin(self, plan: Plan) -> None:
        self._columns = plan.columns
        self._plan, self._ranges = plan, {}
        self._points: dict[int, list[Row]] = {}
        self.model, self.axes, self.identity = plan.model, plan.axes, plan.identity
        self.quantity, self.orders, self.mode = plan.task.quantity, plan.task.orders, plan.task.mode
        self.rtol, self.seed = plan.task.rtol, plan.task.seed

    @classmethod
    def read(cls, source: Source, *, max_bytes: int = MAX_BYTES) -> Self:
        """Return the scan of a file, with the points that it holds.

        If a crystal's default cut-off has changed since, the model states the one that was used.
        """
        table = read_table(source, max_bytes)
        if not table.rows:
            raise InputError("the scan has no finished points")
        scan, table = cls.__new__(cls), table.with_cutoff_stated()
        scan._begin(plan := table.plan())  # noqa: SLF001
        scan._columns = plan.columns_beside(table.columns)  # noqa: SLF001
        for row in table.whole_points(plan.task.rows).rows:
            point = plan.point_of(row)
            scan._points.setdefault(point, []).append(row | {"point": point})  # noqa: SLF001
        return scan

    @staticmethod
    def variable_options(model: Model) -> list[str]:
        """The options of a model that a scan can vary."""
        return axis_names(model)

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def counts(self) -> Counts:
        states = [_state(rows) for rows in list(self._points.values())]
        found = {name: states.count(name) for name in ("rough", "precise", "short", "failed")}
        return Counts(waiting=len(self) - len(states), **found)

    def run(
        self,
        *,
        workers: int | None = None,
        progress: Callable[[Self], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Self:
        """Compute the points that are missing or rough. `progress` is called after each."""
        unfinished = self.counts.waiting or self.counts.rough
        if unfinished and self._plan.has_former_cutoffs(self._table().rows):
            self._plan.refuse_former_cutoffs("the scan")
        passes = [self._plan]
        if self.rtol < _ROUGH_RTOL:
            quick = replace(self._plan.task, rtol=_ROUGH_RTOL, max_seconds=_ROUGH_SECONDS)
            passes.insert(0, replace(self._plan, task=quick))
        for plan in passes:
            rough = plan is not self._plan
            left = [point for point in range(len(self)) if self._needs(point, rough)]
            for point, results in run_here(plan, left, workers, stop or threading.Event()):
                rows = self._plan.complete(point, results)
                self._points[point] = [r | _ROUGH if rough and not r["error"] else r for r in rows]
                if progress:
                    progress(self)
        return self

    def _needs(self, point: int, rough: bool) -> bool:
        return point not in self._points or (not rough and _state(self._points[point]) == "rough")

    def to_frame(self) -> pd.DataFrame:
        return self._table().to_frame()

    def to_csv(self) -> bytes:
        """A scan file, which `percolab scan` can continue."""
        return self._table().to_csv()

    def command(self, out: str = "scan.csv") -> tuple[str, list[str]]:
        """The command that gives the same values, and the files in which it expects long lists."""
        return as_command(self._plan, self._ranges, out)

    def python(self, out: str = "scan.csv") -> str:
        """The same as a script."""
        return as_python(self._plan, out)

    def _table(self) -> Table:
        points = dict(self._points)
        return Table(self._columns, [row for point in sorted(points) for row in points[point]])


def _state(rows: list[Row]) -> str:
    if any(row.get("error") for row in rows):
        return "failed"
    if rows[0].get("note") == "rough":
        return "rough"
    return "precise" if all(row["converged"] for row in rows) else "short"
