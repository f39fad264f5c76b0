"""A plot that gets new numbers directly is the one that HoloViews would draw from them."""

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource, GlyphRenderer, Plot

from percolab import Rods
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.elements import Axes, Point, dimension
from percolab_dashboard.plots.refill import look_of
from percolab_dashboard.plots.results import activity_figure, convergence_figure
from percolab_dashboard.plots.saving import Heading
from percolab_dashboard.saves import Saves

pytestmark = pytest.mark.slow


def arguments(make, ratio):
    model = Rods(aspect_ratio=ratio)
    result = model.threshold((1, 2), "half-space", rtol=0.01)
    return (
        (result, model.unit, None) if make is activity_figure else (result, None, model.unit, None)
    )


def new_chart():
    chart = Chart(Heading("Chart", Saves(lambda: None)), Visit(), 300, False)
    chart.seen = True
    return chart


def content(root):
    plot = root.select_one({"type": Plot})
    drawn = [r for r in plot.renderers if isinstance(r, GlyphRenderer) and r.visible]
    columns = [{name: list(values) for name, values in r.data_source.data.items()} for r in drawn]
    return columns, [(r.start, r.end) for r in (plot.x_range, plot.y_range)]


@pytest.mark.parametrize("make", [activity_figure, convergence_figure])
def test_a_refilled_plot_equals_a_fresh_one(make):
    first, second = arguments(make, 5), arguments(make, 8)
    assert look_of(make(*first)) == look_of(make(*second)) is not None
    fresh, refilled = new_chart(), new_chart()
    fresh.show(make, *second)
    expected = content(fresh.view.get_root(Document()))

    refilled.show(make, *first)
    root = refilled.view.get_root(Document())
    assert content(root) != expected
    refilled.show(make, *second)
    np.testing.assert_equal(content(root), expected)
    np.testing.assert_equal(content(refilled.view.get_root(Document())), expected)


def test_layers_that_arrived_after_the_first_frame_are_refilled_too():
    def make(*heights):
        axes = Axes(dimension("x", "x"), dimension("y", "y"))
        points = [Point(x, y) for x, y in enumerate(heights)]
        line = axes.line("line", range(len(heights)), heights)
        return axes.figure(line, axes.points("points", points, marker="circle"))

    chart = new_chart()
    chart.show(make)
    root = chart.view.get_root(Document())
    for heights in ([1], [2, 3], [], [1]):
        chart.show(make, *heights)
        assert [columns["y"] for columns in content(root)[0][1:]] == [heights] * 2 * bool(heights)


def growing(count):
    axes = Axes(dimension("x", "x"), dimension("y", "y"))
    points = [Point(n, n + 1, 0.1, name=f"point {n}") for n in range(count)]
    return axes.figure(axes.points("estimate", points, marker="circle"), axes.guide("yours", count))


def test_a_refill_adds_points_after_holoviews_has_seen_one_frame_twice():
    fresh, refilled = new_chart(), new_chart()
    fresh.show(growing, 5)
    refilled.show(growing, 2)
    root = refilled.view.get_root(Document())
    refilled._pipe.event()  # as when the pane learns its size
    refilled.show(growing, 5)
    np.testing.assert_equal(content(root), content(fresh.view.get_root(Document())))
    [source] = (s for s in root.select({"type": ColumnDataSource}) if "series" in s.data)
    assert source.data["series"] == [f"point {n}" for n in range(5)]  # a list, and so left alone
