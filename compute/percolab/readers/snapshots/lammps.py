"""LAMMPS dumps in text, of the styles atom and custom."""

import re
from collections.abc import Collection, Iterator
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
    as_molecules,
    check_count,
    real_number,
)

_SUFFIXES = ("", "u", "s", "su")  # of x, y and z: u is unwrapped, and s is scaled to the box
_BOUNDARY = re.compile(r"[pfsm]{1,2}")
_BOX_WORDS = ("xy", "xz", "yz", "abc", "origin")
# By property, the names of its columns. Only dump_modify colname tells what a compute holds, but
# c_q is the quaternion of LAMMPS's own examples, which ASE also reads with w first.
_PROPERTIES = {
    "radius": ["radius"],
    "diameter": ["diameter"],
    "ellipsoid": ["shapex shapey shapez"],
    "direction": ["mux muy muz", "mux muy"],
    "wxyz": ["quatw quati quatj quatk", "c_q[1] c_q[2] c_q[3] c_q[4]"],
    "molecule": ["mol"],
    "unwrapped": ["xu yu zu", "ix iy iz", "xu yu", "ix iy"],
}
_COMPUTES = {"quaternion": ("quat|orient", 4), "ellipsoid": ("shape|diam", 3)}  # words and columns
_OTHER_SHAPES = {"end1x": "a line segment", "corner1x": "a triangle", "block1": "a superellipsoid"}

Item = tuple[int, list[str], list[str]]  # its line, the rest of that line, and the lines below
_ITEMS = ("TIMESTEP", "TIME", "UNITS", "NUMBER OF ATOMS", "BOX BOUNDS", "ATOMS")


def lammps_frames(lines: Lines, wanted: Collection[str]) -> Iterator[LazyFrame | None]:
    for frame in count(1):
        items = _header(lines, frame)
        if not items:
            return
        for name, missing in (("NUMBER OF ATOMS", "number of atoms"), ("BOX BOUNDS", "box")):
            if name not in items:
                raise InputError(f"frame {frame} has no {missing}: there is no ITEM: {name}")
        particles = check_count(_whole(items["NUMBER OF ATOMS"]), frame)
        yield partial(_parse, items, lines.block(particles, frame), wanted) if particles else None


def _header(lines: Lines, frame: int) -> dict[str, Item]:
    """Read a frame's items up to ATOMS; there are none at the end of the file."""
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


def _parse(items: dict[str, Item], block: Block, wanted: Collection[str]) -> RawFrame:
    line, names, _ = items["ATOMS"]
    place = {name.lower(): number for number, name in enumerate(names)}
    columns = _coordinate_columns(place, line)
    coordinates = [place[name] for name in columns]
    labels = {
        "id": place.get("id"),
        "type": place.get("type"),
        "element": place.get("element", place.get("typelabel")),
    }
    properties = _property_columns(place, len(columns))
    numbers = {name: [place[c] for c in own] for name, own in properties.items() if name in wanted}
    molecule = {"molecule": numbers.pop("molecule")[0]} if "molecule" in numbers else {}
    positions, found, values = block.read(coordinates, labels | molecule, numbers)
    vectors, origin, periodic = _box(items["BOX BOUNDS"])
    if "s" in columns[0]:
        positions = positions @ vectors[: len(columns), : len(columns)] + origin[: len(columns)]
    else:
        _refuse_partly_unwrapped(columns, vectors[list(periodic)], line)
    if "molecule" in found:
        values["molecule"] = as_molecules(found["molecule"])
        if all("u" in name for name in columns):
            values["unwrapped"] = positions
        elif properties.get("unwrapped", [""])[0] == "ix" and "u" not in "".join(columns):
            images = values["unwrapped"] @ vectors[: len(columns), : len(columns)]
            values["unwrapped"] = positions + images
    others = [shape for name, shape in _OTHER_SHAPES.items() if name in place]
    other_coordinates = r"[xyz]s?u?|i[xyz]"
    return RawFrame(
        positions=positions,
        vectors=vectors,
        periodic=periodic,
        types=found.get("type", found.get("element")),
        elements=found.get("element") if "type" in found else None,
        ids=as_ids(found.get("id")),
        step=_whole(items["TIMESTEP"]) if "TIMESTEP" in items else None,
        unused=tuple(
            name
            for number, name in enumerate(names)
            if number not in labels.values() and not re.fullmatch(other_coordinates, name.lower())
        ),
        columns={name: tuple(names[place[c]] for c in own) for name, own in properties.items()},
        values=values,
        other_shapes={shape: np.ones(len(positions), np.bool_) for shape in others},
    )


