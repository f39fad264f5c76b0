"""Two fillers: the loading of each, and their critical line in wt%."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from percolab import Estimate, Filler, Threshold, Unit
from percolab_dashboard import critical_line, text
from percolab_dashboard.critical_line import THRESHOLDS, Diagram, Spot
from percolab_dashboard.point_by_point import Filled, fill_in

AWAITED = "The thresholds of other shares are still to come."
_YOURS = "your share"
_SHARES = 6  # with the two pure fillers
_PURE = ((0.01, 6.0),)  # passes of precision and seconds
_BLENDED = ((0.05, 2.0), (0.015, 8.0))


def compute(
    filler: Filler, progress: Callable[[Filled[float]], None], stop: threading.Event
) -> Filled[float]:
    """By the second filler's share, the thresholds. The pure ones say where the others go."""

    def points(*shares: float) -> dict[float, Callable[..., Threshold]]:
        return {share: filler.replace(second_share=share).model.estimate for share in shares}

    pure = fill_in(points(0.0, 1.0), _PURE, lambda _: None, stop)
    if len(pure.results) < 2:
        return pure

    def with_pure(blends: Filled[float]) -> Filled[float]:
        return replace(blends, results={**pure.results, **blends.results})

    progress(with_pure(Filled()))
    plain = filler.replace(matrix_density=Filler.matrix_density)  # the work is for any matrix
    first, second = (_locate(plain, *each) for each in pure.results.items())
    shares = critical_line.even_shares(first.x, second.y, _SHARES)[1:-1]
    return with_pure(fill_in(points(*shares), _BLENDED, lambda f: progress(with_pure(f)), stop))


def diagram(
    filler: Filler, results: Mapping[float, Threshold], own: Threshold | None, running: bool
) -> Diagram:
    """Nothing is compared before the line has its pure ends and one blend."""
    locate = partial(_locate, filler)
    yours = locate(filler.second_share, own) if own and own.value else None
    spots = {share: locate(share, result) for share, result in results.items()}
    spots |= {yours.place: yours} if yours else {}
    line = sorted(spots.values(), reverse=True)
    comparison = _comparison(line, yours) if not running or len(results) > 2 else ""
    first, second = (f"{name} in wt%" for name in _names(filler).values())
    return Diagram(
        titles=(first, second),
        lines={THRESHOLDS: line} if line else {},
        formula=_bound(**filler.replace(second_share=0).values()),
        is_blend=True,
        yours=yours,
        comparison=comparison,
    )


@lru_cache(maxsize=8)
def _bound(**options: Any) -> list[Spot]:
    filler = Filler(**options)
    return critical_line.blend_bound(
        lambda share: critical_line.closed_form(filler.replace(second_share=share).model),
        partial(_locate, filler),
    )


def _comparison(line: list[Spot], yours: Spot | None) -> str:
    def words(share: float) -> str:
        return _YOURS if yours and share == yours.place else f"a second share of {share:.6g}"

    said = critical_line.compare(line, words)
    if yours is None or _YOURS in said:
        return said
    return f"{said} {critical_line.compare_one(yours, line)}".strip()


def parts(filler: Filler, estimate: Threshold | None) -> str:
    """Say how much of each filler the headline holds."""
    if not (_names(filler) and estimate and estimate.value):
        return ""
    first, second = (
        "{} ({})".format(*(rounded(estimate, unit) for unit in _units(filler, which)))
        for which in _names(filler)
    )
    return (
        f"That is {first} of {filler.shape}, with {second} of {filler.second_shape} "
        "as the second filler."
    )


def rows(filler: Filler, estimate: Threshold | None) -> list[tuple[str, ...]]:
    """The same for the table."""
    return [
        (name, *(text.number(estimate, unit) for unit in _units(filler, which)), "", "its part")
        for which, name in _names(filler).items()
        if estimate
    ]


def reworded(estimate: Estimate | None) -> Estimate | None:
    """The model's notes speak of species."""
    if estimate is None or "species" not in estimate.note:
        return estimate
    note = estimate.note.replace("species a", "the first filler")
    return replace(estimate, note=note.replace("species b", "the second filler"))


def rounded(estimate: Threshold, unit: Unit) -> str:
    return f"{float(f'{unit.convert(estimate).value:.2g}'):g} {unit.symbol}"


def _names(filler: Filler) -> dict[str, str]:
    shapes = {"first": filler.shape, "second": filler.second_shape}
    names = {which: f"{which.capitalize()} filler ({shape})" for which, shape in shapes.items()}
    return {} if filler.second_shape == "none" else names


def _units(filler: Filler, which: str) -> list[Unit]:
    return [filler.units[f"{unit}_{which}"] for unit in ("vol%", "wt%")]


def _locate(filler: Filler, share: float, result: Threshold) -> Spot:
    units = filler.replace(second_share=share).units
    return critical_line.in_units(units["wt%_first"], units["wt%_second"], share, result)
