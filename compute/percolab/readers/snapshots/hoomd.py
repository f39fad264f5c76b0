"""GSD files, as HOOMD-blue writes them.

Only the chunks that we need are read, so a fault in a log or in the bonds does no harm.
"""

import json
import struct
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import IO, Any

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.snapshots.frames import CutShort, LazyFrame, RawFrame, check_count

MAGIC = struct.pack("<Q", 0x65DF65DF65DF65DF)

_DAMAGE = (OSError, RuntimeError, ValueError, LookupError, OverflowError, struct.error)
_USED = ("N", "position", "types", "typeid", "image")
_PROPERTIES = {  # by chunk
    "type_shapes": "length",
    "diameter": "diameter",
    "orientation": "wxyz",
    "body": "molecule",
    "bonds": "bonds",
}
_OTHER_SHAPES = {
    "Ellipsoid": "an ellipsoid",
    "Polygon": "a polygon",
    "ConvexPolyhedron": "a convex polyhedron",
    "Mesh": "a mesh",
    "SphereUnion": "a union of spheres",
}


def gsd_frames(stream: IO[bytes], wanted: Collection[str]) -> Iterator[LazyFrame | None]:
    try:
        import gsd.pygsd
    except ImportError:
        raise InputError(
            "a GSD file needs the package gsd, which is not installed; run 'pip install gsd', or "
            "save the frames as extended XYZ or a LAMMPS dump"
        ) from None
    try:
        file = gsd.pygsd.GSDFile(stream)
    except (*_DAMAGE, MemoryError) as error:
        cause = f": {quoted(error, 80)}" if str(error) else ""
        raise InputError(f"the GSD file is damaged or cut short{cause}") from None
    if file.schema != "hoomd" or file.schema_version >= (3, 0):
        raise InputError(
            f"the GSD file has version {file.schema_version[0]} of the schema "
            f"{quoted(file.schema)}; percolab reads versions 1 and 2 of 'hoomd'"
        )
    for index in range(file.nframes):
        try:
            frame = _read_frame(file, index, wanted)
        except InputError:
            raise
        except _DAMAGE:
            rest = f"the part from frame {index + 1} to frame {file.nframes}"
            lost = f"frame {index + 1}" if index + 1 == file.nframes else rest
            raise CutShort(f"{lost} is damaged or cut short") from None
        yield None if frame is None else lambda frame=frame: frame  # type: ignore[misc]


def _chunk(file: Any, name: str, frames: tuple[int, ...], default: Any) -> Any:
    """Return a chunk from the first of these frames that has it, or else the schema's default."""
    found = next((frame for frame in frames if file.chunk_exists(frame, name)), None)
    return default if found is None else file.read_chunk(found, name)


def _read_frame(file: Any, index: int, wanted: Collection[str]) -> RawFrame | None:
    """Read a frame. It inherits what it lacks from the first, but rows only at an equal count."""
    frames = index, 0
    count = check_count(int(_chunk(file, "particles/N", frames, [0])[0]), index + 1)
    if not count:
        return None
    alike = frames if count == _chunk(file, "particles/N", (0,), [0])[0] else (index,)
    positions = _chunk(file, "particles/position", alike, np.zeros((count, 3))).reshape(count, 3)
    typeids = _chunk(file, "particles/typeid", alike, np.zeros(count, int)).reshape(count)
    names = _texts(_chunk(file, "particles/types", frames, [b"A"]))
    if typeids.max() >= len(names):
        raise InputError(
            f"in frame {index + 1}, typeid {typeids.max()} has no name: the file has "
            f"{counted(len(names), 'name')} in particles/types; write one for each type"
        )

    box = _chunk(file, "configuration/box", frames, [1, 1, 1, 0, 0, 0])
    x, y, z, xy, xz, yz = np.array(box, float)
    is_flat = not z or _chunk(file, "configuration/dimensions", frames, [3])[0] == 2
    chunks = [
        name.removeprefix("particles/") for name in file.find_matching_chunk_names("particles/")
    ]
    bonds = ["bonds"] if file.find_matching_chunk_names("bonds/group") else []
    unused = (*(name for name in chunks if name not in _USED), *bonds)
    columns: dict[str, tuple[str, ...]]
    columns = {_PROPERTIES[name]: (name,) for name in unused if name in _PROPERTIES}
    values: dict[str, Any] = {}
    others: dict[str, Any] = {}
    rows = partial(_rows, file, alike, count)
    if "diameter" in wanted:
        shapes = _texts(_chunk(file, "particles/type_shapes", frames, []))
        values, others = _sizes(shapes + ["{}"] * len(names), typeids, rows, columns)
    if "molecule" in wanted and "molecule" in columns:
        bodies = rows("body", -1).astype(np.int64)  # numbers below −1 are bodies too, floppy ones
        values["molecule"] = np.where(bodies < -1, bodies % 2**32, bodies)
    if "bonds" in wanted and bonds:
        bonded = int(_chunk(file, "bonds/N", frames, [0])[0])
        alike = frames if bonded == _chunk(file, "bonds/N", (0,), [0])[0] else (index,)
        pairs = _chunk(file, "bonds/group", alike, np.zeros((bonded, 2)))
        values["bonds"] = pairs.reshape(bonded, 2).astype(np.int64)
    return RawFrame(
        positions=np.array(positions[:, : 2 if is_flat else 3], float),
        vectors=np.array([[x, 0, 0], [xy * y, y, 0], [xz * z, yz * z, z]]),
        types=np.array(names)[typeids],
        step=int(_chunk(file, "configuration/step", frames, [0])[0]),
        unused=unused,
        columns=columns,
        values=values,
        other_shapes=others,
    )


