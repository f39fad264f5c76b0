"""E[X_k] at densities that the user names."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from percolab.curves import Array, Curve, standard_error
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.sampling import Run
from percolab.results import long_table


def refine_values(
    run: Run, branching: Branching, orders: tuple[int, ...], density: Array
) -> Iterator[pd.DataFrame]:
    """Sample E[X_k] at given densities, until its error at the highest is small enough.

    That error must be at most rtol · max(E[X_k], 1). At least 1/rtol clusters are grown, so that a
    rare event has had its chance to show.

    Parameters
    ----------
    run : Run
        The clock, the threads and the precision.
    branching : Branching
        The model's formulas and sampler.
    orders : tuple of int
        Ascending.
    density : array of shape (densities,)

    Yields
    ------
    pandas.DataFrame
        With the columns order, density, activity and stderr. The first holds the formulas only.
    """
    top = max(float(density.max()), 1e-9 * branching.start)
    exact = {k: found.formula for k in orders if (found := branching.exact(k))}
    curves = {k: Curve.from_formula(np.array([0.0, top]), exact[k]) for k in exact}
    sampled = tuple(order for order in orders if order not in exact)

    def frame(unseen: float) -> pd.DataFrame:
        parts, unknown = [], np.full((2, len(density)), np.nan)
        for order in orders:
            values = curves[order]._at(density) if order in curves else unknown
            # Where no event was seen, the error is that of one event.
            errors = standard_error(values)
            if order in sampled:
                errors = np.where((values[0] == 0) & (density > 0), unseen, errors)
            parts.append((order, density, values[0], errors))
        return long_table(["order", "density", "activity", "stderr"], parts)

    yield frame(0.0)
    if sampled:
        stream, shortfall = run.stream(branching.sample(sampled, Grid(0.0, top))), np.inf
        while shortfall > 1:
            run.advance({stream: shortfall})
            curves.update({order: stream.curve(row) for row, order in enumerate(sampled)})
            # Below an activity of 1 the error is held to rtol itself, so that rare events end.
            errors = [curves[k].stderr[-1] / max(curves[k].mean[-1], 1.0) for k in sampled]
            clusters = stream.samples * stream.sampler.worth
            shortfall = max((max(errors) / run.rtol) ** 2, 1 / (run.rtol * clusters))
            yield frame(1 / clusters)
