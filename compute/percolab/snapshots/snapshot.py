"""A user's own particles, frame by frame."""

import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from percolab.errors import InputError, counted, quoted
from percolab.kernels.grid import Grid
from percolab.options import HALF_SPACE, ORIGIN, Choice, Layers, Real, Whole, named
from percolab.readers.snapshots.formats import open_frames
from percolab.readers.snapshots.frames import CutShort, LazyFrame, RawFrame, check_count
from percolab.readers.text import Source
from percolab.results import SurfaceActivity
from percolab.sample import Sample, sample_of
from percolab.samplers.samples import check_sample_size
from percolab.snapshots import activity
from percolab.snapshots.clusters import FrameClusters, clusters_of
from percolab.snapshots.frame import Frame, box_vectors
from percolab.snapshots.selection import Selection, type_names
from percolab.snapshots.wrapping import FrameWrapping, Wrapping, over_frames
from percolab.structure.bodies import Bodies
from percolab.units import Unit

Opener = Callable[[], AbstractContextManager[tuple[str, Iterator[LazyFrame | None]]]]

_DISTANCE = named("distance", Real(None, (1e-30, 1e30)))
_LAYERS = named("layers", Choice(("ball", "graph")))
_PAST_WRAPPING = 1.2  # where the curves end, in wrapping distances: past their roots and crossings
_REPORT_SECONDS = 0.2  # between calls of `progress`, each of which averages all frames so far


