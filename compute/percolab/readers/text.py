"""From a file's bytes to text: the one place that unpacks and decodes."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from percolab.errors import InputError, quoted
from percolab.readers.quantities import to_number
from percolab.readers.workbooks import is_workbook, workbook_text

Source = str | os.PathLike[str] | bytes

MAX_BYTES = 5_000_000  # of a table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"%PDF-": "a PDF document",
    b"\xfd7zXZ": "an xz archive; unpack it",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
    b"\x93NUMPY": "a NumPy array; save it with numpy.savetxt",
    b"\x89HDF": "HDF5; save it as CSV",
    b"MATLAB 5": "a MATLAB file; save it as CSV",
    b"MATLAB 7": "a MATLAB file; save it as CSV",
    **{b"BZh%d1AY" % digit: "a bzip2 archive; unpack it" for digit in range(1, 10)},
}
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\v\x1a"))
_WITH_SHEET = re.compile(r"(.*?\.xls[xm]?)@(.+)", re.IGNORECASE)
_HEAD_BYTES = 1 << 16  # the start of a file, from which its encoding is guessed


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Decode one byte that is not UTF-8, so that a file may mix both encodings."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("percolab-windows-1252", _as_windows_1252)


def read_text(source: Source, limit: int = MAX_BYTES, cut_short: bool = False) -> str:
    """Read a text file in UTF-8, UTF-16, UTF-32 or Windows-1252, or a sheet of an Excel workbook.

    The file may be gzipped. A workbook (.xlsx or .xls) gives its first sheet that holds a table,
    as cells between tabs. It may have 5 MB, and 25 MB once unpacked.

    Parameters
    ----------
    source
        A path, or the file's bytes. ``book.xlsx@2`` or ``book.xlsx@Name`` chooses a sheet.
    limit
        The most bytes of text to accept, after unpacking.
    cut_short
        Whether a crash may have cut the file, so that it ends within a letter or with zero bytes.

    Returns
    -------
    str
        The text, with a line feed for every line end and without byte-order marks.

    Raises
    ------
    InputError
        If the file cannot be read, or is empty, too large or not text.
    """
    sheet = ""
    is_missing = not isinstance(source, bytes) and not os.path.exists(source)
    if is_missing and (named := _WITH_SHEET.fullmatch(os.fsdecode(source))):
        source, sheet = named.groups()
    data = source if isinstance(source, bytes) else _read_bytes(Path(source), limit)
    if data.startswith(b"\x1f\x8b"):
        with _explaining_failures(source):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    _check_size(len(data), limit)
    if is_workbook(data):
        data = workbook_text(data, limit, sheet).encode(errors="replace")
    if cut_short and not _wide_encoding(data):
        data = data.rstrip(b"\0")  # what a power cut can leave
    text = plain_lines(decode(data, cut_short))
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


@contextmanager
def opened(source: Source) -> Iterator[io.BufferedReader]:
    """Open a file that may be too large to hold as a stream of bytes, unpacking any gzip."""
    with _explaining_failures(source), ExitStack() as stack:
        stream: io.BufferedReader[Any]
        if isinstance(source, bytes):
            stream = io.BufferedReader(io.BytesIO(source), _HEAD_BYTES)
        elif Path(source).exists() and not Path(source).is_file():
            raise InputError(f"{quoted(os.fspath(source), 120)} is a folder or a pipe, not a file")
        else:
            stream = stack.enter_context(io.BufferedReader(io.FileIO(source), _HEAD_BYTES))
        if stream.peek(2).startswith(b"\x1f\x8b"):
            stream = io.BufferedReader(gzip.GzipFile(fileobj=stream), _HEAD_BYTES)
        yield stream


@contextmanager
def _explaining_failures(source: Source) -> Iterator[None]:
    """Turn a failure to read or to unpack the file into an `InputError`."""
    try:
        yield
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"cannot read {quoted(str(source), 120)}: {error.strerror}") from None


def as_lines(stream: io.BufferedReader) -> Iterator[str]:
    """Decode an `opened` file as `read_text` does, line by line."""
    start = stream.peek(_HEAD_BYTES)[:_HEAD_BYTES]
    if not (wide := _wide_encoding(start)):
        decode(start.rstrip(b"\0"), cut_short=True)
    errors = "replace" if wide else "percolab-windows-1252"
    return io.TextIOWrapper(stream, wide or "utf-8", errors)


def as_spreadsheet_text(cell: object) -> object:
    """Keep a spreadsheet from running a cell of a CSV file as a formula.

    Parameters
    ----------
    cell
        Any value that is about to be written.

    Returns
    -------
    object
        The same value, with an apostrophe before it if it is text that starts like a formula.
    """
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}" if to_number(cell) is None else cell
    return cell


def plain_lines(text: str) -> str:
    """Unify line ends, and drop byte-order marks, which joined files have in the middle too."""
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def decode(data: bytes, cut_short: bool) -> str:
    for start, kind in _ARCHIVES.items():
        if data.startswith(start):
            raise InputError(f"the file is not text but {kind}")
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise InputError("the file is binary, or UTF-16 text that is cut short") from None

    head = data[:_HEAD_BYTES]
    places = [place for byte in _CONTROLS if (place := head.find(byte)) >= 0]
    if places or b"\0" in data:
        line = data.count(b"\n", 0, min(places) if places else data.index(0)) + 1
        raise InputError(f"the file is binary, not text: line {line} holds a control character")
    decoder = codecs.getincrementaldecoder("utf-8")("percolab-windows-1252")
    return decoder.decode(data, final=not cut_short)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:_HEAD_BYTES:2], data[1:_HEAD_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return encoding
    return None


def _read_bytes(path: Path, limit: int) -> bytes:
    with _explaining_failures(path):
        _check_size(path.stat().st_size, limit)
        with path.open("rb") as file:
            return file.read(limit + 1) if not path.is_file() else file.read()


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the file holds more than the limit of {limit / 1e6:g} MB")
