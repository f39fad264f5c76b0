import numpy as np
import pytest

import percolab
from percolab import InputError, Kind, Rods, Threshold
from percolab.errors import TooLarge


def ratio_to_bound(model, result):
    bound = model.criteria()["mean_matrix"].value
    return result.value / bound, result.stderr / bound


def made_up(series, ratios, error, rng):
    """Thresholds of plain rods that follow a series in ζ^(−1/3) exactly, up to noise."""
    known = {}
    for ratio in ratios:
        value = series(ratio ** (-1 / 3)) / Rods(aspect_ratio=ratio).excluded_volume
        noisy = value * (1 + error * rng.normal())
        known[ratio] = Threshold(value=noisy, stderr=error * value, kind=Kind.ESTIMATE, method="")
    return known


@pytest.mark.parametrize("ratio", [200, 1000, 100_000])
def test_the_error_of_the_law_covers_the_terms_left_out(ratio, rng):
    model, misses = Rods(aspect_ratio=ratio), []
    for _ in range(100):
        series = np.polynomial.Polynomial([1, 0, 6, -5, *rng.normal(0, 3, 3)])
        found = model.extrapolate(made_up(series, (12, 30, 75), 0.002, rng))
        value, error = ratio_to_bound(model, found)
        misses.append((value - series(ratio ** (-1 / 3))) / error)
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.15


def test_thresholds_that_do_not_follow_the_law_widen_its_error(rng):
    model, ratios = Rods(aspect_ratio=1000), (12, 20, 30, 50, 75)
    good = made_up(np.polynomial.Polynomial([1, 0, 6, -5]), ratios, 0.002, rng)
    bad = good | made_up(np.polynomial.Polynomial([1.05, 0, 6, -5]), [30], 0.002, rng)
    assert model.extrapolate(bad).stderr > 5 * model.extrapolate(good).stderr


def test_short_simulated_rods_predict_the_long_ones():
    table = percolab.simulated_rods().set_index("aspect_ratio")
    known = {
        ratio: Threshold(value=row.value, stderr=row.stderr, kind=Kind.SIMULATION, method="")
        for ratio, row in table[table.index <= 71].iterrows()
    }
    for ratio in (201, 301, 500):
        found = Rods(aspect_ratio=ratio).extrapolate(known)
        assert found.stderr < 0.003 * found.value
        error = np.hypot(found.stderr, table.stderr[ratio])
        assert found.value == pytest.approx(table.value[ratio], abs=2.5 * error)
    with pytest.raises(InputError, match="from an aspect ratio of 10"):
        Rods(aspect_ratio=5).extrapolate(known)
    with pytest.raises(InputError, match="needs two"):
        Rods(aspect_ratio=500).extrapolate({ratio: known[ratio] for ratio in (2, 4, 71)})


@pytest.mark.slow
def test_the_estimate_of_long_rods_meets_direct_results():
    model, table = Rods(aspect_ratio=500), percolab.simulated_rods().set_index("aspect_ratio")
    found = model.estimate()
    assert (found.method, found.kind, found.converged) == ("law of slender rods", "estimate", True)
    assert found.stderr == pytest.approx(np.hypot(found.sampling_error, found.drift))
    assert found.value == pytest.approx(table.value[500], abs=2.5 * found.stderr)
    assert found.steps[-1].value == pytest.approx(found.value, rel=0.003)

    mixed = Rods(aspect_ratio=240, length_spread=0.5, nematic_order=0.5)
    value, error = ratio_to_bound(mixed, mixed.estimate(rtol=0.004))
    assert value == pytest.approx(1.116, abs=2.5 * np.hypot(error, 0.002))  # by scaled crossings


@pytest.mark.slow
def test_the_longest_rods_get_every_answer_that_exists():
    model = Rods(aspect_ratio=100_000)
    found = model.estimate(workers=1)
    assert found.value == model.estimate(workers=2).value
    assert 1.002 < ratio_to_bound(model, found)[0] < 1.004
    assert ratio_to_bound(model, model.threshold(1).roots[0])[0] == pytest.approx(1)
    assert not model.can_simulate
    for method in (lambda: model.threshold(2), model.simulate, lambda: model.sample(1e-10, 1)):
        with pytest.raises(InputError, match="single precision"):
            method()


def test_rods_whose_clusters_outgrow_the_memory_get_a_note(monkeypatch):
    def too_large(*_):
        raise TooLarge("a cluster outgrew the limit")

    monkeypatch.setattr("percolab.methods.ranges.RangeFinder.find", too_large)
    found = Rods(aspect_ratio=200).estimate()
    assert (found.value, found.converged, "memory" in found.note) == (None, False, True)


def test_very_broad_lengths_are_not_extrapolated_from_spheres():
    mostly_spheres = Rods(aspect_ratio=6, lengths=[1] * 99 + [100])
    assert mostly_spheres.estimate(max_seconds=0.01).method == "scaled crossings"
