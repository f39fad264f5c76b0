"""Random snapshots of spheres, rods, types and molecules, and their clusters by brute force."""

import itertools
from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from percolab import Snapshot
from tests import brute_force


@dataclass
class System:
    """`options` are the keywords of `Snapshot`. `joints` are the true links of its molecules."""

    positions: np.ndarray
    vectors: np.ndarray
    periodic: tuple
    options: dict
    joints: list = field(default_factory=list)

    def snapshot(self):
        return Snapshot(self.positions, self.vectors, periodic=self.periodic, **self.options)

    def moved(self, rng):
        """The same system: shifted, in other images, in another order, and turned."""
        count, dimension = self.positions.shape
        order, turn = rng.permutation(count), np.linalg.qr(rng.normal(size=(dimension,) * 2))[0]
        shifts = rng.integers(-9, 9, self.positions.shape) * self.periodic + rng.random(dimension)
        options = {
            name: value[order] if isinstance(value, np.ndarray) and name != "bonds" else value
            for name, value in self.options.items()
        }
        if "directions" in options:
            options["directions"] = options["directions"] @ turn * rng.choice([-3, 1], (count, 1))
        if "bonds" in options:
            options["bonds"] = np.argsort(order)[options["bonds"]]
        positions = (self.positions + shifts @ self.vectors)[order] @ turn
        return replace(self, positions=positions, vectors=self.vectors @ turn, options=options)

    def bodies(self):
        """Diameters, unit vectors in space, and half the length of each axis."""
        count, dimension = self.positions.shape
        diameters = np.broadcast_to(self.options.get("diameter", 0.0), count)
        halves = np.maximum(self.options.get("rod_length", 0.0) - diameters, 0) / 2
        return diameters, self.options.get("directions", np.eye(dimension)[[0] * count]), halves

    def links(self, images=2):
        """(gap, a, b, shift) of every pair that can touch, and of the joints."""
        (diameters, axes, halves), count = self.bodies(), len(self.positions)
        links = [(-diameters.max(), *joint) for joint in self.joints]
        first, second = np.indices((count, count)).reshape(2, -1)
        if "pairs" in self.options:
            named = {frozenset(pair) for pair in self.options["pairs"]}
            types = self.options["types"]
            allowed = [{types[a], types[b]} in named for a, b in zip(first, second, strict=True)]
            first, second = first[allowed], second[allowed]
        ranges = [range(-images, images + 1) if each else [0] for each in self.periodic]
        for shift in itertools.product(*ranges):
            if shift >= (0,) * len(shift):
                centres = np.vstack([self.positions, self.positions + shift @ self.vectors])
                both = np.tile(axes, (2, 1)), np.tile(halves, 2)
                gaps = brute_force.segment_distances(centres, *both, first, second + count)
                gaps -= (diameters[first] + diameters[second]) / 2
                rows = zip(gaps, first, second, strict=True)
                links += [(g, a, b, (*shift, 0)[:3]) for g, a, b in rows if any(shift) or a < b]
        return links

    def parts(self, links, gap):
        graph = nx.Graph([link[1:3] for link in links if link[0] <= gap])
        graph.add_nodes_from(range(len(self.positions)))
        return [sorted(part) for part in nx.connected_components(graph)]

    def percolates(self, links, axis, gap):
        if self.periodic[axis]:
            near = [link[1:] for link in links if link[0] <= gap]
            return brute_force.wrapped_axes(len(self.positions), near)[axis]
        normal, (diameters, axes, halves) = np.linalg.inv(self.vectors)[:, axis], self.bodies()
        normal /= np.linalg.norm(normal)
        height, depth = self.positions @ normal, abs(axes @ normal) * halves
        to_mirror = [
            2 * np.maximum(away - depth, 0) - diameters
            for away in (height - height.min(), height.max() - height)
        ]
        parts = self.parts(links, gap)
        return any(all(gaps[part].min() <= gap for gaps in to_mirror) for part in parts)


def random_system(rng, count, periodic, shape, pairs=False, joined=None, size=1.0):
    """In a tilted box of about unit width. `joined` is None, "molecules" or "bonds"."""
    dimension = len(periodic)
    vectors = np.diag(rng.uniform(1.3, 1.8, dimension))
    vectors += np.tril(rng.uniform(-0.3, 0.3, (dimension, dimension)), -1)
    fractions, options, joints = rng.random((count, dimension)), {}, []
    if shape != "points":
        options = {"contact": "surfaces", "diameter": size * np.exp(rng.uniform(-5, -1, count))}
    if shape in ("rods", "both"):
        lengths = options["diameter"] + size * rng.uniform(0, 0.7, count)
        options["rod_length"] = lengths * (shape == "rods" or rng.random(count) < 0.5)
        options["directions"] = brute_force.directions(rng, count, dimension)
    if pairs:
        options["types"] = np.array(list("ABC"))[rng.permutation(count) % 3]
        options["pairs"] = [("A", "B"), ("B", "B"), ("C", "A")][: rng.integers(1, 4)]
    if joined:  # chains of up to three, less than half the box across
        labels = np.arange(count) // 3 - 1
        chain = np.flatnonzero((labels[1:] == labels[:-1]) & (labels[1:] >= 0))
        for a in chain:
            fractions[a + 1] = fractions[a] + rng.uniform(-0.15, 0.15, dimension)
        images = np.floor(fractions).astype(int) * periodic
        fractions -= images
        joints = [(a, a + 1, (*(images[a + 1] - images[a]), 0)[:3]) for a in chain]
        options[joined] = labels if joined == "molecules" else np.column_stack([chain, chain + 1])
    return System(fractions @ vectors, vectors, periodic, options, joints)


@st.composite
def systems(draw):
    dimension = draw(st.sampled_from([2, 3]))
    return random_system(
        np.random.default_rng(draw(st.integers(0, 10**6))),
        draw(st.integers(3, 14)),
        draw(st.tuples(*[st.sampled_from([True, True, True, False])] * dimension)),
        draw(st.sampled_from(["rods", "spheres", "both", "points"])),
        draw(st.booleans()),
        draw(st.sampled_from([None, None, "molecules", "bonds"])),
    )
