"""The command `percolab snapshot`."""

import re
import threading
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import percolab
from percolab import InputError, SurfaceActivity
from percolab.cli import snapshot_reports as reports
from percolab.cli.options import given, output_path
from percolab.cli.output import print_json, progress_bar, replacing, save_figure
from percolab.options import ContactRule, Layers, Real, RealList, Settings, Whole, named, quoted

if TYPE_CHECKING:  # other commands need not import them
    from percolab import ClusterStatistics, Comparison, FrameClusters, Snapshot, Wrapping

VIEWS = ("activity", "wrapping", "sizes", "largest-share", "mean-size", "theory")

_BOX = named("box", RealList(None, (-1e30, 1e30), most=9))
_DISTANCE = named("distance", Real(None, (1e-30, 1e30)))
_GAP = named("distance", Real(None, (-1e30, 1e30)))
_FRAME = named("frame", Whole(None, (1, 10**9)))


@dataclass
class _Results:
    wrapping: "Wrapping"
    activity: SurfaceActivity
    clusters: "FrameClusters | None" = None
    statistics: "ClusterStatistics | None" = None
    comparison: "Comparison | None" = None


def snapshot(arguments: Namespace) -> None:
    stop = threading.Event()  # set when the time is up; without a limit it never is
    with ExitStack() as cleanup:
        if arguments.max_seconds is not None:
            seconds = Settings.option("max_seconds").parse(arguments.max_seconds)
            timer = threading.Timer(seconds, stop.set)
            timer.start()
            cleanup.callback(timer.cancel)
        _analyse(arguments, stop)


def _analyse(arguments: Namespace, stop: threading.Event) -> None:
    layers, rule = Layers(**given(arguments, Layers)), ContactRule(**given(arguments, ContactRule))
    by_surfaces, is_text = rule.contact == "surfaces", not arguments.json
    out, table = _checked_outputs(arguments, by_surfaces)
    distances = _GAP if by_surfaces else _DISTANCE
    distance = None if arguments.distance is None else distances.parse(arguments.distance)
    frame = None if arguments.frame is None else _FRAME.parse(arguments.frame)
    particles = percolab.Snapshot.read(
        arguments.file,
        types=re.findall(r"[^,\s]+", arguments.types or ""),
        box=None if arguments.box is None else _BOX.parse(arguments.box),
        frames=arguments.frames,
        **rule.values(),
    )
    if is_text:
        reports.print_reading(particles, rule)
    clusters = None if distance is None else particles.clusters(distance, frame)
    if clusters and out:
        _write(out, clusters.to_csv())

    wrapping = _with_bar(particles.threshold, stop=stop)
    if is_text:
        reports.print_wrapping(wrapping, particles.unit)
    statistics = None if distance is None else _with_bar(particles.statistics, distance, stop=stop)
    if statistics and table:
        _write(table, statistics.to_csv())
    asked = layers.orders, layers.mode, arguments.layers
    activity = _with_bar(particles.surface_activity, *asked, stop=stop)
    measures = particles.measures() if by_surfaces else None
    comparison = _with_bar(particles.theory, stop=stop) if arguments.theory else None
    results = _Results(wrapping, activity, clusters, statistics, comparison)
    _save_figure(particles, results, arguments)
    undone = _left_undone(len(particles), results, stop)

    if arguments.json:
        parts = {"clusters": clusters, "statistics": statistics}
        parts |= {"measures": measures, "theory": comparison}
        found = activity.to_dict() | wrapping.to_dict() | {"mode": layers.mode}
        found |= {name: part.to_dict() if part else None for name, part in parts.items()}
        found |= {"read": particles.summary, "undone": undone, "contact": rule.contact}
        print_json(found | {"dimension": particles.dimension, "version": percolab.__version__})
        return
    reports.print_activity(activity, layers.mode, particles.unit)
    if clusters:
        reports.print_clusters(clusters, particles.unit, out)
    if statistics and statistics.frames and (len(particles) > 1 or table):
        reports.print_statistics(statistics, wrapping.periodic, particles.unit, table)
    if measures:
        reports.print_theory(measures, comparison)
    if undone:
        print(f"\nThe time ran out: {undone}. A larger --max-seconds does the rest.")


def _with_bar(work: Any, *asked: Any, stop: threading.Event) -> Any:
    with progress_bar() as show:
        return work(*asked, progress=lambda result: show(result.progress), stop=stop)


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def _save_figure(particles: "Snapshot", results: _Results, arguments: Namespace) -> None:
    name = arguments.view or "activity"
    if name == "theory" and results.comparison:
        save_figure(particles, results.comparison, arguments)
    elif name not in ("activity", "wrapping") and results.statistics:
        save_figure(particles, results.statistics, arguments, view=name)
    else:
        has_curves = name == "activity" and results.activity.curves
        save_figure(particles, results.activity if has_curves else results.wrapping, arguments)


def _left_undone(frames: int, results: _Results, stop: threading.Event) -> str | None:
    wrapping, activity, statistics = results.wrapping, results.activity, results.statistics
    parts = []
    if not wrapping.converged:
        parts.append(
            f"the threshold is from the first {len(wrapping.frames):,} of {frames:,} frames"
        )
    if statistics and not statistics.converged:
        parts.append(f"the statistics are from {len(statistics.frames):,} of {frames:,} frames")
    if activity.progress < 1:
        done = f"is from the first {activity.progress:.0%} of the frames"
        parts.append(f"E[X_k] {done if activity.curves else 'was not computed'}")
    if (
        results.comparison
        and stop.is_set()
        and not (wrapping.converged and results.comparison.converged)
    ):
        parts.append("the model's threshold is unfinished")
    return ", and ".join(parts) or None


def _checked_outputs(arguments: Namespace, by_surfaces: bool) -> tuple[Path | None, Path | None]:
    """Refuse flags that lack another, before any work. Return the paths of --out and --table."""
    if arguments.distance is None:
        if arguments.out or arguments.frame:
            raise InputError("--out and --frame are for the clusters at a --distance; give one")
        if arguments.table or arguments.view in VIEWS[2:5]:
            asked = "--table" if arguments.table else f"--view {arguments.view}"
            raise InputError(f"{asked} is for the clusters at a --distance; give one")
    if arguments.theory and not by_surfaces:
        raise InputError("--theory compares spheres or rods, so it needs --contact surfaces")
    if arguments.view and not arguments.plot:
        raise InputError("--view chooses what --plot saves; give a --plot FILE")
    if arguments.view == "theory" and not arguments.theory:
        raise InputError("--view theory needs --theory")
    paths = {name: vars(arguments)[name] for name in ("out", "table")}
    paths = {name: output_path(text) for name, text in paths.items() if text is not None}
    for name, path in paths.items():
        if path.resolve() == Path(arguments.file).resolve():
            raise InputError(f"--{name} would overwrite the snapshot {quoted(arguments.file, 120)}")
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("--out and --table name the same file; give each its own")
    return paths.get("out"), paths.get("table")
