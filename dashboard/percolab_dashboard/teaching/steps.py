"""The steps of the guided tour: their words, their one control, and their picture."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from percolab import Rods, Spheres, SurfaceActivity, Tree, published
from percolab.methods.branching import HALF_SPACE, ORIGIN
from percolab.parameters import Choice, Option, Real, Whole
from percolab_dashboard.jobs import Jobs
from percolab_dashboard.pages.aspect_ratio import (
    in_unit,
    of_results,
    overtaking,
    root_points,
    simulated_contacts,
    table_series,
)
from percolab_dashboard.pages.sweeps import fill_in
from percolab_dashboard.pages.virial import virial_figure
from percolab_dashboard.plots.figure import (
    BLUE,
    ORANGE,
    PINK,
    RED,
    Figure,
    Guide,
    Series,
    order_style,
)
from percolab_dashboard.plots.results import ACTIVITY, activity_figure

# A view gives the figure and a line that reads it off, for the control's value.
View = Callable[[Any, Jobs], tuple[Figure, str]]

_ORDERS = (1, 2, 3, 4, 8, 16)
_P, _RHO = Tree().units["p"], Spheres().units["rho"]


@dataclass(frozen=True)
class Step:
    title: str
    words: str
    formula: str  # HTML
    suggestion: str
    control: Option
    view: View
    drawing: str = ""  # SVG


def _tree(degree: int, _: Jobs) -> tuple[Figure, str]:
    result = Tree(degrees=degree).threshold(mode=HALF_SPACE)
    figure = replace(
        activity_figure(replace(result, crossings=()), _P, None), x_range=(0, 1), y_range=(0, 2)
    )
    return figure, f"Every order reaches 1 at p = {result.roots[0].value:.4g}, the exact threshold."


def _correlations(gap: int, _: Jobs) -> tuple[Figure, str]:
    p, series, trees = (
        np.linspace(0, 0.7, 250),
        [],
        (Tree(degrees=5), Tree(degrees=(5 - gap, 5 + gap))),
    )
    labels = "all degrees 5", f"degrees {5 - gap} and {5 + gap} in turn"
    for tree, label, color in zip(trees, labels, (BLUE, ORANGE), strict=True):
        series.append(Series(label, p, tree.percolation_probability(p), color=color))
    before, after = (tree.estimate().value for tree in trees)
    reading = f"The threshold moves from {before:.4g} to {after:.4g}."
    return Figure(_P.label, "Chance of an infinite cluster Θ", series), reading


def _loop(p: float, _: Jobs) -> tuple[Figure, str]:
    x = np.linspace(0, 1, 60)
    series = [
        Series("as a tree: 4p", x, 4 * x, color=BLUE),
        Series("with the shared vertex: 4p − p²", x, 4 * x - x * x, color=RED),
    ]
    reading = (
        f"At p = {p:g} the tree promises {4 * p:.4g} new vertices; there are {4 * p - p * p:.4g}."
    )
    return Figure(
        _P.label, "Mean number of new vertices", series, [Guide("", x=p, dash="solid")]
    ), reading


def _spheres(mode: str, jobs: Jobs) -> SurfaceActivity | None:
    work = partial(Spheres().threshold, _ORDERS, mode, max_activity=2.6, rtol=7e-4)
    return jobs.want(mode, None, work).result


def _roots(mode: str, highest: int, jobs: Jobs) -> tuple[Figure, str]:
    result, reference = _spheres(mode, jobs), published(Spheres())
    assert reference
    reading = ""
    if result:
        roots = tuple(root for root in result.roots if root.order <= highest)
        curves = {order: curve for order, curve in result.curves.items() if order <= highest}
        result = replace(result, roots=roots, curves=curves, crossings=())
        if (last := roots[-1]).value:
            short = 1 - last.value / reference.value
            reading = f"Order {highest}: the {last.kind} {last.value:.3f} falls {short:.0%} short."
    return replace(
        activity_figure(result, _RHO, reference), x_range=(0, 0.75), y_range=(0, 2)
    ), reading


def _crossing(density: float, jobs: Jobs) -> tuple[Figure, str]:
    result = _spheres(HALF_SPACE, jobs)
    means = {k: curve(density) for k, curve in (result.curves if result else {}).items()}
    series = [Series("E[Xₖ]", list(means), list(means.values()), legend="")]
    series += [
        Series(f"k = {k}", k, mean, color=order_style(k)[0], marker="circle")
        for k, mean in means.items()
    ]
    ratio = means.get(16, np.nan) / means.get(8, np.nan)
    reading = f"From order 8 to 16 the activity changes by a factor {ratio:.2f}." * bool(ratio > 0)
    return Figure(
        "Order k",
        ACTIVITY,
        series,
        [Guide("", y=1, dash="dotted")],
        (0.85, 19),
        (0, 2.4),
        log_x=True,
    ), reading


def _virial(order: int, _: Jobs) -> tuple[Figure, str]:
    figure = virial_figure(_RHO, order, pade=False)
    root = figure.series[-1].x
    return figure, f"Order {order} predicts " + (f"{root:.3f}." if root else "no threshold at all.")


def _overtaking(ratio: float, jobs: Jobs) -> tuple[Figure, str]:
    work = partial(fill_in, root_points("ball", 2, (HALF_SPACE,)), ((0.005, 2.0),))
    filled = jobs.want("rods", None, work).result
    roots = {z: root for (_, z), root in (filled.results if filled else {}).items()}
    line = of_results("half-space root, k = 2", roots, color=order_style(2)[0], dash="dashed")
    series, guides = (
        [in_unit(line, "B"), in_unit(table_series(), "B")],
        [Guide("", x=ratio, dash="solid")],
    )
    if above := overtaking(line):
        guides.append(Guide("no bound from here on", x=above, color=PINK))
    reading = ""
    if roots and max(roots) >= ratio:
        gap = (
            np.interp(np.log(ratio), np.log(series[0].x), series[0].y) / simulated_contacts()(ratio)
            - 1
        )
        side = "above" if gap > 0 else "below"
        reading = f"At ζ = {ratio:g} the root lies {abs(gap):.0%} {side} the threshold."
    return Figure("Aspect ratio ζ", Rods().units["B"].label, series, guides, log_x=True), reading


_SHARED_VERTEX = """<svg viewBox="0 0 200 70" width="200" role="img"
aria-label="Two vertices share a neighbour">
<path d="M60 58 20 12M60 58 100 12 140 58 180 12"
fill="none" stroke="currentColor" stroke-width="2"/>
<g fill="currentColor"><circle cx="60" cy="58" r="8"/><circle cx="140" cy="58" r="8"/></g>
<g fill="#8a8a8a"><circle cx="20" cy="12" r="8"/><circle cx="180" cy="12" r="8"/></g>
<circle cx="100" cy="12" r="8" fill="#d55e00"/></svg>"""

STEPS = (
    Step(
        "A cluster is a family tree",
        "On a tree, each vertex that a cluster reaches has z − 1 new bonds, and each is open "
        "with probability p. The ξ that are open are its children. The family can last for ever "
        "only if a parent has more than one child on average.",
        "E[ξ] = p (z − 1) = 1",
        "Raise the degree, and watch the point that all orders share move left.",
        Whole(3, (2, 10), label="Degree z", doc="Bonds at each vertex"),
        _tree,
    ),
    Step(
        "Neighbours' degrees matter",
        "Let the layers take turns at a low and a high degree, with the same average as before. "
        "Over two layers the numbers of children multiply, so the lean layer costs more than the "
        "rich one gains. The mean degree alone does not fix the threshold.",
        "p² (z<sub>1</sub> − 1)(z<sub>2</sub> − 1) = 1",
        "Widen the gap until the lean layer has one child only.",
        Whole(2, (0, 3), label="Gap", doc="The degrees are 5 less and plus this"),
        _correlations,
    ),
    Step(
        "A loop lowers the activity",
        "Two vertices of the cluster have two bonds each, but one neighbour belongs to both. When "
        "both bonds to it are open, it is still one new vertex. So a count that ignores loops is "
        "always too high, and the threshold it gives is too low.",
        "E[X] = 4p − p² &lt; 4p",
        "Lower p: the loss fades, because a loop needs two open bonds at once.",
        Real(0.6, (0, 1), label="Probability p", doc="That a bond is open"),
        _loop,
        _SHARED_VERTEX,
    ),
    Step(
        "A ladder of bounds",
        "For spheres, grow the cluster exactly inside a ball, and count the particles just outside "
        "that touch it. Pretend that each starts a fresh cluster: that ignores only the loops too "
        "large for the ball. Every order gives a lower bound, and larger balls give better ones.",
        "E[X<sub>k</sub>](ρ) = 1 &nbsp;⇒&nbsp; ρ ≤ ρ<sub>c</sub>",
        "Go up through the orders. Each doubling closes about half of what is left.",
        Choice(
            map(str, _ORDERS),
            default="3",
            label="Highest order k",
            doc="The ball's radius is k − 1",
        ),
        lambda order, jobs: _roots(ORIGIN, int(order), jobs),
    ),
    Step(
        "The origin has it too easy",
        "The origin can grow in every direction, but a particle on the rim of a large cluster has "
        "the old cluster at its back. Half-space mode copies that with a wall. The roots come much "
        "closer, at the price of the proof: they are estimates.",
        "E[X<sub>1</sub>] = ρV<sub>ex</sub> &nbsp;→&nbsp; ρV<sub>ex</sub> / 2",
        "Switch between the modes, and compare the roots with the published line.",
        Choice((HALF_SPACE, ORIGIN), label="Mode", doc="With or without the wall"),
        lambda mode, jobs: _roots(mode, 4, jobs),
    ),
    Step(
        "Why the curves cross",
        "Below the threshold the activity dies away with k, and above it, it soars. At the "
        "threshold it follows a power of k, and behind a wall in three dimensions that power is "
        "nearly zero. All orders then have almost the same value, so their curves cross there.",
        "E[X<sub>k</sub>](ρ<sub>c</sub>) ∝ k<sup>θ</sup>, &nbsp;θ ≈ 0.05",
        "Find the density at which the points lie nearly level.",
        Real(0.62, (0.56, 0.66), label="Density ρd³", doc="Spheres in half-space mode"),
        _crossing,
    ),
    Step(
        "Why the virial series fails",
        "The usual theory expands in the density, a few particles at a time. Near the threshold a "
        "sphere has almost three neighbours, so each new term is as large as the last, with the "
        "other sign. The ladder of bounds keeps all particles, and limits their distance.",
        "1 − ρĈ(0) = 1 − 4.19ρ + 8.22ρ² − 13.40ρ³ + …",
        "Add the terms one by one, and see whether the zero settles.",
        Whole(3, (2, 4), label="Virial order", doc="The most particles in a term"),
        _virial,
    ),
    Step(
        "Where the wall goes too far",
        "Long rods hardly ever close a loop, so the cluster at a rod's back takes little from it. "
        "The wall still takes half of its neighbours. The half-space root then passes above the "
        "true threshold, which is why percolab never calls it a bound.",
        "B<sub>c</sub> → 1, &nbsp;but E[X<sub>1</sub>] = 1 needs B = 2",
        "Lengthen the rods until the root overtakes the simulation.",
        Real(2.0, (1, 500), log=True, label="Aspect ratio ζ", doc="Rods, with ball layers"),
        _overtaking,
    ),
)
