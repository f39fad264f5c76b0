"""Write a scan as CSV, and read it back even after a crash or a spreadsheet has changed it."""

import codecs
import csv
import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from percolab import InputError, Kind, Model, available_models
from percolab.files import Source, as_spreadsheet_text, read_text, to_number
from percolab.options import Conduction, Layers, Real, RealList, Settings, quoted
from percolab.scans.axes import CONDUCTIVITY
from percolab.scans.cutoffs import WHOLE_SHELL
from percolab.scans.plan import (
    FORMAT_VERSION,
    POINT_SECONDS,
    RESULT_COLUMNS,
    SCAN_COLUMNS,
    Plan,
    Row,
)

MAX_BYTES = 1_000_000_000

_REQUIRED = ("point", "value", "stderr", "kind", "model", "scan", "format_version")
_COMMENTS = ("#", "%", "//")
_WHOLE = {"point", "order", "seed", "format_version"}
_REAL = {"value", "stderr", "rtol", "max_seconds"}
_TRUE = {"true", "1", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro", "sant", "prawda"}


def to_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(as_spreadsheet_text, row) for row in rows)
    return text.getvalue().encode()


@dataclass
class Table:
    columns: list[str]
    rows: list[Row]

    def to_csv(self) -> bytes:
        """Return the file's bytes, with a byte-order mark that tells Excel that ρd³ is UTF-8."""
        rows = ([row.get(column) for column in self.columns] for row in self.rows)
        return codecs.BOM_UTF8 + to_csv([self.columns, *rows])

    def to_frame(self) -> pd.DataFrame:
        """Return the rows in the order of the grid, with the types that `pandas.read_csv` gives."""
        rows = sorted(self.rows, key=lambda row: (row["point"], row.get("order") or 0))
        text = io.BytesIO(Table(self.columns, rows).to_csv())
        return pd.read_csv(text, low_memory=False)

    def whole_points(self, rows_per_point: int) -> "Table":
        """Drop repeated rows, and the points that lack a row."""
        rows = {(row["point"], row.get("order")): row for row in self.rows}
        counts = Counter(point for point, _ in rows)
        return Table(
            self.columns, [r for r in rows.values() if counts[r["point"]] >= rows_per_point]
        )

    def with_cutoff_stated(self) -> "Table":
        """Write an earlier default cut-off into the rows; if they have several, note that."""
        plan = self.plan()
        if not plan.has_former_cutoffs(self.rows):
            return self
        if len(plan.former_cutoffs) > 1:
            note = "with an earlier default cut-off, which may split the first shell"
            return Table(self.columns, [r | {"note": r.get("note") or note} for r in self.rows])
        [cutoff] = plan.former_cutoffs
        stated = replace(plan, model=plan.model.replace(cutoff=cutoff))
        changes = {"cutoff": cutoff, "scan": stated.identity}
        former = plan.identity.removesuffix(WHOLE_SHELL)
        rows = [r | (changes if r["scan"] == former else {"cutoff": cutoff}) for r in self.rows]
        return Table(self.columns, rows)

    def plan(self) -> Plan:
        """Reconstruct the scan that the rows belong to, as far as they tell."""
        first = min(self.rows, key=lambda row: row["point"])
        if first["model"] not in available_models():
            raise InputError(f"the scan's model {quoted(first['model'])} is not installed here")
        kind, names = available_models()[first["model"]], str(first.get("vary") or "").split()
        given = {name: first[name] for name in kind.options() if first.get(name) is not None}
        if digests := [name for name, text in given.items() if str(text).startswith("sha256:")]:
            raise InputError(
                f"the scan holds only a digest of its {digests[0]}; point 0 would have it"
            )
        model = kind(**{name: kind.option(name).parse(str(text)) for name, text in given.items()})
        vary = {
            name: " ".join(dict.fromkeys(str(r.get(name)) for r in self.rows)) for name in names
        }
        vary |= dict(part.split("=", 1) for part in str(first.get("grid")).split() if "=" in part)
        orders = {row["order"] for row in self.rows if row.get("order")}
        layers = Layers(orders=orders, mode=first.get("mode")) if orders else Layers()
        # A rough row states the short time of its preview, which is not the scan's.
        times = (row.get("max_seconds") for row in self.rows if row.get("note") != "rough")
        seconds = max(filter(None, times), default=POINT_SECONDS)
        settings = Settings(max_seconds=seconds, **{n: first.get(n) for n in ("rtol", "seed")})
        quantity = str(first.get("quantity"))
        ours = Conduction.options() if quantity == CONDUCTIVITY else {}
        conduction = Conduction(**{name: first[name] for name in ours if name in first})
        return Plan.checked(model, vary, quantity, layers, settings, conduction)


