"""The numbers of a phase diagram, and what they say. `plots/critical_lines.py` draws them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from percolab import InputError, Kind, Model, Threshold, Unit, with_error

SHARE = "share"
THRESHOLDS = 0  # stands for the order of results that are no roots
_SWEPT = {"site_probability": "Bond probability", "bond_probability": "Site probability"}
_BEYOND_DOUBT = 3.0  # standard errors; two would be passed by chance at one of many shares
_FORMULA_POINTS = 33
_NEVER = "nothing percolates"
_END = re.compile(r"that takes a \w+ probability of ([\d.]+) ± ([\d.]+)")
_LINE = "the straight line between the pure thresholds"


class Spot(NamedTuple):
    """A result in the plane. Its `place` is the value of the option that was varied."""

    place: float
    x: float
    y: float
    x_error: float
    y_error: float
    kind: str


Locate = Callable[[float, Threshold], Spot]


@dataclass(frozen=True, kw_only=True)
class Diagram:
    """Raising x or y never stops a system from percolating. All lines run towards higher x."""

    titles: tuple[str, str]
    lines: Mapping[int, Sequence[Spot]]  # by the order of the roots, or under THRESHOLDS
    formula: Sequence[Spot]  # the bound, or the exact line
    is_blend: bool
    barren: Sequence[float] = ()  # the fixed probabilities at which nothing percolates
    yours: Spot | None = None
    comparison: str = ""  # of a blend with the straight line
    remark: str = ""

    @property
    def pure(self) -> tuple[Spot, Spot] | None:
        """The ends of a blend's straight line."""
        return _pure(self.lines.get(THRESHOLDS, ())) if self.is_blend else None


def is_line(model: Model, varied: Iterable[str]) -> bool:
    """Tell whether a scan over these options traces a critical line."""
    name, *others = varied
    is_fixed = name in _SWEPT and name != f"{getattr(model, 'occupy', '')}_probability"
    return not others and (is_fixed or (name, model.key) == (SHARE, "mixture"))


def of_scan(model: Model, name: str, rows: pd.DataFrame) -> Diagram:
    """Place the `rows` of a scan over the option `name`, for which `is_line` holds."""
    locate = partial(_in_densities, model) if name == SHARE else _in_probabilities
    lines: dict[int, list[Spot]] = {}
    for row in rows[rows.value.notna()].sort_values(name).to_dict("records"):
        result = Threshold(value=row["value"], stderr=row["stderr"], kind=row["kind"], method="")
        lines.setdefault(row.get("order", THRESHOLDS), []).append(locate(row[name], result))
    lines, are_roots = dict(sorted(lines.items())), "order" in rows

    def formula(place: float) -> Threshold | None:
        return closed_form(model.replace(**{name: place}))

    if name == SHARE:
        lines = {order: spots[::-1] for order, spots in lines.items()}
        no_claim = "Roots are not thresholds, so they do not say whether the blend beats "
        return Diagram(
            titles=("Number density of a", "Number density of b"),
            lines=lines,
            formula=blend_bound(formula, locate),
            is_blend=True,
            comparison=(
                f"{no_claim}{_LINE}; the estimate does."
                if are_roots
                else compare(lines.get(THRESHOLDS, []), "a share of {:.6g}".format)
            ),
        )

    notes = rows.note.astype("string").fillna("")
    is_empty = rows.value.isna() & rows.error.isna()
    is_proof = (rows.kind == Kind.EXACT) | ((rows.kind == Kind.BOUND) & rows.converged)
    is_never = is_empty & (is_proof | notes.str.contains(_NEVER))
    barren = sorted(set(rows[name][is_never]))
    label = model.option(name).label
    remark = f"Nothing percolates at a {label.lower()} of {barren[-1]:g} or less." if barren else ""
    if are_roots and len(rootless := rows[name][is_empty & ~is_never & rows.converged]):
        remark += f" Up to {rootless.max():g}, some orders have no root below 1."
    if end := _end_of_line(rows.kind[is_never], notes[is_never]):
        lines[THRESHOLDS] = sorted([end, *lines.get(THRESHOLDS, [])])
        remark += f" The line ends at {with_error(end.x, end.x_error)}."
    return Diagram(
        titles=(label, _SWEPT[name]),
        lines=lines,
        formula=_hyperbola(formula),
        is_blend=False,
        barren=barren,
        remark=remark.strip(),
    )


def closed_form(model: Model) -> Threshold | None:
    """Return the exact threshold of a tree, or else the best bound that needs no sampling."""
    with suppress(InputError):  # the scan's own rows say what is wrong
        kind = Kind.EXACT if model.treelike else Kind.BOUND
        found = [each for each in model.criteria().values() if each.kind == kind and each.value]
        return max(found, key=lambda each: each.value or 0, default=None)
    return None


