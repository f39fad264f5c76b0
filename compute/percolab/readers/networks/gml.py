"""GML: nested lists of keys and values. Of these, only nodes and edges are looked at."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from percolab.errors import InputError, quoted
from percolab.readers.networks.raw_graph import GraphBuilder, RawGraph, check_markup, first_of
from percolab.readers.quantities import to_number

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(r"[^\W\d][\w.:-]*")


@dataclass
class _List:
    path: tuple[str, ...]  # the keys that lead to it, as far as they matter
    start: int
    values: dict[str, str] = field(default_factory=dict)


def read_gml(text: str) -> RawGraph:
    check_markup(text, "GML")
    graph, graphs, declared = GraphBuilder(), 0, set()
    first_use: dict[str, int] = {}
    labels: dict[int, str] = {}
    for item in _lists(text):
        if item.path == ("graph",):
            graphs += 1
            graph.directed |= graphs == 1 and item.values.get("directed") == "1"
        elif graphs == 0 and item.path == ("graph", "node"):
            if (node := _node(item, "id", text)) in declared:
                raise _refusal(f"a second node has the id {quoted(node)}", text, item.start)
            declared.add(node)
            labels[graph.add_node(node)] = html.unescape(item.values.get("label", ""))
        elif graphs == 0 and item.path == ("graph", "edge"):
            ends = _node(item, "source", text), _node(item, "target", text)
            graph.add_edge(*ends)
            graph.weighted |= "weight" in item.values or "value" in item.values
            first_use.update({end: item.start for end in ends if end not in first_use})
    for node, start in first_use.items():
        if node not in declared:
            raise _refusal(f"an edge leads to the unknown node {quoted(node)}", text, start)
    return graph.build("GML", first_of(graphs, "graph"), [labels[n] for n in sorted(labels)])


def _lists(text: str) -> Iterator[_List]:
    """Yield each list as it closes, with its plain values."""
    stack, key = [_List((), 0)], None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#" and key is None:
            continue
        if key is None and token == "]" and len(stack) > 1:
            yield stack.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token.lower()
        elif key is None or token in ("]", '"'):
            expected = f"a value for {quoted(key)}" if key else "a key"
            raise _refusal(f"expected {expected}, found {quoted(token)}", text, match.start())
        else:
            if token == "[":
                stack.append(_List((*stack[-1].path, key)[:3], match.start()))
            else:
                stack[-1].values.setdefault(key, token.strip('"'))
            key = None
    if len(stack) > 1:
        raise _refusal("the file ends before it closes the list", text, stack[-1].start)


def _node(item: _List, key: str, text: str) -> str:
    if key not in item.values:
        raise _refusal(f"the {item.path[-1]} has no {key}", text, item.start)
    name = item.values[key]
    if name.isdecimal():
        return name.lstrip("0") or "0"
    number = to_number(name)
    return str(int(number)) if number is not None and number.is_integer() else name


def _refusal(cause: str, text: str, place: int) -> InputError:
    line = text.count("\n", 0, place) + 1
    return InputError(f"the GML cannot be read: {cause} in line {line}")
