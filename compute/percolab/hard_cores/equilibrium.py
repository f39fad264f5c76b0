"""Equilibrate one box of hard cores by Metropolis Monte Carlo, and yield its configurations.

A particle has a *skeleton*: the centre of a sphere, or the axis of a rod. Two particles are in
contact if their skeletons are within the *contact distance*, and their cores overlap if they are
within the smaller core diameter. They are *near* within a reach of one contact distance or more.

Penetrable particles are placed independently. Hard cores are not: every arrangement without an
overlap is equally likely, and only a Markov chain can draw from that. One chain goes as follows.

1. Draw the number of particles, and their lengths and directions. These never change.
2. Place them by random sequential addition, and move them until no cores overlap.
3. Equilibrate. A trial moves one particle, and is accepted if its core then overlaps no other. The
   moves are a *jump* to anywhere in the box, a small *nudge*, and a *slide* along a rod's axis. A
   *sweep* tries each kind about once on each particle. The *decorrelation time* is the number of
   sweeps in which most near pairs part, and equilibration lasts at least three of them.
4. Measure for two more decorrelation times, with the sizes of the moves held fixed.

Configurations of one chain are correlated, so errors are taken over independent chains. Lengths
are in contact distances, unless a comment says otherwise.
"""

import math
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.hard_cores.fluid import HardFluid
from percolab.kernels.cells import Cells
from percolab.kernels.metropolis import (
    JUMP,
    NUDGE,
    SLIDE,
    Fluid,
    draw_particles,
    move_particles,
    place_particles,
    share_near,
)
from percolab.kernels.rng import new_rng
from percolab.methods.sampling import Stop
from percolab.sample import Sample, sample_of
from percolab.samplers.boxes import periodic_cells
from percolab.samplers.pairs import PairFinder
from percolab.samplers.particles import Geometry
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox
from percolab.structure.contacts import Contacts

# A decorrelation time ends when only this share of the near pairs is still near. After three, about
# 0.25³ < 2% of the pairs of the start would be left, if they part independently.
_STILL_NEAR, _DECORRELATIONS = 0.25, 3
MOST_SWEEPS = 50_000  # a chain that needs more is taken to be jammed, and is refused

_SLACK = 1.002  # widens searches, which are in single precision, so that they miss no pair
# Moves measure lengths in core diameters, or in this: less would gain little, and cost precision.
_LEAST_UNIT = 0.5
_ACCEPTED = 0.2  # the share of nudges and slides to aim for; low, as a rejection is quick to find
# Shares of jumps that are accepted. Above the first, jumps alone part the pairs in a few sweeps;
# below the second, they only cost time.
_JUMPS_SUFFICE, _JUMPS_FAIL = 0.25, 0.002
_CELL = 10  # particles in a cell of the neighbour grid; few, since every trial searches it anew
_TRIES = 20  # to place a particle; one that finds no room is freed by moves later
# Configurations measured in one chain. A search for contacts costs about a sweep, so one is made
# every third sweep; but a quick chain must repay its start, and a slow one would repeat itself.
_FEWEST_MEASUREMENTS, _MOST_MEASUREMENTS = 8, 32


