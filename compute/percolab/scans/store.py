"""The file of a running scan: only ever appended to, or replaced whole by a repaired copy."""

import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from percolab.errors import InputError, quoted
from percolab.scans.plan import Plan, Row
from percolab.scans.table import Table, read_table, to_csv


class Store:
    """The rows so far, in memory and, if there is a path, on disk."""

    def __init__(self, plan: Plan, path: Path | None) -> None:
        self.table, self._path = Table(plan.columns, []), path
        if path:
            self._resume(plan, path)

    def add(self, rows: list[Row]) -> None:
        if self._path:
            data = to_csv([row.get(name) for name in self.table.columns] for row in rows)
            with self._path.open("ab") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        self.table.rows += rows

    def _resume(self, plan: Plan, path: Path) -> None:
        name, header = quoted(str(path), 120), self.table.to_csv()
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is not a file")
        size = path.stat().st_size if path.exists() else 0
        if size > len(header) or (size and not header.startswith(path.read_bytes())):
            try:
                found = read_table(path)
            except InputError as error:
                raise InputError(f"{name} is left as it is, because {error}") from None
            same = {row["scan"] for row in found.rows} <= {plan.identity}
            if not same or (not found.rows and found.columns != plan.columns):
                raise InputError(f"{name} holds a different scan, and is left as it is")
            rows = [row for row in found.rows if not _ran_out(row, plan.task.max_seconds)]
            lacking = [column for column in plan.columns if column not in found.columns]
            self.table = Table(found.columns + lacking, rows).whole_points(plan.task.rows)
            if len({row["point"] for row in self.table.rows}) == len(plan):
                return
            if not path.read_bytes().startswith(self.table.to_csv()):  # more than a torn end
                names = (f"{path.name}.{number}.bak" for number in itertools.count(1))
                shutil.copy2(path, next(p for p in map(path.with_name, names) if not p.exists()))
        if not size or self.table.to_csv() != path.read_bytes():
            self._replace(path)

    def _replace(self, path: Path) -> None:
        fresh = path.with_name(f"{path.name}.{os.getpid()}.new")
        try:
            with fresh.open("wb") as file:
                file.write(self.table.to_csv())
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, fresh)
            fresh.replace(path)
        finally:
            fresh.unlink(missing_ok=True)


def _ran_out(row: Row, seconds: float) -> bool:
    """Whether a point fell short in less time than it is given now."""
    return not (row["converged"] or row.get("error")) and (row.get("max_seconds") or 0) < seconds


@contextmanager
def open_store(plan: Plan, out: str | os.PathLike[str] | None) -> Iterator[Store]:
    """Holds a lock that ends with the process, however it ends."""
    if out is None:
        yield Store(plan, None)
        return
    path = Path(out).resolve()
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {quoted(str(Path(out).parent), 120)}")
    if path.is_dir():
        raise InputError(f"{quoted(str(out), 120)} is a folder; name a file")
    try:
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=0):
            yield Store(plan, path)
    except Timeout:
        raise InputError(f"another run is writing to {quoted(str(out), 120)}") from None
