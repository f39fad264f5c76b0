from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import Check, Estimate, Kind, Spheres, Threshold, published
from percolab_dashboard.strip import Strip


def result(kind, value, cls=Threshold, **more):
    return cls(value=value, stderr=0.01 * value, kind=kind, method=f"<{kind}>", **more)


def drawn(answer, others, reference, unit):
    """The value at each marker, as read from the axis."""
    strip = Strip()
    strip.show(answer, others, reference, unit)
    svg = ElementTree.fromstring(strip.object)
    ticks = [(float(t.get("x")), float(t.text)) for t in svg if t.get("text-anchor") == "middle"]
    (left, low), (right, high) = ticks[0], ticks[-1]
    assert len(ticks) <= 5
    places = {
        path[0].text.partition(":")[0]: float(path.get("transform").split("(")[1].split()[0])
        for path in svg
        if len(path)
    }
    return {name: low + (x - left) / (right - left) * (high - low) for name, x in places.items()}


def test_every_number_stands_at_its_value_in_the_unit_shown():
    check = result(Kind.SIMULATION, 0.66, Check, agrees=True)
    answer = result(Kind.ESTIMATE, 0.65, Estimate, check=check)
    others = [result(Kind.BOUND, 0.3), result(Kind.EXACT, 0.1)]
    places = drawn(answer, others, published(Spheres()), Spheres().units["B"])
    contacts = [4.18879 * density for density in (0.3, 0.65, 0.66, 0.65296)]
    assert list(places.values()) == pytest.approx(contacts, abs=0.005)


@given(st.floats(-12, 3), st.floats(0.01, 1))
def test_the_axis_holds_any_pair(power, share):
    value = 10**power
    pair = result(Kind.ESTIMATE, value), [result(Kind.BOUND, share * value)]
    expected = {"<bound>": share * value, "<estimate>": value}
    assert drawn(*pair, None, Spheres().unit) == pytest.approx(expected, abs=0.002 * value)
