"""The virial series of connectedness percolation theory, for spheres in three dimensions.

Ĉ(0) is the volume integral of the direct connectedness function. The mean cluster size is
1 / (1 − ρĈ(0)), so the threshold is a zero of the denominator.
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
    """Return the coefficients of Ĉ(0) = 4π/3 − (5π²/6) ρ + c₄ ρ², in units of the diameter.

    In the names of the paper's table of diagrams, c₄ = −III − ½ (IV − VII) + V + VI + (IX − VIII).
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
    """The first positive zero of a Padé approximant of 1 − ρĈ(0).

    Attributes
    ----------
    degrees
        The degrees of its numerator and its denominator.
    """

    degrees: tuple[int, int]

    def _title(self) -> str:
        return f"Padé [{self.degrees[0]}/{self.degrees[1]}]"


@dataclass(frozen=True, kw_only=True, repr=False)
class VirialSeries:
    """Approximations of the inverse mean cluster size 1 − ρĈ(0), and their thresholds in ρd³.

    Attributes
    ----------
    series
        For each order n, the series up to ρ^(n − 1).
    approximants
        For each pair of degrees, the numerator and the denominator of the Padé approximant.
    roots
        The first positive zero of each series. One without a real zero has no value.
    pade
        The first positive zero of each approximant, with its `degrees`.
    """

    series: Mapping[int, Polynomial]
    approximants: Mapping[tuple[int, int], tuple[Polynomial, Polynomial]]
    roots: tuple[Root, ...]
    pade: tuple[Pade, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return `roots` and `pade` as plain values, ready for JSON."""
        return {key: [item.to_dict() for item in getattr(self, key)] for key in ("roots", "pade")}

    def __repr__(self) -> str:
        return "\n".join(map(repr, (*self.roots, *self.pade)))


def virial() -> VirialSeries:
    """Estimate the threshold of penetrable spheres in 3D from the virial series.

    The mean cluster size 1 / (1 − ρĈ(0)) diverges at the threshold. Ĉ(0), the volume integral of
    the direct connectedness function, is known up to ρ².

    Returns
    -------
    VirialSeries
        The series of orders 2 to 4, the Padé approximants [1/1], [2/1] and [1/2], and their zeros.

    Examples
    --------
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
    """Return P and Q of degrees `above` and `below`, with Q(0) = 1, whose ratio fits the series.

    Q is fixed by the vanishing of the terms of series · Q from degree above + 1 to above + below.
    """
    terms, rows = series.coef.astype(float), np.arange(above + 1, above + below + 1)
    system = terms[rows[:, None] - np.arange(1, below + 1)]
    denominator = Polynomial([1, *np.linalg.solve(system, -terms[rows])])
    return (series * denominator).truncate(above + 1), denominator


def _zero(polynomial: Polynomial) -> dict[str, Any]:
    """Return the fields of a `Threshold` at the smallest positive real zero."""
    roots = polynomial.roots().astype(complex)
    zeros = [float(z.real) for z in roots if abs(z.imag) < 1e-12 and z.real > 0]
    if not zeros:
        return {"value": None, "stderr": None, "kind": Kind.ESTIMATE, "note": "no real root"}
    return {"value": min(zeros), "stderr": 0.0, "kind": Kind.ESTIMATE}