def read_table(source: Source, max_bytes: int = MAX_BYTES) -> Table:
    """Read a scan's file, leaving out a last row that was cut short."""
    lines = read_text(source, max_bytes, cut_short=True).split("\n")
    start = next((n for n, line in enumerate(lines[:20]) if "format_version" in line.lower()), None)
    if start is None:
        raise InputError("this is not a percolab scan: its header has no column format_version")
    separator = max(",;\t|", key=lines[start].count)
    reader = csv.reader(
        (f"{line}\n" for line in lines[start:]), delimiter=separator, skipinitialspace=True
    )
    csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))
    try:
        records = [(start + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {start + reader.line_num} cannot be read: {error}") from None

    names = [_column_name(cell) for cell in records[0][1]]
    if missing := [name for name in _REQUIRED if name not in names]:
        raise InputError(f"this is not a whole percolab scan: it has no column {missing[0]}")
    records = [
        (n, cells) for n, cells in records[1:] if any(cells) and not cells[0].startswith(_COMMENTS)
    ]
    rows = [(line, dict(zip(names, cells, strict=False))) for line, cells in records]
    if rows and not rows[-1][1].get("format_version") and rows[-1][1]["point"].isdecimal():
        rows.pop()
    return Table([name for name in names if name], [_typed(line, row) for line, row in rows])


def _column_name(cell: str) -> str:
    """Return a column of the format in lower case, and one that the user added as it is."""
    known = {*_REQUIRED, *_WHOLE, *_REAL}
    if cell.isupper():
        known |= {*RESULT_COLUMNS, *SCAN_COLUMNS, "quantity", "mode", *Conduction.options()}
        known |= {name for model in available_models().values() for name in model.options()}
    return cell.lower() if cell.lower() in known else cell


def _typed(line: int, cells: dict[str, str]) -> Row:
    version = to_number(cells.get("format_version", ""))
    if version is not None and version > FORMAT_VERSION:
        raise InputError(f"line {line} has format version {version:g}; it needs a newer percolab")
    if version is None or not cells.get("model") or not cells.get("point"):
        raise InputError(f"line {line} is not a row of a percolab scan")
    options = available_models().get(cells["model"], Model).options()
    if cells.get("quantity") == CONDUCTIVITY:
        options |= Conduction.options()
    numeric = {n for n, o in options.items() if isinstance(o, Real) and not isinstance(o, RealList)}

    row: Row = {name: cell or None for name, cell in cells.items() if name}
    for name in (_WHOLE | _REAL | numeric) & {name for name in row if row[name]}:
        if (number := to_number(cells[name])) is None:
            raise InputError(f"line {line}: {name} must be a number, not {quoted(cells[name])}")
        whole = name in _WHOLE or (name in numeric and isinstance(options[name].default, int))
        row[name] = int(cells[name] if cells[name].isdecimal() else number) if whole else number
    if row.get("kind") not in (None, *Kind):
        raise InputError(
            f"line {line}: kind must be one of {', '.join(Kind)}, not {quoted(row['kind'])}"
        )
    row["converged"] = cells.get("converged", "").lower() in _TRUE
    return row
