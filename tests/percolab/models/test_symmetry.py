"""Equal lattices are known as such, in any cell and with their sites in any order."""

from pathlib import Path

import ase.build
import ase.io
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import Lattice
from percolab.models.lattices.cells import UnitCell
from percolab.models.lattices.symmetry import are_alike, is_uniform

SQUARE = [(0, 0, 1, 0), (0, 0, 0, 1)]
BILAYER = [*SQUARE, (1, 1, 1, 0), (1, 1, 0, 1), (0, 1, 0, 0)]


def disguised(bonds, rng):
    """The same lattice in a longer and sheared cell, with its sites renumbered and moved."""
    bonds = np.array(bonds)
    dimension, sites, times = bonds.shape[1] - 2, bonds[:, :2].max() + 1, rng.integers(1, 4)
    shear = np.eye(dimension, dtype=int) + np.triu(rng.integers(-1, 2, (dimension,) * 2), 1)
    bonds[:, 2:] = bonds[:, 2:] @ rng.permutation(shear, axis=1)
    rows = np.array(
        [
            (a + n * sites, b + (n + x) % times * sites, (n + x) // times, *rest)
            for n in range(times)
            for a, b, x, *rest in bonds
        ]
    )
    moves = rng.integers(-1, 2, (sites * times, dimension))
    rows[:, 2:] += moves[rows[:, 1]] - moves[rows[:, 0]]
    rows[:, :2] = rng.permutation(sites * times)[rows[:, :2]]
    return UnitCell(rng.permutation(rows)).tidied()


def random_bonds(rng):
    """A net with dead ends, chains and twins, which all make sites coincide or line up."""
    dimension, sites = rng.integers(2, 4), rng.integers(1, 8)
    bonds = {(0, 0, *axis) for axis in np.eye(dimension, dtype=int).tolist()}
    bonds |= {(rng.integers(n), n, *[0] * dimension) for n in range(1, sites)}
    for a, b in np.sort(rng.integers(sites, size=(rng.integers(4), 2))):
        if a < b:
            bonds.add((a, b, *rng.integers(-1, 2, dimension)))
    if rng.random() < 0.5:
        bonds |= {(a + sites, b + sites, *shift) for a, b, *shift in bonds}
        bonds.add((0, sites, *[0] * dimension))
    return sorted(bonds)


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_a_lattice_is_known_in_any_disguise(seed):
    rng = np.random.default_rng(seed)
    bonds = random_bonds(rng)
    assert are_alike(disguised(bonds, rng), disguised(bonds, rng))
    longer = [*bonds, (0, 0, 3, *[1] * (len(bonds[0]) - 3))]
    assert not are_alike(disguised(bonds, rng), disguised(longer, rng))


def test_coinciding_sites_are_told_apart_by_their_bonds(rng):
    """Two bilayers are drawn alike, but only one has triangles: the other's diagonals cross."""
    assert is_uniform(disguised(BILAYER, rng))
    diagonals = [(0, 0, 1, 1), (1, 1, 1, 1)], [(0, 1, 1, 1), (1, 0, 1, 1)]
    straight, twisted = ([*BILAYER, *each] for each in diagonals)
    assert not are_alike(disguised(straight, rng), disguised(twisted, rng))


@pytest.mark.parametrize("seed", range(6))
def test_the_sheets_of_black_phosphorus_are_equal(seed):
    rng = np.random.default_rng(seed)
    atoms = ase.io.read(Path(__file__).parents[1] / "readers/inputs/crystals/equal-sheets.cif")
    change = np.diag(rng.integers(1, 3, 3)) + np.triu(rng.integers(-1, 2, (3, 3)), 1)
    atoms = ase.build.make_supercell(atoms, change)
    model = Lattice(crystal=atoms[rng.permutation(len(atoms))], cutoff=3.45)
    assert "a coordination of 7 in 2D" in model.description
