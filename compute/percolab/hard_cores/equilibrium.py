"""One independent run of Monte Carlo: a box of hard cores, from a random start to equilibrium."""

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
from percolab.samplers.boxes import periodic_cells
from percolab.samplers.configurations import Configuration, PairFinder
from percolab.samplers.particles import Geometry

MEMORY = 0.25  # the share of the near pairs that may outlast one renewal
RENEWALS = 3  # at least, before the first measurement
MOST_SWEEPS = 50_000

_SLACK = 1.002  # of the search for pairs, which is in single precision
_LEAST_UNIT = 0.5  # for moves; a smaller one would gain little, and cost precision
_ACCEPTED = 0.2  # the share of nudges and slides to aim for
_JUMPS_SUFFICE, _JUMPS_FAIL = 0.25, 0.002  # shares of them that are accepted
_CELL = 10  # particles
_TRIES = 20  # to place one
_MEASUREMENTS = 8, 32


class Chain:
    """A Markov chain of configurations, whose contacts are known up to the distance `reach` ≥ 1.

    The number of particles varies between chains as it would in part of a larger fluid. This one
    has a `surplus` of so many standard deviations, and `extra` ones.
    """

    def __init__(
        self,
        fluid: HardFluid,
        density: float,
        edges: tuple[float, ...],
        reach: float,
        rng: np.random.Generator,
        stop: Stop,
        surplus: float = 0.0,
        extra: int = 0,
    ) -> None:
        self.expected = density * math.prod(edges)
        deviation = math.sqrt(fluid.compressibility(density) * self.expected)
        self.count = extra + max(int(self.expected + surplus * deviation + rng.random()), 0)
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
        steps = np.array([1.0, core / 2, 0.5 if fluid.geometry.body == "rod" else 0.0])
        self._fluid = Fluid(
            core=core,
            edges=(x, y, z),
            cells=self._new_cells(),
            particles=particles,
            overlaps=np.zeros(self.count, np.bool_),
            steps=steps,
            lengths=lengths * lengths.sum() / max(np.square(lengths).sum(), 1.0),
            accepted=np.zeros(3),
            outdated=np.zeros(1, np.int64),
        )

    def configurations(self) -> Iterator[Configuration]:
        """Equilibrate, and then yield configurations during two more renewals."""
        self._remove_overlaps()
        sweeps = 2 * self._equilibrate()
        measurements = min(max(sweeps // 3, _MEASUREMENTS[0]), _MEASUREMENTS[1])
        for _ in range(measurements):
            self._move(max(sweeps // measurements, 1))
            yield self._configuration()

    def _remove_overlaps(self) -> None:
        while not place_particles(self._shape, self._fluid, _TRIES, self._rng, self._stop):
            self._make_room()
        self._check_stop()
        while self._fluid.overlaps.any():
            self._move(1 + self.sweeps // 4, tune=True)
            self._check_patience()

    def _equilibrate(self) -> int:
        """Renew the near pairs until their number has settled. Returns the sweeps of a renewal."""
        pairs, renewals = self._near_pairs(), 0
        while True:
            before, sweeps = len(pairs), self._renew(pairs)
            pairs, renewals = self._near_pairs(), renewals + 1
            settled = abs(len(pairs) - before) <= 3 * math.sqrt(len(pairs) + before)
            if settled and renewals >= RENEWALS:
                return sweeps

    def _near_pairs(self) -> NDArray[np.int32]:
        links, distances = self._find_pairs()
        return links[distances <= self._reach]

    def _find_pairs(self) -> tuple[NDArray[np.int32], Array]:
        """Links, until the next call, and their distances in contact distances."""
        particles = _scaled(self._fluid.particles, self._unit / self._reach)
        links, distances = self._pairs.find(particles)
        return links, self._reach * distances

    def _renew(self, pairs: NDArray[np.int32]) -> int:
        """Move until most of these pairs have parted. Returns the sweeps that it took."""
        start, by_chance = self.sweeps, 2 * len(pairs) / max(self.count - 1, 1) ** 2
        while True:
            self._move(1 + (self.sweeps - start) // 4, tune=True)
            self._check_patience()
            near = share_near(self._shape, self._fluid, pairs, self._reach / self._unit)
            if near <= MEMORY + by_chance:
                return self.sweeps - start

    def _check_patience(self) -> None:
        if self.sweeps > MOST_SWEEPS:
            raise InputError(
                f"hard cores at a packing fraction of {self._packing:.3g} did "
                f"not equilibrate within the limit of {MOST_SWEEPS:,} sweeps"
            )

    def _move(self, sweeps: int, tune: bool = False) -> None:
        self._fluid.accepted[:] = 0
        while not move_particles(self._shape, self._fluid, sweeps, self._rng, self._stop):
            self._make_room()
        self._check_stop()
        self.sweeps += sweeps
        if tune:
            squares = np.square(self._fluid.lengths).sum()
            self._tune(self._fluid.accepted / max(sweeps * float(squares), 1))

    def _check_stop(self) -> None:
        """Nobody waits for the run any more."""
        if self._stop[0]:
            raise CancelledError

    def _make_room(self) -> None:
        self._room *= 2
        self._fluid = self._fluid._replace(cells=self._new_cells())
        self._fluid.outdated[0] = self.count

    def _tune(self, accepted: NDArray[np.float64]) -> None:
        """Only before the measurements, which need trials that do not depend on the past."""
        steps = self._fluid.steps
        factors = np.clip(np.sqrt(accepted / _ACCEPTED), 0.5, 1.5)
        steps[NUDGE] = min(steps[NUDGE] * factors[NUDGE], min(self._edges) / 2)
        steps[SLIDE] = min(steps[SLIDE] * factors[SLIDE], 2.0)
        longest = self._fluid.lengths.max(initial=1.0)  # whose jumps succeed far less often
        if accepted[JUMP] ** longest > _JUMPS_SUFFICE:
            steps[NUDGE] = steps[SLIDE] = 0.0
        elif accepted[JUMP] < _JUMPS_FAIL and steps[NUDGE]:
            steps[JUMP] = 0.0

    def _new_cells(self) -> Cells:
        count, room = self.count + 16, self._room
        density = count / math.prod(self._edges)
        return periodic_cells(self._geometry, self._edges, density, _CELL, 2 * room * count, room)

    def _configuration(self) -> Configuration:
        links, distances = self._find_pairs()
        particles = _scaled(self._fluid.particles, self._unit)
        vectors = self._unit * np.diag(self._fluid.edges)
        return Configuration(particles, vectors, links.copy(), distances)


def _in_units(geometry: Geometry, unit: float) -> Geometry:
    """For the same axes, measured in a `unit` that is also the distance of a contact."""
    thickness = tuple(1 + (layer - 1) / unit for layer in geometry.thickness)
    longest = tuple(1 + (distance - 1) / unit for distance in geometry.longest)
    return replace(geometry, thickness=thickness, longest=longest)


def _scaled(particles: Array, factor: float) -> Array:
    """Centres and half lengths times a factor. Directions stay."""
    factors = np.full(particles.shape[1], factor)
    factors[3:6] = 1.0
    return particles * factors
