"""The statistical studies that the manual quotes, repeated in full by `make validate-studies`.

Each prints what it finds. Another processor type draws other samples, so the manual's figures
may differ from those by chance.
"""

import math
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import cKDTree

import percolab
from benchmarks import accuracy
from percolab import Filler, Lattice, Rods, Spheres, Sticks, published
from percolab.methods.estimate import refine_estimate
from percolab.methods.sampling import Run
from percolab.models.lattices.layers import uneven_scaling
from percolab.options import Settings
from tests.manual.quotes import Figure, Sampled, figures_in, quoted, table
from tests.percolab.laboratory.test_fit import coverage
from validation import uneven

pytestmark = [pytest.mark.slow, pytest.mark.study]


def are_alike(count, other):
    """Tell whether two counts of rare events differ by chance alone."""
    return abs(count - other) <= 2.5 * math.sqrt(count + other)


def scatter_over_error(results):
    ratio = np.std([r.value for r in results], ddof=1) / np.mean([r.stderr for r in results])
    return Sampled(ratio, ratio / math.sqrt(len(results) - 1))  # that of a difference of two


def over(result, unit):
    return Sampled(result.value / unit, result.stderr / unit)


# Default runs.

FAMILIES = {
    "Spheres and disks": lambda m: m.key == "spheres" and not m.core and not m.diameters,
    "Sticks": lambda m: m.key == "sticks",
    "The long-range line": lambda m: m.key == "long-range",
    "The 35 published lattice thresholds": lambda m: m.key == "lattice",
    "Squares and cubes, aligned and turned": lambda m: m.key == "cuboids",
    "Gaussian connections, and disks of two sizes": (
        lambda m: m.key == "soft" or getattr(m, "diameters", None)
    ),
    "Hard cores": lambda m: getattr(m, "core", 0),
}


@pytest.mark.parametrize("cells", table("accuracy.md", "Systems"), ids=lambda cells: cells[0])
def test_the_errors_of_default_runs_hold(cells):
    misses, biases = [], []
    for model, method, truth in accuracy.runs():
        if FAMILIES[cells[0]](model) and getattr(model, "dimension", 3) <= 3:
            value, error = truth
            results = [getattr(model, method)(seed=seed) for seed in range(accuracy.SEEDS)]
            misses += [abs(r.value - value) / math.hypot(r.stderr, error) for r in results]
            ratios = np.array([result.value / value for result in results])
            biases.append(Sampled(abs(ratios.mean() - 1), ratios.std(ddof=1) / len(ratios) ** 0.5))
    outside = sum(miss > 2 for miss in misses)
    print(f"{len(misses) - outside} of {len(misses)}; the largest bias is {max(biases)}")
    within, total = figures_in(cells[1])
    assert total == len(misses)
    assert are_alike(total - within, outside)
    assert outside <= 0.1 * len(misses)
    assert Figure(cells[2]) == max(biases)


@quoted("accuracy.md", "Over 40 seeds", "root of order 4 is {} of", "orders 3 and 4 it is {}")
def test_roots_and_crossings_scatter_by_their_errors(figures):
    results = [Spheres().threshold([3, 4], "half-space", seed=seed) for seed in range(40)]
    roots, crossings = [r.roots[1] for r in results], [r.crossings[0] for r in results]
    print(found := [scatter_over_error(roots), scatter_over_error(crossings)])
    assert figures == found
    assert all(0.7 < ratio < 1.3 for ratio, _ in found)


UNEVEN = table("accuracy.md", "Criterion")


@quoted(
    "accuracy.md",
    "draws {} seeded systems. The first {} are",
    "The other {} are",
    "The first 200 | The other 50",
    "sets `estimate` to {} beside",
    "one processor and {} s",
)
def test_uneven_systems(figures):
    count, first, other, rtol, seconds = map(float, figures)
    outcomes = uneven.compare_all(range(int(count)), rtol=rtol, seconds=seconds)
    parts = outcomes[: int(first)], outcomes[-int(other) :]
    for column, part in enumerate(parts, 1):
        answered, agreeing, worst, below = (figures_in(row[column])[0] for row in UNEVEN)
        print(found := uneven.Tally.of(part))
        assert are_alike(len(part) - answered, len(part) - found.answered)
        assert are_alike(answered - agreeing, found.answered - found.agreeing)
        assert worst == Sampled(found.worst, 0.5)  # about the scatter of the largest of so many
        assert below == found.below
    required = [figures_in(row[3])[0] for row in UNEVEN]
    assert required == [uneven.ANSWERED, uneven.AGREEING, uneven.WORST, 0]
    assert all(uneven.Tally.of(outcomes).verdicts().values())


