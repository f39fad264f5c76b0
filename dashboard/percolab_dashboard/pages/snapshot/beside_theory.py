"""The frames' spheres or rods, beside the model of the same bodies."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from markupsafe import Markup

from percolab import Comparison, Measures, Model, Snapshot, with_error
from percolab.options import Measured
from percolab_dashboard import text
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.link import to_query
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.snapshot.source import Source
from percolab_dashboard.plots.snapshots import theory_figure
from percolab_dashboard.text import Text

_RTOL = 0.02  # the frames' own threshold is seldom known better


@dataclass(frozen=True)
class _Sampled:
    """Its own text says if the precision was not reached, so the page's status need not."""

    comparison: Comparison

    @property
    def progress(self) -> float:
        return self.comparison.progress


class BesideTheory:
    """It shows only for contact by surfaces. The model is sampled once its chart has been seen."""

    def __init__(self, page: Page, shares: tuple[float, float]) -> None:
        self._chart, self._about = page.chart("Beside theory"), Text()
        self.view = side_by_side(self._chart.view, self._about, shares=shares)
        self.view.visible = False
        self.is_plotted = False

    def draw(self, source: Source, snapshot: Snapshot | None, has_threshold: bool) -> None:
        measures = comparison = None
        if snapshot:
            self.view.visible = snapshot.unit != Snapshot.unit
        if snapshot and self.view.visible:
            measures = source.measures(snapshot)
            if has_threshold and self._chart.seen:
                sampled = source.want("theory", (), partial(_compare, snapshot)).result
                comparison = sampled.comparison if sampled else None
        self.is_plotted = bool(comparison and comparison.ratio)
        self._chart.show(theory_figure, comparison, subject=source.key)
        self._about.write(*(_about(measures, comparison) if measures else ()))


def _compare(
    snapshot: Snapshot, progress: Callable[[_Sampled], None], stop: threading.Event
) -> _Sampled:
    def report(comparison: Comparison) -> None:
        progress(_Sampled(comparison))

    return _Sampled(snapshot.theory(rtol=_RTOL, max_seconds=SECONDS, progress=report, stop=stop))


def _about(measures: Measures, found: Comparison | None) -> list[str]:
    parts: list[str] = [
        text.heading("Your bodies and their model"),
        text.paragraph(f"Frame {measures.frame} has {measures.summary}.", "about"),
    ]
    if found is None:
        return parts
    model, threshold, ratio = found.model, found.threshold, found.ratio
    if model is None or threshold is None:
        return [*parts, text.paragraph(text.sentence(f"there is no comparison: {found.note}"))]
    rows = [
        ("Your frames", f"{found.density:.4g}", ""),
        (
            "The model percolates at",
            text.number(threshold, model.unit),
            text.kind_badge(threshold.kind),
        ),
        ("Ratio", with_error(ratio.value, ratio.stderr) if ratio else "…", ""),
    ]
    is_short = threshold.progress == 1 and not threshold.converged
    notes = [
        f"at their threshold δ = {found.gap:.4g}, the bodies touch as if their diameter d were "
        "that much larger",
        "below a ratio of 1, they percolate more easily than a uniform system without attraction",
        ratio.note if ratio else "",
        found.note,
        "the model stopped short of its precision" if is_short else "",
    ]
    return [
        *parts,
        text.paragraph(_named(model), "about"),
        text.table(["", model.unit.symbol, "Kind"], rows, "theory"),
        text.paragraph(" ".join(map(text.sentence, filter(None, notes)))),
    ]


def _named(model: Model) -> Markup:
    """The model with its options; with a link to its page, unless it has a list of sizes."""
    changes = model.changes()
    lists = [name for name in changes if isinstance(model.option(name), Measured)]
    words = [
        f"your {name}" if name in lists else f"{name.replace('_', ' ')} {getattr(model, name):.4g}"
        for name in changes
    ]
    title: str = model.title
    if not lists:
        address = to_query({"page": "activity", "model": model.key} | changes)
        title = Markup('<a href="{}" target="_blank">{}</a>').format(address, model.title)
    return Markup("The model is {}{}.").format(title, f", with {', '.join(words)}" if words else "")
