"""The file of a running scan: only ever appended to, or replaced whole by a repaired copy."""

import codecs
import itertools
import logging
import os
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from percolab import InputError
from percolab.options import quoted
from percolab.scans.cutoffs import WHOLE_SHELL
from percolab.scans.plan import Plan, Row, machine_failed
from percolab.scans.table import Table, read_table, to_csv

_RETRY_SECONDS = 0.5


class Store:
    """The rows so far, in memory and, if there is a path, on disk."""

    def __init__(self, plan: Plan, path: Path | None, stop: threading.Event) -> None:
        self.table, self._path, self._stop = Table(plan.columns, []), path, stop
        self._as_left: tuple[int, int] | None = None
        if path:
            self._resume(plan, path)

    def add(self, rows: list[Row]) -> None:
        self.table.rows += rows
        if path := self._path:
            self._when_unlocked(path, lambda: self._append(path, rows))

    def _append(self, path: Path, rows: list[Row]) -> None:
        if _state(path) != self._as_left:  # a spreadsheet has saved over it, in its own dialect
            self._replace(path, keep_old=path.exists())
            return
        _write(path, "ab", to_csv([row.get(name) for name in self.table.columns] for row in rows))
        self._as_left = _state(path)

    def _resume(self, plan: Plan, path: Path) -> None:
        name = quoted(str(path), 120)
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is not a file")
        size, header = path.stat().st_size if path.exists() else 0, self.table.to_csv()
        if size > len(header) or (size and not _starts_with(header, path.read_bytes())):
            self.table = _finished_points(plan, path, name)
            if len({row["point"] for row in self.table.rows}) == len(plan):
                return
        saved, whole = path.read_bytes() if size else b"", self.table.to_csv()
        if saved != whole:
            only_torn = _starts_with(saved, whole) or _starts_with(whole, saved)
            self._when_unlocked(path, lambda: self._replace(path, keep_old=not only_torn))
        self._as_left = _state(path)

    def _replace(self, path: Path, keep_old: bool) -> None:
        fresh = path.with_name(f"{path.name}.{os.getpid()}.new")
        try:
            if path.exists():
                path.open("ab").close()  # meet a lock before anything is copied
            _write(fresh, "wb", self.table.to_csv())
            if keep_old:
                names = (f"{path.name}.{number}.bak" for number in itertools.count(1))
                shutil.copy2(path, next(p for p in map(path.with_name, names) if not p.exists()))
            if path.exists():
                shutil.copymode(path, fresh)
            fresh.replace(path)
        finally:
            fresh.unlink(missing_ok=True)
        self._as_left = _state(path)

    def _when_unlocked(self, path: Path, write: Callable[[], None]) -> None:
        """Retry a write while the file is locked, as it is on Windows while Excel shows it."""
        for attempt in itertools.count():
            try:
                return write()
            except PermissionError:
                writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
                if not writable or self._stop.is_set():
                    raise
            if attempt == 1:  # a virus scanner's lock is over by now
                logging.getLogger("percolab").warning(
                    "another program, such as Excel, has locked %s; the scan goes on once it "
                    "closes the file",
                    quoted(path.name, 120),
                )
            self._stop.wait(_RETRY_SECONDS)


def _write(path: Path, mode: str, data: bytes) -> None:
    """Write through to the disk, so that the data survive a power cut."""
    with path.open(mode) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _state(path: Path) -> tuple[int, int] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _starts_with(data: bytes, start: bytes) -> bool:
    """Compare the starts of two files, ignoring a byte-order mark or a part of one."""
    return data.lstrip(codecs.BOM_UTF8).startswith(start.lstrip(codecs.BOM_UTF8))


def _finished_points(plan: Plan, path: Path, name: str) -> Table:
    try:
        found = read_table(path)
    except InputError as error:
        raise InputError(f"{name} is left as it is, because {error}") from None
    saved = {row["scan"] for row in found.rows}
    if plan.former_cutoffs and saved == {plan.identity.removesuffix(WHOLE_SHELL)}:
        plan.refuse_former_cutoffs(name)
    if saved - {plan.identity}:
        with suppress(InputError):  # then it is a different scan
            found = found.with_cutoff_stated()
    same = {row["scan"] for row in found.rows} <= {plan.identity}
    if not same or (not found.rows and not set(found.columns) <= set(plan.columns)):
        raise InputError(f"{name} holds a different scan, and is left as it is")
    rows = [row for row in found.rows if not _worth_repeating(row, plan.task.max_seconds)]
    lacking = [
        column for column in plan.columns_beside(found.columns) if column not in found.columns
    ]
    return Table(found.columns + lacking, rows).whole_points(plan.task.rows)


def _worth_repeating(row: Row, seconds: float) -> bool:
    """Tell whether the machine failed at a point, or it fell short in less time than it has now."""
    if row.get("error"):
        return machine_failed(row)
    return not row["converged"] and (row.get("max_seconds") or 0) < seconds


@contextmanager
def open_store(
    plan: Plan, out: str | os.PathLike[str] | None, stop: threading.Event
) -> Iterator[Store]:
    """Yield the scan's store, under a lock that ends with the process, however that ends."""
    if out is None:
        yield Store(plan, None, stop)
        return
    path = Path(out).resolve()
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {quoted(str(Path(out).parent), 120)}")
    if path.is_dir():
        raise InputError(f"{quoted(str(out), 120)} is a folder; name a file")
    try:
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=0):
            yield Store(plan, path, stop)
    except Timeout:
        raise InputError(f"another run is writing to {quoted(str(out), 120)}") from None
