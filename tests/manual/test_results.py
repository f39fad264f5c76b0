"""The results that the manual's sentences and tables quote, computed again."""

import json
import math
import re

import ase.build
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import percolab
from percolab import Filler, InputError, Lattice, LongRange, Rods, Spheres, Sticks, published
from percolab.cli import main
from percolab.errors import TooLarge
from percolab.methods import conductivity, simulate
from percolab.methods.estimate import SURFACE_DECAY
from percolab.models.continuum import lengths
from percolab.readers.connections import tabulate
from tests.examples import ROOT, agrees
from tests.manual.quotes import Figure, Sampled, figures_in, quoted, table
from tests.percolab.models.test_check_values import LATTICES, model_of, thresholds

slow = pytest.mark.slow


def last_accepted(attempt, low, high):
    """Bisect for the largest number that `attempt` does not refuse."""

    def sign(number):
        try:
            attempt(number)
        except (InputError, TooLarge):
            return -1
        return 1

    return brentq(sign, low, high, rtol=1e-3)


# The paper.


@slow
@quoted(
    "paper.md",
    "Origin root, k = 2 | {} | {} |",
    "Origin roots, k = 3, 4 | {}, {} | {}, {} |",
    "Half-space root, k = 2 | {} | {} |",
    "Half-space roots, k = 3, 4 | {}, {} | {}, {} |",
)
def test_roots_beside_the_papers(figures):
    expected = []
    for mode in ("origin", "half-space"):
        ours = Spheres().threshold([2, 3, 4], mode, rtol=0.0005).roots
        theirs = [percolab.in_paper(Spheres(), "root", mode, order)[0] for order in (2, 3, 4)]
        expected += [theirs[0], ours[0], *theirs[1:], *ours[1:]]
    assert figures == expected


@quoted("paper.md", "Crossing of k = 1, 2 | {} | {}, at E = {} |")
def test_the_first_crossing(figures):
    [ours] = Spheres().threshold([1, 2], "half-space").crossings
    theirs, _ = percolab.in_paper(Spheres(), "crossing", "half-space", 1)
    assert figures == [theirs, ours, ours.activity]


@quoted(
    "paper.md",
    "Fourth virial root | {} | {} |",
    "Ĉ(0) = {}π/3 − ({}π²/6)ρ",
    "(IX − VIII) = {}",
    "size is 1 + {}η + {}η² + {}η³",
)
def test_the_virial_series(figures):
    found = percolab.virial()
    direct = -found.series[4].coef[1:]
    size = [1.0]  # 1 / (1 − ρĈ), term by term
    for power in range(1, 4):
        size.append(sum(direct[n] * size[power - 1 - n] for n in range(power)))
    assert figures == [
        percolab.in_paper(Spheres(), "virial", "", 4)[0],
        found.roots[2],
        *(direct[:2] * [3 / math.pi, -6 / math.pi**2]),
        direct[2],
        *(size[power] * (6 / math.pi) ** power for power in (1, 2, 3)),
    ]


# Accuracy.

DEFAULT_RUNS = table("accuracy.md", "MODEL")
HARD_CORES = thresholds(lambda row: "core" in row["parameters"])
HARD_RUNS = list(zip(table("accuracy.md", "System"), HARD_CORES, strict=True))


def default_runs():
    for model, *cells, _ in DEFAULT_RUNS:
        for command, cell in zip(("estimate", "simulate"), cells, strict=True):
            marks = () if model == "`lattice`" else pytest.mark.tables
            if "±" in cell:
                words = f"{command} {model.strip('`')}"
                yield pytest.param(words, cell.rpartition(" (")[0], marks=marks)


