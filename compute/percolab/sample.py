"""One realisation of a system, as data to draw or to count."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.cluster import new_cluster, tally_contacts
from percolab.options import Layers, Real, Whole, named
from percolab.structure.bodies import KIND_NAMES, Bodies, Body, kind_indices
from percolab.structure.box import PeriodicBox
from percolab.structure.clusters import Clusters
from percolab.structure.conductance import Conductance, conductance
from percolab.structure.contacts import Contacts, as_links
from percolab.structure.resistors import checked_resistances

MAX_SAMPLE = 200_000  # particles or sites
LEVELS = 2**14  # densities at which a sampled particle or bond may appear
_RTOL = named("rtol", Real(1e-8, (1e-14, 0.1)))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample:
    """Particles or sites and their contacts, each with the density from which it exists.

    So one sample serves every density up to its maximum. Around an origin, the origin is particle
    0. For a snapshot the "density" is the contact distance. Hard cores are in equilibrium at the
    maximum density; a lower one stands for the contact distance that gives about as many contacts.

    Attributes
    ----------
    top : float
        The maximum density.
    body : {"sphere", "rod", "disk", "ellipsoid", "cuboid", "node", "site", "mixed"}
        What stands at each position. For "mixed", see `kinds`.
    positions : array of shape (particles, dimension)
        The centres.
    appears : array of shape (particles,)
        The density from which each particle exists; 0 for hard cores and in a snapshot.
    contacts : array of shape (contacts, 2)
        The two particles of each contact.
    contact_appears : array of shape (contacts,)
        The density from which both exist and are joined.
    diameter : float
        Of a sphere or a rod; 0 for other bodies.
    axes : array of shape (particles, dimension) or (particles, dimension, dimension), or None
        For a rod, the vector from its centre to the end of its axis. For a disk, its normal times
        its radius. For an ellipsoid or a cuboid, one row for each semi-axis. Zero for a sphere in a
        mixture.
    shells : array of shape (particles,) or None
        With ball layers, a particle lies inside the ball for the orders above its shell.
    layer : tuple of float or None
        With ball layers, how much the ball grows along each axis from one order to the next.
    box : tuple of float or None
        The edges of a box with a corner at 0; if it is tilted, the lengths of its vectors.
    shifts : array of shape (contacts, dimension) or None
        How many times each contact crosses the box along each axis, from its first particle to
        its second.
    vectors : array of shape (dimension, dimension) or None
        The vectors of the box as rows. None means that it is upright.
    diameters : array of shape (particles,) or None
        Each sphere's or rod's diameter, if they differ. A mixture always has them; 0 for a disk.
    core : float
        The diameter of the hard core; 0 if there is none.
    distances : array of shape (contacts,) or None
        For hard cores and snapshots, the distance between the centres or axes of each contact.
    periodic : tuple of bool or None
        For each axis of the box, False if it is open. None means that all are periodic. No contact
        across an open axis counts, and a cluster must *span* it: reach the planes through the
        lowest and the highest particle, to within half a contact. In a snapshot that is half the
        contact distance, and otherwise half the longest distance between two centres in contact.
    kinds : array of shape (particles,) or None
        In a mixture, the body of each particle: "sphere", "rod" or "disk".
    species : array of shape (particles,) or None
        In a mixture, 0 for species a and 1 for species b.
    by_surfaces : bool
        Whether the "density" is the gap between the surfaces of a snapshot's bodies. They then
        have their true diameters, and appear at −∞. A sphere among rods is a rod of no length.
    """

    top: float
    body: Body
    positions: Array
    appears: Array
    contacts: NDArray[np.integer]
    contact_appears: Array
    diameter: float = 0.0
    axes: Array | None = None
    shells: NDArray[np.integer] | None = None
    layer: tuple[float, ...] | None = None
    box: tuple[float, ...] | None = None
    shifts: NDArray[np.integer] | None = None
    vectors: Array | None = None
    diameters: Array | None = None
    core: float = 0.0
    distances: Array | None = None
    periodic: tuple[bool, ...] | None = None
    kinds: NDArray[np.str_] | None = None
    species: NDArray[np.uint8] | None = None
    by_surfaces: bool = False

    def __post_init__(self) -> None:
        if self.periodic is not None and len(self.periodic) != len(self.box or ()):
            raise InputError("periodic needs a box, and one value for each of its axes")

    def __len__(self) -> int:
        return len(self.positions)

    def surface_activity(
        self, density: ArrayLike, orders: int | Iterable[int]
    ) -> NDArray[np.int64]:
        """Count X_k in this sample, with particle 0 as the origin.

        With ball layers, X_k counts the particles outside the ball of k − 1 layers that touch the
        origin's cluster inside it. Otherwise it counts those exactly k contacts from the origin.

        Parameters
        ----------
        density : float or array of float
            The densities at which to count.
        orders : int or iterable of int
            The orders k.

        Returns
        -------
        array of shape (orders, densities)
            The orders are ascending, and the densities as given.
        """
        rows, graph = np.array(Layers.option("orders").check(orders), np.int64), self._graph()
        densities, columns = np.unique(np.array(density, float, ndmin=1), return_inverse=True)
        levels = np.searchsorted(graph.last_mark(densities), graph.opens_at).astype(np.int64)
        by_ball = self.shells is not None
        shells = np.array(self.shells if by_ball else np.zeros(len(self)), np.int64)
        cluster = new_cluster(2 ** max(len(self), len(self.contacts) // 4, 1).bit_length())
        increments = np.zeros((len(rows), len(densities) + 1))
        pairs = np.ascontiguousarray(graph.pairs, np.int64)
        tally_contacts(cluster, shells, pairs, levels, by_ball, rows, increments)
        return increments.cumsum(axis=1)[:, columns].astype(np.int64)

    def clusters(self, density: float) -> Clusters:
        """Find the clusters at one density.

        Parameters
        ----------
        density : float
            At most the maximum density, `top`.

        Returns
        -------
        Clusters
            For each particle, its cluster's label and whether that wraps or spans the box.
        """
        found = self._graph().clusters(density)
        return replace(found, labels=np.where(self.appears <= density, found.labels, -1))

    def conductance(
        self,
        density: float,
        axis: int = 0,
        *,
        junction: float = 1.0,
        body: float = 0.0,
        rtol: float = 1e-8,
    ) -> Conductance:
        """Solve Kirchhoff's laws in this box, with each contact as a resistor.

        A unit mean field drives the current, and the conductivity is the power Σ V²/R in a unit
        volume. Along an open axis, the particles at the two faces touch ideal electrodes.

        Parameters
        ----------
        density : float
            At most the maximum density, `top`.
        axis : int
            0, 1 or 2: the field is normal to the two sides of the box that this axis joins.
        junction : float
            The resistance of each contact.
        body : float
            For sticks and rods, the resistance from tip to tip of one that has the mean length of
            this sample. Either resistance may be 0.
        rtol : float
            The solver's precision, as a share of the conductivity.

        Returns
        -------
        Conductance
            Its `currents` have an entry for each of `contacts`, which is 0 until that appears.

        Raises
        ------
        SolveError
            If the currents cannot be found.
        """
        junction, body = checked_resistances(junction, body)
        graph, bodies = self._graph(), self._bodies()
        if graph.box is None:
            raise InputError("a conductance needs a sample of a box, not one around an origin")
        lowest = -np.inf if self.by_surfaces else 0
        density = named("density", Real(self.top, (lowest, self.top))).check(density)
        axis = named("axis", Whole(0, (0, graph.box.dimension - 1))).check(axis)
        if body:
            if self.body != "rod" or self.axes is None or not self.axes.any():
                raise InputError("only sticks and rods have a resistance along the body")
            body /= float(np.mean(2 * np.linalg.norm(self.axes, axis=1) + bodies.diameters))

        normal = np.linalg.inv(graph.box.vectors)[:, axis] * graph.box.widths[axis]
        present = graph.up_to(density)
        [found] = conductance(present, bodies, normal[None], junction, body, _RTOL.check(rtol))
        exists = self.contact_appears <= graph.last_mark(density)
        if self.periodic and self.shifts is not None:
            exists &= ~self.shifts[:, np.logical_not(self.periodic)].any(axis=1)
        currents = np.zeros(len(exists))
        currents[exists] = found.currents
        return replace(found, currents=currents)

    @property
    def wraps_from(self) -> float | None:
        """The density at which a cluster first wraps or spans any axis; None if none does."""
        return min((mark for mark in self._graph().wraps_at() if mark is not None), default=None)

    def _bodies(self) -> Bodies:
        diameters = self.diameter if self.diameters is None else self.diameters
        bodies = Bodies.of_kind(self.body, self.positions, diameters, self.axes)
        if self.kinds is None:
            return bodies
        return replace(bodies, kinds=kind_indices(self.kinds), species=self.species)

    def _graph(self) -> Contacts:
        """Return the contacts in their box, with its faces if an axis is open."""
        links, by_distance = as_links(self.contacts, self.shifts), self.distances is not None
        by_distance &= not self.core
        graph = Contacts(len(self), links, self.contact_appears, None, self.distances, by_distance)
        if self.by_surfaces:
            graph = replace(graph, size=float(self._bodies().lengths.max()))
        if self.box is None:
            return graph
        vectors = np.diag(self.box) if self.vectors is None else self.vectors
        box = PeriodicBox(vectors, tuple(self.periodic or [True] * len(vectors)))
        graph = replace(graph, box=box)
        if all(box.periodic):
            return graph

        graph = graph.take(np.all(graph.shifts[:, np.logical_not(box.periodic)] == 0, axis=1))
        faces = box.distances_to_faces(box.fractions(self.positions))
        if self.by_surfaces:
            faces = self._bodies().gaps_to_faces(box, box.fractions(self.positions))
        elif not by_distance:
            first, second = self.positions[graph.pairs.T]
            longest = np.linalg.norm(second + graph.shifts @ vectors - first, axis=1).max(initial=0)
            faces = {n: np.where(far <= longest, self.appears, np.inf) for n, far in faces.items()}
        return replace(graph, faces=faces).up_to(self.top)

    def __repr__(self) -> str:
        noun = self.body if self.kinds is None else "particle"
        return f"<Sample of {len(self):,} {noun}s and {len(self.contacts):,} contacts>"


def sample_of(bodies: Bodies, contacts: Contacts, diameter: float, **fields: Any) -> Sample:
    """Describe bodies and their contacts as a `Sample`.

    `diameter` is the usual one; if any body has another, the sample lists them all. `fields` are
    those that neither tells: at least `top`, `body` and `appears`.
    """
    box, is_mixed = contacts.box, bodies.species is not None
    is_even = not is_mixed and (bodies.diameters == diameter).all()
    return Sample(
        positions=bodies.positions,
        axes=bodies.axes,
        diameter=diameter,
        diameters=None if is_even else bodies.diameters,
        kinds=KIND_NAMES[bodies.kinds] if is_mixed else None,
        species=bodies.species,
        contacts=contacts.pairs,
        contact_appears=contacts.opens_at,
        distances=contacts.distances,
        box=box.edges if box else None,
        shifts=contacts.shifts if box else None,
        periodic=box.periodic if box and not all(box.periodic) else None,
        **fields,
    )
