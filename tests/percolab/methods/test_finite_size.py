import numpy as np
import pytest

from percolab import Filler, InputError, Lattice, Rods, Spheres, published
from percolab.methods.finite_size import extrapolate


def jackknives(values, noise, rng):
    """Jackknives around exact values."""
    return [value + np.append(0, rng.normal(0, noise / 8, 64)) for value in values]


def test_a_geometric_drift_is_removed_and_counted(rng):
    limit = extrapolate([4, 8, 16], jackknives(1 + 0.3 ** np.arange(1, 4), 1e-6, rng), 0.3)
    assert limit.value == pytest.approx(1, abs=1e-5)
    assert limit.drift == pytest.approx(0.3**3, rel=1e-3)


def test_a_slow_drift_widens_the_error(rng):
    limit = extrapolate([4, 8, 16], jackknives(1 + 0.7 ** np.arange(1, 4), 1e-6, rng), 0.3)
    assert limit.slow
    assert abs(limit.value - 1) < 0.1 * limit.stderr


def test_a_step_that_is_small_by_chance_gives_no_tight_error(rng):
    assert extrapolate([4, 8, 16], jackknives([1.1, 1.0, 1.0], 1e-6, rng), 0.3).stderr > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("method", ["estimate", "simulate"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_error_bars_cover_the_published_value(method, dimension):
    """The quick version of benchmarks.coverage."""
    model = Spheres(dimension=dimension)
    results = [getattr(model, method)(rtol=0.006, seed=seed) for seed in range(12)]
    misses = [abs(result.value - published(model).value) / result.stderr for result in results]
    assert sum(miss <= 2 for miss in misses) >= 10
    assert np.mean(misses) > 0.2  # nor are they needlessly wide


def test_a_rough_estimate_leaves_a_range_that_ends_at_its_crossing():
    """With this seed one does, and telling the two apart would take it to 0.09%."""
    finest = Filler().model.estimate(rtol=0.03).steps[-1]
    assert finest.stderr > 0.002 * finest.value


def test_a_drift_that_cannot_be_followed_is_reported():
    result = Lattice(name="cubic").simulate([8, 10], rtol=1e-4)
    assert not result.converged
    assert "widened" in result.note
    assert result.stderr > result.drift > result.sampling_error


@pytest.mark.slow
def test_larger_boxes_have_a_sharper_step():
    result = Spheres().simulate([6, 12, 24], rtol=0.002)
    before, after = ([box.wrapping(density) for box in result.boxes] for density in (0.62, 0.68))
    assert before == sorted(before, reverse=True)
    assert after == sorted(after)
    assert set(result.to_frame()["size"]) == {6, 12, 24}


@pytest.mark.parametrize(
    ("model", "sizes", "message"),
    [
        (Rods(), [2, 8], "minimum is 3 particle lengths"),
        (Spheres(), [8, 1000], "maximum is 173"),
        (Spheres(), [8, 8.1], "1.2 times"),
        (Spheres(), [8], "2 to 8 boxes"),
        (Spheres(dimension=4), None, "2 or 3"),
    ],
)
def test_impossible_boxes_are_refused(model, sizes, message):
    with pytest.raises(InputError, match=message):
        model.simulate(sizes)
