"""Which two columns of an edge list hold its nodes."""

import re
from collections.abc import Sequence
from itertools import combinations

from percolab.errors import InputError, Unclear
from percolab.readers.headings import ColumnName, Heading, column_names, find_column, vocabulary
from percolab.readers.quantities import is_number, to_number

Pair = tuple[int, int]

# Pairs of words for the two ends. Where a header has several, the earlier ones count.
_ENDS = (
    ("source src quelle", "target tgt dst dest destination ziel cible"),
    ("from von origin sender", "to nach dest destination receiver recipient"),
    ("1 a u i", "2 b v j"),
    ("ego bait caller tail parent de", "alter prey callee head child vers"),
    ("start", "end"),
)
_END_WORDS = [(vocabulary(first), vocabulary(second)) for first, second in _ENDS]
_NOUNS = vocabulary(
    "node vertex id name user person gene protein character actor author u v n interactor knoten"
)
_ATTRIBUTES = vocabulary(
    "weight weights w value strength width score count distance length cost capacity rating sign "
    "time timestamp t date year duration type kind color colour age gewicht poids"
)
_THINGS = vocabulary("item movie film product book song paper article event group")
_ROW_LABELS = vocabulary("id index idx row unnamed key label edge")


def _words(heading: Heading) -> list[str]:
    """Return a heading's words, splitting those that are written together, as in FROMNODEID."""
    words: list[str] = []
    for word in heading.words:
        joined = re.fullmatch(r"(source|target|src|dst|from|to)(node)?(id|name)?", word)
        words += filter(None, joined.groups()) if joined else [word]
    return words


def _ends_named(headings: Sequence[Heading], ends: frozenset[str]) -> dict[tuple[str, ...], int]:
    """Find the columns whose heading has a word for this end, keyed by the rest of the heading."""
    found: dict[tuple[str, ...], int] = {}
    for place, heading in enumerate(headings):
        words = _words(heading)
        for word in reversed(words):
            rest = list(words)
            rest.remove(word)
            if word in ends and _ATTRIBUTES.isdisjoint(rest) and (rest or word not in "12ab"):
                found.setdefault(tuple(rest), place)
                break
    return found


def named_pairs(headings: Sequence[Heading]) -> tuple[list[Pair], list[Pair]]:
    """Return the pairs of columns that surely name two nodes, and those that only may.

    From and to, or user1 and user2, surely do; wave1 and wave2 may.
    """
    sure: list[Pair] = []
    possible: list[Pair] = []
    for first_words, second_words in _END_WORDS:
        first, second = _ends_named(headings, first_words), _ends_named(headings, second_words)
        pairs = {r: (first[r], second[r]) for r in first if r in second and first[r] != second[r]}
        possible += [pair for rest, pair in pairs.items() if not _NOUNS.issuperset(rest)]
        firsts, seconds = ([e[r] for r in e if _NOUNS.issuperset(r)] for e in (first, second))
        if "start" in first_words and sure:  # then these are times
            break
        if plain := [rest for rest in pairs if _NOUNS.issuperset(rest)]:
            # Ids and names of the same nodes give the same network.
            sure.append(pairs[min(plain, key=lambda rest: (bool(rest), "id" not in rest))])
        elif len(firsts) == len(seconds) == 1 and firsts != seconds:
            sure.append((firsts[0], seconds[0]))
        if "source" in first_words and sure:
            break
    if not sure:  # as in from_bus and to_bus
        ends = _END_WORDS[0][0] | _END_WORDS[1][0]
        sure = [pair for pair in possible if headings[pair[0]].has(ends)]
    return sure, possible


def names_an_end(heading: Heading) -> bool:
    return heading.has(_END_WORDS[0][0] | _END_WORDS[0][1])


def are_two_modes(first: Heading, second: Heading) -> bool:
    """Tell whether two columns hold separate sets of nodes, such as users and items."""
    return first.has(_THINGS) != second.has(_THINGS) and bool(first.words and second.words)


