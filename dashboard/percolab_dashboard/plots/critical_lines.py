"""The phase diagram: a critical line in the plane of two probabilities, or of two amounts."""

from collections.abc import Sequence

import holoviews as hv

from percolab import Kind
from percolab_dashboard.critical_line import THRESHOLDS, Diagram, Spot
from percolab_dashboard.plots.elements import Axes, Layers, Point, dimension
from percolab_dashboard.plots.style import BLUE, GREEN, GREY, MARKERS, ORANGE, PINK, order_style

_MARGIN = 0.03  # keeps the markers on an edge whole


def phase_diagram(diagram: Diagram) -> hv.Overlay:
    spots = [*diagram.formula, *(spot for line in diagram.lines.values() for spot in line)]
    right = top = 1.0
    if diagram.is_blend and spots:
        right = 1.1 * max(spot.x + spot.x_error for spot in spots) or 1.0
        top = 1.1 * max(spot.y + spot.y_error for spot in spots) or 1.0
    x, y = map(dimension, "xy", diagram.titles)
    beyond = 0 if diagram.is_blend else _MARGIN  # where probabilities end
    x_range, y_range = ((-_MARGIN * end, (1 + beyond) * end) for end in (right, top))
    axes = Axes(x, y, x_range, y_range)

    layers = _known_side(axes, diagram, right, top)
    if diagram.formula:
        kind = diagram.formula[0].kind
        label, color = ("exact line", PINK) if kind == Kind.EXACT else ("bound", BLUE)
        color = GREY if diagram.lines.keys() - {THRESHOLDS} else color  # the orders have theirs
        layers += _line(axes, label, diagram.formula, color=color, kind=kind)
    if diagram.pure:
        layers += _line(axes, "straight line", diagram.pure, color=ORANGE, dash="dashed")
    for order, line in diagram.lines.items():
        layers += _results(axes, order, line)
    never = [Point(fixed, 1.0) for fixed in diagram.barren]
    layers += axes.points("nothing percolates", never, marker="circle", color=GREY, hollow=True)
    if own := diagram.yours:
        layers += axes.points(
            "your blend", [_point(own)], marker="diamond", color=GREEN, size=18, kind=own.kind
        )
    return axes.figure(layers, caption=diagram.comparison)


def _known_side(axes: Axes, diagram: Diagram, right: float, top: float) -> Layers:
    """Shade what lies above and right of the threshold; with none, below and left of a bound."""
    is_exact = any(spot.kind == Kind.EXACT for spot in diagram.formula)
    if line := diagram.formula if is_exact else diagram.lines.get(THRESHOLDS):
        x, y = [*(spot.x for spot in line), right], [*(spot.y for spot in line), line[-1].y]
        return axes.region("percolates", x, y, top, PINK)
    if line := diagram.formula:
        x, y = [0, *(spot.x for spot in line)], [line[0].y, *(spot.y for spot in line)]
        return axes.region("cannot percolate", x, y, 0, BLUE)
    return []


def _results(axes: Axes, order: int, spots: Sequence[Spot]) -> Layers:
    name = "threshold" if order == THRESHOLDS else f"k = {order}"
    color, _ = (PINK, "") if order == THRESHOLDS else order_style(order)
    kinds = dict.fromkeys(spot.kind for spot in spots)
    style = {"color": color, "dash": "dotted", "kind": ", ".join(kinds)}
    layers = _line(axes, name, spots, legend=False, **style)
    for kind in kinds:
        points = [_point(spot) for spot in spots if spot.kind == kind]
        layers += axes.points(
            f"{name}, {kind}", points, marker=MARKERS[kind], color=color, kind=kind
        )
    return layers


def _line(
    axes: Axes, label: str, spots: Sequence[Spot], legend: bool = True, **style: str
) -> Layers:
    x, y = [spot.x for spot in spots], [spot.y for spot in spots]
    return axes.line(label, x, y, legend=legend, **style)


def _point(spot: Spot) -> Point:
    return Point(spot.x, spot.y, spot.y_error, spot.x_error)
