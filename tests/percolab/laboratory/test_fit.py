"""The fit against exact laws, a brute-force profile and synthetic series of known truth."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from percolab import InputError, Interval, Unclear, fit
from percolab.files import Conductivities

X = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6])
NOISE = np.array([0.3, -0.2, 0.21, -0.25, 0.1, 0.3, -0.28, 0.05])


def law(x, threshold=0.8, exponent=2.0, scale=3.0, plateau=1e-13):
    return scale * np.maximum(x - threshold, 0) ** exponent + plateau


def series(values=None, x=X, **more):
    return Conductivities(x, law(x) * np.exp(NOISE) if values is None else values, "wt%", **more)


def ends(interval):
    return interval.low, interval.high


def test_an_exact_law_is_recovered_but_no_better_than_the_loadings_are_known():
    found = fit(series(law(X)), target=12)
    values = found.threshold.value, found.exponent.value, found.scale, found.target.value
    assert values == pytest.approx((0.8, 2, 3, 2.8), rel=1e-5)
    assert found.insulating == (True, True, *[False] * 6)
    assert ends(found.bracket) == (0.5, 1)
    for interval in (found.threshold, found.target):
        assert 0.85 < interval.low / interval.value <= 0.97 + 1e-9
        assert 1.15 > interval.high / interval.value >= 1.03 - 1e-9
    exact = fit(series(law(X)), loading_error=0)
    assert ends(exact.threshold) == pytest.approx((0.8, 0.8), rel=1e-4)


@pytest.mark.parametrize("fixed", [None, 2.0])
def test_without_errors_in_the_loading_the_intervals_are_those_of_the_profile_f_test(fixed):
    data = series(law(X) * np.exp(NOISE / 3))
    x, y = X[2:], np.log(data.values[2:])
    found = fit(data, target=12, exponent=fixed, loading_error=0)

    def least_squares(threshold=None, exponent=fixed, target=None):
        """Minimise over whatever is not held, by a general-purpose optimiser."""

        def squares(free):
            x_c, t = threshold or free[0], exponent or free[1]
            level = np.log(12) - t * np.log(target - x_c) if target else free[2]
            return np.sum((y - level - t * np.log(x - x_c)) ** 2)

        bounds = [(0.5, 1 - 1e-9), (0.1, 9), (-9, 9)]
        return optimize.minimize(squares, [0.8, 2, 1], bounds=bounds, tol=1e-14).fun

    freedom = 4 if fixed else 3
    edge = least_squares() * (1 + stats.f.ppf(0.95, 1, freedom) / freedom)
    assert least_squares(threshold=found.threshold.value) == pytest.approx(least_squares())
    for name in ("threshold", "target") if fixed else ("threshold", "exponent", "target"):
        for end in ends(getattr(found, name)):
            assert least_squares(**{name: end}) == pytest.approx(edge, rel=2e-3), name
    _, low, high = found.band(ends(found.target))
    assert (high[0], low[1]) == pytest.approx((12, 12))


def test_with_errors_in_the_loading_the_interval_is_that_of_a_fit_of_every_true_loading():
    x, y = X[2:], np.log(law(X) * np.exp(NOISE / 5))[2:]
    found = fit(Conductivities(x, np.exp(y)), loading_error=0.05)
    scatter = np.log(found.scatter) * stats.t.ppf(0.975, 3) / stats.norm.ppf(0.975)

    def chi_squared(x_c):
        def residuals(free):
            level, t, *u = free
            misses = (y - level - t * np.array(u)) / scatter
            return np.r_[misses, np.log((x_c + np.exp(u)) / x) / 0.05]

        return 2 * optimize.least_squares(residuals, [1, 2, *np.log(x - 0.8)]).cost

    least = optimize.minimize_scalar(chi_squared, bounds=(0.6, 0.99)).fun
    rises = [chi_squared(end) - least for end in ends(found.threshold)]
    assert rises == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=0.01)


def test_the_threshold_never_lies_below_a_sample_that_insulates():
    x = np.array([0.95, 1, 1.5, 2, 3, 4])
    found = fit(series([1e-13, *law(x[1:], threshold=0.93)], x))
    assert found.threshold.low == found.threshold.value == 0.95
    assert "would put the threshold lower" in found.note


@pytest.mark.parametrize(
    ("x", "values", "count"),
    [
        ([1, 2, 3, 4, 5], [1e-4, 1e-1, 0.4, 1, 2], 0),  # the first lies just above the threshold
        ([1, 1.2, 1.4, 3, 5], [3e-3, 6e-3, 0.4, 10, 50], 0),  # a ragged start
        ([1, 2, 3, 4, 5], [1e-12, 1e-1, 0.4, 1, 2], 1),
        ([0, 1, 2, 3, 4], [1e-15, 1e-12, 2e-12, 1e-2, 1], 3),  # the filler raises the plateau
        ([0, 1, 2, 3, 4], [1e-3, 2e-3, 3, 20, 60], 2),  # an ionic matrix
        ([1, 2, 3, 4, 5], [1e-14, 3e-14, 1e-12, 1e-10, 1e-8], 2),  # no jump
        ([1, 2, 3, 4, 5], [0, 0, 1e-3, 1e-1, 1], 2),
        ([1, 2, 3, 4, 5], [1e-13, 3e-13, 1e-13, 2e-13, 5e-13], 5),
    ],
)
def test_the_plateau(x, values, count):
    assert fit(series(values, x)).insulating == (True,) * count + (False,) * (5 - count)


def test_the_user_can_choose_what_insulates_in_any_unit():
    for level in (0.5, "5 mS/cm", "200 ohm cm"):
        found = fit(series(), insulating_below=level)
        assert (sum(found.insulating), found.bracket.low) == (3, 1)
    assert not any(fit(series(), insulating_below=1e-20).insulating)


def test_repeats_count_as_one_batch_in_any_order(rng):
    once, order = fit(series(), target=1), rng.permutation(16)
    values = np.outer([2, 0.5], series().values).ravel()
    twice = fit(series(values[order], np.tile(X, 2)[order]), target=1)
    for name in ("threshold", "exponent", "target"):
        assert ends(getattr(twice, name)) == pytest.approx(ends(getattr(once, name)), rel=1e-4)
    assert "fitted 12, as the means of 6 loadings" in twice.summary
    mixed = fit(series([*series().values, 1e-4], [*X, 0.5]))
    assert (mixed.determined, mixed.fitted[-1], mixed.insulating[-1]) == (True, False, False)
    assert "left out 1 sample whose repeats insulate" in mixed.note


@pytest.mark.parametrize(
    ("values", "reason", "bracket"),
    [
        ([1e-14, 1e-14, 1e-8, 1e-8, 1e-6, 1e-1, 0.3, 1], "miss the best one", (0.5, 1)),
        ([1e-14, 1e-14, 1e-14, 0.04, 0.02, 0.5, 2.5, 3], "could be anything", (1, 1.5)),
        ([1e-14] * 5 + [1, 3, 9], "with a fixed exponent, 3 do", (2, 3)),
        ([1e-14] * 8, "no sample conducts", (6, None)),
        ([1e-14, 1e-14, 0.1, 1e-14, 4, 14, 30, 80], "less filler conducts", (1.5, 2)),
        (1 / X**2, "falls as the filler increases", (0, 0.25)),
        ((X + 0.1) ** 2, "has no threshold", (0, 0.25)),
        (law(X, exponent=12, scale=1e6), "far above", (0.5, 1)),
    ],
)
def test_without_a_power_law_the_bracket_is_the_answer(values, reason, bracket):
    found = fit(series(values))
    assert (found.determined, found.threshold) == (False, Interval(None, *bracket))
    assert found.exponent.value is None
    assert reason in found.note
    with pytest.raises(InputError, match="no power law"):
        found.band([1])


def test_a_target_is_bracketed_extrapolated_or_out_of_reach():
    ragged = series([1e-14, 1e-14, 1e-14, 0.04, 0.02, 0.5, 2.5, 3])
    assert fit(ragged, target=0.03).target == Interval(None, 1, 3)
    assert fit(ragged, target=10).target == Interval(None, 6, None)
    assert "extrapolated" in fit(series(), target=500).note
    assert fit(series(), target=1e9).target == Interval(None, 100, None)


def test_a_transmittance_stands_for_its_logarithm():
    clear = 100 * np.exp(-X / 20)
    film = fit(Conductivities(clear, series().values, "%T", "S"), target="0.1 Ω/sq")
    plain = fit(series(), target=10)
    assert ends(film.exponent) == pytest.approx(ends(plain.exponent), rel=1e-4)
    for name in ("threshold", "target", "bracket"):
        expected = 100 * np.exp(-np.array(ends(getattr(plain, name))) / 20)
        assert ends(getattr(film, name)) == pytest.approx(expected[::-1], rel=1e-5)


def test_a_target_needs_a_unit_of_the_right_kind():
    with pytest.raises(Unclear, match="needs the unit of the values"):
        fit(series(value_unit=""), target=1)
    with pytest.raises(InputError, match="cannot be in Ω/sq"):
        fit(series(), target="100 ohm/sq")
    for bad in (0, -1, "much", "3 nm", float("nan")):
        with pytest.raises(InputError, match="target must be a number above 0"):
            fit(series(), target=bad)


MAGNITUDES = st.floats(-99, 99).map(lambda power: 10**power)


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(st.floats(1e-3, 100) | st.just(0), MAGNITUDES | st.floats(1, 99)), min_size=1
    ),
    st.booleans(),
    st.none() | st.floats(0.1, 20),
)
def test_any_samples_give_ordered_intervals_above_the_insulators(samples, rising, exponent):
    x, values = np.array(samples).T
    if rising:
        x, values = np.sort(x), np.sort(values)
    found = fit(series(values, x), target=1, exponent=exponent)
    json.dumps(found.to_dict(), allow_nan=False)
    assert found.threshold.low >= x[list(found.insulating)].max(initial=0)
    for each in (found.threshold, found.exponent, found.target):
        numbers = [n for n in (each.low, each.value, each.high) if n is not None]
        assert numbers == sorted(numbers)
    assert repr(found).startswith("<Fit: threshold")


def synthetic(rng, plateau, loading_error):
    """A series as people measure them: a few loadings, and a scatter of 0.03 to 0.3 decades."""
    threshold, exponent = 10 ** rng.uniform(-1, 0.5), rng.uniform(1.3, 4)
    above = np.geomspace(rng.uniform(1.03, 1.8), rng.uniform(4, 12), rng.integers(5, 11))
    below = rng.uniform(0.6, 0.98) * np.linspace(1, 0.2, rng.integers(1, 4) if plateau else 0)
    stated = threshold * np.r_[below, above]
    true = stated * np.exp(loading_error * rng.standard_normal(len(stated)))
    scale = 10 ** rng.uniform(-2, 2) / threshold**exponent
    values = law(true, threshold, exponent, scale, 10 ** rng.uniform(-15, -10))
    values *= 10 ** rng.normal(0, rng.uniform(0.03, 0.3), len(stated))
    loading = threshold * rng.uniform(2, 4)
    target = law(loading, threshold, exponent, scale, 0)
    return series(values, stated), target, (threshold, exponent, loading)


def coverage(rng, plateau, loading_error, count):
    """Return the shares with the true threshold, exponent and target, and the share determined.

    The fit assumes errors of 3%. A bracket counts as an interval.
    """
    determined, covered = 0, {"threshold": [], "exponent": [], "target": []}
    for _ in range(count):
        data, target, truths = synthetic(rng, plateau, loading_error)
        found = fit(data, target=target)
        determined += found.determined
        for (name, hits), truth in zip(covered.items(), truths, strict=True):
            low, high = ends(getattr(found, name))
            hits.append(low is not None and low <= truth <= (high or np.inf))
    return [float(np.mean(hits)) for hits in covered.values()], determined / count


@pytest.mark.parametrize("loading_error", [0, 0.03, 0.05])
@pytest.mark.parametrize("plateau", [False, True])
def test_the_intervals_cover_the_truth(rng, plateau, loading_error):
    """`make validate-studies` takes 1,000 series, and makes no allowance for chance."""
    shares, determined = coverage(rng, plateau, loading_error, count=50)
    chance = 2 * np.sqrt(0.92 * 0.08 / 50)
    assert min(shares) >= 0.92 - chance
    assert determined >= 0.8 - chance
