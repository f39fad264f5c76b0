import threading
from types import SimpleNamespace

import pytest

from percolab import Kind, Root
from percolab_dashboard.pages.threshold.long_range import doubling_roots

THRESHOLD, ERROR = 0.5, 0.001


class PowerLaw:
    """A model whose roots approach its threshold as 1/√k."""

    def __init__(self, first_gap):
        self.first_gap = first_gap

    def threshold(self, order, **_):
        value = THRESHOLD - self.first_gap / order**0.5
        root = Root(order=order, value=value, stderr=ERROR, kind=Kind.BOUND, method="power law")
        return SimpleNamespace(roots=[root])


@pytest.mark.parametrize(("first_gap", "last_order"), [(0.2, 256), (0.02, 64), (0.005, 4)])
def test_orders_double_until_the_gap_is_within_three_errors(first_gap, last_order):
    roots = doubling_roots(PowerLaw(first_gap), lambda roots: None, threading.Event())
    assert roots[-1].order == last_order
    assert all(THRESHOLD - root.value > 3 * ERROR for root in roots[:-1])
