"""The steps of the guided tour: their words, and their one control."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from percolab.options import HALF_SPACE, ORIGIN, Choice, Option, Real, Whole
from percolab_dashboard.jobs import Jobs
from percolab_dashboard.teaching import drawings, views


@dataclass(frozen=True)
class Step:
    title: str
    words: str  # HTML; they define each symbol of the formula
    formula: str  # HTML
    suggestion: str
    control: Option
    view: Callable[[Any, Jobs, views.Show], str]
    drawing: Callable[[Any], Markup]  # by the control's value


STEPS = (
    Step(
        "A cluster is a family tree",
        "In a tree, z bonds meet at each vertex, and each is open with probability p. A vertex "
        "that the cluster reaches has z − 1 new bonds; the open ones lead to its children. Call "
        "their number ξ, and its mean E[ξ]. The family can last for ever only if E[ξ] exceeds 1. "
        "The plot shows E[X<sub>k</sub>], the mean number of descendants in generation k.",
        "E[ξ] = p (z − 1) = 1",
        "Raise the degree, and watch the point that all generations share move left.",
        Whole(3, (2, 10), label="Degree z", doc="Bonds at each vertex"),
        views.tree,
        lambda degree: drawings.family_tree((degree,), min(1.4 / (degree - 1), 0.9)),
    ),
    Step(
        "Neighbours' degrees matter",
        "Let the generations take turns at a low degree z<sub>1</sub> and a high one "
        "z<sub>2</sub>, with the same average. Their numbers of children multiply, so the lean "
        "one costs more than the rich one gains. The plot shows Θ, the chance that the family "
        "never dies out: it leaves 0 at the threshold.",
        "p² (z<sub>1</sub> − 1)(z<sub>2</sub> − 1) = 1",
        "Widen the gap until the lean generation has one child only.",
        Whole(2, (0, 3), label="Gap", doc="The degrees are 5 − gap and 5 + gap"),
        views.correlations,
        lambda gap: drawings.family_tree((5 - gap, 5 + gap), 0.6),
    ),
    Step(
        "A loop lowers the activity",
        "The activity X is the number of new vertices that a cluster reaches. Here two of its "
        "vertices have two bonds each, open with probability p, but one neighbour belongs to "
        "both. So a count that ignores loops is always too high, and the threshold it gives is "
        "too low.",
        "E[X] = 4p − p² &lt; 4p",
        "Lower p: the loss fades, because a loop needs two open bonds at once.",
        Real(0.6, (0, 1), label="Probability p", doc="That a bond is open"),
        views.loop,
        lambda _: drawings.shared_vertex(),
    ),
    Step(
        "A ladder of bounds",
        "Take spheres of diameter d, ρ in each unit of volume; ρ<sub>c</sub> is their threshold. "
        "For the order k, grow the cluster inside a ball of radius (k − 1)d. X<sub>k</sub> counts "
        "the spheres outside that touch it. If each started a fresh cluster, only loops larger "
        "than the ball would be ignored. So every order gives a lower bound.",
        "E[X<sub>k</sub>](ρ) = 1 &nbsp;⇒&nbsp; ρ ≤ ρ<sub>c</sub>",
        "Go up through the orders. Each doubling closes about half of what is left.",
        Choice(map(str, views.ORDERS), default="3", label="Highest order k", doc="Drawn for disks"),
        views.bounds,
        lambda order: drawings.ball(int(order), ORIGIN),
    ),
    Step(
        "The origin has it too easy",
        "The origin finds its neighbours in a whole ball around it, of volume V<sub>ex</sub>. But "
        "a sphere on the rim of a large cluster has the old cluster at its back. Half-space mode "
        "copies that with a wall. The roots, where E[X<sub>k</sub>] = 1, come much closer, at the "
        "price of the proof: they are estimates.",
        "E[X<sub>1</sub>] = ρV<sub>ex</sub> &nbsp;→&nbsp; ρV<sub>ex</sub> / 2",
        "Switch between the modes, and compare the roots with the published line.",
        Choice((HALF_SPACE, ORIGIN), label="Mode", doc="With or without the wall"),
        views.wall,
        lambda mode: drawings.ball(4, mode),
    ),
    Step(
        "Why the curves cross",
        "Below the threshold the activity dies away with the order k, and above it, it soars. At "
        "the threshold it follows a power of k. Its exponent, θ, is nearly zero behind a wall in "
        "three dimensions. All orders then have almost the same value, so their curves cross "
        "there.",
        "E[X<sub>k</sub>](ρ<sub>c</sub>) ∝ k<sup>θ</sup>, &nbsp;θ ≈ 0.05",
        "Find the density at which the points lie nearly level.",
        Real(0.62, (0.56, 0.66), label="Density ρd³", doc="Spheres in half-space mode"),
        views.crossing,
        lambda _: drawings.three_densities(),
    ),
    Step(
        "Why the virial series fails",
        "The usual theory writes the inverse of the mean cluster size as 1 − ρĈ(0), where Ĉ(0) "
        "sums over groups of two, three or more spheres; its zero is the threshold. But a sphere "
        "there has almost three neighbours, so each new term is as large as the last, with the "
        "other sign.",
        "1 − ρĈ(0) = 1 − 4.19ρ + 8.22ρ² − 13.40ρ³ + …",
        "Add the terms one by one, and see whether the zero settles.",
        Whole(3, (2, 4), label="Virial order", doc="The most particles in a term"),
        views.virial_series,
        drawings.virial_terms,
    ),
    Step(
        "Where the wall goes too far",
        "A rod's aspect ratio ζ is its length over its width. B is its mean number of contacts, "
        "and B<sub>c</sub> that at the threshold. Long rods hardly ever close a loop, so the "
        "cluster at a rod's back takes little from it. The wall still takes half. Its root then "
        "passes the true threshold, so percolab never calls it a bound.",
        "B<sub>c</sub> → 1, &nbsp;but E[X<sub>1</sub>] = 1 needs B = 2",
        "Lengthen the rods until the root overtakes the simulation.",
        Real(2.0, (1, 500), log=True, label="Aspect ratio ζ", doc="Rods, with ball layers"),
        views.overtaking,
        lambda _: drawings.thin_rods(),
    ),
    Step(
        "Only the backbone conducts",
        "Make each open bond of a square grid a resistor, and drive a current from left to right. "
        "The conductivity σ is 1 if every bond is open, and 0 up to the threshold, p = ½. Just "
        "above that, the cluster is large already. But much of it is dead ends, and the rest, the "
        "backbone, has bottlenecks. So σ rises slowly, with an exponent t above 1.",
        "σ ∝ (p − ½)<sup>t</sup>, &nbsp;t ≈ 1.3",
        "Lower p towards ½, and watch the current crowd into a few bonds.",
        Real(0.56, (0.5, 1), label="Probability p", doc="That a bond is open"),
        views.conduction,
        drawings.backbone,
    ),
)
