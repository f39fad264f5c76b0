"""Run a scan, and read a saved one."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from importlib.util import find_spec
from typing import TYPE_CHECKING

import pandas as pd

from percolab import InputError, Model
from percolab.files import Source
from percolab.options import ORIGIN, Conduction, Layers, Settings
from percolab.scans.plan import POINT_SECONDS, SCAN_RTOL, Plan
from percolab.scans.store import open_store
from percolab.scans.table import read_table

if TYPE_CHECKING:
    from distributed import Client


def scan(
    model: Model,
    vary: Mapping[str, str | Iterable[object]],
    quantity: str = "threshold",
    *,
    out: str | os.PathLike[str] | None = None,
    orders: int | Iterable[int] = Layers.orders,
    mode: str = ORIGIN,
    density: float | None = None,
    junction: float = 1.0,
    body: float = 0.0,
    rtol: float = SCAN_RTOL,
    max_seconds: float = POINT_SECONDS,
    seed: int = Settings.seed,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    progress: Callable[[int, int], object] | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """Compute thresholds or conductivities on a grid of one or two of a model's options.

    Parameters
    ----------
    model
        The system. The options that are not varied keep their values.
    vary
        For each of one or two options, its values, or a range as text: ``"1:100:20"`` is start,
        end and count, and ``"1:100:20:log"`` spaces the values evenly in the logarithm.
    quantity
        The model's method to call at each point: "threshold" (for its roots), "estimate",
        "simulate" or "conductivity".
    out
        A CSV file that gets each point as soon as it is finished. A second call continues it.
    orders, mode
        The orders k and the mode of E[X_k]; only "threshold" uses them.
    density, junction, body
        As for `Model.conductivity`, but one density. Only "conductivity" takes them, and `vary` may
        then name them too.
    rtol, max_seconds, seed
        As for the methods of `Model`, for each point.
    workers
        The threads for each point: by default one for each processor, or one on a cluster.
    scheduler
        A Dask client or a scheduler's address, to compute the points on a cluster.
    progress
        Called with the number of finished points and their total.
    stop
        An event that another thread sets to end the scan after the points finished so far.

    Returns
    -------
    pandas.DataFrame
        One row for each point and order, with the options and the fields of the result.
        A point that failed has its reason in the column `error`. docs/scan-files.md lists all.

    Examples
    --------
    >>> from percolab import Spheres
    >>> scan(Spheres(), {"dimension": [2, 3]}, orders=1)[["dimension", "value", "kind"]]
       dimension     value   kind
    0          2  0.318310  bound
    1          3  0.238732  bound
    """
    settings = Settings(rtol=rtol, max_seconds=max_seconds, seed=seed, workers=workers)
    conduction = Conduction(density=density, junction=junction, body=body)
    plan = Plan.checked(
        model, vary, quantity, Layers(orders=orders, mode=mode), settings, conduction
    )
    stop = stop or threading.Event()
    with open_store(plan, out, stop) as store:
        done = {row["point"] for row in store.table.rows}
        left = [point for point in range(len(plan)) if point not in done]
        if scheduler is None or not left:
            finished = plan.run(left, settings.workers, stop)
        elif find_spec("distributed") is None:
            raise InputError("a scheduler needs Dask: install percolab with its extra [dask]")
        else:
            from percolab.scans.cluster import run_on_dask

            finished = run_on_dask(plan, left, settings.workers, stop, scheduler)
        report = progress or (lambda *_: None)
        report(len(done), len(plan))
        with closing(finished):  # so that Ctrl-C here, too, cancels a cluster's tasks
            for point, results in finished:
                store.add(plan.complete(point, results))
                done.add(point)
                report(len(done), len(plan))
        return store.table.to_frame()


def read_scan(source: Source) -> pd.DataFrame:
    """Read the file of a scan, even one that was cut short or that a spreadsheet saved again.

    Parameters
    ----------
    source
        A path, or the file's bytes.

    Returns
    -------
    pandas.DataFrame
        The rows, as `scan` returns them.
    """
    return read_table(source).to_frame()
