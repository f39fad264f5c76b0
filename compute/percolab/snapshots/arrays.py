"""Frames from a user's arrays, in the form in which the readers give a file's."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.errors import InputError
from percolab.readers.snapshots.frames import LazyFrame, RawFrame, check_count
from percolab.snapshots.frame import box_vectors

# By argument: the property of a `RawFrame`, the type of its entries, and what it must be.
_PROPERTIES = {
    "types": ("types", str, "a name for each particle"),
    "diameter": ("diameter", float, "a number, or one for each particle"),
    "rod_length": ("length", float, "a number, or one for each particle"),
    "directions": ("direction", float, "a vector, or one for each particle"),
    "molecules": ("molecule", int, "a whole number for each particle"),
    "bonds": ("bonds", int, "rows of two particles, counted from 0"),
}


def array_frames(
    positions: ArrayLike,
    box: ArrayLike,
    periodic: bool | Iterable[bool],
    properties: Mapping[str, Any],
) -> list[LazyFrame | None]:
    """Check the arguments of `Snapshot`. `properties` are those of `_PROPERTIES` that are given."""
    try:
        given: Any = positions
        stack = [np.asarray(frame) for frame in ([given] if np.ndim(given[0]) == 1 else given)]
        boxes, dimension = np.asarray(box, float), stack[0].shape[-1]
        usable = all(
            f.ndim == 2 and f.shape[1] == dimension and np.isfinite(f).all() for f in stack
        )
    except (TypeError, ValueError, LookupError):
        usable = False
    if not usable or dimension not in (2, 3):
        raise InputError(
            "positions must be rows of 2 or 3 finite numbers, or a list of such frames, and the "
            "box must be numbers"
        )
    flags = tuple(map(bool, periodic if isinstance(periodic, Iterable) else [periodic] * dimension))
    if len(flags) != dimension or (boxes.ndim == 3 and len(boxes) != len(stack)):
        raise InputError("periodic needs one value for each vector, and a list one box a frame")
    if boxes.shape == (len(stack), dimension) and (boxes > 0.9 * boxes.max(axis=0)).all():
        raise InputError("the box could be edges by frame; give each frame its rows of vectors")
    by_frame = {name: _by_frame(name, value, stack) for name, value in properties.items()}

    def frame(index: int) -> RawFrame:
        check_count(len(stack[index]), index + 1)
        values = {_PROPERTIES[name][0]: arrays[index] for name, arrays in by_frame.items()}
        return RawFrame(
            positions=np.asarray(stack[index], float),
            vectors=box_vectors(boxes[index] if boxes.ndim == 3 else boxes, dimension),
            periodic=flags,
            types=values.pop("types", None),
            columns={_PROPERTIES[name][0]: (name,) for name in by_frame if name != "types"},
            values=values,
        )

    return [partial(frame, index) if len(rows) else None for index, rows in enumerate(stack)]


def _by_frame(name: str, value: Any, stack: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """Give each frame its array, from one that serves all frames or from a list of them."""
    _, kind, allowed = _PROPERTIES[name]
    row = {"directions": stack[0].shape[1:], "bonds": (2,)}.get(name, ())
    try:
        is_list = np.iterable(value) and any(np.ndim(each) > len(row) for each in islice(value, 1))
        arrays = []
        for given, frame in zip(value if is_list else [value] * len(stack), stack, strict=True):
            array: NDArray[Any] = np.asarray(given, kind)
            shape = (len(array if name == "bonds" else frame), *row)
            if kind is float and array.shape == row:
                array = np.broadcast_to(array, shape)
            elif not (array.size or shape[0]):
                array = array.reshape(shape)
            elif array.shape != shape or (kind is int and not np.array_equal(array, given)):
                raise ValueError
            arrays.append(array)
    except (TypeError, ValueError, LookupError, OverflowError):
        raise InputError(f"{name} must be {allowed}, or a list with that for each frame") from None
    return arrays
