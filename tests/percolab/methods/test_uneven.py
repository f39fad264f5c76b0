"""Systems whose first orders describe only the origin's surroundings."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from percolab import Estimate, Kind, Lattice, Soft, Spheres, published
from percolab.cli import main
from percolab.files import read_diameters
from percolab.methods.checks import within_bounds
from percolab.models.lattices.patches import neighbourhood
from validation import cells, uneven

INPUTS = Path(__file__).with_name("inputs")
SQUARE = cells.hypercubic(2)


def rare_large():
    text = (INPUTS / "diameters-rare-large.csv").read_text()
    return Spheres(diameters=read_diameters(text).values)


@pytest.mark.parametrize("seed", range(24))
def test_numbering_and_the_choice_of_cell_change_nothing(seed):
    rng = np.random.default_rng(seed)
    draw = (cells.small, cells.long, cells.layered, cells.decorated)[seed % 4]
    bonds = draw(rng, 2 + seed // 4 % 2)
    one = Lattice(cell=bonds, directed=seed >= 20)
    other = one.replace(cell=cells.disguised(rng, bonds))
    assert one._cell().sites == other._cell().sites
    assert one.scaling().first_order == other.scaling().first_order
    for mode in one.modes:
        assert one.polynomial(1, mode) == other.polynomial(1, mode)
        layers = (neighbourhood(m._cell(), 5, mode != "origin").distances for m in (one, other))
        assert np.array_equal(*layers)
    bounds = [model.criteria()["non_backtracking"].value for model in (one, other)]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-9)


def test_a_cell_with_twin_dead_ends_is_reduced():
    twins = [*SQUARE, (0, 1, 0, 0), (1, 2, 0, 0), (0, 3, 0, 0), (3, 4, 0, 0)]
    assert Lattice(cell=cells.enlarged(twins, 6, axis=1))._cell().sites == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "directed", "lattice", "in_series"),
    [
        ("directed-chain3.csv", True, "square", 3),
        ("cubic-chain10.csv", False, "cubic", 10),
        ("dangling30.csv", False, "square", 1),
    ],
)
def test_chains_and_dead_ends_have_their_exact_thresholds(file, directed, lattice, in_series):
    result = Lattice(cell=INPUTS / file, directed=directed).estimate(rtol=0.004)
    truth = published(Lattice(name=lattice, directed=directed)).value ** (1 / in_series)
    assert result.converged
    assert result.value == pytest.approx(truth, abs=3 * result.stderr)
    assert result.check is None if directed else result.check.agrees


@pytest.mark.slow
@pytest.mark.parametrize("file", ["interface60.csv", "interface60-renumbered.csv"])
def test_one_strong_plane_in_a_long_cell_sets_the_threshold(file):
    """The bulk alone has 0.249, and the plane alone 0.153."""
    result = Lattice(cell=INPUTS / file).estimate(rtol=0.02, max_seconds=300)
    assert result.value == pytest.approx(0.145, abs=0.004)
    assert result.check.agrees


@pytest.mark.slow
def test_boxes_of_weakly_coupled_sheets_have_an_honest_error():
    """Paths of 30 bonds between square lattices are open with 10⁻⁹, so p_c is ½."""
    sheets = [(*bond, 0) for bond in SQUARE] + cells.subdivided([(0, 0, 0, 0, 1)], 30)
    result = Lattice(cell=sheets).simulate([24, 36, 48], rtol=0.005)
    assert result.value == pytest.approx(0.5, abs=2 * result.stderr)
    assert not result.converged


@pytest.mark.slow
def test_a_few_large_spheres_leave_the_answer_to_simulation():
    model, seen = rare_large(), []
    result = model.estimate(rtol=0.01, progress=seen.append)
    assert (result.kind, result.converged, result.check) == ("simulation", True, None)
    assert result.value == pytest.approx(0.635, abs=0.015)
    assert "no value by scaled crossings" in result.note
    assert min(each.value for each in seen if each.value) > model.criteria()["mean_matrix"].value


@pytest.mark.slow
def test_a_run_that_ends_without_a_value_names_the_bound():
    result = rare_large().estimate(max_seconds=0.01)
    assert result.value is None or result.value > 0.5
    assert result.value or "at least ρd³ = 0.105" in result.note


def test_a_value_below_a_bound_is_never_shown():
    def shown(value):
        result = Estimate(value=value, stderr=0.01, kind=Kind.ESTIMATE, method="")
        return next(within_bounds(iter([result]), 0.5, "p"))

    assert [shown(value).value for value in (0.6, 0.49, 0.4)] == [0.6, 0.5, None]
    assert "below a proven bound; the threshold is at least p = 0.5" in shown(0.4).note


@pytest.mark.slow
def test_routes_that_disagree_widen_the_error():
    class Misled(Lattice):
        def boxes(self):  # of the triangular lattice, whose threshold is 0.347
            return replace(Lattice(name="triangular").boxes(), structure=1.0)

    result = Misled(cell=SQUARE).estimate(rtol=0.01)
    assert (result.check.agrees, result.converged) == (False, False)
    assert "disagree" in result.note
    assert abs(result.value - result.check.value) <= result.stderr < 0.17
    assert result.stderr == pytest.approx(np.hypot(result.drift, result.sampling_error))


@pytest.mark.slow
def test_the_check_is_converted_and_printed(capsys):
    model = Soft(dimension=2, connection=[(1, 1)])  # disks
    in_contacts = model.convert(model.estimate(rtol=0.02), "B")
    truth = np.pi * published(Spheres(dimension=2)).value
    assert in_contacts.check.value == pytest.approx(truth, abs=3 * in_contacts.check.stderr)

    words = ["estimate", "lattice", "--occupy", "site", "--rtol", "0.02"]
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["check"] is None
    words += ["--cell", "0 0 1 0; 0 0 0 1"]
    assert main([*words, "--json"]) == 0
    check = json.loads(capsys.readouterr().out)["check"]
    assert (check["kind"], check["agrees"]) == ("simulation", True)
    assert main(words) == 0
    printed = capsys.readouterr().out
    assert "Lattice: occupy site" in printed
    assert ", your cell\n\nSite threshold, an estimate" in printed
    assert "a simulation, which agrees" in printed


@pytest.mark.slow
def test_a_slice_of_the_validation():
    """One system of each kind; `make validate` takes 250, and more precisely."""
    outcomes = [uneven.compare(number, rtol=0.02, seconds=300) for number in range(17, 25)]
    found = uneven.Tally.of(outcomes).verdicts()
    assert all(found.values()), [found, *(outcome.line for outcome in outcomes)]
