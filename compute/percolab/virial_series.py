"""The virial series of connectedness percolation theory, for spheres in three dimensions.

The mean cluster size is 1 / (1 − ρĈ(0)), so the threshold is a zero of the denominator.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from percolab.results import Kind, Root, Threshold

_PADE_DEGREES = ((1, 1), (2, 1), (1, 2))


def _direct_connectedness() -> list[float]:
    """The coefficients of Ĉ(0) in ρ, from the paper's table of diagrams.

    Two things differ from the paper: the sign of the arccsc term, and a symmetry factor ½ on the
    diagrams IV − VII and IX − VIII.
    """
    pi, root2 = math.pi, math.sqrt(2)
    iii, iv_less_vii, v_or_vi = (pi**3 * n / 11340 for n in (8704, 2357, 6347))
    angles = -3126 * math.atan(1 / root2) - 681 * math.asin(1 / 3) + 1248 * math.atan(5 / root2)
    ix_less_viii = pi**2 / 22680 * (4903 * pi + 18 * (292 * root2 + angles))
    return [4 * pi / 3, -5 * pi**2 / 6, -iii - iv_less_vii / 2 + 2 * v_or_vi + ix_less_viii]


@dataclass(frozen=True, kw_only=True, repr=False)
class Pade(Threshold):
    """The zero of a Padé approximant, with the `degrees` of its numerator and denominator."""

    degrees: tuple[int, int]

    def _title(self) -> str:
        return f"Padé [{self.degrees[0]}/{self.degrees[1]}]"


@dataclass(frozen=True, kw_only=True, repr=False)
class VirialSeries:
    """1 − ρĈ(0) as `series` by order and as `approximants` (numerator, denominator) by degrees,
    with their first zeros `roots` and `pade`."""

    series: Mapping[int, Polynomial]
    approximants: Mapping[tuple[int, int], tuple[Polynomial, Polynomial]]
    roots: tuple[Root, ...]
    pade: tuple[Pade, ...]

    def to_dict(self) -> dict[str, Any]:
        return {key: [item.to_dict() for item in getattr(self, key)] for key in ("roots", "pade")}

    def __repr__(self) -> str:
        return "\n".join(map(repr, (*self.roots, *self.pade)))


def virial() -> VirialSeries:
    """The virial approximations of orders 2 to 4, in ρd³.

    >>> virial().roots[1]
    <Root of order 3: none (estimate; virial series; no real root)>
    """
    full = 1 - Polynomial([0, *_direct_connectedness()])
    series = {order: full.truncate(order) for order in (2, 3, 4)}
    approximants = {degrees: _pade(full, *degrees) for degrees in _PADE_DEGREES}
    return VirialSeries(
        series=series,
        approximants=approximants,
        roots=tuple(Root(order=k, method="virial series", **_zero(series[k])) for k in series),
        pade=tuple(
            Pade(degrees=degrees, method="Padé approximant", **_zero(numerator))
            for degrees, (numerator, _) in approximants.items()
        ),
    )


def _pade(series: Polynomial, above: int, below: int) -> tuple[Polynomial, Polynomial]:
    terms, rows = series.coef.astype(float), np.arange(above + 1, above + below + 1)
    system = terms[rows[:, None] - np.arange(1, below + 1)]
    denominator = Polynomial([1, *np.linalg.solve(system, -terms[rows])])
    return (series * denominator).truncate(above + 1), denominator


def _zero(polynomial: Polynomial) -> dict[str, Any]:
    zeros = [
        float(z.real)
        for z in polynomial.roots().astype(complex)
        if abs(z.imag) < 1e-12 and z.real > 0
    ]
    if not zeros:
        return {"value": None, "stderr": None, "kind": Kind.ESTIMATE, "note": "no real root"}
    return {"value": min(zeros), "stderr": 0.0, "kind": Kind.ESTIMATE}
