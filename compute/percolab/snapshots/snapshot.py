"""A user's own particles, frame by frame."""

import re
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from percolab.errors import InputError, quoted
from percolab.options import HALF_SPACE, ORIGIN, Choice, Layers, Real, Settings, named
from percolab.options.contact import SURFACES, ContactRule
from percolab.readers.snapshots.formats import open_frames
from percolab.readers.text import Source
from percolab.results import Estimate, SurfaceActivity, joined
from percolab.sample import Sample, sample_of
from percolab.samplers.samples import check_sample_size
from percolab.snapshots import activity, statistics, theory
from percolab.snapshots.arrays import array_frames
from percolab.snapshots.clusters import FrameClusters, clusters_of
from percolab.snapshots.frame import Frame
from percolab.snapshots.measures import Measures, measures_of
from percolab.snapshots.selection import Selection, needs_surfaces
from percolab.snapshots.statistics import ClusterStatistics
from percolab.snapshots.theory import Comparison
from percolab.snapshots.trajectory import Trajectory
from percolab.snapshots.wrapping import FrameWrapping, Wrapping, over_frames
from percolab.structure.bodies import Bodies, Body
from percolab.units import Unit

T = TypeVar("T")
Row = TypeVar("Row")
Pairs = str | Iterable[str | tuple[Any, Any]]

_DISTANCE = named("distance", Real(None, (1e-30, 1e30)))
_GAP = named("distance", Real(None, (-1e30, 1e30)))
_LAYERS = named("layers", Choice(("ball", "graph")))
_REPORT_SECONDS = 0.2  # between calls of `progress`, each of which averages all frames so far
_THEORY_RTOL = 0.01  # only a long trajectory knows its own threshold better


