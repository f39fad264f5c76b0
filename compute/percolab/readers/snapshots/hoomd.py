"""GSD files, as HOOMD-blue writes them."""

import struct
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from percolab.errors import InputError, quoted
from percolab.readers.snapshots.frames import CutShort, LazyFrame, RawFrame, check_count

MAGIC = struct.pack("<Q", 0x65DF65DF65DF65DF)

_DAMAGE = (OSError, RuntimeError, ValueError, KeyError, IndexError, struct.error, MemoryError)


def gsd_frames(stream: IO[bytes]) -> Iterator[LazyFrame]:
    import gsd.hoomd
    import gsd.pygsd

    try:
        file = gsd.pygsd.GSDFile(stream)
        precision = "double" if file.schema_version >= (2, 0) else "single"
        trajectory = gsd.hoomd.HOOMDTrajectory(file, precision)
    except _DAMAGE as error:
        cause = f": {quoted(error, 80)}" if str(error) else ""
        raise InputError(f"the GSD file is damaged or cut short{cause}") from None
    for index in range(len(trajectory)):
        try:
            if file.chunk_exists(index, "particles/N"):
                check_count(int(file.read_chunk(index, "particles/N")[0]), index + 1)
            frame = _convert(trajectory[index])
        except InputError:
            raise
        except _DAMAGE:
            raise CutShort(f"frame {index + 1} is damaged or cut short") from None
        yield lambda frame=frame: frame  # type: ignore[misc]


def _convert(frame: Any) -> RawFrame:
    x, y, z, xy, xz, yz = np.array(frame.configuration.box, float)
    dimension, particles = int(frame.configuration.dimensions) if z else 2, frame.particles
    return RawFrame(
        positions=np.array(particles.position[:, :dimension], float),
        vectors=np.array([[x, 0, 0], [xy * y, y, 0], [xz * z, yz * z, z]]),
        types=np.array(particles.types)[particles.typeid],
        step=int(frame.configuration.step),
    )
