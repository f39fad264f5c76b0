"""A scan's definition, and the rows that one of its points yields."""

import hashlib
import json
import math
import re
import threading
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np

from percolab import ConductivityPoint, InputError, Model, Threshold, __version__
from percolab.options import (
    QUANTITIES,
    Choice,
    Conduction,
    Layers,
    Option,
    Options,
    Settings,
    named,
    quoted,
)
from percolab.scans.axes import (
    CONDUCTIVITY,
    axis_names,
    axis_option,
    axis_text,
    axis_values,
    check_points,
)
from percolab.scans.cutoffs import WHOLE_SHELL, first_shells

Row = dict[str, Any]
Finished = Generator[tuple[int, list[Row]], None, None]  # points, each with its rows

FORMAT_VERSION = 1
POINT_SECONDS = 600.0
SCAN_RTOL = 2e-3
RESULT_COLUMNS = ("value", "stderr", "kind", "unit", "converged", "note", "error", "method")
SCAN_COLUMNS = ("vary", "grid", "scan", "percolab_version", "format_version")
_SYSTEM_FAILURE = re.compile(r"failed: \w+Error\(")
_LONGEST_CELL = 2000  # a longer value stands at point 0, and its digest at the others
_ONLY_IF_SET = {"site_probability", "bond_probability"}  # format 1 began without these columns


@dataclass(frozen=True, kw_only=True)
class Task:
    """What to compute at a point."""

    quantity: str
    orders: tuple[int, ...]  # empty unless the quantity is "threshold"
    mode: str
    rtol: float
    max_seconds: float
    seed: int
    conduction: Mapping[str, float] = field(default_factory=dict)  # for a conductivity only

    def run(
        self, model: Model, workers: int | None, stop: threading.Event | None = None
    ) -> list[Row]:
        """Compute one row for each result. Any error but an `OSError` becomes a failed row."""
        keywords: dict[str, Any] = {"rtol": self.rtol, "max_seconds": self.max_seconds}
        keywords |= {"seed": self.seed, "workers": workers, "stop": stop}
        results: list[Threshold | ConductivityPoint]
        try:
            unit = model.unit.symbol
            if self.quantity == "threshold":
                results = list(model.threshold(self.orders, self.mode, **keywords).roots)
            elif self.quantity == CONDUCTIVITY:
                keywords |= self.conduction
                found = model.conductivity(**keywords)
                results, unit = list(found.points), found.unit
            else:
                results = [getattr(model, self.quantity)(**keywords)]
            rows = [_result_columns(result) | {"unit": unit} for result in results]
        except OSError:
            raise
        except Exception as error:
            reason = str(error) if isinstance(error, InputError) else repr(error)
            failure = {"converged": False, "error": " ".join(f"failed: {reason}".split())}
            rows = [failure] * self.rows
        orders = self.orders or (None,)
        return [
            {**row, "order": order, "percolab_version": __version__}
            for row, order in zip(rows, orders, strict=True)
        ]

    @property
    def rows(self) -> int:
        """The number of rows that a point yields."""
        return len(self.orders) or 1


def machine_failed(row: Row) -> bool:
    """Tell whether a row's error is the machine's, and not a refusal, which would only recur."""
    return bool(_SYSTEM_FAILURE.match(row.get("error") or ""))


