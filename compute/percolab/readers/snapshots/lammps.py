"""LAMMPS dumps in text, of the styles atom and custom."""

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

_SUFFIXES = ("", "u", "s", "su")  # of x, y and z: u is unwrapped, and s is scaled to the box

Item = tuple[int, list[str], list[str]]  # its line, the rest of that line, and the lines below
_ITEMS = ("TIMESTEP", "TIME", "UNITS", "NUMBER OF ATOMS", "BOX BOUNDS", "ATOMS")


def lammps_frames(lines: Lines) -> Iterator[LazyFrame]:
    for frame in count(1):
        items = _header(lines, frame)
        if not items:
            return
        for name in ("NUMBER OF ATOMS", "BOX BOUNDS"):
            if name not in items:
                missing = "box" if name == "BOX BOUNDS" else "number of atoms"
                raise InputError(f"frame {frame} has no {missing}: there is no ITEM: {name}")
        particles = check_count(_whole(items["NUMBER OF ATOMS"]), frame)
        yield partial(_parse, items, lines.block(particles, frame))


def _header(lines: Lines, frame: int) -> dict[str, Item]:
    """The items up to ATOMS; none at the end of the file."""
    items: dict[str, Item] = {}
    while "ATOMS" not in items:
        line = lines.next_filled()
        if line is None and not items:
            break
        title = " ".join((line or "").split()).removeprefix("ITEM: ")
        name = next((name for name in _ITEMS if title.upper().startswith(name)), None)
        number = lines.number
        below = [lines.next() for _ in range({"ATOMS": 0, "BOX BOUNDS": 3}.get(name or "", 1))]
        if None in below:
            raise CutShort(f"frame {frame} is cut short in its header")
        if name is None:
            raise InputError(
                f"line {number} should start an ITEM of a dump of atoms, but reads {quoted(line)}; "
                "the frame before it may be cut short"
            )
        items[name] = number, title[len(name) :].split(), [text or "" for text in below]
    return items


def _whole(item: Item) -> int:
    line, _, (text,) = item
    if not text.isdecimal() or len(text) > 20:
        raise InputError(f"line {line + 1} should hold a whole number, but reads {quoted(text)}")
    return int(text)


def _parse(items: dict[str, Item], block: Block) -> RawFrame:
    line, names, _ = items["ATOMS"]
    place = {name.lower(): number for number, name in enumerate(names)}
    chosen = [next((axis + s for s in _SUFFIXES if axis + s in place), None) for axis in "xyz"]
    columns = [name for name in chosen if name]
    if None in chosen[:2] or len({"s" in name for name in columns}) > 1:
        raise InputError(f"line {line} names no columns x and y, xs and ys, or xu and yu")
    coordinates = [place[name] for name in columns]
    labels = {
        "id": place.get("id"),
        "type": place.get("type"),
        "element": place.get("element", place.get("typelabel")),
    }
    positions, found = block.read(coordinates, labels)
    vectors, origin, periodic = _box(items["BOX BOUNDS"])
    if "s" in columns[0]:
        positions = positions @ vectors[: len(columns), : len(columns)] + origin[: len(columns)]
    return RawFrame(
        positions=positions,
        vectors=vectors,
        periodic=periodic,
        types=found.get("type", found.get("element")),
        elements=found.get("element") if "type" in found else None,
        ids=as_ids(found.get("id")),
        step=_whole(items["TIMESTEP"]) if "TIMESTEP" in items else None,
    )


def _box(item: Item) -> tuple[Array, Array, tuple[bool, ...]]:
    """Its vectors, its origin, and where it is periodic."""
    line, words, below = item
    width = 4 if "abc" in words else 3 if "xy" in words else 2
    rows = [[real_number(word) for word in text.split()] for text in below]
    for number, (row, text) in enumerate(zip(rows, below, strict=True), line + 1):
        if None in row or len(row) != width:
            raise InputError(f"line {number} should hold {width} numbers, but reads {quoted(text)}")
    bounds = np.array(rows, float)
    flags = [word for word in words if len(word) == 2 and set(word) <= set("pfsm")]
    periodic = tuple(flag == "pp" for flag in flags) if len(flags) == 3 else (True,) * 3
    if width == 4:  # each row is a vector, and a coordinate of the origin
        return bounds[:, :3], bounds[:, 3], periodic

    # The bounds are those of the upright box that encloses the tilted one.
    xy, xz, yz = bounds[:, 2] if width == 3 else (0.0, 0.0, 0.0)
    x, y, z = bounds[:, 1] - bounds[:, 0] - (abs(xy) + abs(xz), abs(yz), 0.0)
    origin = bounds[:, 0] - (min(xy, 0) + min(xz, 0), min(yz, 0), 0.0)
    return np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]]), origin, periodic
