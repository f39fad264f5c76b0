"""Recognise a network file by its content."""

import re
from collections.abc import Callable, Sequence

from percolab.errors import InputError
from percolab.readers.headings import ColumnName
from percolab.readers.networks.edge_lists import read_edge_list
from percolab.readers.networks.gml import read_gml
from percolab.readers.networks.graphml import read_graphml
from percolab.readers.networks.matrix_market import read_matrix_market
from percolab.readers.networks.pajek import read_pajek
from percolab.readers.networks.raw_graph import RawGraph
from percolab.readers.text import Source, read_text

MAX_FILE_BYTES = 1_000_000_000

_HEAD = 20_000  # characters that tell the format
_LEADING_COMMENTS = re.compile(r"(?:\s+|/\*.*?\*/|(?://|#|%)[^\n]*)*+", re.DOTALL)
_FLAGS = re.IGNORECASE | re.MULTILINE
# Each pattern is matched where the comments end.
_NOT_READ = {
    "JSON": r'\{\s*"|\[\s*[\[{]',
    "DOT": r'(strict\s+)?(di)?graph\b\s*("[^"\n]*"|\w+)?\s*\{(?![\'}])',
    "UCINET DL": r"dl\b[\s,]*(n[rcm]?\s*[=,\s]\s*\d|format\b)",
    "DIMACS": r"(c\b.*\n\s*)*+p +(edges?|col|sp|max|min|tw) +\d+ +\d+ *$",
    "GDF": r"nodedef>",
    "LEDA": r"LEDA\.GRAPH",
    "Tulip": r"\(tlp\b",
    "VNA": r"\*(node|tie) data",
    "NWB": r"\*nodes\b",
    "graph6": r">>(di)?(graph|sparse)6<<",
    "Trivial Graph Format": r"(0( .*)?\n)?1( .*)?\n2( .*)?\n(\d+( .*)?\n)*+#\n\d+ +\d+",
}
_NOT_READ_XML = {"GEXF": "<gexf", "XGMML": "xgmml", "GXL": "<gxl", "HTML": "<html"}


def read_graph(
    source: Source, max_bytes: int, columns: Sequence[ColumnName] | None = None
) -> RawGraph:
    text = read_text(source, max_bytes)
    reader = _reader_for(text[:_HEAD].lstrip())
    if reader is None:
        return read_edge_list(text, columns)
    if columns is not None:
        raise InputError("the file is no edge list, so it has no columns to choose")
    return reader(text)


def _reader_for(head: str) -> Callable[[str], RawGraph] | None:
    """Choose the reader by the file's start; None for an edge list, which has no signature."""
    if re.match(r"%%?\s*matrixmarket", head, _FLAGS):
        return read_matrix_market
    if re.match(r"<(\?xml|!|(\w+:)?graphml|gexf|gxl|html|graph\s)", head, _FLAGS):
        for name, mark in _NOT_READ_XML.items():
            if mark in head.lower() and "graphml" not in head:
                raise _not_read(name)
        return read_graphml

    comments = _LEADING_COMMENTS.match(head)
    body = head[comments.end() :] if comments else head
    for name, pattern in _NOT_READ.items():
        if re.match(pattern, body, _FLAGS):
            raise _not_read(name)
    if re.search(r'(^[ \t]*|^(\w+ +("[^"]*"|[\d.]+) +)+)graph\s*\[', body, _FLAGS):
        return read_gml
    if re.search(r"^[ \t]*\*(vertices|network)\b", body, _FLAGS):
        return read_pajek
    return None


def _not_read(name: str) -> InputError:
    return InputError(
        f"the file looks like {name}, which percolab does not read; "
        "save the network as an edge list or GraphML"
    )
