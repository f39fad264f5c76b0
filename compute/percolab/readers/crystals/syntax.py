"""The tags and loops of a CIF file, read so that a slip spoils only the item in which it stands.

Strict parsers, gemmi's among them, refuse a whole file for a stray quote in a citation. Here a
faulty item raises an error only when it is asked for.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from percolab.errors import InputError, quoted
from percolab.readers.quantities import to_number

# A bare word runs on past a comma, since some files leave x, y, z unquoted.
_TOKEN = re.compile(r"""(['"])(.{0,2048}?)\1(?=\s|$)|#.*|((?:\S*,[ \t]+(?!_))*\S+)""")
_TYPOGRAPHY = str.maketrans("‘’“”−–\xa0", "''\"\"-- ")
UNKNOWN = ("", "?", ".")


@dataclass
class Item:
    """A loop, or one tag with its value. Tags are in lower case, with _ for a dot."""

    line: int
    looped: bool
    tags: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)

    @property
    def is_known(self) -> bool:
        return any(value not in UNKNOWN for value in self.values)

    @property
    def is_faulty(self) -> bool:
        if self.looped:
            return not self.tags or len(self.values) % len(self.tags) > 0
        return len(self.values) != 1

    def columns(self) -> dict[str, list[str]]:
        if not self.looped:
            return {self.tags[0]: [" ".join(self.values)]}
        if self.is_faulty:
            raise InputError(
                f"the CIF file's loop in line {self.line} is cut short or lacks a value: its "
                f"{len(self.values):,} values do not fill rows of {len(self.tags)}"
            )
        return {tag: self.values[n :: len(self.tags)] for n, tag in enumerate(self.tags)}


@dataclass
class Block:
    """All that follows one data_ line."""

    name: str
    items: list[Item] = field(default_factory=list)

    def table(self, tag: str) -> dict[str, list[str]]:
        """Return the columns of the loop that has this tag, or else all tags outside loops."""
        found = [item for item in self.items if tag in item.tags and item.is_known]
        for other in found[1:]:
            if other.columns()[tag] != found[0].columns()[tag]:
                raise InputError(
                    f"the CIF file gives {tag} twice, in lines {found[0].line} and {other.line}; "
                    "delete one"
                )
        if found and not found[0].looped:
            found = [item for item in self.items if not item.looped and item.is_known]
        return {name: column for item in found for name, column in item.columns().items()}

    def column(self, *tags: str) -> list[str]:
        """Return the known values of the first of these tags that has any."""
        columns = ([v for v in self.table(tag).get(tag, ()) if v not in UNKNOWN] for tag in tags)
        return next(filter(None, columns), [])

    def value(self, *tags: str) -> str:
        return next(iter(self.column(*tags)), "")

    def number(self, tag: str) -> float:
        if (found := to_measured(text := self.value(tag))) is None:
            given = f"has {quoted(text)} for the number" if text else "lacks"
            raise InputError(f"the CIF file {given} {tag}")
        return found


def to_measured(text: str) -> float | None:
    """Read a number that may end with its uncertainty, as 4.21(3) does."""
    return to_number(re.sub(r"\([\d.]*\)", "", text))


def read_blocks(text: str) -> list[Block]:
    blocks = [Block("")]
    for line, word, bare in _tokens(text):
        items, key = blocks[-1].items, word.lower() if bare else ""
        if key.startswith("data_"):
            blocks.append(Block(word[5:]))
        elif key == "loop_":
            items.append(Item(line, looped=True))
        elif key.startswith("_"):
            if not (items and items[-1].looped and not items[-1].values):
                items.append(Item(line, looped=False))
            items[-1].tags.append(key.replace(".", "_"))
        elif items:
            items[-1].values.append(word.strip())
        elif blocks[-1].name:
            blocks[-1].name += f" {word}"
    return blocks


def _tokens(text: str) -> Iterator[tuple[int, str, bool]]:
    """Yield each word with its line, and whether it stands outside quotes."""
    lines = text.translate(_TYPOGRAPHY).split("\n")
    # Text stands between two lines that start with a semicolon. If one of them is missing, the
    # text must not swallow the tags that follow.
    unpaired = sum(line.startswith(";") for line in lines) % 2
    passage: list[str] | None = None
    for number, line in enumerate(lines, 1):
        if passage is not None:
            closed = line.startswith(";")
            if not (closed or (unpaired and re.match(r"(?i)\s*(_|loop_|data_)", line))):
                passage.append(line)
                continue
            yield number, " ".join(passage), False
            passage, line = None, line.removeprefix(";")
        elif line.startswith(";"):
            passage = [line[1:]]
            continue
        for token in _TOKEN.finditer(line):
            if token[1] or token[3]:
                yield number, token[3] or token[2], not token[1]