class Snapshot:
    """Frames of particles in a box. Two are in contact if their centres are within a distance.

    ``len`` counts the frames. `read` takes them from a file.

    Parameters
    ----------
    positions : array of shape (particles, dimension), or a list of such frames
        The centres, in 2D or 3D. They may lie outside the box.
    box : array-like
        Its edges, or its vectors as rows, or such rows for each frame.
    periodic : bool, or one for each vector
        Along an axis that is not periodic, a cluster must span the particles instead of wrapping.

    Attributes
    ----------
    summary : str
        What was read, assumed and ignored.
    types : tuple of str
        The types of particle in the first frame.
    dimension : int
        2 or 3.
    unit : Unit
        That of all results: the contact distance, in the positions' unit of length.

    Examples
    --------
    >>> square = [(x, y) for x in range(4) for y in range(4)]
    >>> Snapshot(square, box=(4, 4.5)).threshold().frames[0].wraps_at
    (1.0..., 1.5...)
    """

    unit = Unit("r", "Contact distance")

    def __init__(
        self, positions: ArrayLike, box: ArrayLike, *, periodic: bool | Iterable[bool] = True
    ) -> None:
        frames = _from_arrays(positions, box, periodic)
        self._begin(lambda: nullcontext(("arrays", iter(frames))), Selection(), (1, None))

    @classmethod
    def read(
        cls,
        source: Source,
        *,
        types: Iterable[str | int] = (),
        box: ArrayLike | None = None,
        frames: str = "",
    ) -> Self:
        """Read XYZ, a LAMMPS dump or GSD.

        Frames are read one at a time, as needed. Those without particles are left out.

        Parameters
        ----------
        source : path or bytes
            The file. Its content tells the format.
        types : iterable of str or int
            The types of particle to keep; all by default.
        box : array-like, optional
            Edges or vectors, for a file that has none or in place of its own.
        frames : str
            A range such as "3:10" or "3:", counted from 1; all by default.

        Returns
        -------
        Snapshot
        """
        names = tuple(map(str, [types] if isinstance(types, str | int) else types))
        snapshot = cls.__new__(cls)
        snapshot._begin(partial(open_frames, source), Selection(names, box), _span(frames))
        return snapshot

    def _begin(self, opener: Opener, selection: Selection, span: tuple[int, int | None]) -> None:
        self._open, self._wrapping = opener, cast(Wrapping | None, None)
        (start, end), count, remarks = span, 0, []
        self._numbers: list[int] = []
        with opener() as (kind, frames):
            try:
                for count, lazy in enumerate(islice(frames, end), 1):
                    if lazy and count >= start:
                        if not self._numbers:
                            first = lazy()
                        self._numbers.append(count)
                        latest = lazy
            except CutShort as error:
                if not self._numbers:
                    raise
                remarks.append(f"{error}, and is left out")
        if count < start:
            raise InputError(f"there is no frame {start}: the file has {counted(count, 'frame')}")
        if empty := sorted(set(range(start, count + 1)).difference(self._numbers)):
            more = f" and {len(empty) - 1:,} more have" if len(empty) > 1 else " has"
            cause = f"frame {empty[0]}{more} no particles"
            if not self._numbers:
                raise InputError(cause)
            remarks.insert(0, f"{cause}, and {'are' if len(empty) > 1 else 'is'} left out")

        if kind != "arrays" and selection.looks_flat(first):
            selection = replace(selection, are_flat=selection.looks_flat(latest()))
        selection.check_types(first)
        frame = selection.apply(first, self._numbers[0])
        self._selection = selection
        self._periodic, self._extents = frame.box.periodic, frame.extents
        self.types, self.dimension = type_names(first), frame.box.dimension
        amount = counted(len(self), "frame") if span == (1, None) else f"frames {start} to {count}"
        details = "; ".join([*selection.describe(first, frame), *remarks])
        self.summary = f"{kind}, {amount}: {details}"

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"<Snapshot from {self.summary}>"

    def threshold(
        self,
        *,
        progress: Callable[[Wrapping], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Wrapping:
        """Find the contact distance at which a cluster first wraps the box.

        Parameters
        ----------
        progress : callable, optional
            Called now and then with the result so far.
        stop : threading.Event, optional
            Once it is set, no further frame is started.

        Returns
        -------
        Wrapping
            That distance for each frame and box vector, and its mean with an error over the frames.
        """
        if self._wrapping:
            return self._wrapping
        found: list[FrameWrapping] = []
        reported = -np.inf
        for number, frame in self._frames(self._numbers, stop):
            found.append(FrameWrapping(number, frame.step, len(frame), *frame.wraps_at()))
            if progress and time.monotonic() - reported > _REPORT_SECONDS:
                progress(over_frames(found, self._periodic, self._extents, len(self)))
                reported = time.monotonic()
        result = over_frames(found, self._periodic, self._extents, len(self))
        self._wrapping = result if result.converged else None
        return result

    def surface_activity(
        self,
        orders: int | Iterable[int] = Layers.orders,
        mode: str = ORIGIN,
        layers: str = "ball",
        *,
        progress: Callable[[SurfaceActivity], object] | None = None,
        stop: threading.Event | None = None,
    ) -> SurfaceActivity:
        """Measure E[X_k] against the contact distance, with the particles as origins.

        At most 64 frames are used, evenly spaced. Errors come from a jackknife over stretches of
        frames, or over blocks of the box.

        Parameters
        ----------
        orders : int or iterable of int
            The orders k, up to 32.
        mode : {"origin", "half-space"}
            Whether the particles behind a wall through the origin are left out.
        layers : {"ball", "graph"}
            Whether X_k counts just outside a ball of k − 1 contact distances, or k contacts away.
        progress, stop
            As for `threshold`.

        Returns
        -------
        SurfaceActivity
            The curves, whose `density` is the contact distance, with their roots and crossings.
        """
        orders, by_ball = Layers(orders=orders, mode=mode).orders, _LAYERS.check(layers) == "ball"
        if orders[-1] > activity.MAX_ORDER:
            raise InputError(f"orders must be from 1 to {activity.MAX_ORDER} for a snapshot")
        result = SurfaceActivity(curves={}, roots=(), crossings=(), progress=0.0)
        wrapping = self.threshold(stop=stop)
        if not wrapping.converged:
            return result
        grid = Grid(0.0, _PAST_WRAPPING * (wrapping.value or wrapping.frames[0].searched / 2))
        indices = np.linspace(0, len(self) - 1, min(len(self), activity.MOST_FRAMES))
        numbers = [self._numbers[round(index)] for index in indices]
        most = activity.origins_in_each(len(numbers), orders[-1], self.dimension)
        counts = []
        for _, frame in self._frames(numbers, stop):
            half_space = mode == HALF_SPACE
            counts.append(activity.count_in_blocks(frame, orders, half_space, by_ball, grid, most))
            notes = _caveats(frame, orders, grid.top / _PAST_WRAPPING)
            result = activity.read_curves(counts, orders, grid, notes, len(counts) / len(numbers))
            if progress:
                progress(result)
        return result

    def clusters(self, distance: float, frame: int | None = None) -> FrameClusters:
        """Find the clusters of one frame at one contact distance.

        Parameters
        ----------
        distance : float
            At most half the smallest periodic width of the box.
        frame : int, optional
            Counted from 1; the last by default.

        Returns
        -------
        FrameClusters
        """
        distance = _DISTANCE.check(distance)
        number, particles = self._frame(frame)
        return clusters_of(particles, number, distance)

    def sample(self, distance: float, frame: int | None = None) -> Sample:
        """Return one frame with its contacts, as data to draw or to count.

        Parameters
        ----------
        distance : float
            The largest contact distance that the sample serves.
        frame : int, optional
            Counted from 1; the last by default.

        Returns
        -------
        Sample
            Its "density" is the contact distance, and its positions are wrapped into the box.
        """
        distance, (_, particles) = _DISTANCE.check(distance), self._frame(frame)
        check_sample_size(len(particles))
        bodies = Bodies.of_kind("sphere", particles.wrapped().positions, distance)
        contacts = particles.contacts(distance)
        # A contact that lies beyond the distance by rounding alone appears at it.
        contacts = replace(contacts, opens_at=np.minimum(contacts.opens_at, distance))
        fields = {"top": distance, "body": "sphere", "vectors": particles.box.vectors}
        return sample_of(bodies, contacts, distance, appears=np.zeros(len(bodies)), **fields)

    def _frame(self, number: int | None) -> tuple[int, Frame]:
        allowed = named("frame", Whole(None, (self._numbers[0], self._numbers[-1])))
        number = allowed.check(number) or self._numbers[-1]
        if number not in self._numbers:
            raise InputError(f"frame {number} has no particles; choose another")
        [found] = self._frames([number])
        return found

    def _frames(
        self, numbers: Iterable[int], stop: threading.Event | None = None
    ) -> Iterator[tuple[int, Frame]]:
        """Yield the frames with these ascending numbers, in one pass through the file."""
        with self._open() as (_, frames):
            passed = 0
            for number in numbers:
                if stop and stop.is_set():
                    return
                lazy, passed = next(islice(frames, number - passed - 1, None), None), number
                if lazy is None:
                    raise InputError(f"the file has changed, and no longer has frame {number}")
                frame = self._selection.apply(lazy(), number)
                del lazy
                if frame.box.periodic != self._periodic:
                    raise InputError(f"frame {number} has another kind of box than the first")
                yield number, frame


def _span(frames: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"\s*([1-9]\d{0,8})?\s*(?:([:-])\s*([1-9]\d{0,8})?)?\s*", frames)
    if not match or int(match[1] or 1) > int(match[3] or 10**9):
        raise InputError(f"frames must be like 3:10, 3: or 3, counted from 1, not {quoted(frames)}")
    end = match[3] if match[2] else match[1]
    return int(match[1] or 1), int(end) if end else None


def _caveats(frame: Frame, orders: tuple[int, ...], distance: float) -> dict[int, str]:
    at_surface = "" if all(frame.box.periodic) else "origins at a free surface count too"
    width = frame.box.smallest_period
    repeated = "near the threshold its layers meet their own periodic images"
    return {k: repeated if 2 * (k - 1) * distance > width else at_surface for k in orders}


def _from_arrays(
    positions: ArrayLike, box: ArrayLike, periodic: bool | Iterable[bool]
) -> list[LazyFrame | None]:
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

    def frame(index: int) -> RawFrame:
        check_count(len(stack[index]), index + 1)
        vectors = box_vectors(boxes[index] if boxes.ndim == 3 else boxes, dimension)
        return RawFrame(positions=np.asarray(stack[index], float), vectors=vectors, periodic=flags)

    return [partial(frame, index) if len(rows) else None for index, rows in enumerate(stack)]
