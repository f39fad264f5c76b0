"""Recognise a network file by its content, and read the structured formats."""

import io
import re
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import scipy.io
import scipy.sparse

from percolab.errors import InputError, quoted
from percolab.readers.edge_lists import read_edge_list
from percolab.readers.raw_graph import RawGraph, check_size, from_matrix, from_networkx
from percolab.readers.rows import BLANKS, rows_of
from percolab.readers.text import Source, read_text

MAX_FILE_BYTES = 1_000_000_000
_MAX_MARKUP = 100_000_000  # GML and GraphML take many times their size in memory

_GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
_PAJEK = re.compile(r"^\s*\*(vertices|network)\b", re.MULTILINE | re.IGNORECASE)
_UNKNOWN = {
    "JSON": re.compile(r'\s*(\{\s*"|\[\s*[\[{])'),
    "DOT": re.compile(r"\s*(strict\s+)?(di)?graph\b[^\n]*\{"),
}


def read_graph(source: Source, max_bytes: int) -> RawGraph:
    text = read_text(source, max_bytes)
    head = text[:20_000].lstrip()
    if re.match("%%?matrixmarket", head, re.IGNORECASE):
        return _matrix_market("%%" + text.lstrip().lstrip("%"))
    if re.match(r"<(\?xml|!|graphml|gexf|html)", head, re.IGNORECASE):
        return _graphml(text)
    if _GML.search(head):
        return _gml(text)
    if _PAJEK.search(head):
        return _pajek(text)
    for name, pattern in _UNKNOWN.items():
        if pattern.match(head):
            raise InputError(
                f"line 1 looks like {name}; save the network as an edge list or GraphML"
            )
    return read_edge_list(text)


def _check_markup(text: str, format: str) -> None:
    if len(text) > _MAX_MARKUP:
        raise InputError(f"the limit for {format} is {_MAX_MARKUP / 1e6:g} MB; use an edge list")


def _gml(text: str) -> RawGraph:
    _check_markup(text, "GML")
    text = re.sub(r"(?<=\s)(NaN|-?Inf)(?=\s)", "NAN", text)  # as igraph writes them
    try:  # networkx refuses a repeated edge unless the graph is declared a multigraph
        graph = nx.parse_gml(_GML.sub(r"\g<0> multigraph 1 ", text, count=1), label=None)
    except Exception as error:
        # Its parser lets almost any kind of error through.
        cause = re.sub(r"at \((\d+), \d+\)", r"in line \1", str(error))
        raise InputError(f"the GML cannot be read: {quoted(ValueError(cause), 160)}") from None
    return from_networkx(graph, "GML")


def _graphml(text: str) -> RawGraph:
    _check_markup(text, "GraphML")
    if "<graphml" not in text or "<!ENTITY" in text:
        raise InputError("line 1 starts XML or HTML that is not plain GraphML")
    try:
        graph = nx.parse_graphml(text.lstrip(), force_multigraph=True)
    except (nx.NetworkXError, ParseError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"the GraphML cannot be read: {quoted(error, 160)}") from None
    return from_networkx(graph, "GraphML")


def _matrix_market(text: str) -> RawGraph:
    data = (text.rstrip() + "\n").encode()
    try:
        rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
        check_size(max(rows, columns), entries // 2)
        matrix = scipy.io.mmread(io.BytesIO(data), spmatrix=False)
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"the Matrix Market file cannot be read: {quoted(error, 160)}") from None
    return from_matrix(matrix, "Matrix Market")


def _pajek(text: str) -> RawGraph:
    """networkx merges vertices that share a label, and misses unlisted ones and neighbour lists."""
    check_size(0, text.count("\n") // 2)
    nodes, section, row, directed, weighted = 0, "", 0, False, False
    pairs: list[tuple[int, int]] = []
    for line, fields in rows_of(text, BLANKS):
        if fields[0].startswith("*"):
            section, row = fields[0][1:].lower(), 0
            if section == "vertices" and not nodes:
                nodes = _vertex(fields[1] if len(fields) > 1 else "", line, 10**12) + 1
                check_size(nodes, 0)
        elif section == "matrix":
            row += 1
            ends = [str(n) for n, entry in enumerate(fields, 1) if entry.strip("0.")]
            pairs += [(_vertex(str(row), line, nodes), _vertex(end, line, nodes)) for end in ends]
            directed = True
        elif section in ("edges", "arcs", "edgeslist", "arcslist"):
            listed = section.endswith("list")
            ends = fields[1:] if listed else [*fields, ""][1:2]
            pairs += [(_vertex(fields[0], line, nodes), _vertex(end, line, nodes)) for end in ends]
            directed |= section.startswith("arcs")
            weighted |= not listed and len(fields) > 2
    check_size(nodes, len(pairs))
    array = np.array(pairs, np.int32).reshape(-1, 2)
    return RawGraph(pairs=array, nodes=nodes, format="Pajek", weighted=weighted, directed=directed)


def _vertex(field: str, line: int, nodes: int) -> int:
    if not (field.isdecimal() and len(field) < 14 and 1 <= int(field) <= nodes):
        raise InputError(f"line {line}: expected a vertex from 1 to {nodes:,}, not {quoted(field)}")
    return int(field) - 1
