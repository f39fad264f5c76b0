"""GraphML. Only nodes and edges are looked at, so no attribute can block a file."""

from xml.parsers import expat

from percolab.errors import InputError, counted
from percolab.readers.networks.raw_graph import GraphBuilder, RawGraph, check_markup, first_of


def read_graphml(text: str) -> RawGraph:
    check_markup(text, "GraphML")
    content = text.lstrip()
    reader = _Reader(skipped_lines=text.count("\n", 0, len(text) - len(content)))
    try:
        reader.parser.Parse(content, True)
    except expat.ExpatError as error:
        raise reader.refusal(expat.ErrorString(error.code)) from None
    notes = first_of(reader.graphs, "graph")
    if reader.groups:
        notes.append("read the nested graphs too, and kept each as a node")
    if undeclared := len(reader.graph) - len(reader.declared):
        notes.append(f"added {counted(undeclared, 'node')} that only edges name")
    return reader.graph.build("GraphML", notes)


class _Reader:
    def __init__(self, skipped_lines: int) -> None:
        self.graph, self.graphs, self.groups = GraphBuilder(), 0, 0
        self.declared: set[int] = set()
        self._skipped_lines = skipped_lines
        self._open: list[str] = []
        self._weight_keys: set[str] = set()
        self._directed_by_default: list[bool] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._refuse_entities

    def refusal(self, cause: str) -> InputError:
        line = self.parser.CurrentLineNumber + self._skipped_lines
        return InputError(f"the GraphML cannot be read: {cause} in line {line}")

    def _refuse_entities(self, *_: object) -> None:
        raise InputError("the file declares XML entities, and is not plain GraphML")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            raise InputError("the file is XML, but not plain GraphML")
        parent = self._open[-1] if self._open else ""
        if tag == "graph" and parent == "graphml":
            self.graphs += 1
        # Other programs put XML of their own, with any names, into <data>.
        if parent in ("data", "ignored") or self.graphs > 1:
            tag = "ignored"
        self._open.append(tag)

        if tag == "key" and attributes.get("attr.name", "").lower() in ("weight", "value"):
            self._weight_keys.add(attributes.get("id", ""))
        elif tag == "data" and parent == "edge":
            self.graph.weighted |= attributes.get("key") in self._weight_keys
        elif tag == "graph":
            self.groups += parent == "node"
            self._directed_by_default.append(attributes.get("edgedefault") == "directed")
        elif tag == "node" and parent == "graph":
            self.declared.add(self.graph.add_node(self._required(attributes, "id", tag)))
        elif tag == "edge" and parent == "graph":
            self.graph.add_edge(*(self._required(attributes, e, tag) for e in ("source", "target")))
            own = attributes.get("directed", "").strip()
            self.graph.directed |= own in ("true", "1") if own else self._directed_by_default[-1]
        elif tag == "hyperedge":
            raise self.refusal("bond percolation has no meaning for the hyperedge")
        elif tag == "locator":
            raise self.refusal("a part of the graph is in another file, named")

    def _end(self, _: str) -> None:
        if self._open.pop() == "graph":
            self._directed_by_default.pop()

    def _required(self, attributes: dict[str, str], name: str, tag: str) -> str:
        if name not in attributes:
            raise self.refusal(f"the {tag} has no {name}")
        return attributes[name].strip()
