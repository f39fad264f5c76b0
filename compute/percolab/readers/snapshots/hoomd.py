"""GSD files, as HOOMD-blue writes them.

Only the chunks that we need are read, so a fault in a log or in the bonds does no harm.
"""

import struct
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from percolab.errors import InputError, counted, quoted
from percolab.readers.snapshots.frames import CutShort, LazyFrame, RawFrame, check_count

MAGIC = struct.pack("<Q", 0x65DF65DF65DF65DF)

_DAMAGE = (OSError, RuntimeError, ValueError, LookupError, OverflowError, struct.error)
_USED = ("N", "position", "types", "typeid", "image")


def gsd_frames(stream: IO[bytes]) -> Iterator[LazyFrame | None]:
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
            frame = _read_frame(file, index)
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


def _read_frame(file: Any, index: int) -> RawFrame | None:
    """Read a frame. It inherits what it lacks from the first, but rows only at an equal count."""
    frames = index, 0
    count = check_count(int(_chunk(file, "particles/N", frames, [0])[0]), index + 1)
    if not count:
        return None
    alike = frames if count == _chunk(file, "particles/N", (0,), [0])[0] else (index,)
    positions = _chunk(file, "particles/position", alike, np.zeros((count, 3))).reshape(count, 3)
    typeids = _chunk(file, "particles/typeid", alike, np.zeros(count, int)).reshape(count)
    names = [
        bytes(row).rstrip(b"\0").decode() for row in _chunk(file, "particles/types", frames, [b"A"])
    ]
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
    return RawFrame(
        positions=np.array(positions[:, : 2 if is_flat else 3], float),
        vectors=np.array([[x, 0, 0], [xy * y, y, 0], [xz * z, yz * z, z]]),
        types=np.array(names)[typeids],
        step=int(_chunk(file, "configuration/step", frames, [0])[0]),
        unused=(*(name for name in chunks if name not in _USED), *bonds),
    )
