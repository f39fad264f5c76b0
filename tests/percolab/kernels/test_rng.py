import math

import numba
import numpy as np
import pytest
from scipy import stats

from percolab.kernels.line import new_bonds, next_jump
from percolab.kernels.rng import new_rng, poisson, random_bits


def test_the_stream_is_numpys():
    state, draw = new_rng(5), numba.njit(lambda state: random_bits(state))
    assert [draw(state) for _ in range(50)] == np.random.SFC64(5).random_raw(50).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("mean", [0.3, 7.0, 900.0])
def test_poisson_numbers(mean):
    draw = numba.njit(
        lambda mean, state: [poisson(mean, math.exp(-mean), state) for _ in range(20000)]
    )
    counts = np.array(draw(mean, new_rng(1)))
    middle = int(mean)
    assert counts.var() == pytest.approx(mean, rel=0.06)
    assert (
        stats.binomtest(
            int((counts <= middle).sum()), 20000, stats.poisson.cdf(middle, mean)
        ).pvalue
        > 1e-3
    )


@numba.njit
def _jumps(bonds, state, sites):
    found = []
    for _ in range(sites):
        jump, tail = next_jump(bonds, bonds.scale, state)
        while jump:
            found.append(jump)
            jump, tail = next_jump(bonds, tail, state)
    return np.array(found)


@pytest.mark.slow
@pytest.mark.parametrize(("sigma", "p"), [(1.01, 0.01), (1.5, 0.3), (2.0, 1.0)])
def test_jumps_have_their_chances_with_no_cut_off(sigma, p):
    from scipy.special import zeta

    sites = 200_000
    jumps = _jumps(new_bonds(sigma, p), new_rng(2), sites)
    for least in (2, 3, 4, 64, 65, 66, 100, 2**52):
        expected = p * zeta(sigma, least) * sites
        assert (jumps >= least).sum() == pytest.approx(expected, abs=4 * expected**0.5 + 0.1)