def is_attribute(heading: Heading) -> bool:
    return heading.has(_ATTRIBUTES)


def chosen_pair(headings: Sequence[Heading], names: Sequence[ColumnName]) -> Pair:
    texts = [heading.text for heading in headings]
    if all(texts.count(name) == 1 for name in names if isinstance(name, str)):
        # Headings come first where they are numbers themselves, as those of pandas are.
        names = [texts.index(name) + 1 if isinstance(name, str) else name for name in names]
    first, second = (find_column(headings, name) for name in names)
    if first == second:
        raise InputError("the nodes must come from two different columns")
    return first, second


def pair_under_header(headings: Sequence[Heading], rows: list[list[str]]) -> Pair:
    """Choose the columns of nodes: by heading, as the two left over, or by their shared labels."""
    cells = [[row[place] for row in rows if place < len(row)] for place in range(len(headings))]
    pairs, possible = named_pairs(headings)
    if not pairs:
        taken = {place for pair in possible for place in pair}
        free = [place for place in range(len(headings)) if place not in taken and cells[place]]
        pairs = possible + _unnamed_pairs(headings, cells, free)
    if len(pairs) > 1:  # beside names, numbers are their attributes
        pairs = [pair for pair in pairs if not all(map(is_number, cells[pair[0]]))]
    if len(pairs) == 1 and not _lacks_an_end(headings, pairs[0]):
        return pairs[0]
    everything = column_names(headings, range(len(headings)))
    raise ask(headings, f"the header does not tell which two of {everything} hold the nodes")


def _unnamed_pairs(
    headings: Sequence[Heading], cells: list[list[str]], free: list[int]
) -> list[Pair]:
    free = [place for place in free if not is_attribute(headings[place])]
    if len(free) > 2:
        free = [place for place in free if not _labels_the_rows(headings[place], cells[place])]
    if len(free) > 2:
        free = [place for place in free if not any(map(is_fraction, cells[place]))]
    pairs = list(combinations(free, 2))
    return pairs if len(free) == 2 else [(a, b) for a, b in pairs if set(cells[a]) & set(cells[b])]


def _lacks_an_end(headings: Sequence[Heading], pair: Pair) -> bool:
    """Tell whether a plain "source" or "target" has lost its partner."""
    ends = _END_WORDS[0][0] | _END_WORDS[0][1] | {"from", "to"}
    lone = [place for place, heading in enumerate(headings) if heading.is_only(ends)]
    if len(lone) != 1:
        return False
    if lone[0] not in pair:  # it may be the source of the data
        return not all(headings[place].has(_NOUNS) for place in pair)
    partner = headings[sum(pair) - lone[0]]
    return not partner.text or partner.is_only(_ROW_LABELS)


def _labels_the_rows(heading: Heading, cells: list[str]) -> bool:
    unnamed = not heading.text or (
        heading.is_only(_ROW_LABELS | {"0"}) and heading.has(_ROW_LABELS)
    )
    return unnamed and (len(set(cells)) == len(cells) or "label" in heading.words)


def is_fraction(cell: str) -> bool:
    number = to_number(cell)
    return number is not None and not number.is_integer()


def likelier_pair(rows: list[list[str]]) -> Pair | None:
    """Return the second and third columns if they look more like nodes than the first two."""
    if any(len(row) < 3 for row in rows):
        return None
    first, second, third = ({row[place] for row in rows} for place in range(3))
    counts = ([str(start + n) for n in range(len(rows))] for start in (0, 1))
    numbered = [row[0] for row in rows] in counts
    alike = 2 * len(second & third) >= max(len(second), len(third)) and len(third) > 2
    return (1, 2) if alike and (numbered or not first & second) else None


def ask(headings: Sequence[Heading], cause: str, joint: str = "") -> Unclear:
    labels = tuple(heading.text for heading in headings)
    return Unclear(f"{cause}; {joint}choose the two columns of nodes", "columns", labels)
