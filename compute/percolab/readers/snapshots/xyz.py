"""XYZ files, plain or extended. Types may have any name, where ASE would want elements."""

import re
from collections.abc import Collection, Iterator
from functools import partial
from itertools import count, islice

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.readers.snapshots.frames import (
    Block,
    CutShort,
    LazyFrame,
    Lines,
    RawFrame,
    as_ids,
    as_molecules,
    check_count,
    real_number,
)

COUNT = re.compile(r"(\d{1,18})(\s*[,;]*|\s+(?:[A-Za-z]+|#.*))")

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_BRACKETED = r"\{[^}]*\}|\[(?:[^][]|\[[^][]*\])*\]"
_SETTING = re.compile(rf"({_QUOTED}|\w[\w.:/-]*)\s*=\s*({_QUOTED}|'[^']*'|{_BRACKETED}|\S+)")
_NAME_THE_COLUMNS = (
    "name the columns in the comment line, like Properties=id:I:1:species:S:1:pos:R:3"
)
_TYPE_COLUMNS = ("species", "element", "type", "types", "z")
# By property, the names that OVITO, ASE and people give its columns, and how many there may be.
_PROPERTIES = {
    "radius": ("radius radii", (1,)),
    "diameter": ("diameter diameters", (1,)),
    "aspherical_shape": ("aspherical_shape", (3,)),
    "direction": ("direction directions director orientation orientations dipoles dipole", (2, 3)),
    "ovito": ("orientation", (4,)),
    "wxyz": ("quaternions", (4,)),
    "quaternion": ("quaternion quat orientations", (4,)),
    "molecule": ("molecule mol-id mol_id mol", (1,)),
}

Columns = tuple[list[int], dict[str, int | None], dict[str, range]]  # coordinates, labels, the rest


def xyz_frames(lines: Lines, wanted: Collection[str]) -> Iterator[LazyFrame | None]:
    for frame in count(1):
        if (line := lines.next_filled()) is None:
            return
        if not (match := COUNT.fullmatch(line)):
            raise InputError(
                f"line {lines.number} should hold the number of particles of frame {frame}, but "
                f"reads {quoted(line)}; the frame before may have another number than it states"
            )
        particles = check_count(int(match[1]), frame)
        if (comment := lines.next()) is None:
            raise CutShort(f"frame {frame} is cut short after its first line")
        block = lines.block(particles, frame)
        yield partial(_parse, comment, block, wanted) if particles else None


def _parse(comment: str, block: Block, wanted: Collection[str]) -> RawFrame:
    line = block.first - 1
    settings = _settings(comment, line)
    if ":" in settings.get("properties", ""):  # or else it is a word in a plain comment
        coordinates, labels, unused = _declared_columns(settings["properties"], line)
    else:
        coordinates, labels, unused = _plain_columns(block)
    columns = {
        name: (column,)
        for name, (known, widths) in _PROPERTIES.items()
        for column in reversed(known.split())
        if len(unused.get(column, ())) in widths
    }
    numbers = {name: unused[column] for name, (column,) in columns.items() if name in wanted}
    if "molecule" in numbers:
        labels["molecule"] = numbers.pop("molecule").start
    positions, names, values = block.read(coordinates, labels, numbers)
    if "molecule" in names:
        values["molecule"] = as_molecules(names["molecule"], may_count_from_0=True)

    vectors = None
    hint = f"its comment line reads {quoted(comment, 60)}" if comment else ""
    if "lattice" in settings and (vectors := _lattice(settings["lattice"])) is None:
        hint = f"line {line}: Lattice must hold nine numbers, not {quoted(settings['lattice'], 80)}"
    periodic = _periodic(settings.get("pbc", "T"))
    if not periodic and vectors is not None:
        raise InputError(f'line {line}: pbc must be like "T T F", not {quoted(settings["pbc"])}')
    step = settings.get("step", settings.get("timestep", ""))
    return RawFrame(
        positions=positions,
        vectors=vectors,
        periodic=periodic or (True, True, True),
        types=names.get("type"),
        ids=as_ids(names.get("id")),
        step=int(step) if step.isdecimal() else None,
        unused=tuple(unused),
        columns=columns,
        values=values,
        box_hint=hint,
    )


