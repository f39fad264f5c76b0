"""Options that state their limits once, for Python, the command line, links and widgets.

A model declares its options with these types. A client builds its flags or controls from them.
"""

from percolab.errors import quoted
from percolab.options.measured import Measured, MeasuredDegrees, MeasuredLengths
from percolab.options.settings import HALF_SPACE, ORIGIN, QUANTITIES, Layers, Settings
from percolab.options.types import (
    Choice,
    Matrix,
    Option,
    Options,
    Real,
    RealList,
    Whole,
    WholeList,
    named,
)

__all__ = [
    "HALF_SPACE",
    "ORIGIN",
    "QUANTITIES",
    "Choice",
    "Layers",
    "Matrix",
    "Measured",
    "MeasuredDegrees",
    "MeasuredLengths",
    "Option",
    "Options",
    "Real",
    "RealList",
    "Settings",
    "Whole",
    "WholeList",
    "named",
    "quoted",
]