class Chain:
    """One independent Monte Carlo simulation of hard cores in a periodic box.

    The box stands for part of a larger fluid, in which the number of particles N fluctuates with
    the variance S(0) ⟨N⟩, where S(0) = kT ∂ρ/∂P is the reduced compressibility. A chain keeps its
    N, so the caller supplies the fluctuation: N = ⟨N⟩ + `excess` √(S(0) ⟨N⟩), rounded at random. If
    `excess` has mean 0 and variance 1, a vanishing core gives N the Poisson mean and variance.

    Parameters
    ----------
    fluid : HardFluid
        The particles.
    density : float
        The mean number density.
    edges : tuple of float
        Those of the box.
    reach : float
        The distance between skeletons, at least 1, up to which pairs are *near* and are reported.
    rng : numpy.random.Generator
    stop
        The flag that ends the run. The chain then raises `CancelledError`.
    excess : float
        The excess particles, in standard deviations of N.
    extra : int
        Particles to add beyond that, such as one that will be an origin.

    Attributes
    ----------
    expected : float
        ⟨N⟩.
    count : int
        N.
    sweeps : int
        The sweeps made so far.
    """

    def __init__(
        self,
        fluid: HardFluid,
        density: float,
        edges: tuple[float, ...],
        reach: float,
        rng: np.random.Generator,
        stop: Stop,
        excess: float = 0.0,
        extra: int = 0,
    ) -> None:
        self.expected = density * math.prod(edges)
        deviation = math.sqrt(fluid.compressibility(density) * self.expected)
        self.count = extra + max(int(self.expected + excess * deviation + rng.random()), 0)
        self.sweeps = 0

        # Cells find what lies within the unit of length. Moves need only the core, and the search
        # for contacts the whole reach, so each has its own unit.
        self._reach, self._unit = _SLACK * reach, _SLACK * max(fluid.core, _LEAST_UNIT)
        self._stop, self._room = stop, 1
        self._packing, self._shape = density * fluid.core_volume, fluid.geometry.round_shape
        self._rng = new_rng(int(rng.integers(2**63)))
        self._edges = tuple(edge / self._unit for edge in edges)
        self._geometry = _in_units(fluid.geometry, self._unit)
        self._pairs = PairFinder(
            _in_units(fluid.geometry, self._reach),
            tuple(edge / self._reach for edge in edges),
            self.count,
            density * self._reach ** len(edges),
        )

        particles = np.empty((self.count, fluid.geometry.fields))
        draw_particles(self._shape, particles, self._rng)
        lengths = self._reach + 2 * particles[:, 6:].sum(axis=1)  # column 6 is a rod's half length
        particles = _scaled(particles, 1 / self._unit)
        core, (x, y, z) = fluid.core / self._unit, (*self._edges, 1.0)[:3]
        # The first sizes of a jump, a nudge and a slide along the axis; 0 turns a move off.
        steps = np.array([1.0, core / 2, 0.5 if fluid.geometry.kind.has_long_axis else 0.0])
        self._fluid = Fluid(
            core=core,
            edges=(x, y, z),
            cells=self._new_cells(),
            particles=particles,
            overlaps=np.zeros(self.count, np.bool_),
            steps=steps,
            # Relative to the typical length ⟨L²⟩/⟨L⟩. The kernels give long rods more weight.
            lengths=lengths * lengths.sum() / max(np.square(lengths).sum(), 1.0),
            accepted=np.zeros(3),
            outdated=np.zeros(1, np.int64),
        )

    def configurations(self) -> Iterator[tuple[Bodies, Contacts]]:
        """Equilibrate, then yield configurations evenly over two more decorrelation times.

        Yields
        ------
        bodies : Bodies
        contacts : Contacts
            The pairs within `reach`, and a few just beyond it, marked by their distances.
        """
        self._remove_overlaps()
        sweeps = 2 * self._equilibrate()
        measurements = min(max(sweeps // 3, _FEWEST_MEASUREMENTS), _MOST_MEASUREMENTS)
        box = PeriodicBox.upright(self._unit * np.array(self._edges))
        for _ in range(measurements):
            self._move(max(sweeps // measurements, 1))
            links, distances = self._find_pairs()
            contacts = Contacts(self.count, links.copy(), distances, box, distances, True)
            yield self._geometry.bodies(_scaled(self._fluid.particles, self._unit)), contacts

    def _remove_overlaps(self) -> None:
        """Place the particles one by one, then move them until no two cores overlap."""
        while not place_particles(self._shape, self._fluid, _TRIES, self._rng, self._stop):
            self._make_room()
        self._check_stop()
        while self._fluid.overlaps.any():
            self._move(1 + self.sweeps // 4, tune=True)
            self._refuse_if_jammed()

    def _equilibrate(self) -> int:
        """Move until the start is forgotten. Return the last decorrelation time, in sweeps.

        Random sequential addition leaves another number of near pairs than equilibrium has. So that
        number must also have settled: two successive counts must agree within three standard
        deviations, as for Poisson counts.
        """
        pairs, decorrelations = self._near_pairs(), 0
        while True:
            before, sweeps = len(pairs), self._decorrelate(pairs)
            pairs, decorrelations = self._near_pairs(), decorrelations + 1
            settled = abs(len(pairs) - before) <= 3 * math.sqrt(len(pairs) + before)
            if settled and decorrelations >= _DECORRELATIONS:
                return sweeps

    def _near_pairs(self) -> NDArray[np.int32]:
        links, distances = self._find_pairs()
        return links[distances <= self._reach]

    def _find_pairs(self) -> tuple[NDArray[np.int32], Array]:
        """Return the links within reach, valid until the next call, and their distances."""
        particles = _scaled(self._fluid.particles, self._unit / self._reach)
        links, distances = self._pairs.find(particles)
        return links, self._reach * distances

    def _decorrelate(self, pairs: NDArray[np.int32]) -> int:
        """Move until most of these pairs have parted, and return the sweeps that it took.

        Any two particles are near by chance, as often as the near pairs' share of all N²/2 pairs;
        in a small box that matters. Each test comes a quarter later than the last, so tests are few
        and the time is overestimated by at most that much.
        """
        start, by_chance = self.sweeps, 2 * len(pairs) / max(self.count - 1, 1) ** 2
        while True:
            self._move(1 + (self.sweeps - start) // 4, tune=True)
            self._refuse_if_jammed()
            near = share_near(self._shape, self._fluid, pairs, self._reach / self._unit)
            if near <= _STILL_NEAR + by_chance:
                return self.sweeps - start

    def _refuse_if_jammed(self) -> None:
        if self.sweeps > MOST_SWEEPS:
            raise InputError(
                f"hard cores at a packing fraction of {self._packing:.3g} did "
                f"not equilibrate within the limit of {MOST_SWEEPS:,} sweeps"
            )

    def _move(self, sweeps: int, tune: bool = False) -> None:
        """Make so many sweeps; to `tune` is to adapt the moves to their acceptance afterwards."""
        self._fluid.accepted[:] = 0
        while not move_particles(self._shape, self._fluid, sweeps, self._rng, self._stop):
            self._make_room()
        self._check_stop()
        self.sweeps += sweeps
        if tune:
            squares = np.square(self._fluid.lengths).sum()
            self._tune(self._fluid.accepted / max(sweeps * float(squares), 1))

    def _check_stop(self) -> None:
        if self._stop[0]:
            raise CancelledError

    def _make_room(self) -> None:
        """Replace cells that are full by larger ones, which the next sweep fills."""
        self._room *= 2
        self._fluid = self._fluid._replace(cells=self._new_cells())
        self._fluid.outdated[0] = self.count

    def _tune(self, accepted: NDArray[np.float64]) -> None:
        """Adapt the moves to the share of each kind that was accepted.

        Nudges and slides grow or shrink towards the acceptance `_ACCEPTED`, by at most half at a
        time so that noise does not throw them far. A dilute fluid keeps only its jumps, and a dense
        one drops them. Moves that depend on the past break detailed balance, so tuning ends before
        the measurements.
        """
        steps = self._fluid.steps
        factors = np.clip(np.sqrt(accepted / _ACCEPTED), 0.5, 1.5)
        steps[NUDGE] = min(steps[NUDGE] * factors[NUDGE], min(self._edges) / 2)
        steps[SLIDE] = min(steps[SLIDE] * factors[SLIDE], 2.0)  # in half lengths
        longest = self._fluid.lengths.max(initial=1.0)  # whose jumps succeed far less often
        if accepted[JUMP] ** longest > _JUMPS_SUFFICE:
            steps[NUDGE] = steps[SLIDE] = 0.0
        elif accepted[JUMP] < _JUMPS_FAIL and steps[NUDGE]:
            steps[JUMP] = 0.0

    def _new_cells(self) -> Cells:
        count, room = self.count + 16, self._room
        density = count / math.prod(self._edges)
        return periodic_cells(self._geometry, self._edges, density, _CELL, 2 * room * count, room)


def equilibrium_box(
    fluid: HardFluid,
    size: float,
    top: float,
    with_origin: bool,
    rng: np.random.Generator,
    stop: Stop | None = None,
) -> Sample:
    """Draw one box of hard cores in equilibrium at the density `top`; see `Fill`.

    All particles are there from the start. A contact's mark is the density at which the fluid has
    as many contacts as this box has up to that contact's distance.
    """
    geometry, stop = fluid.geometry, np.zeros(1, np.bool_) if stop is None else stop
    edges = tuple(size * layer for layer in geometry.thickness)
    chain = Chain(fluid, top, edges, 1.0, rng, stop, rng.normal(), int(with_origin))
    bodies, contacts = next(chain.configurations())
    if with_origin:  # nothing sets the first particle apart
        bodies = replace(bodies, positions=bodies.positions - bodies.positions[0])
    contacts = contacts.take(contacts.opens_at <= 1)
    contacts = replace(contacts, opens_at=fluid.density_like(top, contacts.opens_at))
    fields = {"top": top, "body": geometry.body, "core": fluid.core}
    return sample_of(bodies, contacts, geometry.diameter, appears=np.zeros(len(bodies)), **fields)


def _in_units(geometry: Geometry, unit: float) -> Geometry:
    """Describe the same skeletons for a contact distance of `unit`, and in that unit.

    A contact reaches as far as the skeletons' own length plus one contact distance.
    """
    thickness = tuple(1 + (layer - 1) / unit for layer in geometry.thickness)
    longest = tuple(1 + (distance - 1) / unit for distance in geometry.longest)
    return replace(geometry, thickness=thickness, longest=longest)


def _scaled(particles: Array, factor: float) -> Array:
    """Scale the centres and half lengths in the kernels' rows, but not the directions."""
    factors = np.full(particles.shape[1], factor)
    factors[3:6] = 1.0
    return particles * factors
