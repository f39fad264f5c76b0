"""Values that were computed independently, and published ones.

`make test` takes one row of each family, and `make validate-tables` all the others.
"""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import percolab
from percolab import Cuboids, Lattice, LongRange, Mixture, Platelets, Sticks, published

pytestmark = pytest.mark.slow

CHECKS = pd.read_csv(Path(__file__).parents[2] / "check-values.csv").fillna("").to_dict("records")
IMPORTS_REFERENCE = (
    r"(import (\([^)]*|.*)|percolab\.)\b(reference|published|simulated_rods|in_paper)"
)
PUBLISHED = percolab.published_table().to_dict("records")
LATTICES = [row for row in PUBLISHED if row["model"] == "lattice"]


def model_of(row):
    text, kind = row["parameters"], percolab.available_models()[row["model"]]
    if kind is Lattice:
        *directed, name, occupy = text.split()
        return Lattice(name=name, occupy=occupy, directed=bool(directed))
    if kind is Cuboids:
        return Cuboids(edges=[1] * (2 if "squares" in text else 3), aligned="aligned" in text)
    if kind is Mixture:
        d, length, shape, size, share = re.split(r"x| \+ |; share | ", text.removeprefix("rods "))
        numbers = {"diameter_a": d, "length_a": length, "diameter_b": size, "share": share}
        return Mixture(shape_b=shape, **{name: float(each) for name, each in numbers.items()})
    names = {"D": "dimension", "zeta": "aspect_ratio"}
    given = {names.get(key, key): value for key, value in re.findall(r"(\w+)=([^=]+)(?: |$)", text)}
    given["layers"] = row.get("layers") or "ball"
    return kind(**{n: kind.option(n).parse(v) for n, v in given.items() if n in kind.options()})


def thresholds(sign):
    return [row for row in CHECKS if row["quantity"] == "threshold" and sign(row)]


def name(row):
    return " ".join(
        str(row.get(key, ""))
        for key in ("model", "parameters", "quantity", "mode", "layers", "order")
    )