# Single systems.


def layer_in_a_box(density, order, seed, edge=4.8):
    """Return the mean X_k over all origins of a periodic box in 8D, without percolab."""
    count = round(density * edge**8)
    points = np.random.default_rng(seed).random((count, 8)) * edge
    i, j = cKDTree(points, boxsize=edge).query_pairs(1, output_type="ndarray").T
    contacts = sp.csr_array((np.ones(len(i), bool), (i, j)), (count, count))
    contacts = contacts + contacts.T
    seen = layer = sp.eye_array(count, dtype=bool, format="csr")
    for _ in range(order):
        layer = (layer @ contacts) > seen
        seen = seen + layer
    return layer.nnz / count


@quoted(
    "accuracy.md",
    "root of order 32 is {}, a lower bound that lies {} above it",
    "E[X₃₂] = {}",
    "SciPy alone give {}, {} and {}",
)
def test_the_published_threshold_in_eight_dimensions_is_too_low(figures):
    model = Spheres(dimension=8, layers="graph")
    density = published(model).value
    [root] = model.threshold(32).roots
    [there] = model.surface_activity(density, 32).itertuples()
    found = [
        root,
        Sampled(root.value / density - 1, root.stderr / density),
        Sampled(there.activity, there.stderr),
        *(layer_in_a_box(density, 32, seed) for seed in range(3)),
    ]
    print(found)
    assert figures == found
    assert root.value - 5 * root.stderr > density


SLENDER = (
    Rods(aspect_ratio=500),
    Rods(aspect_ratio=1000),
    Rods(aspect_ratio=400, length_spread=0.5, nematic_order=0.5),
    Rods(aspect_ratio=200, length_spread=1),
)


@pytest.mark.parametrize(
    ("cells", "rods"), list(zip(table("accuracy.md", "Rods"), SLENDER, strict=True))
)
@quoted(
    "accuracy.md", "Scatter of {} seeds over their error", "beyond ζ = {}, or for spreads above {}"
)
def test_the_law_of_slender_rods_meets_direct_runs(cells, rods, figures):
    options = rods.aspect_ratio, rods.length_spread, rods.nematic_order
    assert figures_in(cells[0]) == list(filter(None, options))
    seeds, longest, broadest = figures
    assert broadest == max(each.length_spread for each in SLENDER)
    assert longest == max(each.aspect_ratio for each in SLENDER)
    run = Run(Settings(rtol=0.001, max_seconds=120), "direct", None)
    direct = run.follow(refine_estimate(run, rods.scaling()))
    by_law = [rods.estimate(rtol=0.003, seed=seed) for seed in range(int(seeds) if cells[3] else 1)]
    bound = rods.criteria()["mean_matrix"].value
    found = [over(by_law[0], bound), over(direct, bound)]
    found += [scatter_over_error(by_law)] if cells[3] else []
    print(found)
    assert figures_in(" ".join(cells[1:])) == found
    assert abs(by_law[0].value - direct.value) < 2.5 * math.hypot(by_law[0].stderr, direct.stderr)


@quoted("models.md", "A packing of {}, which a core of about {} needs to percolate")
def test_the_thickest_core_of_spheres(figures):
    densest, core = map(float, figures)
    spheres = Spheres(core=core - 0.005)
    print(found := spheres.convert(spheres.simulate(rtol=0.01), "packing"))
    assert densest - 0.04 < found.value < densest
    with pytest.raises(percolab.InputError, match="fluid"):
        Spheres(core=core + 0.01).simulate(rtol=0.01)


