"""The frames of a snapshot: found in one pass, read as needed, and kept while there is room."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from itertools import islice

from percolab.errors import InputError, counted
from percolab.options import Whole, named
from percolab.readers.snapshots.frames import ORIENTATIONS, SIZES, CutShort, LazyFrame
from percolab.snapshots.frame import Frame
from percolab.snapshots.selection import Selection, type_names
from percolab.snapshots.summary import describe

Opener = Callable[[], AbstractContextManager[tuple[str, Iterator[LazyFrame | None]]]]

_KEPT = 2_000_000  # particles in all kept frames, which take 70 to 200 bytes each
_OVERHEAD = 100  # a frame without particles would take as much memory as so many
_PROPERTIES = {"sizes": SIZES, "directions": ORIENTATIONS, "molecules": {"molecule", "bonds"}}


class Trajectory:
    """The frames from `start` to `end` that have particles, as a `Selection` makes them.

    Attributes
    ----------
    numbers : list of int
        Counted from 1.
    first : Frame
    summary, types, properties
        As for a `Snapshot`.
    """

    def __init__(
        self, opener: Opener, selection: Selection, start: int = 1, end: int | None = None
    ) -> None:
        count, remarks = 0, []
        self.numbers: list[int] = []
        with opener() as (kind, frames):
            try:
                for count, lazy in enumerate(islice(frames, end), 1):
                    if lazy and count >= start:
                        if not self.numbers:
                            first = lazy()
                        self.numbers.append(count)
                        latest = lazy
            except CutShort as error:
                if not self.numbers:
                    raise
                remarks.append(f"{error}, and is left out")
        if count < start:
            raise InputError(f"there is no frame {start}: the file has {counted(count, 'frame')}")
        if empty := sorted(set(range(start, count + 1)).difference(self.numbers)):
            more = f" and {len(empty) - 1:,} more have" if len(empty) > 1 else " has"
            cause = f"frame {empty[0]}{more} no particles"
            if not self.numbers:
                raise InputError(cause)
            remarks.insert(0, f"{cause}, and {'are' if len(empty) > 1 else 'is'} left out")

        self._raw = {}  # the last frame, if it had to be read early
        if kind != "arrays" and selection.looks_flat(first):
            if len(self.numbers) > 1:
                self._raw[self.numbers[-1]] = latest()
            last = self._raw.get(self.numbers[-1], first)
            selection = replace(selection, are_flat=selection.looks_flat(last))
        self._open, self._selection = opener, selection.checked_against(first)
        self.first = self._selection.apply(first, self.numbers[0])
        self._kept, self._room = {self.numbers[0]: self.first}, _KEPT - len(self.first)
        self._latest = self.numbers[0], self.first

        self.types = type_names(first)
        self.properties = tuple(name for name, own in _PROPERTIES.items() if own & {*first.columns})
        whole = (start, end) == (1, None)
        amount = counted(len(self.numbers), "frame") if whole else f"frames {start} to {count}"
        details = "; ".join([*describe(self._selection, first, self.first), *remarks])
        self.summary = f"{kind}, {amount}: {details}"

    def one(self, number: int | None) -> tuple[int, Frame]:
        """Return the frame of this number, or the last. It is kept until another is asked for."""
        allowed = named("frame", Whole(None, (self.numbers[0], self.numbers[-1])))
        number = allowed.check(number) or self.numbers[-1]
        if number not in self.numbers:
            raise InputError(f"frame {number} has no particles; choose another")
        found = self._latest
        if found[0] != number:
            [found] = self.each([number])
            self._latest = found
        return found

    def each(
        self, numbers: Iterable[int], stop: threading.Event | None = None
    ) -> Iterator[tuple[int, Frame]]:
        """Yield the frames with these ascending numbers, in at most one pass through the file."""
        with ExitStack() as stack:
            frames, passed = None, 0
            for number in numbers:
                if stop and stop.is_set():
                    return
                if (frame := self._kept.get(number)) is None:
                    if (raw := self._raw.pop(number, None)) is None:
                        frames = frames or stack.enter_context(self._open())[1]
                        lazy, passed = next(islice(frames, number - passed - 1, None), None), number
                        if lazy is None:
                            raise InputError(
                                f"the file has changed, and no longer has frame {number}"
                            )
                        raw = lazy()
                        del lazy
                    frame = self._selection.apply(raw, number)
                    del raw
                    if frame.box.periodic != self.first.box.periodic:
                        raise InputError(f"frame {number} has another kind of box than the first")
                    if len(frame) + _OVERHEAD <= self._room:
                        self._kept[number] = frame
                        self._room -= len(frame) + _OVERHEAD
                yield number, frame