def _result_columns(result: Threshold | ConductivityPoint) -> Row:
    fields = result.to_dict()
    return {key: fields[key] for key in ("value", "stderr", "kind", "method", "converged", "note")}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A task on a grid of models. The last axis varies fastest."""

    model: Model
    axes: Mapping[str, tuple[Any, ...]]
    task: Task

    @classmethod
    def checked(
        cls,
        model: Model,
        vary: Mapping[str, str | Iterable[Any]],
        quantity: str,
        layers: Layers,
        settings: Settings,
        conduction: Conduction,
    ) -> Self:
        named("quantity", Choice(QUANTITIES)).check(quantity)
        if not 1 <= len(vary) <= 2:
            raise InputError(f"a scan varies one or two options, not {len(vary)}")
        axes = {}
        for name, values in vary.items():
            if name not in (names := axis_names(model, quantity)):
                raise InputError(
                    f"a scan of {model.key} can vary {', '.join(names)}, not {quoted(name)}"
                )
            axes[name] = axis_values(axis_option(model, name), values)
        check_points(math.prod(map(len, axes.values())))
        roots = quantity == "threshold"
        if roots and layers.mode not in model.modes:
            modes = " or ".join(model.modes)
            raise InputError(f"mode must be {modes} for {model.key}, not {layers.mode!r}")
        first = {name: values[0] for name, values in axes.items()}
        if quantity == CONDUCTIVITY:
            _check_names(model)
            conduction = conduction.replace(**_only(first, conduction))
            _check_conduction(model, conduction, axes)
        elif unused := conduction.changes():
            raise InputError(f"{next(iter(unused))} is for a scan of the conductivity only")
        task = Task(
            quantity=quantity,
            orders=layers.orders if roots else (),
            mode=layers.mode if roots else "",
            rtol=settings.rtol,
            max_seconds=settings.max_seconds,
            seed=settings.seed,
            conduction=conduction.values() if quantity == CONDUCTIVITY else {},
        )
        return cls(model=model.replace(**_only(first, model)), axes=axes, task=task)

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def option(self, name: str) -> Option:
        return axis_option(self.model, name)

    def model_at(self, point: int) -> Model:
        return self.model.replace(**_only(self._values_at(point), self.model))

    def task_at(self, point: int) -> Task:
        varied = {n: v for n, v in self._values_at(point).items() if n in self.task.conduction}
        return replace(self.task, conduction={**self.task.conduction, **varied})

    def _values_at(self, point: int) -> dict[str, Any]:
        indices = np.unravel_index(point, [len(values) for values in self.axes.values()])
        values = zip(self.axes.items(), indices, strict=True)
        return {name: axis[index] for (name, axis), index in values}

    def run(self, points: Iterable[int], workers: int | None, stop: threading.Event) -> Finished:
        """Yield each point with its rows, computed on this machine on `workers` threads."""
        for point in points:
            results = self.task_at(point).run(self.model_at(point), workers, stop)
            if stop.is_set():  # the point was cut short
                return
            yield point, results

    def point_of(self, row: Row) -> int:
        """Return the point that a saved row belongs to, even if the saved grid was another."""
        if row["scan"] == self.identity and 0 <= row["point"] < len(self):
            return int(row["point"])
        try:
            indices = [
                values.index(self.option(name).parse(str(row.get(name))))
                for name, values in self.axes.items()
            ]
        except ValueError:
            raise InputError(f"point {row['point']} does not lie on the scan's grid") from None
        return int(np.ravel_multi_index(indices, [len(values) for values in self.axes.values()]))

    def check_settings(self, rows: list[Row]) -> None:
        """Refuse saved rows among which some were pasted from a scan with other settings."""
        first = min(rows, key=lambda row: row["point"])
        fixed = [n for n in (*self.model.options(), *self.task.conduction) if n not in self.axes]
        for row in rows:
            if row["scan"] in (self.identity, first["scan"]):
                continue
            for name in ("model", "quantity", "mode", "seed", "rtol", *fixed):
                if row.get(name) != first.get(name):
                    words = name.replace("_", " ")
                    raise InputError(f"the file mixes scans that differ in their {words}")

    def axis_text(self, name: str) -> str:
        return axis_text(self.option(name), self.axes[name])

    @cached_property
    def grid(self) -> str:
        return " ".join(f"{name}={self.axis_text(name)}" for name in self.axes)

    @cached_property
    def identity(self) -> str:
        """A digest that differs between any two scans with different results.

        Options at their default are left out, so that a later version with more options still
        knows its scans.
        """
        task, grid = self.task, self.grid
        lists = [value for axis in self.axes.values() for value in axis if isinstance(value, tuple)]
        if len(set(map(len, lists))) == 1:  # format 1 digests lists of one length with commas
            grid = grid.replace("/", ",")
        parts = [self.model.identity, grid, task.quantity, task.orders, task.mode]
        parts += sorted(task.conduction.items())
        digest = hashlib.sha256(json.dumps([*parts, task.rtol, task.seed]).encode())
        return f"scan-{digest.hexdigest()[:12]}{WHOLE_SHELL if self.former_cutoffs else ''}"

    @cached_property
    def former_cutoffs(self) -> set[float]:
        """The default cut-offs that percolab 0.2 gave the points; empty if they are still those."""
        shells = [] if "cutoff" in self.axes else first_shells(self.model, self.axes.get("species"))
        moved = any(shell.nearest < shell.distance for shell in shells)
        return {shell.nearest for shell in shells} if moved else set()

    def has_former_cutoffs(self, rows: Iterable[Row]) -> bool:
        """Tell whether saved rows were computed with other default cut-offs than this plan's."""
        suffixed = (str(row["scan"]).endswith(WHOLE_SHELL) for row in rows)
        return bool(self.former_cutoffs) and not all(suffixed)

    def refuse_former_cutoffs(self, name: str) -> NoReturn:
        listed = " and ".join(f"{cutoff:g}" for cutoff in sorted(self.former_cutoffs))
        one = len(self.former_cutoffs) == 1
        how = f"give the cut-off {listed} to continue it, or " if one else ""
        raise InputError(
            f"{name} was computed with bonds up to {listed} Å, an earlier default that takes only "
            f"part of the first shell; {how}start a new scan"
        )

    @property
    def columns(self) -> list[str]:
        unlisted = {*self.axes, *(_ONLY_IF_SET - set(self.model.changes()))}
        fixed = [n for n in (*self.model.options(), *self.task.conduction) if n not in unlisted]
        order, mode = (["order"], ["mode"]) if self.task.orders else ([], [])
        request = ["model", *fixed, "quantity", *mode, "seed", "rtol", "max_seconds"]
        return ["point", *self.axes, *order, *RESULT_COLUMNS, *request, *SCAN_COLUMNS]

    def columns_beside(self, saved: list[str]) -> list[str]:
        """Return `columns`, without the options at their default that a `saved` header lacks."""
        idle = set(self.model.options()) - {*saved, *self.axes, *self.model.changes()}
        return [column for column in self.columns if column not in idle]

    def complete(self, point: int, results: list[Row]) -> list[Row]:
        """Add to a point's results all the columns that it takes to reproduce them."""
        model, task = self.model_at(point), self.task_at(point)
        shared = {name: _cell(model, name, point == 0) for name in model.options()}
        shared |= task.conduction
        shared |= {"point": point, "model": model.key, "quantity": task.quantity, "mode": task.mode}
        shared |= {"seed": task.seed, "rtol": task.rtol, "max_seconds": task.max_seconds}
        shared |= {"vary": " ".join(self.axes), "grid": self.grid if point == 0 else None}
        shared |= {"scan": self.identity, "format_version": FORMAT_VERSION}
        return [{name: (row | shared).get(name) for name in self.columns} for row in results]


