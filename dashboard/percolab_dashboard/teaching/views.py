"""The figures of the guided tour.

Each view takes its control's value, shows a figure, and returns a line that reads it off.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

import holoviews as hv
import numpy as np

from percolab import Conductivity, Lattice, Spheres, SurfaceActivity, Tree, published, virial
from percolab.options import HALF_SPACE, ORIGIN
from percolab_dashboard.jobs import Jobs
from percolab_dashboard.pages.aspect_ratio import curves
from percolab_dashboard.plots.chart import Arguments
from percolab_dashboard.plots.elements import Axes, Point, dimension, in_unit
from percolab_dashboard.plots.results import ACTIVITY, ORDER, activity_figure
from percolab_dashboard.plots.style import BLUE, GREY, ORANGE, RED, order_style
from percolab_dashboard.plots.virial import virial_figure
from percolab_dashboard.point_by_point import fill_in


class Show(Protocol):
    """`Chart.show`, with a subject."""

    def __call__(
        self, make: Callable[[*Arguments], hv.Overlay], *arguments: *Arguments
    ) -> None: ...


ORDERS = (1, 2, 3, 4, 8, 16)
_CONDUCTING = (0.53, 0.56, 0.6, 0.65, 0.7, 0.8, 0.9, 1.0)
_GRID_EDGE = 200
_P, _RHO = Tree().unit, Spheres().unit


def tree(degree: int, _: Jobs, show: Show) -> str:
    show(_tree_figure, degree)
    threshold = Tree(degrees=degree).estimate().value
    return f"Every order reaches 1 at p = {threshold:.4g}, the exact threshold."


def _tree_figure(degree: int) -> hv.Overlay:
    result = replace(Tree(degrees=degree).threshold(mode=HALF_SPACE), crossings=())
    return activity_figure(result, _P, None, ranges=((0, 1), (0, 2)))


def _trees(gap: int) -> tuple[Tree, Tree]:
    return Tree(degrees=5), Tree(degrees=(5 - gap, 5 + gap))


def correlations(gap: int, _: Jobs, show: Show) -> str:
    show(_correlations_figure, gap)
    before, after = (model.estimate().value for model in _trees(gap))
    return f"The threshold moves from {before:.4g} to {after:.4g}."


def _correlations_figure(gap: int) -> hv.Overlay:
    axes = Axes(in_unit("density", _P), dimension("theta", "Chance of an infinite cluster Θ"))
    p, (even, uneven) = np.linspace(0, 0.7, 250), _trees(gap)
    label = f"degrees {5 - gap} and {5 + gap} in turn"
    return axes.figure(
        axes.line("all degrees 5", p, even.percolation_probability(p), color=BLUE),
        axes.line(label, p, uneven.percolation_probability(p), color=ORANGE),
    )


def loop(p: float, _: Jobs, show: Show) -> str:
    show(_loop_figure, p)
    return (
        f"At p = {p:g} the tree promises {4 * p:.4g} new vertices; there are {4 * p - p * p:.4g}."
    )


def _loop_figure(chosen: float) -> hv.Overlay:
    axes = Axes(in_unit("density", _P), dimension("activity", "Mean number of new vertices"))
    p = np.linspace(0, 1, 60)
    return axes.figure(
        axes.line("as a tree: 4p", p, 4 * p, color=BLUE),
        axes.line("with the shared vertex: 4p − p²", p, 4 * p - p * p, color=RED),
        axes.guide("", chosen),
    )


def _spheres(mode: str, jobs: Jobs) -> SurfaceActivity | None:
    work = partial(Spheres().threshold, ORDERS, mode, max_activity=2.6, rtol=7e-4)
    return jobs.want(mode, None, work).result


def bounds(highest: str, jobs: Jobs, show: Show) -> str:
    return _roots(ORIGIN, int(highest), jobs, show)


def wall(mode: str, jobs: Jobs, show: Show) -> str:
    return _roots(mode, 4, jobs, show)


def _roots(mode: str, highest: int, jobs: Jobs, show: Show) -> str:
    result, reference = _spheres(mode, jobs), published(Spheres())
    if result:
        roots = tuple(root for root in result.roots if root.order <= highest)
        shown = {order: curve for order, curve in result.curves.items() if order <= highest}
        result = replace(result, roots=roots, curves=shown, crossings=())
    show(activity_figure, result, _RHO, reference, np.inf, ((0, 0.75), (0, 2)))
    if not (result and reference and (last := result.roots[-1]).value):
        return ""
    short = 1 - last.value / reference.value
    return f"Order {highest}: the {last.kind} {last.value:.3f} falls {short:.0%} short."


def crossing(density: float, jobs: Jobs, show: Show) -> str:
    result = _spheres(HALF_SPACE, jobs)
    means = {k: float(curve(density)) for k, curve in (result.curves if result else {}).items()}
    show(_crossing_figure, means)
    ratio = means.get(16, np.nan) / means.get(8, np.nan)
    return f"From order 8 to 16 the activity changes by a factor {ratio:.2f}." if ratio > 0 else ""


def _crossing_figure(means: dict[int, float]) -> hv.Overlay:
    axes = Axes(ORDER, ACTIVITY, (0.85, 19), (0, 2.4), log_x=True)
    points = [Point(k, mean, name=f"k = {k}", color=order_style(k)[0]) for k, mean in means.items()]
    return axes.figure(
        axes.line("E[Xₖ]", list(means), list(means.values()), legend=False),
        axes.points("orders", points, marker="circle", legend=False),
        axes.horizontal("", 1, dash="dotted"),
    )


def virial_series(order: int, _: Jobs, show: Show) -> str:
    show(virial_figure, _RHO, order, False)
    [root] = (root.value for root in virial().roots if root.order == order)
    return f"Order {order} predicts " + (f"{root:.3f}." if root else "no threshold at all.")


def overtaking(ratio: float, jobs: Jobs, show: Show) -> str:
    work = partial(fill_in, curves.root_points("ball", 2, (HALF_SPACE,)), ((0.005, 2.0),))
    filled = jobs.want("rods", None, work).result
    roots = curves.of_mode(filled.results if filled else {}, HALF_SPACE)
    line = curves.Trace("half-space root, k = 2", roots, order_style(2)[0], "dashed")
    traces, above = [line, curves.simulated()], curves.overtaking(roots)
    show(curves.threshold_figure, traces, "B", None, ratio, above)

    ratios, gaps = np.array([(p.x, curves.deviation(p).y) for p in roots], float).reshape(-1, 2).T
    if not len(ratios) or ratios[-1] < ratio:
        return ""
    gap = np.interp(np.log(ratio), np.log(ratios), gaps)
    side = "above" if gap > 0 else "below"
    return f"At ζ = {ratio:g} the root lies {abs(gap):.0f}% {side} the threshold."


def conduction(p: float, jobs: Jobs, show: Show) -> str:
    work = partial(Lattice().conductivity, _CONDUCTING, rtol=0.04)
    curve = jobs.want("conductivity", None, work).result
    shares = jobs.want("largest cluster", None, lambda **_: _largest_shares()).result
    show(_conduction_figure, curve, shares, p)
    if not (shares and curve) or any(point.value is None for point in curve.points):
        return ""
    if p == 0.5:
        return "At p = 0.5, the threshold, a huge grid does not conduct."
    share, sigma = np.interp(p, list(shares), list(shares.values())), np.interp(p, *_sigmas(curve))
    return f"At p = {p:g} the cluster holds {share:.0%} of the sites, and σ is about {sigma:.2f}."


@cache
def _largest_shares() -> dict[float, float]:
    """The share of the sites in the largest cluster of one grid, against p."""
    grid = Lattice().sample_box(1.0, _GRID_EDGE**2)
    places = np.union1d(np.linspace(0.4, 0.6, 21), np.linspace(0.6, 1, 9)).tolist()
    return {p: grid.clusters(p).sizes.max() / len(grid) for p in places}


def _sigmas(curve: Conductivity | None) -> tuple[list[float], list[float]]:
    """The sampled points, after the exact zeros up to the threshold."""
    found = {p.density: p.value for p in (curve.points if curve else ()) if p.value is not None}
    return [0.4, 0.5, *found], [0.0, 0.0, *found.values()]


def _conduction_figure(
    curve: Conductivity | None, shares: dict[float, float] | None, chosen: float
) -> hv.Overlay:
    share = dimension("share", "Compared with the full grid")
    axes, shares = Axes(in_unit("density", _P), share, (0.4, 1.01), (-0.02, 1.04)), shares or {}
    points = [Point(p.density, p.value, p.stderr) for p in (curve.points if curve else ())]
    cluster = f"largest cluster, in one grid of {_GRID_EDGE} × {_GRID_EDGE}"
    return axes.figure(
        axes.line(cluster, list(shares), list(shares.values()), color=GREY, kind="simulation"),
        axes.line("line through the points", *_sigmas(curve), color=BLUE, legend=False),
        axes.points("conductivity σ", points, marker="square", color=BLUE, kind="simulation"),
        axes.guide("", chosen),
    )
