"""The steps of the guided tour: their words, and their one control."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from percolab.options import HALF_SPACE, ORIGIN, Choice, Option, Real, Whole
from percolab_dashboard.jobs import Jobs
from percolab_dashboard.teaching import views


@dataclass(frozen=True)
class Step:
    title: str
    words: str
    formula: str  # HTML
    suggestion: str
    control: Option
    view: Callable[[Any, Jobs, views.Show], str]
    drawing: str = ""  # SVG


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
        views.tree,
    ),
    Step(
        "Neighbours' degrees matter",
        "Let the layers take turns at a low and a high degree, with the same average as before. "
        "Over two layers the numbers of children multiply, so the lean layer costs more than the "
        "rich one gains. The mean degree alone does not fix the threshold.",
        "p² (z<sub>1</sub> − 1)(z<sub>2</sub> − 1) = 1",
        "Widen the gap until the lean layer has one child only.",
        Whole(2, (0, 3), label="Gap", doc="The degrees are 5 less and plus this"),
        views.correlations,
    ),
    Step(
        "A loop lowers the activity",
        "Two vertices of the cluster have two bonds each, but one neighbour belongs to both. When "
        "both bonds to it are open, it is still one new vertex. So a count that ignores loops is "
        "always too high, and the threshold it gives is too low.",
        "E[X] = 4p − p² &lt; 4p",
        "Lower p: the loss fades, because a loop needs two open bonds at once.",
        Real(0.6, (0, 1), label="Probability p", doc="That a bond is open"),
        views.loop,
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
            map(str, views.ORDERS),
            default="3",
            label="Highest order k",
            doc="The ball's radius is k − 1",
        ),
        views.bounds,
    ),
    Step(
        "The origin has it too easy",
        "The origin can grow in every direction, but a particle on the rim of a large cluster has "
        "the old cluster at its back. Half-space mode copies that with a wall. The roots come much "
        "closer, at the price of the proof: they are estimates.",
        "E[X<sub>1</sub>] = ρV<sub>ex</sub> &nbsp;→&nbsp; ρV<sub>ex</sub> / 2",
        "Switch between the modes, and compare the roots with the published line.",
        Choice((HALF_SPACE, ORIGIN), label="Mode", doc="With or without the wall"),
        views.wall,
    ),
    Step(
        "Why the curves cross",
        "Below the threshold the activity dies away with k, and above it, it soars. At the "
        "threshold it follows a power of k, and behind a wall in three dimensions that power is "
        "nearly zero. All orders then have almost the same value, so their curves cross there.",
        "E[X<sub>k</sub>](ρ<sub>c</sub>) ∝ k<sup>θ</sup>, &nbsp;θ ≈ 0.05",
        "Find the density at which the points lie nearly level.",
        Real(0.62, (0.56, 0.66), label="Density ρd³", doc="Spheres in half-space mode"),
        views.crossing,
    ),
    Step(
        "Why the virial series fails",
        "The usual theory expands in the density, a few particles at a time. Near the threshold a "
        "sphere has almost three neighbours, so each new term is as large as the last, with the "
        "other sign. The ladder of bounds keeps all particles, and limits their distance.",
        "1 − ρĈ(0) = 1 − 4.19ρ + 8.22ρ² − 13.40ρ³ + …",
        "Add the terms one by one, and see whether the zero settles.",
        Whole(3, (2, 4), label="Virial order", doc="The most particles in a term"),
        views.virial_series,
    ),
    Step(
        "Where the wall goes too far",
        "Long rods hardly ever close a loop, so the cluster at a rod's back takes little from it. "
        "The wall still takes half of its neighbours. The half-space root then passes above the "
        "true threshold, which is why percolab never calls it a bound.",
        "B<sub>c</sub> → 1, &nbsp;but E[X<sub>1</sub>] = 1 needs B = 2",
        "Lengthen the rods until the root overtakes the simulation.",
        Real(2.0, (1, 500), log=True, label="Aspect ratio ζ", doc="Rods, with ball layers"),
        views.overtaking,
    ),
)