def _only(values: Mapping[str, Any], owner: Options) -> dict[str, Any]:
    """Keep the values whose names are options of the `owner`."""
    return {name: value for name, value in values.items() if name in owner.options()}


def _check_names(model: Model) -> None:
    if taken := sorted(Conduction.options().keys() & model.options().keys()):
        raise InputError(f"a scan of the conductivity needs the name of the option {taken[0]!r}")


def _check_conduction(model: Model, conduction: Conduction, axes: Mapping[str, object]) -> None:
    """Refuse at once what would fail at every point."""
    if conduction.density is None:
        raise InputError("a scan of the conductivity needs a density: give one, or vary it")
    if conduction.body and "body" not in axis_names(model, CONDUCTIVITY):
        raise InputError("only sticks and rods have a resistance along the body; leave it at 0")
    if not (model.can_conduct or (type(model)().can_conduct and _only(axes, model))):
        model.conductivity(0.0)  # which says why not


def _cell(model: Model, name: str, in_full: bool) -> Any:
    value, option = getattr(model, name), model.option(name)
    if not isinstance(value, tuple | str):
        return value
    # A spreadsheet could take 2,4 for a decimal number.
    text = option.to_text(value).replace(",", " ") if isinstance(value, tuple) else str(value)
    if in_full or len(text) <= _LONGEST_CELL:
        return text
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"