def _texts(rows: Any) -> list[str]:
    return [bytes(row).rstrip(b"\0").decode() for row in rows]


def _rows(file: Any, frames: tuple[int, ...], count: int, name: str, default: Any) -> Any:
    """Return a property of each particle, which may be the schema's default for all."""
    defaults = np.broadcast_to(default, (count, *np.shape(default)))
    return _chunk(file, f"particles/{name}", frames, defaults).reshape(defaults.shape)


def _sizes(
    shapes: list[str],
    typeids: Any,
    rows: Callable[[str, Any], Any],
    columns: dict[str, tuple[str, ...]],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a frame's sizes and orientations, and its other shapes; name their `columns`.

    A rod's sizes are those of its type. A sphere's own diameter goes before that of its type.
    """
    diameters, ends = np.full(len(shapes), np.nan), np.zeros((len(shapes), 2, 3))
    others: dict[str, Any] = {}
    for typeid in np.unique(typeids):
        shape = _shape(shapes[typeid])
        if isinstance(shape, str):
            others[shape] = others.get(shape, False) | (typeids == typeid)
        else:
            diameters[typeid], ends[typeid] = shape
    axes = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    by_type = (~np.isnan(diameters) & ((axes > 0) | ("diameter" not in columns)))[typeids]
    values = {
        "diameter": np.where(by_type, diameters[typeids], rows("diameter", 1.0)),
        "wxyz": rows("orientation", (1.0, 0.0, 0.0, 0.0)),
    }
    own = () if by_type.all() else columns.get("diameter", ("GSD's default of 1",))
    columns["diameter"] = ("type_shapes",) * by_type.any().item() + own
    columns.setdefault("wxyz", ("GSD's default, which is the same for all",))
    if axes.any():
        values |= {"length": np.where(axes > 0, axes + diameters, 0)[typeids]}
        values["segment"], columns["segment"] = ends[typeids], ("type_shapes",)
    return values, others


def _shape(text: str) -> tuple[float, Array] | str:
    """Return the diameter and the ends of the axis of a type's shape; or else what it is.

    HOOMD-blue writes a spherocylinder as a rounded polygon or polyhedron with two vertices. The
    diameter of an undefined shape is NaN.
    """
    try:
        shape, point = json.loads(text), np.zeros((2, 3))
        kind = shape.get("type")
        if kind is None or kind == "Sphere":
            return float(shape["diameter"]) if kind else np.nan, point
        if kind == "Ellipsoid" and shape["a"] == shape["b"] == shape["c"]:
            return 2 * float(shape["a"]), point
        if kind in ("Polygon", "ConvexPolyhedron") and len(shape["vertices"]) <= 2:
            ends = np.array(shape["vertices"], float)[[0, -1]]
            point[:, : ends.shape[1]] = ends
            if np.ptp(ends, axis=0).any() or not ends.any():
                return 2 * float(shape.get("rounding_radius", 0.0)), point
        return _OTHER_SHAPES.get(kind, f"of the shape {quoted(kind)}")
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError(f"type_shapes holds {quoted(text, 100)}, which is no shape") from None
