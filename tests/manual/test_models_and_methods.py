"""The figures that the manual gives for its models and methods, computed again."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import percolab
from percolab import Filler, InputError, Lattice, LongRange, Rods, Spheres, Sticks, published
from percolab.errors import TooLarge
from percolab.methods import conductivity, simulate
from percolab.methods.estimate import SURFACE_DECAY
from percolab.models.continuum import lengths
from percolab.readers.connections import tabulate
from tests.examples import ROOT
from tests.manual.quotes import Figure, quoted, table

slow = pytest.mark.slow
DATA = ROOT / "docs" / "data"


def last_accepted(attempt, low, high):
    """Bisect for the largest number that `attempt` does not refuse."""

    def sign(number):
        try:
            attempt(number)
        except (InputError, TooLarge):
            return -1
        return 1

    return brentq(sign, low, high, rtol=1e-3)


@quoted("models.md", "removes {} of the weight")
@quoted("models.md", "is {} times the mean at a spread of 0.5, and {} times at 1")
def test_the_tail_of_the_lengths(figures):
    longest = [lengths.log_normal(spread).values.max() for spread in (0.5, 1)]
    assert figures == [norm.sf(lengths._CUT), *longest]


@quoted("methods.md", "a spread above {}, the default sizes start as low as {} of the smallest")
def test_the_spread_from_which_boxes_start_smaller(figures):
    spread, share = figures
    narrow, broad = (
        Rods(aspect_ratio=2000, length_spread=spread + d).boxes() for d in (-0.01, 0.01)
    )
    assert narrow.checked(None)[0] >= narrow.smallest
    assert share == broad.checked(None)[0] / broad.smallest


@quoted("methods.md", "The first order is {} times the bonds that cross the cell")
def test_the_first_order_of_an_uneven_cell(figures):
    ladder = [(n, n + 1, 0, 0) for n in range(9)] + [(9, 0, 1, 0), (0, 0, 0, 1)]
    model = Lattice(cell=ladder)
    assert figures == [model.scaling().first_order / model._cell().bonds_across]


@quoted("methods.md", "orders less than a factor {} apart")
def test_which_orders_share_their_samples(figures):
    lower = 4
    apart = int(lower * figures[0])
    families = Spheres().branching("origin")._families
    assert [len(families([lower, higher])) for higher in (apart - 1, apart)] == [1, 2]


@quoted("methods.md", "the first always lies at B = {} contacts")
@pytest.mark.parametrize("model", [Spheres(dimension=5), Rods(aspect_ratio=50), Sticks()], ids=str)
def test_the_first_root_behind_a_wall(figures, model):
    assert figures == [model.convert(model.threshold(1, "half-space").roots[0], "B")]


@quoted("methods.md", "step before: {} to {}, by model")
def test_the_expected_decay(figures):
    dice = Lattice(cell=DATA / "dice.csv")
    models = Spheres(), Spheres(dimension=2), Spheres(dimension=5), LongRange(), Lattice(), dice
    decays = [model.scaling().decay for model in models]
    decays += [*SURFACE_DECAY.values(), *simulate.SLOW_DECAY.values(), Spheres().boxes().decay]
    assert figures == [min(decays), max(decays)]


@quoted("methods.md", "at λ = {} and {}. Where the precision needs it, it goes on to {}, {} and so")
def test_the_shorter_rods_of_the_law(figures):
    shorter = [rod.slenderness for rod, _ in Rods(aspect_ratio=400)._shorter()]
    assert figures == shorter[:4]


@quoted("methods.md", "for plain rods c is about {}")
def test_the_third_coefficient_of_the_law(figures):
    rods = percolab.simulated_rods().query("aspect_ratio >= 10")
    bounds = [Rods(aspect_ratio=z).criteria()["mean_matrix"].value for z in rods.aspect_ratio]
    terms = rods.aspect_ratio.to_numpy()[:, None] ** -np.array([2 / 3, 1, 4 / 3])
    weights = (bounds / rods.stderr).to_numpy()[:, None]
    (_, _, c), *_ = np.linalg.lstsq(terms * weights, (rods.value - bounds) / rods.stderr)
    assert c == pytest.approx(float(*figures), rel=0.1)


@slow
@quoted("methods.md", "from a length of about {} gaps")
def test_the_longest_hard_rods_for_scaled_crossings(figures):
    def scale(ratio):
        return Rods(aspect_ratio=ratio, core=0.5).scaling()

    assert last_accepted(scale, 5, 100) / 0.5 == pytest.approx(float(*figures), rel=0.2)


@quoted("models.md", "need a gap of about {} of the hard diameter")
def test_the_thinnest_gap_of_slender_rods(figures):
    def room(core):
        rods = Rods(aspect_ratio=1000, core=core)
        return rods._fluid().limit - rods.criteria()["second_virial"].value

    assert 1 / brentq(room, 0.5, 0.95) - 1 == pytest.approx(float(*figures), rel=0.05)


@quoted("models.md", "length may be about {} gaps at most")
@pytest.mark.parametrize("core", [0.5, 0.8])
def test_the_longest_hard_rods_in_a_box(figures, core):
    longest = last_accepted(lambda ratio: Rods(aspect_ratio=ratio, core=core).boxes(), 100, 20_000)
    assert longest / (1 - core) == pytest.approx(float(*figures), rel=0.05)


@quoted("models.md", "and a packing of {}, or {} if parallel")
def test_the_densest_short_rods(figures):
    rods = [Rods(aspect_ratio=2, core=0.9, nematic_order=order) for order in (0, 1)]
    assert figures == [each.units["packing"].from_density(each._fluid().limit) for each in rods]


@quoted("models.md", "Tubes of 10 nm × 1.5 µm with a gap of 1 nm get {} vol%")
def test_tubes_with_a_thin_gap(figures):
    tubes = Filler(diameter=10, length=1500, tunnelling_distance=1)
    found = tubes.convert(tubes.model.estimate(), "vol%")
    assert [each.text for each in figures] == [percolab.with_error(found.value, found.stderr)]


@quoted("models.md", "A spike narrower than {} of its range may be missed")
@pytest.mark.parametrize("place", np.linspace(0.1, 0.9, 9))
def test_a_wider_spike_is_found(figures, place):
    def g(r):
        return 1.0 if abs(r - place) < figures[0] / 2 else 0.5 * (r < 1)

    assert max(chance for _, chance in tabulate(g)) == 1


@quoted("models.md", "threshold is {} at σ = 1 and {} at σ = 2")
def test_the_ends_of_the_long_range_line(figures):
    assert list(map(float, figures)) == [LongRange(sigma=s).estimate().value for s in (1, 2)]


KARATE = table("methods.md", "Nodes removed from the karate club")


@quoted("methods.md", "karate club | 0 | 1 | 2 | 3 | 4 |")
@quoted("networks.md", "So {} chosen members of the {} are enough, where a random choice needs {}")
def test_the_karate_club(figures):
    club = percolab.Network(nx.karate_club_graph())
    plan = club.vaccination(4, transmission=0.5)
    for (_, *cells), removals in zip(KARATE, (plan.removals, plan.by_degree), strict=True):
        bounds = [plan.bound, *(removal.non_backtracking for removal in removals)]
        assert list(map(Figure, cells)) == bounds
    assert figures == [plan.needed, club.nodes, math.ceil(plan.random_share * club.nodes)]


@quoted("conductivity.md", "Sticks percolate at {}")
@quoted("conductivity.md", "refuses sticks above ρl² ≈ {}")
def test_the_range_of_conducting_sticks(figures):
    densest = last_accepted(lambda rho: conductivity._edges(Sticks()._filling(), rho), 100, 1000)
    assert figures[0] == published(Sticks()).value
    assert densest == pytest.approx(float(figures[1]), rel=0.01)