@quoted(
    "accuracy.md",
    "rods {} to {} diameters long, with gaps of {} to {} diameter",
    "simulated threshold is {} to {} times",
)
def test_the_second_virial_estimate_covers_simulations(figures):
    lengths, gaps, ratios = (15, 15, 30, 30, 50, 50), (0.1, 0.2, 0.2, 0.4, 0.2, 1), []
    for length, gap in zip(lengths, gaps, strict=True):
        rods = Filler(diameter=1, length=length, tunnelling_distance=gap).model
        theory, found = rods.criteria()["second_virial"], rods.simulate(rtol=0.03)
        ratios.append(over(found, theory.value))
        print(length, gap, ratios[-1])
        assert abs(found.value - theory.value) < theory.stderr
    assert figures == [end(each) for each in (lengths, gaps, ratios) for end in (min, max)]


class GraphLayers(Lattice):
    """A plain lattice with the layers that `estimate` counts for an uneven cell."""

    def branching(self, mode):
        return uneven_scaling(self._cell(), self._occupation).branching


@quoted("methods.md", "θ is then {} in the plane and {} in space, as measured")
def test_the_exponents_of_graph_layers(figures):
    found = []
    for name in "square", "cubic":
        threshold = published(Lattice(name=name)).value
        layers = GraphLayers(name=name).surface_activity(threshold, [64, 128], rtol=0.002)
        error = math.hypot(*(layers.stderr / layers.activity)) / math.log(2)
        found.append(Sampled(np.diff(np.log2(layers.activity)).item(), error))
    print(found)
    assert figures == found


# Conductivities and fits.

# Each with its density in thresholds, and its resistances.
CONDUCTORS = [
    (Lattice(), 1.05, {}),
    (Lattice(occupy="site"), 1.25, {}),
    (Lattice(name="cubic"), 1.2, {}),
    (Spheres(), 1.25, {}),
    (Spheres(), 5, {}),
    (Sticks(), 1.2, {}),
    (Sticks(), 2, {"body": 1}),
    (Rods(aspect_ratio=21), 4, {}),
]


@quoted(
    "conductivity.md",
    "In {} runs to {} on {} systems, from {} above the threshold to {} times it",
    "{} lay within two errors of a run that aimed at {}",
    "too high by {} errors on average",
)
def test_the_errors_of_conductivities_hold(figures):
    runs, rtol, systems, nearest, furthest, within, finer, bias = figures
    factors = [factor for _, factor, _ in CONDUCTORS]
    assert [systems, nearest, furthest] == [len(factors), min(factors) - 1, max(factors)]
    misses = []
    for model, factor, resistances in CONDUCTORS:
        density = factor * (published(model) or model.estimate()).value
        solve = partial(model.conductivity, density, **resistances, max_seconds=600)
        seeds = range(int(runs) // len(CONDUCTORS))
        [precise] = solve(rtol=float(finer), seed=len(seeds)).points
        points = [solve(rtol=float(rtol), seed=seed).points[0] for seed in seeds]
        misses.append(
            [(p.value - precise.value) / math.hypot(p.stderr, precise.stderr) for p in points]
        )
        print(
            model,
            factor,
            precise.converged,
            f"{np.mean(misses[-1]):+.2f} ± {np.std(misses[-1]):.2f}",
        )
    outside, means = np.sum(np.abs(misses) > 2), np.mean(misses, axis=1)
    print(f"{runs - outside:.0f} within two errors; too high by {means.mean():.2f}")
    assert are_alike(runs - within, outside)
    assert outside <= 0.1 * runs
    assert bias == Sampled(means.mean(), means.std(ddof=1) / len(means) ** 0.5)


@pytest.mark.parametrize("cells", table("filler.md", "Plateau"), ids=lambda cells: str(cells[:2]))
@quoted("filler.md", "These shares of {} synthetic series")
def test_the_intervals_of_a_fit_cover_the_truth(cells, figures, rng):
    count, (loading_error, *stated) = int(*figures), figures_in(" ".join(cells[1:]))
    shares, determined = coverage(rng, cells[0] == "Yes", float(loading_error), count)
    print(shares, determined)
    assert stated == [*shares, determined]
    assert min(shares) >= 0.92
    assert determined >= 0.8