def _property_columns(names: Collection[str], dimension: int) -> dict[str, list[str]]:
    """Find the columns of each property that the dump has."""
    choices = {name: [each.split() for each in own] for name, own in _PROPERTIES.items()}
    choices["unwrapped"] = [each for each in choices["unwrapped"] if len(each) == dimension]
    for name, (words, width) in _COMPUTES.items():
        stems = [c[:-3] for c in names if re.fullmatch(rf"[cf]_\w*({words})\w*\[1\]", c)]
        numbered = [[f"{stem}[{n + 1}]" for n in range(width)] for stem in stems]
        choices[name] = choices.get(name, []) + numbered
    present = {name: [c for c in own if set(c) <= set(names)] for name, own in choices.items()}
    return {name: own[0] for name, own in present.items() if own}


def _coordinate_columns(names: Collection[str], line: int) -> list[str]:
    """Choose the columns of x, y and perhaps z: all in one style, if the dump has that."""
    styles = [[suffix for suffix in _SUFFIXES if axis + suffix in names] for axis in "xyz"]
    styles = styles if styles[2] else styles[:2]
    for allowed in (*zip(_SUFFIXES), _SUFFIXES[:2], _SUFFIXES[2:]):
        chosen = [next((s for s in own if s in allowed), None) for own in styles]
        if None not in chosen:
            return [f"{axis}{suffix}" for axis, suffix in zip("xyz", chosen, strict=False)]
    raise InputError(f"line {line} names no columns x and y, xs and ys, or xu and yu")


def _refuse_partly_unwrapped(columns: list[str], periodic_vectors: Array, line: int) -> None:
    """Refuse a mix of wrapped and unwrapped coordinates along one tilted box vector."""
    for vector in periodic_vectors:
        if len({"u" in name for name, step in zip(columns, vector, strict=False) if step}) > 1:
            raise InputError(
                f"line {line}: the columns {' '.join(columns)} mix wrapped and unwrapped "
                "coordinates, which give no position in a tilted box; dump x y z, or xu yu zu"
            )


def _box(item: Item) -> tuple[Array, Array, tuple[bool, ...]]:
    """Return the box's vectors, its origin, and along which vectors it is periodic."""
    line, title, below = item
    words = " ".join(title).lower().partition("#")[0].split()
    flags = [word for word in words if word not in _BOX_WORDS]
    if len(flags) not in (0, 3) or not all(map(_BOUNDARY.fullmatch, flags)):
        raise InputError(
            f"line {line}: BOX BOUNDS takes three boundaries such as pp pp ff, not "
            f"{quoted(' '.join(flags))}; a tilted box has the words xy xz yz before them, and one "
            "tilt at the end of each of the next three lines"
        )
    width = 4 if "abc" in words else 3 if "xy" in words else 2
    rows = [[real_number(word) for word in text.split()] for text in below]
    for number, (row, text) in enumerate(zip(rows, below, strict=True), line + 1):
        if None in row or len(row) != width:
            raise InputError(f"line {number} should hold {width} numbers, but reads {quoted(text)}")
    bounds = np.array(rows, float)
    periodic = tuple(set(flag) == {"p"} for flag in flags) or (True,) * 3
    if width == 4:  # each row is a vector, and a coordinate of the origin
        return bounds[:, :3], bounds[:, 3], periodic

    # The bounds are those of the upright box that encloses the tilted one.
    xy, xz, yz = bounds[:, 2] if width == 3 else (0.0, 0.0, 0.0)
    x, y, z = bounds[:, 1] - bounds[:, 0] - (abs(xy) + abs(xz), abs(yz), 0.0)
    origin = bounds[:, 0] - (min(xy, 0) + min(xz, 0), min(yz, 0), 0.0)
    return np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]]), origin, periodic