def over_table(rows, family):
    """Parametrise a test by `row`. All but the middle row of each family are marked `tables`."""
    families = defaultdict(list)
    for row in rows:
        families[family(row)].append(row)
    kept = [members[len(members) // 2] for members in families.values()]
    cases = [pytest.param(row, marks=() if row in kept else pytest.mark.tables) for row in rows]
    return pytest.mark.parametrize("row", cases, ids=name)


def system(row):
    """Name a row's model, and for a lattice also its space and what is occupied."""
    if row["model"] != "lattice":
        return row["model"]
    space = re.search("directed|hypercubic|cubic|bcc|fcc|diamond|$", row["parameters"])[0]
    return re.sub("bcc|fcc|diamond", "cubic", space), row["parameters"].split()[-1]


@over_table(
    [row for row in CHECKS if row["quantity"] != "threshold"],
    lambda row: tuple(row[key] for key in ("model", "quantity", "mode", "layers", "method")),
)
def test_check_value(row):
    model = model_of(row)
    if row["quantity"] == "root":
        ours = model.threshold(int(row["order"]), row["mode"], rtol=5e-4).roots[0]
        assert ours.kind == ("bound" if row["mode"] == "origin" else "estimate")
    elif row["quantity"] == "crossing":
        ours = model.threshold([1, 2], row["mode"]).crossings[0]
        assert ours.activity == pytest.approx(1.355, abs=5e-4)
    elif row["quantity"] == "virial root":
        ours = percolab.virial().roots[-1]
    else:
        ours = model.criteria()[row["quantity"].replace("-", "_").replace(" ", "_")]
    ours = model.convert(ours, row["unit"])
    assert ours.value == pytest.approx(
        row["value"], abs=3 * np.hypot(ours.stderr, row["stderr"]) + 1.5e-7
    )


@over_table(thresholds(lambda row: row["unit"] == "B"), system)
def test_rod_thresholds_by_both_routes_and_in_the_shipped_table(row):
    model = model_of(row)
    table = percolab.simulated_rods().set_index("aspect_ratio")
    values = [model.estimate(rtol=0.004).value, model.simulate([3, 6, 9], rtol=0.004).value]
    for value in (*values, table.value[model.aspect_ratio]):
        assert value * model.excluded_volume == pytest.approx(row["value"], rel=0.01)


@pytest.mark.parametrize(("index", "method"), [(0, "estimate"), (2, "simulate"), (4, "simulate")])
def test_hard_cores(index, method):
    """`python -m benchmarks.accuracy` takes every row by both routes, and more precisely."""
    row = thresholds(lambda row: "core" in row["parameters"])[index]
    model = model_of(row)
    sizes = (
        [model.boxes().checked(None)[0] * n for n in (1.5, 2.5)] if method == "simulate" else None
    )
    result = model.simulate(sizes, rtol=0.015) if sizes else model.estimate(rtol=0.003)
    assert result.value == pytest.approx(row["value"], rel=0.01)


@over_table(thresholds(lambda row: re.search("diameters|connection", row["parameters"])), system)
def test_mixed_sizes_and_connections(row):
    """`python -m benchmarks.accuracy` takes both routes, and more precisely."""
    result = model_of(row).estimate(rtol=0.006)
    assert result.value == pytest.approx(row["value"], abs=3 * result.stderr)


@over_table(thresholds(lambda row: row["model"] == "mixture"), system)
def test_mixtures_by_both_routes(row):
    model = model_of(row)
    estimate = model.estimate(rtol=0.004)
    assert (estimate.kind, estimate.check.agrees) == ("estimate", True)
    for result in (estimate, model.simulate(rtol=0.004)):
        assert result.value == pytest.approx(row["value"], rel=0.015)


def test_the_shipped_rod_table_is_precise_and_wide():
    table = percolab.simulated_rods()
    assert len(table) >= 12
    assert (table.aspect_ratio.min(), table.aspect_ratio.max()) == (1, 500)
    assert (table.stderr / table.value).max() <= 0.003


@over_table(PUBLISHED, system)
def test_every_bound_lies_below_the_published_threshold(row):
    model = model_of(row)
    results = [*model.threshold(rtol=0.005).roots, *model.criteria().values()]
    bounds = [result for result in results if result.kind == "bound"]
    assert len(bounds) >= 4
    for bound in bounds:
        assert bound.value - 3 * bound.stderr < published(model).value


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [
        (Lattice(name="square", occupy="bond"), 0.003),
        (Lattice(name="cubic", occupy="site"), 0.003),
        pytest.param(Lattice(name="square", occupy="site"), 0.003, marks=pytest.mark.tables),
        pytest.param(Lattice(name="cubic", occupy="bond"), 0.003, marks=pytest.mark.tables),
        (Lattice(name="3.4.6.4", occupy="site"), 0.006),
        (Lattice(name="hypercubic-6"), 0.01),
        (Lattice(directed=True), 0.01),
        (Cuboids(), 0.01),
        pytest.param(LongRange(sigma=1.1), 0.01, marks=pytest.mark.tables),
        (LongRange(sigma=1.5), 0.01),
        pytest.param(LongRange(sigma=1.8), 0.03, marks=pytest.mark.tables),
    ],
    ids=repr,
)
def test_estimates_meet_published_values(model, tolerance):
    result, truth = model.estimate(rtol=tolerance / 3), published(model).value
    assert result.value == pytest.approx(truth, rel=tolerance)
    assert result.value == pytest.approx(truth, abs=3 * result.stderr)


@over_table([row for row in LATTICES if model_of(row).can_simulate], system)
def test_simulation_of_every_lattice(row):
    result = model_of(row).simulate(rtol=0.002)
    assert result.value == pytest.approx(row["value"], abs=3.5 * result.stderr)


@pytest.mark.parametrize(
    ("model", "rtol", "tolerance"),
    [(Sticks(), 0.0015, 0.003), (Platelets(), 0.004, 0.03)],
    ids=repr,
)
def test_sticks_and_platelets_by_both_routes(model, rtol, tolerance):
    estimate, simulation = model.estimate(rtol=rtol), model.simulate(rtol=0.6 * rtol)
    assert estimate.value == pytest.approx(
        simulation.value, abs=3 * np.hypot(estimate.stderr, simulation.stderr)
    )
    for result in (estimate, simulation):
        assert result.value == pytest.approx(published(model).value, rel=tolerance)


def test_no_computation_imports_the_reference_values():
    package = Path(percolab.__file__).parent
    users = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if re.search(IMPORTS_REFERENCE, path.read_text(encoding="utf-8"))
    }
    assert users == {"cli/reports.py"}


def test_the_virial_series_gives_the_known_cluster_size():
    series = percolab.virial()
    in_eta = series.series[4].coef / (np.pi / 6) ** np.arange(4)
    product = np.convolve(in_eta, [1, 8, 34, 125.366])[:4]
    assert product == pytest.approx([1, 0, 0, 0], abs=1e-3)
    for (above, below), (numerator, denominator) in series.approximants.items():
        assert (numerator - denominator * series.series[4]).coef[
            : above + below + 1
        ] == pytest.approx(0, abs=1e-12)
