"""What turns a network of contacts into a network of resistors."""

from percolab.options.types import Options, Real

_BOUNDS = (0, 1e30)


class Resistances(Options):
    """The options that give a network its resistances, both in one unit such as Ω.

    Parameters
    ----------
    junction
        The resistance of each contact or bond.
    body
        The resistance of a stick or a rod of mean length, from tip to tip. A longer one has more,
        in proportion. With 0, each particle is at one potential.
    """

    junction = Real(1.0, _BOUNDS, label="Junction resistance", doc="Resistance of one contact")
    body = Real(
        0.0,
        _BOUNDS,
        label="Body resistance",
        doc="Resistance of a stick or rod of mean length, from tip to tip",
    )


class Conduction(Resistances):
    """The options that a scan of the conductivity takes beside a model's. It can vary each.

    Parameters
    ----------
    density
        In the model's first unit.
    junction, body
        As for `Resistances`.
    """

    density = Real(None, (0, 1e300), precedence=-1, doc="At which to find the conductivity")
