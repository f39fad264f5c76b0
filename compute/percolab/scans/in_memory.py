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
from percolab.scans.table import MAX_BYTES, Table, read_table

_ROUGH_RTOL, _ROUGH_SECONDS = 0.03, 2.0  # for each point of the first pass, which is a preview
# A rough row is saved as one that ran out of time, so `percolab scan` computes it again.
_ROUGH = {"converged": False, "note": "rough", "max_seconds": _ROUGH_SECONDS}


@dataclass(frozen=True)
class Counts:
    """How many of a scan's points are in each state.

    Attributes
    ----------
    waiting
        Not computed yet.
    rough
        Computed by the rough pass only.
    precise
        Computed to the precision asked for.
    short
        Computed, but not to that precision, as when the time ran out.
    failed
        Ended by an error.
    """

    waiting: int
    rough: int
    precise: int
    short: int
    failed: int


class Scan:
    """A scan held in memory, for programs that show it while it grows.

    It gives the same values as `percolab.scan`. Nothing is computed until `run` is called.
    ``len(scan)`` is the number of points.

    Parameters
    ----------
    model, vary, quantity, orders, mode, rtol, max_seconds, seed
        As for `percolab.scan`.

    Attributes
    ----------
    model
        The model at the first point.
    axes
        The values of each varied option, by name. The last option varies fastest.
    identity
        A digest that tells this scan from any other; it stands in the file's column `scan`.
    quantity, orders, mode, rtol, seed
        As given. `orders` and `mode` are empty unless the quantity is "threshold".

    Examples
    --------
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
        """Load a scan from its file.

        Parameters
        ----------
        source
            A path, or the file's bytes.
        max_bytes
            The size of the largest file to accept.

        Returns
        -------
        Scan
            The scan with its finished points; `run` computes the rest. If the file was computed
            with another default cut-off for its crystal, the model states that cut-off.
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
        """Return the names of the options of `model` that a scan can vary."""
        return axis_names(model)

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def counts(self) -> Counts:
        """The numbers of points that are `waiting`, `rough`, `precise`, `short` or `failed`.

        A short point was computed, but did not reach the precision.
        """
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
        """Compute the unfinished points: all of them roughly first, and then each precisely.

        Parameters
        ----------
        workers
            The number of threads; one for each processor by default.
        progress
            Called with this scan after each point.
        stop
            An event that another thread sets to end the call. A later call continues the scan.

        Returns
        -------
        Scan
            This scan.
        """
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
            for point, results in plan.run(left, workers, stop or threading.Event()):
                rows = self._plan.complete(point, results)
                self._points[point] = [r | _ROUGH if rough and not r["error"] else r for r in rows]
                if progress:
                    progress(self)
        return self

    def _needs(self, point: int, rough: bool) -> bool:
        return point not in self._points or (not rough and _state(self._points[point]) == "rough")

    def to_frame(self) -> pd.DataFrame:
        """Return the points computed so far, in the table that `percolab.scan` returns."""
        return self._table().to_frame()

    def to_csv(self) -> bytes:
        """Return the bytes of a scan file, which ``percolab scan`` can continue."""
        return self._table().to_csv()

    def command(self, out: str = "scan.csv") -> tuple[str, list[str]]:
        """Write the shell command that computes this scan.

        Parameters
        ----------
        out
            The name of the file that the command fills.

        Returns
        -------
        command : str
            One line, for sh, cmd.exe and PowerShell alike.
        files : list of str
            The files from which it reads options too long for a command. The user must save them.
        """
        return as_command(self._plan, self._ranges, out)

    def python(self, out: str = "scan.csv") -> str:
        """Return a Python script that computes this scan into the file `out`."""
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
