"""XYZ files, plain or extended. Types may have any name, where ASE would want elements."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import count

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
    check_count,
    real_number,
)

COUNT = re.compile(r"(\d{1,18})(\s*[,;]*|\s+(?:[A-Za-z]+|#.*))")

_SETTING = re.compile(r"""(\w+)\s*=\s*("[^"]*"|'[^']*'|\{[^}]*\}|\[\[.*?\]\]|\[[^]]*\]|\S+)""")
_TYPE_COLUMNS = ("species", "element", "type", "types", "z")


def xyz_frames(lines: Lines) -> Iterator[LazyFrame]:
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
        yield partial(_parse, comment, lines.block(particles, frame))


def _parse(comment: str, block: Block) -> RawFrame:
    settings = {key.lower(): value.strip("\"'") for key, value in _SETTING.findall(comment)}
    line = block.first - 1
    if "properties" in settings:
        coordinates, labels = _declared_columns(settings["properties"], line)
    else:
        coordinates, labels = _plain_columns(block)
    positions, names = block.read(coordinates, labels)
    step = settings.get("step", settings.get("timestep", ""))
    return RawFrame(
        positions=positions,
        vectors=_lattice(settings["lattice"], line) if "lattice" in settings else None,
        periodic=_periodic(settings.get("pbc", "T") if "lattice" in settings else "T", line),
        types=names.get("type"),
        ids=as_ids(names.get("id")),
        step=int(step) if step.isdecimal() else None,
        comment=comment,
    )


def _plain_columns(block: Block) -> tuple[list[int], dict[str, int | None]]:
    """A type and then the coordinates, or the coordinates first."""
    rows = block.first_rows
    firsts, width = [real_number(words[0]) for words in rows if words], len(rows[0]) if rows else 4
    if None in firsts:
        return [1, 2] if width == 3 else [1, 2, 3], {"type": 0}
    if width in (2, 3) or any(number and number % 1 for number in firsts):
        return list(range(min(max(width, 2), 3))), {}
    if width > 4 and len(set(firsts)) == len(firsts) > 4:
        raise InputError(
            f"from line {block.first} on, the first column holds ids and not types; name the "
            "columns in the comment line, like Properties=id:I:1:species:S:1:pos:R:3"
        )
    return [1, 2, 3], {"type": 0}


def _declared_columns(properties: str, line: int) -> tuple[list[int], dict[str, int | None]]:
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
    return list(position), {"type": kind, "id": columns["id"].start if "id" in columns else None}


def _lattice(text: str, line: int) -> Array:
    words = re.sub(r"[][{}]", " ", text).split()
    if len(words) not in (2, 3, 4, 9) or any(word.endswith(",") for word in words):
        words = " ".join(words).replace(",", " ").split()
    numbers = [real_number(word) for word in words]
    if None in numbers or len(numbers) not in (2, 3, 4, 9):
        raise InputError(f"line {line}: Lattice must hold nine numbers, not {quoted(text, 80)}")
    given = np.array(numbers, float)
    given = np.diag(given) if len(given) < 4 else given.reshape(2 if len(given) == 4 else 3, -1)
    return np.pad(given, (0, 3 - len(given)))


def _periodic(text: str, line: int) -> tuple[bool, ...]:
    meanings = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}
    words = re.findall(r"\w+", text.lower())
    if not 1 <= len(words) <= 3 or not set(words) <= set(meanings):
        raise InputError(f'line {line}: pbc must be like "T T F", not {quoted(text)}')
    return tuple(meanings[word] for word in (3 * words)[:3])
