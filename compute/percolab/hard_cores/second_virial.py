"""The threshold of slender hard rods by the second-virial theory of contacts.

Two rods are in contact if their axes are further apart than the core and closer than d. The mean
matrix of that shell, over lengths and directions, has the largest eigenvalue Λ per unit density.
The theory puts the threshold at ρ = 1/Λ. It is an estimate, and no bound.
"""

import math

from percolab.hard_cores.fluid import HardFluid
from percolab.methods.slender import SHORTEST
from percolab.results import Kind, Threshold

METHOD = "second-virial theory of slender rods"

# These two set the error alone. The second comes from counting contacts in equilibrium boxes.
_LOOPS = 6.0  # about the leading coefficient a in the law of slender rods
_CROWDING = 2.3
_LARGEST_ERROR = 0.5  # as a share of the value


def second_virial(fluid: HardFluid, dilute: float, slenderness: float) -> Threshold | None:
    """Give `dilute` = 1/Λ the error of the theory, or return None where the theory does not hold.

    The theory leaves out two effects of opposite sign, whose sizes are added in quadrature.

    - Loops of contacts raise the threshold by a share of a λ^(−2/3), as for penetrable rods, but
      with the slenderness λ counted in gaps.
    - Crowding lowers it. At a packing φ, third rods raise the contacts by g = 1 + k φ ln λ.
      So one contact for each rod needs only the share x of `dilute` that solves x g(xφ) = 1.
    """
    if slenderness < SHORTEST:
        return None
    loops = _LOOPS * (1 + (slenderness - 1) / (1 - fluid.core)) ** (-2 / 3)
    excess = _CROWDING * dilute * fluid.core_volume * math.log(slenderness)
    crowding = 1 - 2 / (1 + math.sqrt(1 + 4 * excess))
    error = math.hypot(loops, crowding)
    if error > _LARGEST_ERROR:
        return None
    return Threshold(value=dilute, stderr=error * dilute, kind=Kind.ESTIMATE, method=METHOD)
