"""The curve of Θ(p) that the page of trees draws."""

import numpy as np
import pytest

from percolab import Configuration, Tree
from percolab_dashboard.pages.threshold.trees import _theta


@pytest.mark.parametrize(
    "chain", [Tree(degrees=2), Configuration(distribution="list", degrees=[2])]
)
def test_a_chain_percolates_only_when_every_bond_is_open(chain):
    drawn = _theta(chain)
    assert np.interp([0.1, 0.5, 0.999, 1], drawn.p, drawn.theta) == pytest.approx([0, 0, 0, 1])
