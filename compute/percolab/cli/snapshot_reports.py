"""A snapshot's results as text for a terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from percolab import SurfaceActivity, Unit, with_error
from percolab.cli.output import HEADINGS, activity_rows, describe, print_table
from percolab.cli.reports import in_words, print_prose
from percolab.options import ContactRule

if TYPE_CHECKING:  # other commands need not import them
    from percolab import ClusterStatistics, Comparison, FrameClusters, Measures, Snapshot, Wrapping

_MOST_ROWS = 20


def _print_shortened(headings: list[str], rows: list[list[str]]) -> None:
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["…", *[""] * (len(headings) - 1)]]
    print_table([headings, *rows])


def _ways(periodic: tuple[bool, ...]) -> list[str]:
    axes = zip("abc", periodic, strict=False)
    return [f"{'wraps' if is_periodic else 'spans'} {name}" for name, is_periodic in axes]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}." if text else ""


def print_reading(particles: "Snapshot", rule: ContactRule) -> None:
    print(f"Read {particles.summary}")
    if "sizes" in particles.properties and rule.contact == "centres":
        print("With --contact surfaces, contact is by the gap between these bodies.")
    if "molecules" in particles.properties and not rule.molecules:
        print("With --molecules, each molecule is joined.")
    print(flush=True)


def print_wrapping(wrapping: "Wrapping", unit: Unit) -> None:
    rows = [
        [str(frame.frame), "" if frame.step is None else str(frame.step)]
        + [with_error(distance, None) for distance in frame.wraps_at]
        for frame in wrapping.frames
    ]
    _print_shortened(["frame", "step", *(f"{way} at" for way in _ways(wrapping.periodic))], rows)
    print(f"\nThreshold: {unit.symbol} = {with_error(wrapping.value, wrapping.stderr)}")
    print("; ".join(filter(None, describe(wrapping))), flush=True)


def print_activity(activity: SurfaceActivity, mode: str, unit: Unit) -> None:
    if not activity.curves:
        print_prose(*{_sentence(root.note) for root in activity.roots})
        return
    print(f"\nE[X_k] against the {'distance' if unit.symbol == 'r' else 'gap'}, {mode} mode")
    rows = [
        (name, with_error(result.value, result.stderr), *describe(result))
        for name, result in activity_rows(activity).items()
    ]
    print_table([("", unit.symbol, *HEADINGS), *rows])


def print_clusters(clusters: "FrameClusters", unit: Unit, out: Path | None) -> None:
    print(f"\nFrame {clusters.frame} at {unit.symbol} = {clusters.distance:g}: {clusters.summary}")
    rows = [[str(row["size"]), str(row["count"])] for row in clusters.to_dict()["sizes"]]
    _print_shortened(["size", "clusters"], rows)
    if out:
        print(f"\nEach particle's cluster is in {out}")


def print_statistics(
    found: "ClusterStatistics", periodic: tuple[bool, ...], unit: Unit, table: Path | None
) -> None:
    print(f"\nOver the frames at {unit.symbol} = {found.distance:g}")
    ways = _ways(periodic)
    rows = [
        [
            str(row.frame),
            str(row.clusters),
            *("yes" if wraps else "no" for wraps in row.wraps),
            f"{row.largest_share:.4f}",
            "none" if row.mean_size is None else f"{row.mean_size:.4g}",
        ]
        for row in found.frames
    ]
    _print_shortened(["frame", "clusters", *ways, "largest share", "mean size"], rows)
    means = {
        "share of frames that percolate": found.wrapping,
        "largest cluster's share": found.largest_share,
        "mean size of finite clusters": found.mean_size,
    }
    print()
    print_table([(name, str(mean)) for name, mean in means.items()], headings=0)
    print_prose(_sentence(found.note), f"The table by frame is in {table}" if table else "")


def print_theory(measures: "Measures", comparison: "Comparison | None") -> None:
    bodies = f"Frame {measures.frame} has {measures.summary}."
    if comparison is None:
        print_prose(bodies, "--theory puts the model of such bodies beside it.")
        return
    model, threshold, ratio = comparison.model, comparison.threshold, comparison.ratio
    if model is None or threshold is None or ratio is None:
        print_prose(bodies, _sentence(f"there is no comparison: {comparison.note}"))
        return
    print_prose(
        bodies,
        f"At their threshold δ = {comparison.gap:.4g} they touch as the model {in_words(model)}.",
    )
    print()
    rows = [
        ("the frames' density", f"{comparison.density:.5g}", "", "", ""),
        (
            "the model's threshold",
            with_error(threshold.value, threshold.stderr),
            *describe(threshold),
        ),
        ("their ratio", with_error(ratio.value, ratio.stderr), "", "", ""),
    ]
    print_table([("", model.unit.symbol, *HEADINGS[:2]), *(row[:4] for row in rows)])
    unfinished = "" if threshold.converged else "the model's precision was not reached"
    print_prose(
        "Below 1, the frames percolate more easily than the model.",
        *map(_sentence, (ratio.note, comparison.note, unfinished)),
    )
