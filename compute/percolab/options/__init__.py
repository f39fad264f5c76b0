"""Options that state their limits once, for Python, the command line, links and widgets.

A model declares its options with these types. A client builds its flags or controls from them.
`ORIGIN` and `HALF_SPACE` name the two modes, and `QUANTITIES` what a scan can compute.
"""

from percolab.errors import quoted
from percolab.options.contact import ContactRule
from percolab.options.documents import Document
from percolab.options.fitting import Fitting
from percolab.options.measured import Measured, MeasuredDegrees, MeasuredDiameters, MeasuredLengths
from percolab.options.resistances import Conduction, Resistances
from percolab.options.settings import HALF_SPACE, ORIGIN, QUANTITIES, Layers, Settings
from percolab.options.types import (
    Choice,
    Flag,
    Matrix,
    Option,
    Options,
    Real,
    RealList,
    Whole,
    WholeList,
    Words,
    named,
)

__all__ = [
    "HALF_SPACE",
    "ORIGIN",
    "QUANTITIES",
    "Choice",
    "Conduction",
    "ContactRule",
    "Document",
    "Fitting",
    "Flag",
    "Layers",
    "Matrix",
    "Measured",
    "MeasuredDegrees",
    "MeasuredDiameters",
    "MeasuredLengths",
    "Option",
    "Options",
    "Real",
    "RealList",
    "Resistances",
    "Settings",
    "Whole",
    "WholeList",
    "Words",
    "named",
    "quoted",
]
