"""A scan held in memory: a rough pass over the whole grid, and then the precise one."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from percolab import InputError, Model
from percolab.files import Source
from percolab.options import ORIGIN, Conduction, Layers, Option, Settings
from percolab.scans.axes import axis_names, axis_option
from percolab.scans.plan import POINT_SECONDS, SCAN_RTOL, Plan, Row, machine_failed
from percolab.scans.recipes import as_command, as_python
from percolab.scans.table import MAX_BYTES, Table, read_table

_Place = tuple[int, int | None]  # a row's point and order

_ROUGH_RTOL, _ROUGH_SECONDS = 0.03, 2.0  # for each point of the first pass, which is a preview
# A rough row is saved as one that ran out of time, so `percolab scan` computes it again.
_ROUGH = {"converged": False, "note": "rough", "max_seconds": _ROUGH_SECONDS}
_WORST_TO_BEST = ("rough", "failed", "short", "precise")
_keeping = threading.Lock()  # one thread may merge while another runs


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
    model, vary, quantity, orders, mode, density, junction, body, rtol, max_seconds, seed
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
    conduction
        For a conductivity, `density`, `junction` and `body` at the first point, by name. Otherwise
        it is empty.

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
        density: float | None = None,
        junction: float = 1.0,
        body: float = 0.0,
        rtol: float = SCAN_RTOL,
        max_seconds: float = POINT_SECONDS,
        seed: int = Settings.seed,
    ) -> None:
        settings = Settings(rtol=rtol, max_seconds=max_seconds, seed=seed)
        layers = Layers(orders=orders, mode=mode)
        conduction = Conduction(density=density, junction=junction, body=body)
        self._begin(Plan.checked(model, vary, quantity, layers, settings, conduction))
        self._ranges = {
            name: "".join(text.split())
            for name, text in vary.items()
            if isinstance(text, str) and ":" in text
        }

    def _begin(self, plan: Plan) -> None:
        self._columns = plan.columns
        self._plan, self._ranges = plan, {}
        self._points: dict[int, list[Row]] = {}
        self._added: dict[str, dict[_Place, object]] = {}  # the user's columns, by name
        self.model, self.axes, self.identity = plan.model, plan.axes, plan.identity
        self.quantity, self.orders, self.mode = plan.task.quantity, plan.task.orders, plan.task.mode
        self.rtol, self.seed = plan.task.rtol, plan.task.seed
        self.conduction = dict(plan.task.conduction)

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
            The scan with its finished points, and any columns that were added to the file; `run`
            computes the rest. If the file was computed with another default cut-off for its
            crystal, the model states that cut-off.
        """
        table = read_table(source, max_bytes)
        if not table.rows:
            raise InputError("the scan has no finished points")
        scan, table = cls.__new__(cls), table.with_cutoff_stated()
        scan._load(table)  # noqa: SLF001
        return scan

    def _load(self, table: Table) -> None:
        self._begin(plan := table.plan())
        plan.check_settings(table.rows)
        self._columns = plan.columns_beside(table.columns)
        ours = set(plan.columns)
        self._added = {name: {} for name in table.columns if name not in ours}
        for row in table.whole_points(plan.task.rows).rows:
            point = plan.point_of(row)
            for name, cells in self._added.items():
                if (cell := row.pop(name, None)) is not None:
                    cells[point, row.get("order")] = cell
            self._points.setdefault(point, []).append(row | {"point": point})

    def merge(self, other: "Scan") -> Self:
        """Take from another copy of this scan what this one lacks. It may be running meanwhile.

        Each point keeps the better of its two results: a precise one, or else the one that had
        more time. Points at which the other's machine failed are left to be computed again.
        Columns that were added to a file are joined; where both fill a cell, `other` wins.

        Parameters
        ----------
        other
            A scan with the same `identity`, such as one from `read`. It is not changed.

        Returns
        -------
        Scan
            This scan.
        """
        if other.identity != self.identity:
            raise InputError("a scan can only be merged with one that has the same settings")
        points, added = dict(other._points), other._added  # noqa: SLF001
        for side in (points, dict(self._points)):
            if self._plan.has_former_cutoffs(rows[0] for rows in side.values()):
                self._plan.refuse_former_cutoffs("the scan")
        for point, rows in points.items():
            if not machine_failed(rows[0]):
                self._keep(point, rows)
        self._added = self._added | {
            name: self._added.get(name, {}) | cells for name, cells in added.items()
        }
        return self

    def _keep(self, point: int, rows: list[Row]) -> None:
        with _keeping:
            if point not in self._points or _merit(rows) > _merit(self._points[point]):
                self._points[point] = rows

    @staticmethod
    def variable_options(model: Model, quantity: str = "threshold") -> list[str]:
        """Return the names of the options that a scan of this `model` and `quantity` can vary."""
        return axis_names(model, quantity)

    @staticmethod
    def option(model: Model, name: str) -> Option:
        """Return the option of this `name`: one of the `model`, or of `options.Conduction`."""
        return axis_option(model, name)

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
            # One at a time, since a merge may bring some of them.
            left = (point for point in range(len(self)) if self._needs(point, rough))
            for point, results in plan.run(left, workers, stop or threading.Event()):
                rows = self._plan.complete(point, results)
                self._keep(point, [r | _ROUGH if rough and not r["error"] else r for r in rows])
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
        rows, added = [row for point in sorted(points) for row in points[point]], self._added
        if rows and 0 not in points:  # the file must still tell the whole grid
            rows[0] = rows[0] | {"grid": self._plan.grid}
        if added:
            rows = [
                row | {n: cells.get((row["point"], row.get("order"))) for n, cells in added.items()}
                for row in rows
            ]
        return Table([*self._columns, *added], rows)


def _merit(rows: list[Row]) -> tuple[int, float]:
    state = _state(rows)
    return _WORST_TO_BEST.index(state), (rows[0].get("max_seconds") or 0) * (state == "short")


def _state(rows: list[Row]) -> str:
    if any(row.get("error") for row in rows):
        return "failed"
    if rows[0].get("note") == "rough":
        return "rough"
    return "precise" if all(row["converged"] for row in rows) else "short"
