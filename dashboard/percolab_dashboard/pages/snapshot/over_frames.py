"""The clusters at the chosen distance, over all frames."""

from functools import partial

import panel as pn

from percolab import ClusterStatistics, Snapshot, Unit
from percolab_dashboard import text
from percolab_dashboard.controls.download import DownloadButton
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.snapshot.source import Source
from percolab_dashboard.plots.snapshots import statistics_figure
from percolab_dashboard.text import Text

_TITLES = {
    "largest-share": "Largest cluster by frame",
    "mean-size": "Mean cluster size by frame",
    "sizes": "Size distribution",
}
_MOST_ROWS = 200


class OverFrames:
    """It shows only for a snapshot of several frames."""

    def __init__(self, page: Page, shares: tuple[float, float]) -> None:
        self._charts = {view: page.chart(title) for view, title in _TITLES.items()}
        self._means, self._rows = Text(), Text(styles={"max-height": "200px", "overflow-y": "auto"})
        self._result: ClusterStatistics | None = None
        download = DownloadButton(
            page.saves, "Table by frame (CSV)", "percolab-frames.csv", self._csv
        )
        largest, mean, sizes = (chart.view for chart in self._charts.values())
        self.view = pn.Column(
            side_by_side(sizes, self._means, shares=shares),
            side_by_side(largest, mean),
            download,
            self._rows,
            sizing_mode="stretch_width",
        )

    def _csv(self) -> bytes | None:
        return self._result.to_csv() if self._result and self._result.converged else None

    def draw(self, source: Source, snapshot: Snapshot | None, distance: float | None) -> None:
        result = None
        if snapshot:
            self.view.visible = len(snapshot) > 1
        if snapshot and len(snapshot) > 1 and distance is not None:
            result = source.want(
                "statistics", (distance,), partial(snapshot.statistics, distance)
            ).result
        for view, chart in self._charts.items():
            chart.show(statistics_figure, result, view, subject=source.key)
        if result is not self._result:
            self._result = result
            self._means.write(*(_means(result, snapshot.unit) if result and snapshot else ()))
            self._rows.write(*(_rows(result) if result else ()))


def _means(result: ClusterStatistics, unit: Unit) -> list[str]:
    count = len(result.frames)
    wrapped = sum(any(row.wraps) for row in result.frames)
    rows = [("Frames that percolate", f"{result.wrapping} ({wrapped:,} of {count:,})")]
    rows += [
        (f"… along {name}", str(share))
        for name, share in zip("abc", result.wrapping_by_vector, strict=False)
    ]
    rows += [("Largest cluster's share", str(result.largest_share))]
    rows += [("Mean size of finite clusters", str(result.mean_size))]
    meaning = (
        "A finite cluster is one that does not percolate. Their mean size is that of the one in "
        "which a particle finds itself."
    )
    return [
        text.heading(f"Over the frames at {unit.symbol} = {result.distance:g}"),
        text.table(["", "Mean"], rows, "over-frames"),
        text.paragraph(f"{meaning} {text.sentence(result.note)}"),
    ]


def _rows(result: ClusterStatistics) -> list[str]:
    rows = [
        (
            str(row.frame),
            " ".join(name for name, wraps in zip("abc", row.wraps, strict=False) if wraps) or "no",
            f"{row.clusters:,}",
            f"{row.largest_share:.3f}",
            "none" if row.mean_size is None else f"{row.mean_size:.4g}",
        )
        for row in result.frames[:_MOST_ROWS]
    ]
    rest = len(result.frames) - len(rows)
    return [
        text.table(["Frame", "Percolates", "Clusters", "Largest", "Mean size"], rows, "by-frame"),
        text.paragraph(f"The download has {rest:,} more." if rest else ""),
    ]
