"""The values that the manual sets beside the paper's and published ones, computed again."""

import json
import math

import pytest

import percolab
from percolab import Rods, Spheres, published
from percolab.cli import main, options
from percolab.cli.parser import build_parser
from tests.examples import agrees
from tests.manual.quotes import Sampled, figures_in, quoted, table
from tests.percolab.models.test_check_values import LATTICES, model_of, thresholds

slow = pytest.mark.slow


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
    model, _ = options.model_of(build_parser().parse_args(["estimate", *row[0].strip("`").split()]))
    known = published(model)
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
