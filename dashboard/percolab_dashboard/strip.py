"""The strip beside a headline: the bounds, the answer, its check and the published value."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup

from percolab import Estimate, Kind, Published, Root, Threshold, Unit, with_error
from percolab_dashboard.plots.style import BLUE, GREEN, GREY, MARKERS, PINK
from percolab_dashboard.text import Text

_WIDTH, _LANE = 300, 11  # in pixels
_AXIS_FROM, _AXIS_TO = 72, 286  # the lanes' names stand to its left
_HEIGHT = 4 * _LANE + 16
_OUTLINES = {  # of the markers, around the origin
    "triangle": "M0-4.5 4.5 3.5H-4.5Z",
    "circle": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "square": "M-3.5-3.5h7v7h-7Z",
    "star": "M0-5.5 1.5-1.8 5.3-1.6 2.3.9 3.3 4.7 0 2.6-3.3 4.7-2.3.9-5.3-1.6-1.5-1.8Z",
    "rule": "M-1-5h2v10h-2Z",
}


@dataclass(frozen=True)
class _Mark:
    name: str
    value: float
    error: float
    marker: str


class Strip(Text):
    """One lane for each sort of number, over one axis. It keeps its size while they arrive."""

    def __init__(self) -> None:
        super().__init__(sizing_mode="fixed", width=_WIDTH, height=_HEIGHT, margin=(4, 10, 0, 10))

    def show(
        self,
        answer: Threshold | None,
        others: Iterable[Threshold],
        reference: Published | None,
        unit: Unit,
    ) -> None:
        """Of the `others`, the bounds are shown. All values are in the model's first unit."""
        bounds = [result for result in others if result.kind == Kind.BOUND]
        check = answer.check if isinstance(answer, Estimate) else None
        lanes = {
            ("bounds", BLUE): _marks(bounds, unit),
            (str(answer.kind) if answer else "", PINK): _marks([answer], unit),
            ("check", GREEN): _marks([check], unit),
            ("published", GREY): [_published(reference, unit)] if reference else [],
        }
        self.write(_drawing({lane: marks for lane, marks in lanes.items() if marks}, unit))


def _marks(results: Iterable[Threshold | None], unit: Unit) -> list[_Mark]:
    marks = []
    for result in (unit.convert(result) for result in results if result):
        if result.value is not None:
            name = f"root {result.order}" if isinstance(result, Root) else result.method
            marks.append(_Mark(name, result.value, result.stderr or 0.0, MARKERS[result.kind]))
    return marks


def _published(reference: Published, unit: Unit) -> _Mark:
    error = (reference.uncertainty or 0.0) * unit.slope(reference.value)
    return _Mark(reference.source, float(unit.from_density(reference.value)), error, "rule")


def _drawing(lanes: dict[tuple[str, str], list[_Mark]], unit: Unit) -> Markup:
    marks = [mark for lane in lanes.values() for mark in lane]
    if len(marks) < 2:  # there is nothing to compare
        return Markup()
    ticks = _ticks(min(m.value - m.error for m in marks), max(m.value + m.error for m in marks))

    def x_of(value: float) -> float:
        share = min(max((value - ticks[0]) / (ticks[-1] - ticks[0]), 0), 1)
        return round(_AXIS_FROM + share * (_AXIS_TO - _AXIS_FROM), 1)

    axis_y, parts = 4 * _LANE + 2, []
    for number, ((name, color), lane) in enumerate(lanes.items()):
        y = axis_y - _LANE * (len(lanes) - number) + 4
        parts.append(_label(name, _AXIS_FROM - 9, y + 4, "end"))
        parts.append(_line(_AXIS_FROM, y, _AXIS_TO, y, "#8883"))
        for mark in lane:
            parts.append(
                _line(x_of(mark.value - mark.error), y, x_of(mark.value + mark.error), y, color)
            )
            parts.append(_marker(mark, x_of(mark.value), y, color))
    parts.append(_line(_AXIS_FROM, axis_y, _AXIS_TO, axis_y, GREY))
    parts.append(_label(unit.symbol, _AXIS_FROM - 26, axis_y + 13, "end"))
    for tick in ticks:
        parts.append(_line(x_of(tick), axis_y, x_of(tick), axis_y + 3, GREY))
        parts.append(_label(with_error(tick, 0), x_of(tick), axis_y + 13, "middle"))
    names = ", ".join(name for name, _ in lanes)
    shape = (
        '<svg class="strip" viewBox="0 0 {} {}" role="img" aria-label="On one axis: {}">{}</svg>'
    )
    return Markup(shape).format(_WIDTH, _HEIGHT, names, Markup().join(parts))


def _ticks(low: float, high: float) -> list[float]:
    """Two to five round values that enclose a range, which is widened to 5% at least."""
    margin = max(0.05 * high - (high - low), 0) / 2 or (0 if high else 1)
    low, high = max(low - margin, 0), high + margin
    power = 10 ** math.floor(math.log10((high - low) / 3))
    step = next(power * n for n in (1, 2, 5, 10) if (high - low) / (power * n) <= 3)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _line(x1: float, y1: float, x2: float, y2: float, color: str) -> Markup:
    return Markup('<path d="M{} {}L{} {}" stroke="{}"/>').format(x1, y1, x2, y2, color)


def _label(words: str, x: float, y: float, anchor: str) -> Markup:
    return Markup('<text x="{}" y="{}" text-anchor="{}">{}</text>').format(x, y, anchor, words)


def _marker(mark: _Mark, x: float, y: float, color: str) -> Markup:
    shape = '<path transform="translate({} {})" d="{}" fill="{}"><title>{}: {}</title></path>'
    reading = with_error(mark.value, mark.error)
    return Markup(shape).format(x, y, _OUTLINES[mark.marker], color, mark.name, reading)