def even_shares(pure_a: float, pure_b: float, count: int) -> list[float]:
    """Return round shares of b, from 0 to 1, that part the line between two pure amounts evenly."""
    shares = []
    for step in np.linspace(0, 1, count):
        share = step * pure_b / (step * pure_b + (1 - step) * pure_a)
        rarer = float(f"{min(share, 1 - share):.2g}")
        shares.append(rarer if share < 0.5 else round(1 - rarer, 15))
    return list(dict.fromkeys(shares))


def blend_bound(bound_at: Callable[[float], Threshold | None], locate: Locate) -> list[Spot]:
    """Trace the bound over all shares."""
    a, b = bound_at(0.0), bound_at(1.0)
    if not (a and b):
        return []
    shares = even_shares(locate(0.0, a).x, locate(1.0, b).y, _FORMULA_POINTS)[::-1]
    return [locate(share, bound) for share in shares if (bound := bound_at(share))]


def in_units(across: Unit, up: Unit, share: float, result: Threshold) -> Spot:
    """Place a blend's threshold by the amount of each species."""
    x, y = across.convert(result), up.convert(result)
    return Spot(share, x.value or 0, y.value or 0, x.stderr or 0, y.stderr or 0, result.kind)


def excess(spot: Spot, a: Spot, b: Spot) -> tuple[float, float]:
    """Return x/x_a + y/y_b − 1 and its error: how much more a blend needs than the straight line.

    `a` and `b` are the pure thresholds. The spot's own two errors stem from one number, and add up.
    """
    of_a, of_b = spot.x / a.x, spot.y / b.y
    own = spot.x_error / a.x + spot.y_error / b.y
    return of_a + of_b - 1, math.hypot(own, of_a * a.x_error / a.x, of_b * b.y_error / b.y)


def compare(spots: Sequence[Spot], share: Callable[[float], str]) -> str:
    """Say whether blends beat the straight line. `share` puts a spot's place into words."""
    if not (pure := _pure(spots)):
        return (
            "Without the thresholds of both pure species, at the shares 0 and 1, there is no "
            "straight line to compare the blend with."
        )
    gaps = sorted((*excess(spot, *pure), spot.place) for spot in spots if 0 < spot.place < 1)
    if not gaps:
        return f"There is no blend to compare with {_LINE}."

    def needs(gap: float, error: float, place: float) -> str:
        return f"{_more_or_less(gap, error)} at {share(place)}"

    clear = [each for each in gaps if abs(each[0]) > _BEYOND_DOUBT * each[1]]
    if not clear:
        widest = needs(*max(gaps, key=lambda each: abs(each[0])))
        return f"The blend is within three errors of {_LINE}; the widest gap is {widest}."
    best, worst = clear[0], clear[-1]
    if best[0] > 0:
        return f"The blend does worse than {_LINE}: it needs {needs(*worst)}."
    but = f", but {needs(*worst)}" if worst[0] > 0 else ""
    return f"The blend beats {_LINE}: it needs {needs(*best)}{but}."


def compare_one(spot: Spot, spots: Sequence[Spot]) -> str:
    """Say the same of the user's own blend."""
    if not (0 < spot.place < 1 and (pure := _pure(spots))):
        return ""
    gap, error = excess(spot, *pure)
    if abs(gap) > _BEYOND_DOUBT * error:
        return f"Yours needs {_more_or_less(gap, error)} than that line."
    return f"Yours is within three errors of it, at {_more_or_less(gap, error)}."


def _more_or_less(gap: float, error: float) -> str:
    digits = 1 if error >= 0.002 else 2
    size = f"{abs(gap) * 100:.{digits}f} ± {error * 100:.{digits}f}"
    return f"({size})% {'more' if gap > 0 else 'less'}"


def _pure(spots: Sequence[Spot]) -> tuple[Spot, Spot] | None:
    by_share = {spot.place: spot for spot in spots}
    return (by_share[0], by_share[1]) if {0, 1} <= by_share.keys() else None


def _in_densities(model: Model, share: float, result: Threshold) -> Spot:
    units = model.replace(share=share).units
    return in_units(units["rho_a"], units["rho_b"], share, result)


def _in_probabilities(fixed: float, result: Threshold) -> Spot:
    return Spot(fixed, fixed, result.value or 0, 0, result.stderr or 0, result.kind)


def _hyperbola(formula: Callable[[float], Threshold | None]) -> list[Spot]:
    """A tree's line and any graph's bound have a constant product of the two probabilities."""
    if not ((whole := formula(1.0)) and whole.value):
        return []
    fixed = np.geomspace(whole.value, 1, _FORMULA_POINTS).tolist()
    return [Spot(x, x, whole.value / x, 0, 0, whole.kind) for x in fixed]


def _end_of_line(kinds: Iterable[str], notes: Iterable[str]) -> Spot | None:
    """Where nothing percolates, a scan's note has the fixed probability that it would take."""
    ends = [
        Spot(float(found[1]), float(found[1]), 1.0, float(found[2]), 0, kind)
        for kind, found in zip(kinds, map(_END.search, notes), strict=True)
        if found
    ]
    return min(ends, key=lambda end: end.x_error, default=None)
