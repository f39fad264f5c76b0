"""From Bokeh 3.10 on, the callbacks of different visitors run on different threads at once."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource

from percolab_dashboard.pace import Pace
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.elements import Axes, Point, dimension
from percolab_dashboard.plots.saving import Heading

VISITORS = 4


def all_at_once(visit):
    """Call ``visit(number)`` for each visitor, on threads that Python switches very often."""
    start, interval = threading.Barrier(VISITORS), sys.getswitchinterval()

    def wait_and_visit(number):
        start.wait()
        return visit(number)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(VISITORS) as threads:
            return list(threads.map(wait_and_visit, range(VISITORS)))
    finally:
        sys.setswitchinterval(interval)


def one_point(x, y):
    axes = Axes(dimension("x", "x"), dimension("y", "y"), (0, 10), (0, 100))
    return axes.figure(axes.points("point", [Point(x, y)], marker="circle", color="red"))


class NarrowDoor:
    """A screen that fails if two charts, which read it as they draw, do so at once."""

    def __init__(self):
        self._inside = threading.Lock()

    @property
    def touch(self):
        assert self._inside.acquire(blocking=False)
        time.sleep(0.005)
        self._inside.release()
        return False


def new_chart(screen):
    return Chart(Heading("Chart", str), screen, height=300, grow=False)


def test_visitors_who_come_together_share_one_figure():
    def slowly():
        time.sleep(0.05)
        return one_point(1, 1)

    charts = [new_chart(Visit()) for _ in range(VISITORS)]
    for chart in charts:
        chart.show(slowly)
    first, *others = all_at_once(lambda number: charts[number].figure)
    assert all(figure is first for figure in others)


def test_charts_take_turns_and_stream_their_own_points():
    screen = NarrowDoor()
    charts, plots = [new_chart(screen) for _ in range(VISITORS)], []
    for number, chart in enumerate(charts):
        chart.seen = True
        chart.on_layout.append(plots.append)
        chart.show(one_point, number, 0)
        chart.view.get_root(Document())

    def stream(number):
        for y in range(1, 6):
            charts[number].show(one_point, number, y)
            sources = plots[number].select(ColumnDataSource)
            assert (number, y) in [
                point for s in sources for point in zip(s.data["x"], s.data["y"], strict=True)
            ]

    all_at_once(stream)


def test_the_count_of_streaming_visitors_survives_their_coming_and_going():
    def come_and_go(number):
        pace = Pace()
        for turn in range(2001):
            pace.note_draw(0.0, 1.0, after_change=False, unfinished=turn % 2 == 0)
        return pace

    paces = all_at_once(come_and_go)
    paces[0].note_draw(0.0, 1.0, after_change=False, unfinished=True)
    period = paces[0].next_draw(ended=1, running=0)
    for pace in paces:
        pace.leave()
    assert period == pytest.approx(2 * VISITORS)
