"""Which samples lie on the insulating plateau, where the matrix carries the current."""

import numpy as np

from percolab.curves import Array

# All in decades. A power law is steepest at its start, so a flat start before a jump is no part
# of it. A lone sample shows no flat start: it could lie just above the threshold, and with t = 2
# it falls five decades below the next once it is 300 times closer to that.
_JUMP, _LONE_JUMP = 2.5, 5.0
_FLAT = 1.5  # how far the samples on a plateau may lie above its lowest, if no jump ends it
# In S/m or S. Unfilled polymers lie below the first, and few networks below the second.
_MATRIX, _LOW = -10.0, -7.0


def plateau_top(x: Array, values: Array, has_unit: bool) -> float:
    """Return a conductivity that parts the insulating samples from the others; 0 if none insulate.

    The plateau is the lowest group of values that a jump parts from the rest, if the jump is
    larger than the group's own span. Without such a jump, it is whatever lies close to the unfilled
    sample, or to a value that only an insulator has.

    Parameters
    ----------
    x, values : arrays of shape (samples,)
        The amounts of filler, and the conductivities. Values of 0 are disregarded.
    has_unit
        Whether the values are in S/m or S, so that their size means something.
    """
    order = np.argsort(values)[np.count_nonzero(values == 0) :]
    x, y = x[order], np.log10(values[order])
    if not len(y):
        return 0.0
    jump, span = np.diff(y), (y - y[0])[:-1]
    is_flat = (np.maximum.accumulate(x) > np.minimum.accumulate(x))[:-1]  # several loadings
    is_low = (y[:-1] < _LOW) & has_unit
    needed = np.where(is_flat | is_low | (x[0] == 0), _JUMP, _LONE_JUMP)
    clearness = np.where(jump >= needed, jump - span, 0.0)
    if clearness.max(initial=0.0) > 1:
        last = int(clearness.argmax())
        return float(10 ** ((y[last] + y[last + 1]) / 2))
    if (x == 0).any():
        return float(10 ** (y[x == 0].max() + _FLAT))
    return float(10 ** (y[0] + _FLAT)) if has_unit and y[0] < _MATRIX else 0.0
