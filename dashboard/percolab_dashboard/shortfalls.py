"""What a page's results still lack, or will not get."""

from collections.abc import Iterable
from typing import Any

from percolab import Conductivity, LoadingCurve, SurfaceActivity, Threshold
from percolab_dashboard.jobs import Job
from percolab_dashboard.point_by_point import Filled

_NOT_PLOTTED = ("picture", "currents", "bounds")  # names of jobs


def may_lack_curves(job: Job[Any], shown: object) -> bool:
    """Whether a running job, of which the result `shown` is drawn, has whole curves to add."""
    if isinstance(shown, SurfaceActivity):
        return not shown.curves or len(shown.curves) < len(shown.roots)
    return isinstance(job.result, SurfaceActivity)


def may_lack_points(job: Job[Any], shown: object) -> bool:
    """Whether it has points to add to a plot, and will not only sharpen them."""
    if isinstance(job.key, tuple) and job.key[0] in _NOT_PLOTTED:
        return False
    if isinstance(shown, SurfaceActivity):
        return any(root.value is None and not root.converged for root in shown.roots)
    if isinstance(shown, Conductivity):
        return any(point.value is None for point in shown.points)
    return not isinstance(shown, Threshold) or shown.value is None


def stopped_short(jobs: Iterable[Job[Any]], rtol: float) -> str:
    """Name the results of these finished jobs that have not reached the relative error `rtol`."""
    results = [job.result for job in jobs if not (job.converged or job.error)]
    names = dict.fromkeys(filter(None, (_short_part(result, rtol) for result in results)))
    if not names:
        return ""
    return (
        f"Stopped short of the precision asked for: {'; '.join(names)}. "
        "The errors shown are those reached."
    )


def _short_part(result: object, rtol: float) -> str:
    if isinstance(result, SurfaceActivity):
        orders = [str(root.order) for root in result.roots if _is_short(root, rtol)]
        roots = "the roots of orders" if len(orders) > 1 else "the root of order"
        return f"{roots} {', '.join(orders)}" if orders else ""
    if isinstance(result, Filled):
        count = sum(_is_short(point, rtol) for point in result.results.values())
        return f"{count} of {len(result.results)} points along a plot" if count else ""
    if isinstance(result, Conductivity):
        count = sum(not point.converged for point in result.points)
        return f"the conductivity at {count} of {len(result.points)} densities"
    if isinstance(result, LoadingCurve):
        return "the curve above the threshold"
    if isinstance(result, Threshold):
        return f"the threshold by {result.method}" if _is_short(result, rtol) else ""
    return "the threshold"


def _is_short(result: Threshold, rtol: float) -> bool:
    """Sampling can run out of time with an error that is small enough already."""
    if result.converged:
        return False
    return result.value is None or result.stderr is None or result.stderr > rtol * result.value