class Snapshot:
    """Frames of particles in a box. Two are in contact if they are within a distance.

    That is the distance between their centres or, with ``contact="surfaces"``, the gap between
    spheres or spherocylinders. Every distance is then a gap, and is negative for an overlap.

    ``len`` counts the frames. `read` takes them from a file.

    Parameters
    ----------
    positions : array of shape (particles, dimension), or a list of such frames
        The centres, in 2D or 3D. They may lie outside the box.
    box : array-like
        Its edges, or its vectors as rows, or such rows for each frame.
    periodic : bool, or one for each vector
        Along an axis that is not periodic, a cluster must span the particles instead of wrapping.
    contact : {"centres", "surfaces"}
        Between what the distance is measured.
    diameter, rod_length : float or array of shape (particles,), optional
        For "surfaces". A rod's length is from tip to tip; a sphere among rods has the length 0.
    directions : array of shape (particles, dimension), optional
        Of the rods' axes. They need not be unit vectors.
    types : array of shape (particles,), optional
        A name or a number for each particle.
    pairs : str or iterable
        The only types that connect, such as "Si-O,O-O" or [("Si", "O")]; all by default.
    molecules : array of shape (particles,), optional
        Particles of equal number are joined at every distance, unless that is negative.
    bonds : array of shape (bonds, 2), optional
        Pairs of particles, counted from 0, that are joined at every distance.

    Each array from `diameter` on serves all frames; or it is a list with one for each frame.

    Attributes
    ----------
    summary : str
        What was read, assumed and ignored.
    types : tuple of str
        The types of particle in the first frame.
    properties : tuple of str
        Which of "sizes", "directions" and "molecules" the first frame has, used or not.
    dimension : int
        2 or 3.
    unit : Unit
        That of all results: the contact distance r or the gap δ, in the positions' unit of length.
    max_order : int
        The highest order of `surface_activity`.

    Examples
    --------
    >>> square = [(x, y) for x in range(4) for y in range(4)]
    >>> Snapshot(square, box=(4, 4.5)).threshold().frames[0].wraps_at
    (1.0..., 1.5...)
    >>> disks = Snapshot(square, box=(4, 4.5), contact="surfaces", diameter=1.25)
    >>> [round(gap, 6) for gap in disks.threshold().frames[0].wraps_at]
    [-0.25, 0.25]
    """

    unit = Unit("r", "Contact distance")
    max_order = 32

    def __init__(
        self,
        positions: ArrayLike,
        box: ArrayLike,
        *,
        periodic: bool | Iterable[bool] = True,
        contact: str = "centres",
        diameter: ArrayLike | None = None,
        rod_length: ArrayLike | None = None,
        directions: ArrayLike | None = None,
        types: ArrayLike | None = None,
        pairs: Pairs = (),
        molecules: ArrayLike | None = None,
        bonds: ArrayLike | None = None,
    ) -> None:
        shapes = _given(diameter=diameter, rod_length=rod_length, directions=directions)
        joints = _given(molecules=molecules, bonds=bonds)
        rule = ContactRule(contact=contact, pairs=pairs, molecules=bool(joints))
        if shapes and rule.contact != SURFACES:
            raise needs_surfaces(next(iter(shapes)))
        if directions is not None and rod_length is None:
            raise InputError("directions are those of rods; give a rod length, from tip to tip")
        frames = array_frames(positions, box, periodic, shapes | joints | _given(types=types))
        self._begin(Trajectory(lambda: nullcontext(("arrays", iter(frames))), Selection(rule=rule)))

    @classmethod
    def read(
        cls,
        source: Source,
        *,
        types: Iterable[str | int] = (),
        box: ArrayLike | None = None,
        frames: str = "",
        contact: str = "centres",
        diameter: float | None = None,
        rod_length: float | None = None,
        rod_axis: str = "auto",
        quaternion: str = "auto",
        pairs: Pairs = (),
        molecules: bool = False,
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
        contact : {"centres", "surfaces"}
            With "surfaces", the sizes and directions are the file's.
        diameter, rod_length : float, optional
            One size for all, where the file has none or in place of its own.
        rod_axis : {"auto", "x", "y", "z"}
            The axis of a rod in its own frame, which the file's quaternions turn.
        quaternion : {"auto", "wxyz", "xyzw"}
            The order of their columns, where the names do not say.
        pairs : str or iterable
            The only types or elements that connect, such as "Si-O,O-O"; all by default.
        molecules : bool
            Whether to join each of the file's molecules at every distance.

        Returns
        -------
        Snapshot
        """
        names = tuple(map(str, [types] if isinstance(types, str | int) else types))
        sizes = _given(diameter=diameter, rod_length=rod_length, rod_axis=rod_axis)
        rule = ContactRule(
            contact=contact, quaternion=quaternion, pairs=pairs, molecules=molecules, **sizes
        )
        selection, snapshot = Selection(names, box, rule), cls.__new__(cls)
        opener = partial(open_frames, source, selection.wanted)
        snapshot._begin(Trajectory(opener, selection, *_span(frames)))
        return snapshot

    def _begin(self, frames: Trajectory) -> None:
        self._frames, self._first = frames, frames.first
        self._wrapping: Wrapping | None = None
        self._densities: dict[int, float] = {}  # by frame, as `threshold` meets them
        self.summary, self.types, self.properties = frames.summary, frames.types, frames.properties
        self.dimension = frames.first.box.dimension
        self._distance = _GAP if frames.first.by_surfaces else _DISTANCE
        if frames.first.by_surfaces:
            self.unit = Unit("δ", "Gap between surfaces")

    def __len__(self) -> int:
        return len(self._frames.numbers)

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

        def measure(frame: Frame, number: int) -> FrameWrapping:
            self._densities[number] = frame.density
            return FrameWrapping(number, frame.step, len(frame), *frame.wraps_at())

        average = partial(over_frames, first=self._first, total=len(self))
        result = self._over_frames(measure, average, progress, stop)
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
        frames, or over blocks of the box. With molecules E[X_k] is not defined: there are no
        curves, and each root's `note` says so.

        Parameters
        ----------
        orders : int or iterable of int
            The orders k, up to 32.
        mode : {"origin", "half-space"}
            Whether the particles behind a wall through the origin are left out.
        layers : {"ball", "graph"}
            Whether X_k counts just outside a ball of k − 1 contact distances, or k contacts away.
            With "surfaces", a layer is the gap plus the bodies' mean length by volume.
        progress, stop
            As for `threshold`.

        Returns
        -------
        SurfaceActivity
            The curves, whose `density` is the contact distance, with their roots and crossings.
        """
        orders, by_ball = Layers(orders=orders, mode=mode).orders, _LAYERS.check(layers) == "ball"
        if orders[-1] > self.max_order:
            raise InputError(f"orders must be from 1 to {self.max_order} for a snapshot")
        if self._first.joints:
            return activity.undefined(orders)
        result = SurfaceActivity(curves={}, roots=(), crossings=(), progress=0.0)
        wrapping = self.threshold(stop=stop)
        if not wrapping.converged:
            return result
        near = wrapping.value
        if near is None or not (near or self._first.by_surfaces):
            near = wrapping.frames[0].searched / 2
        scales = activity.scales_of(self._first, near)
        indices = np.linspace(0, len(self) - 1, min(len(self), activity.MOST_FRAMES))
        numbers = [self._frames.numbers[round(index)] for index in indices]
        most = activity.origins_in_each(len(numbers), orders[-1], self.dimension, scales.crowding)
        counts, half_space = [], mode == HALF_SPACE
        for _, frame in self._frames.each(numbers, stop):
            counts.append(
                activity.count_in_blocks(frame, orders, half_space, by_ball, scales, most)
            )
            notes = activity.caveats(frame, orders, near, scales.length)
            done = len(counts) / len(numbers)
            result = activity.read_curves(counts, orders, scales.grid, notes, done)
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
        distance = self._distance.check(distance)
        number, particles = self._frames.one(frame)
        return clusters_of(particles, number, distance)

    def statistics(
        self,
        distance: float,
        *,
        progress: Callable[[ClusterStatistics], object] | None = None,
        stop: threading.Event | None = None,
    ) -> ClusterStatistics:
        """Average the clusters at one contact distance over the frames.

        Parameters
        ----------
        distance : float
            The contact distance, or the gap.
        progress, stop
            As for `threshold`.

        Returns
        -------
        ClusterStatistics
            The share of the frames that wrap, the largest cluster's share, the mean cluster size
            and the size distribution, each with its error, and a table by frame.
        """
        distance = self._distance.check(distance)
        return self._over_frames(
            partial(statistics.measure, distance=distance),
            lambda rows: statistics.summarise(rows, distance, self.dimension, len(self)),
            progress,
            stop,
        )

    def measures(self, frame: int | None = None) -> Measures:
        """Measure the aspect ratio, spread and nematic order of the bodies, for "surfaces".

        Parameters
        ----------
        frame : int, optional
            Counted from 1; the last by default.

        Returns
        -------
        Measures
        """
        if not self._first.by_surfaces:
            raise InputError(
                "only spheres and rods have sizes to compare; choose contact by surfaces"
            )
        number, particles = self._frames.one(frame)
        return measures_of(particles, number)

    def theory(
        self,
        *,
        rtol: float = _THEORY_RTOL,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[Comparison], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Comparison:
        """Compare the frames with the model of the same spheres or rods, for "surfaces".

        The model has the `measures` of the last frame, and the gap of `threshold`. Its own
        threshold comes from `Model.estimate`, which takes seconds, or a minute for hard cores.

        Parameters
        ----------
        rtol, max_seconds, seed, workers, progress, stop
            For that estimate; see `Model`.

        Returns
        -------
        Comparison
            If its `ratio` is below 1, the frames percolate more easily than the model.
        """
        settings = Settings(rtol=rtol, max_seconds=max_seconds, seed=seed, workers=workers).values()
        measures, wrapping = self.measures(), self.threshold(stop=stop)
        (_, frame), gap = self._frames.one(None), wrapping.value
        if gap is None or not wrapping.converged:
            return Comparison(gap=None, note="the frames have no threshold to compare")
        density = float(np.mean(list(self._densities.values())))
        density *= (measures.diameter + gap) ** self.dimension

        def beside(threshold: Estimate) -> Comparison:
            note = joined(*notes, threshold.note)
            return theory.compare(frame, wrapping, density, threshold, model=model, note=note)

        try:
            model, notes = theory.model_for(frame, measures, gap)
            report = (lambda result: progress(beside(result))) if progress else None
            return beside(model.estimate(**settings, progress=report, stop=stop))
        except InputError as error:
            return Comparison(gap=gap, note=str(error))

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
            Its "density" is the contact distance or the gap, and its positions are wrapped into the
            box. The joints of molecules are among its contacts.
        """
        distance, (_, particles) = self._distance.check(distance), self._frames.one(frame)
        check_sample_size(len(particles))
        bodies, contacts = particles.wrapped(), particles.contacts(distance)
        # A contact that lies beyond the distance by rounding alone appears at it.
        contacts = replace(contacts, opens_at=np.minimum(contacts.opens_at, distance))
        body: Body = "sphere" if bodies.axes is None else "rod"
        fields = {"top": distance, "body": body, "vectors": particles.box.vectors}
        if not particles.by_surfaces:
            bodies = Bodies.of_kind(body, bodies.positions, distance)
        appears = np.full(len(bodies), -np.inf if particles.by_surfaces else 0.0)
        fields |= {"appears": appears, "by_surfaces": particles.by_surfaces}
        return sample_of(bodies, contacts, float(bodies.diameters.max()), **fields)

    def _over_frames(
        self,
        measure: Callable[[Frame, int], Row],
        average: Callable[[list[Row]], T],
        progress: Callable[[T], object] | None,
        stop: threading.Event | None,
    ) -> T:
        """Measure every frame, and report the average so far now and then."""
        rows, reported = [], -np.inf
        for number, frame in self._frames.each(self._frames.numbers, stop):
            rows.append(measure(frame, number))
            if progress and time.monotonic() - reported > _REPORT_SECONDS:
                progress(average(rows))
                reported = time.monotonic()
        return average(rows)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _span(frames: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"\s*([1-9]\d{0,8})?\s*(?:([:-])\s*([1-9]\d{0,8})?)?\s*", frames)
    if not match or int(match[1] or 1) > int(match[3] or 10**9):
        raise InputError(f"frames must be like 3:10, 3: or 3, counted from 1, not {quoted(frames)}")
    end = match[3] if match[2] else match[1]
    return int(match[1] or 1), int(end) if end else None