@slow
@pytest.mark.parametrize(("words", "cell"), list(default_runs()))
def test_a_default_run(words, cell, capsys):
    assert main([*words.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert agrees(cell, percolab.with_error(found["value"], found["stderr"]))


@pytest.mark.parametrize("row", DEFAULT_RUNS, ids=lambda row: row[0])
def test_the_published_value_beside_it(row):
    key, *words = row[0].strip("`").split()
    kind = percolab.available_models()[key]
    names = [flag.removeprefix("--").replace("-", "_") for flag in words[::2]]
    options = {n: kind.option(n).parse(text) for n, text in zip(names, words[1::2], strict=True)}
    known = published(kind(**options))
    assert row[-1] == (percolab.with_error(known.value, known.uncertainty) if known else "—")


@quoted("accuracy.md", "B = {}, {} and {} at ζ = {}, {} and {}")
def test_the_independent_rods(figures):
    rows = thresholds(lambda row: row["unit"] == "B")
    assert [(float(each), each.error) for each in figures[:3]] == [
        pytest.approx((row["value"], row["stderr"])) for row in rows
    ]
    assert figures[3:] == [model_of(row).aspect_ratio for row in rows]


@slow
@pytest.mark.tables
@quoted("accuracy.md", "each other, {} above the published value")
def test_platelets_beside_their_published_value(figures):
    model = percolab.Platelets()
    for found in model.estimate(rtol=0.001), model.simulate(rtol=0.001):
        known = published(model).value
        assert figures == [Sampled(found.value / known - 1, found.stderr / known)]


@quoted("accuracy.md", "have errors of {} to {}%")
def test_the_errors_of_the_independent_hard_cores(figures):
    errors = [100 * row["stderr"] / row["value"] for row in HARD_CORES]
    assert figures == [min(errors), max(errors)]


@pytest.mark.parametrize(("cells", "row"), HARD_RUNS)
def test_the_independent_hard_cores(cells, row):
    model = model_of(row)
    sizes = [model.aspect_ratio] if model.key == "rods" else []
    assert figures_in(" ".join(cells[:2])) == [*sizes, model.core, row["value"]]


@slow
@pytest.mark.tables
@pytest.mark.parametrize(("cells", "row"), HARD_RUNS)
@pytest.mark.parametrize(("column", "method"), [(2, "estimate"), (3, "simulate")])
def test_a_default_run_of_hard_cores(cells, row, column, method):
    found = getattr(model_of(row), method)()
    assert agrees(cells[column].rpartition(" (")[0], percolab.with_error(found.value, found.stderr))


@quoted("accuracy.md", "thresholds at ζ = 51, 101 and 500 lie {} to {} errors above it")
def test_the_second_virial_estimate_with_a_vanishing_core(figures):
    shipped, misses = percolab.simulated_rods().set_index("aspect_ratio").value, []
    for ratio in 51, 101, 500:
        theory = Rods(aspect_ratio=ratio, core=1e-6).criteria()["second_virial"]
        misses.append((shipped[ratio] - theory.value) / theory.stderr)
    assert figures == [min(misses), max(misses)]


@quoted("accuracy.md", "holds {} aspect ratios from {} to {}, each from `simulate` to {} or better")
def test_the_table_of_rods(figures):
    rods = percolab.simulated_rods()
    ratios, errors = rods.aspect_ratio, rods.stderr / rods.value
    assert figures == [len(rods), ratios.min(), ratios.max(), errors.max()]


@quoted("accuracy.md", "The {} published lattice thresholds")
def test_the_number_of_published_lattices(figures):
    assert figures == [len(LATTICES)]


# Models and methods.


@quoted("models.md", "removes {} of the weight")
@quoted("models.md", "is {} times the mean at a spread of 0.5, and {} times at 1")
def test_the_tail_of_the_lengths(figures):
    longest = [lengths.log_normal(spread).values.max() for spread in (0.5, 1)]
    assert figures == [norm.sf(lengths._CUT), *longest]


@quoted("methods.md", "For rods with a spread above {}")
def test_the_spread_from_which_boxes_start_smaller(figures):
    [spread] = figures
    for change, is_smaller in (-0.01, False), (0.01, True):
        assert Rods(length_spread=spread + change).boxes().starts_below == is_smaller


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
    dice = Lattice(cell=ROOT / "docs" / "data" / "dice.csv")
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


# The guides.


@slow
@quoted("crystals.md", "another number: {} here", "published {} for kagome thus gives {}, as found")
def test_bond_thresholds_of_crystals(figures):
    data = ROOT / "docs" / "data"
    magnesium = Lattice(crystal=data / "MgO.vasp", species="Mg").estimate(rtol=0.003)
    kagome = published(Lattice(name="kagome")).value
    assert figures == [magnesium, kagome, 1 - kagome]
    assert figures[2] == Lattice(cell=data / "dice.csv").estimate(rtol=0.003)


@quoted(
    "crystals.md",
    "bcc iron | {} neighbours, and {} that are {} farther | {} |",
    "magnesium | {} at {} Å and {} at {} Å | {} |",
    "fcc cell | {}, scattered by a few percent | {} |",
)
def test_default_shells(figures):
    def shells(atoms):
        return Lattice(crystal=atoms).neighbour_shells()

    first, second, *_ = shells(ase.build.bulk("Fe"))
    iron = [first.neighbours, second.neighbours, second.distance / first.distance - 1]
    atoms = ase.build.bulk("Mg", a=3.21, c=5.21)
    both = shells(atoms)[0]
    nearest = len(Lattice(crystal=atoms, cutoff=both.nearest)._cell().bonds)  # of two sites
    magnesium = [nearest, both.nearest, both.neighbours - nearest, both.distance]
    copper = ase.build.bulk("Cu", cubic=True).repeat(2)
    copper.rattle(0.03, seed=1)
    relaxed = shells(copper)[0]
    assert figures == [
        *(*iron, first.coordination),
        *(*magnesium, both.coordination),
        *(relaxed.neighbours, relaxed.coordination),
    ]


@quoted("conductivity.md", "Sticks percolate at {}")
@quoted("conductivity.md", "refuses sticks above ρl² ≈ {}")
def test_the_range_of_conducting_sticks(figures):
    densest = last_accepted(lambda rho: conductivity._edges(Sticks()._filling(), rho), 100, 1000)
    assert figures[0] == published(Sticks()).value
    assert densest == pytest.approx(float(figures[1]), rel=0.01)


@slow
@quoted("conductivity.md", "with the slopes {} and {} for bonds", "σ = √{} and 1/√{}")
def test_the_conductivity_of_whole_lattices(figures):
    def at(name, p):
        return Lattice(name=name).conductivity(p, rtol=1e-4).points[0].value

    slopes = [(1 - at(name, 0.995)) / 0.005 for name in ("square", "cubic")]
    expected = [*slopes, at("triangular", 1) ** 2, at("honeycomb", 1) ** -2]
    assert list(map(float, figures)) == pytest.approx(expected, rel=0.02)


@slow
@quoted("filler.md", "such as ζ = {}, they would hold too many")
def test_very_slender_rods_have_no_curve(figures):
    tubes = Filler(diameter=1, length=float(*figures))
    with pytest.raises(InputError, match="the limit for a conductivity"):
        tubes.conductivity(threshold=tubes.model.estimate(rtol=0.05))


@slow
@quoted("teaching.md", "at p = 0.56 the cluster holds {} sites in {}", "under {} of the full")
def test_a_large_cluster_conducts_badly(figures):
    held, among, limit = figures
    grid = Lattice().sample_box(1.0, 200**2)
    assert held == round(among * grid.clusters(0.56).sizes.max() / len(grid))
    [point] = Lattice().conductivity(0.56, rtol=0.03).points
    assert point.value < limit


@slow
@quoted("teaching.md", "Go back to {} and press New sample")
def test_some_grids_wrap_and_others_do_not(figures):
    grids = [Lattice(occupy="site").sample_box(1.0, 100**2, seed=seed) for seed in range(20)]
    assert 4 <= sum(grid.clusters(float(*figures)).wraps.any() for grid in grids) <= 16


@slow
@quoted("snapshots.md", "lies lower, by about {} of the scatter")
def test_a_small_box_wraps_late(figures, rng):
    found = percolab.Snapshot(rng.random((600, 1000, 3)) * 10, box=(10, 10, 10)).threshold()
    distances = np.array([frame.wraps_at for frame in found.frames])
    excess = found.value - published(Spheres()).value ** (1 / 3)
    assert figures == [Sampled(excess / distances.std(), found.stderr / distances.std())]


@quoted(
    "exercises.md", "In fact {} is below the threshold", "Only at {} does the exponent stay put"
)
@quoted("tutorial.md", "At {} even the largest cluster is an island. At {} one cluster")
def test_densities_beside_the_threshold_of_disks(figures):
    below, critical, apart, joined = figures
    disks = Spheres(dimension=2)
    assert below < critical == published(disks).value
    box = disks.sample_box(1.7, count=1000, seed=1)
    assert [box.clusters(float(each)).wraps.any() for each in (apart, joined)] == [False, True]


@quoted("exercises.md", "stay put, at {}")
def test_the_exponent_of_disks(figures):
    assert figures == [Spheres(dimension=2).scaling().exponent]


@quoted("exercises.md", "aspect ratio 1000 need only about {} of the volume")
def test_the_volume_of_long_tubes(figures):
    rods = Rods(aspect_ratio=1000)
    assert figures == [rods.convert(rods.criteria()["mean_matrix"], "phi")]


@quoted("exercises.md", "the threshold rises from {} to", "with z = 4 would give {}p²")
def test_trees_of_the_exercises(figures):
    children = percolab.Tree(degrees=4).surface_activity(1, 2).activity.item()
    assert figures == [percolab.Tree(degrees=3).estimate(), children]


@quoted("adding-a-model.md", "climb towards {}", "the exact {}")
def test_the_threshold_of_weak_bonds(figures):
    text = (ROOT / "docs" / "adding-a-model.md").read_text(encoding="utf-8")
    [ratio] = set(re.findall(r"\(ratio=([\d.]+)\)", text))
    assert figures == [1 / (1 + float(ratio))] * 2


@quoted("adding-a-model.md", "in some seconds | {} |")
@quoted("reference", "Default: {} to {}, what")
def test_default_precisions(figures):
    models = [kind() for kind in percolab.available_models().values()]
    models += [LongRange(sigma=1.8), Spheres(dimension=8), Rods(core=0.5), Rods(aspect_ratio=1000)]
    precisions = [model.default_rtol() for model in models]
    assert figures == [percolab.Model().default_rtol(), min(precisions), max(precisions)]


# The reference.


@quoted("reference", "up to {} nodes and {} edges")
def test_the_largest_network_that_is_drawn(figures):
    nodes, edges = map(int, figures)
    with pytest.raises(InputError, match=f"up to {nodes:,} nodes and {edges:,} edges"):
        percolab.Network(nx.path_graph(nodes + 1)).sample()


@quoted("reference", "have about {}/√N by chance")
def test_the_nematic_order_of_isotropic_rods(figures, rng):
    count, found = 400, []
    for _ in range(100):
        places, directions = rng.random((count, 3)) * 50, rng.normal(size=(count, 3))
        bodies = {"diameter": 1, "rod_length": 5, "directions": directions}
        frame = percolab.Snapshot(places, box=(50, 50, 50), contact="surfaces", **bodies)
        found.append(frame.measures().nematic_order * count**0.5)
    assert figures == [Sampled(np.mean(found), np.std(found) / len(found) ** 0.5)]


@quoted("reference", "holds up to {} names")
def test_the_most_species(figures):
    names = [f"X{number}" for number in range(int(*figures))]
    assert Lattice.option("species").parse(",".join(names)) == "+".join(names)
    with pytest.raises(InputError, match="names"):
        Lattice.option("species").parse(",".join([*names, "Y"]))


@quoted("reference", "Below {} either has a power of ten")
def test_where_powers_of_ten_begin(figures):
    texts = [percolab.with_error(share * figures[0], 0) for share in (0.99, 1.01)]
    assert ["e" in text for text in texts] == [True, False]
