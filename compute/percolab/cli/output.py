"""Tables, figures and progress bars."""

import json
import os
import shlex
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from percolab import ConductivityPoint, SurfaceActivity, Threshold
from percolab.cli.spelling import as_printed

if TYPE_CHECKING:
    from percolab_dashboard import Result

HEADINGS = ("kind", "method", "note")


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], headings: int = 1) -> None:
    """Print aligned rows, leaving out the columns that are empty below the rows of headings."""
    rows = [[as_printed(cell, sys.stdout) for cell in row] for row in rows]
    columns = [column for column in zip(*rows, strict=True) if any(column[headings:])]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def describe(result: Threshold | ConductivityPoint) -> tuple[str, str, str]:
    """Return a result's cells for the columns `HEADINGS`."""
    late = "" if result.converged or result.value is None else "precision not reached"
    return str(result.kind), result.method, "; ".join(filter(None, (late, result.note)))


def activity_rows(result: SurfaceActivity) -> dict[str, Threshold]:
    rows: dict[str, Threshold] = {f"root, k = {root.order}": root for root in result.roots}
    return rows | {"crossing, k = {} and {}".format(*c.orders): c for c in result.crossings}


def save_figure(subject: Any, result: "Result", arguments: Namespace, **keywords: Any) -> None:
    """Save the figure if --plot asks for one, with the command in its metadata."""
    if arguments.plot:
        from percolab_dashboard import figure, save

        with replacing(arguments.plot) as draft:
            save(
                figure(subject, result, **keywords),
                draft,
                shlex.join(["percolab", *arguments.words]),
            )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only once it is whole."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    target = path.resolve()
    draft = target.with_name(f".percolab-{os.getpid()}{path.suffix}")
    try:
        yield draft
        with draft.open("ab") as file:
            os.fsync(file.fileno())
        if target.exists():
            target.open("ab").close()  # a file that is read-only stays so
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Yield a function that shows the share that is done, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from tqdm import tqdm

    shape = "{percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1.0, bar_format=shape, file=sys.stderr, leave=False) as bar:

        def show(share: float) -> None:
            bar.n = share
            bar.refresh()

        yield show