def _settings(comment: str, line: int) -> dict[str, str]:
    """Return the comment's values by key, in lower case."""
    settings: dict[str, str] = {}
    for key, value in _SETTING.findall(comment):
        key, value = key.strip('"').lower(), value.strip("\"'")
        if key == "lattice" and _lattice(settings.get(key, "")) is not None:
            if _lattice(value) is None:
                continue
            if value != settings[key]:
                raise InputError(f"line {line} gives two values of Lattice; keep only the box")
        settings[key] = value
    return settings


def _plain_columns(block: Block) -> Columns:
    """Find the columns of plain XYZ: a type and then the coordinates, or the coordinates first."""
    rows = list(islice(block.rows(), 20))
    firsts, width = [real_number(words[0]) for words in rows if words], len(rows[0])
    labels: dict[str, int | None] = {"type": 0}
    if None not in firsts and (width in (2, 3) or any(number and number % 1 for number in firsts)):
        coordinates, labels = list(range(min(max(width, 2), 3))), {}
    elif None not in firsts and width > 4 and len(set(firsts)) == len(firsts) > 4:
        raise InputError(
            f"from line {block.first} on, the first column holds ids and not types; "
            f"{_NAME_THE_COLUMNS}"
        )
    elif _second_column_may_label(block):
        raise InputError(
            f"from line {block.first} on, the second column could hold x, or ids or other whole "
            f"numbers before x; {_NAME_THE_COLUMNS}"
        )
    else:
        coordinates = [1, 2] if width == 3 else [1, 2, 3]
    rest = {f"column {n + 1}": range(n, n + 1) for n in range(coordinates[-1] + 1, width)}
    return coordinates, labels, rest


def _second_column_may_label(block: Block) -> bool:
    """Tell whether column 2 holds only whole numbers, and enough coordinates could follow it."""
    numbers, decimals, width = [], set(), len(next(block.rows()))
    for words in block.rows():
        if len(words) < 4 or not re.fullmatch(r"-?\d{1,18}", words[1]):
            return False
        numbers.append(int(words[1]))
        decimals |= {place for place, word in enumerate(words[2:5]) if re.search("[.,]", word)}
    counts_up = len(numbers) > 2 and bool((np.diff(numbers) == 1).all())
    return len(decimals) == 3 or (counts_up and (width > 4 or len(decimals) == 2))


def _declared_columns(properties: str, line: int) -> Columns:
    parts, columns, place = properties.lower().split(":"), {}, 0
    for name, width in zip(parts[::3], parts[2::3], strict=False):
        if not width.isdecimal():
            break
        columns[name] = range(place, place + int(width))
        place += int(width)
    position = columns.get("pos", columns.get("positions", range(0)))
    if len(position) not in (2, 3):
        raise InputError(f"line {line}: Properties names no column pos: {quoted(properties, 80)}")
    kind = next((columns[name].start for name in _TYPE_COLUMNS if name in columns), None)
    labels = {"type": kind, "id": columns["id"].start if "id" in columns else None}
    used = position.start, *labels.values()
    return list(position), labels, {n: own for n, own in columns.items() if own.start not in used}


def _lattice(text: str) -> Array | None:
    """Return three rows of vectors, or None if the text holds neither vectors nor edges."""
    words = re.sub(r"[][{}]", " ", text).split()
    if len(words) not in (2, 3, 4, 9) or any(word.endswith(",") for word in words):
        if len(words) == 1 and text.strip(",").count(",") == 1 and text[0] not in "[{":
            return None  # a lattice constant with a decimal comma
        words = " ".join(words).replace(",", " ").split()
    numbers = [real_number(word) for word in words]
    if None in numbers or len(numbers) not in (2, 3, 4, 9):
        return None
    given = np.array(numbers, float)
    given = np.diag(given) if len(given) < 4 else given.reshape(2 if len(given) == 4 else 3, -1)
    return np.pad(given, (0, 3 - len(given)))


def _periodic(text: str) -> tuple[bool, ...]:
    """Return three flags, or none if the text is not like "T T F"."""
    meanings = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}
    words = re.findall(r"\w+", text.lower())
    if len(words) > 3 or not set(words) <= set(meanings):
        return ()
    return tuple(meanings[word] for word in (3 * words)[:3])
