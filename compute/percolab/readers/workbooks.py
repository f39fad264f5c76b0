"""From an Excel workbook to the text that a paste of one of its sheets would give.

openpyxl reads .xlsx and xlrd reads .xls. Both hand over one row at a time, so a stray cell in a
far corner of a sheet meets a limit before it fills the memory.
"""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from percolab.errors import InputError, quoted

MAX_BYTES = 5_000_000
MAX_UNPACKED_BYTES = 25_000_000  # 100,000 rows of three numbers take 15 MB

_MAX_CELLS = 5_000_000  # blank ones too
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NOTE = re.compile(r"\n# (read sheet .* of the workbook, and ignored .*)\n*\Z")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number's format, a quoted % does not scale it

Rows = Iterable[list[str]]


def is_workbook(data: bytes) -> bool:
    """Tell whether a file starts as a workbook does. Any zip archive does."""
    return data.startswith((_ZIP, _OLE))


def workbook_text(data: bytes, limit: int, sheet: str = "") -> str:
    """Return one sheet as cells between tabs, with a line for each of its rows.

    `sheet` is its name or its number from 1. By default it is the first that holds a table. If
    others hold anything, a last line of comment names them, which `sheet_notes` finds again.
    """
    if len(data) > MAX_BYTES:
        raise InputError(f"the workbook holds more than the limit of {MAX_BYTES / 1e6:g} MB")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about its styles
            sheets = _xlsx_sheets(data) if data.startswith(_ZIP) else _xls_sheets(data)
            if sheet:
                rows = sheets[_find_sheet(list(sheets), sheet)]
                return _as_text(_filled(_Budget(limit).spent_on(rows)), limit)
            return _first_table(sheets, limit)
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries raise whatever their parsers meet
        raise InputError(
            "the file is no Excel workbook that can be read: it is damaged, has a password, or "
            "is another kind of document; save it as CSV"
        ) from None


def sheet_notes(text: str) -> list[str]:
    """Return what `workbook_text` noted of the other sheets, if anything."""
    return _NOTE.findall(text[-2000:])


def _find_sheet(names: list[str], sheet: str) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.lower(): name for name in names}
    if sheet.lower() not in known:
        raise InputError(f"the workbook has no sheet {quoted(sheet)}; it has {_listed(names)}")
    return known[sheet.lower()]


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:8])) + (" and more" if len(names) > 8 else "")


def _first_table(sheets: dict[str, Rows], limit: int) -> str:
    """A sheet of remarks, with one column and no number, gives way to a later one."""
    chosen, rows, with_content, budget = "", list[list[str]](), [], _Budget(limit)
    has_table = False
    for name, cells in sheets.items():
        if has_table:
            with_content += [name] if _may_hold_something(budget.spent_on(cells)) else []
        elif found := _filled(budget.spent_on(cells)):
            with_content.append(name)
            has_table = _is_table(found)
            if has_table or not rows:
                chosen, rows = name, found
    text = _as_text(rows, limit)
    if others := [name for name in with_content if name != chosen]:
        text += f"# read sheet {quoted(chosen)} of the workbook, and ignored {_listed(others)}\n"
    return text


def _is_table(rows: list[list[str]]) -> bool:
    return any(sum(map(bool, row)) > 1 or re.fullmatch(r"[-+\d.e]+", "".join(row)) for row in rows)


@dataclass
class _Budget:
    """Counts the cells and letters of all the sheets that are looked at."""

    limit: int
    cells: int = 0
    letters: int = 0

    def spent_on(self, rows: Rows) -> Iterator[list[str]]:
        _check_size(self.cells, self.letters, self.limit)
        for row in rows:
            self.cells += len(row) or 1
            self.letters += sum(map(len, row))
            _check_size(self.cells, self.letters, self.limit)
            yield row


def _may_hold_something(rows: Rows) -> bool:
    try:
        return any(map(any, rows))
    except InputError:  # too large to tell
        return True


def _filled(rows: Rows) -> list[list[str]]:
    """Collect the rows, without the blank cells at their ends and the blank rows at the end."""
    found = []
    for row in rows:
        while row and not row[-1]:
            row.pop()
        found.append(row)
    while found and not found[-1]:
        found.pop()
    return found


def _check_size(cells: int, letters: int, limit: int) -> None:
    if cells > _MAX_CELLS:
        raise InputError(
            f"the sheet spans more than the limit of {_MAX_CELLS:,} cells; "
            "copy the table to a new workbook"
        )
    if letters > limit:
        raise InputError(f"the sheet holds more than the limit of {limit / 1e6:g} MB of text")


def _as_text(rows: list[list[str]], limit: int) -> str:
    width = max(map(len, rows), default=0)
    _check_size(width * len(rows), 0, limit)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) if row else [] for row in rows)
    _check_size(0, text.tell(), limit)
    return text.getvalue()


def _cell_text(value: object, number_format: str) -> str:
    """Write a cell with all its digits, and a percentage as the sheet shows it."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split())
    if "%" in number_format and "%" in _LITERAL.sub("", number_format):
        return f"{100 * value:.15g}%"
    return repr(value).removesuffix(".0")


def _xlsx_sheets(data: bytes) -> dict[str, Rows]:
    """Return the visible sheets by name. A formula gives the value with which it was saved."""
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if not any(part.filename.startswith("xl/") and part.filename[-4:] == ".xml" for part in parts):
        raise InputError(
            "the file is a zip archive, but no Excel workbook; unpack it, or save it as .xlsx "
            "or CSV"
        )
    # zipfile unpacks no more of a part than its stated size.
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB; "
            "save the table alone as CSV"
        )
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs state a wrong size
        for row in sheet.iter_rows():
            yield ["" if c.value is None else _cell_text(c.value, c.number_format) for c in row]

    book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True, keep_links=False)
    return {sheet.title: rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}


def _xls_sheets(data: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            is_flag = cell.ctype == xlrd.XL_CELL_BOOLEAN
            return _cell_text(bool(cell.value) if is_flag else cell.value, "")
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell_text(cell.value, (style and style.format_str) or "")

    def load(name: str) -> Any:
        sheet = book.sheet_by_name(name)
        book.unload_sheet(name)  # so that only one is held at a time
        return sheet

    def rows(name: str) -> Iterator[list[str]]:
        yield from ([*map(text, row)] for row in load(name).get_rows())

    return {name: rows(name) for name in book.sheet_names() if not load(name).visibility}
