"""What to compute for a model, and for how long."""

from percolab.options.types import Choice, Options, Real, Whole, WholeList

ORIGIN, HALF_SPACE = "origin", "half-space"
MAX_ORDER = 512
QUANTITIES = ("threshold", "estimate", "simulate", "conductivity")  # what a scan can compute


class Layers(Options):
    """The options that say which surface activities E[X_k] to compute.

    Parameters
    ----------
    orders
        Up to 16 orders k. They are sorted, and repeats are dropped.
    mode
        "origin" grows the cluster in all directions; "half-space" grows it away from a wall
        through the origin.
    """

    orders = WholeList(
        (1, 2, 3, 4),
        (1, MAX_ORDER),
        most=16,
        as_set=True,
        label="Orders k",
        doc="The layers in which to count, such as 1,2,4,8",
    )
    mode = Choice((ORIGIN, HALF_SPACE), doc="Grow in all directions, or away from a wall")


class Settings(Options):
    """The options that say how long a method samples, and with which random numbers.

    Parameters
    ----------
    rtol
        Sample until the standard error is at most this share of the value.
    max_seconds
        Stop after this long, with the error reached by then.
    seed
        The seed. It gives the same result on any number of workers.
    workers
        The number of threads; one for each processor by default.
    """

    rtol = Real(1e-3, (1e-6, 0.2), doc="Sample until the standard error is this share of the value")
    max_seconds = Real(
        60.0, (0.01, 1e7), doc="Stop after this many seconds, with the error reached by then"
    )
    seed = Whole(
        0, (0, 2**64 - 1), doc="Starts the random numbers; the same seed gives the same result"
    )
    workers = Whole(
        None, (1, 256), doc="The number of threads; one for each processor if not given"
    )
