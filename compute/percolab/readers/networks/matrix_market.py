"""Matrix Market. A matrix that is not square joins two sets of nodes, its rows and its columns."""

import io
import re
from dataclasses import replace

import scipy.io

from percolab.errors import InputError, quoted
from percolab.readers.networks.raw_graph import RawGraph, check_size, from_matrix, from_two_modes

_FIRST_LINE = re.compile(r"^[ \t]*([^%\s].*)", re.MULTILINE)


def read_matrix_market(text: str) -> RawGraph:
    banner, _, body = text.lstrip().partition("\n")
    words = banner.lower().partition("matrixmarket")[2].split()
    _check_size_line(body, 3 if "coordinate" in words else 2)
    data = f"%%MatrixMarket {' '.join(words)}\n{body.rstrip()}\n".encode()
    try:
        rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
        check_size(max(rows, columns), entries // 2)
        matrix = scipy.io.mmread(io.BytesIO(data), spmatrix=False)
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"the Matrix Market file is damaged, or its size line is wrong: {quoted(error, 160)}"
        ) from None
    if rows != columns:
        return from_two_modes(matrix, "Matrix Market")
    return replace(from_matrix(matrix, "Matrix Market"), names=range(1, rows + 1))


def _check_size_line(body: str, numbers: int) -> None:
    first = _FIRST_LINE.search(body)
    words = first[1].split() if first else []
    if len(words) != numbers or not all(map(str.isdecimal, words)):
        content = "rows, columns and entries" if numbers == 3 else "rows and columns"
        raise InputError(
            f"the size line is missing: after its comments, a Matrix Market file must give "
            f"the numbers of {content}"
        )
