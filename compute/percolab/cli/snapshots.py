"""The command `percolab snapshot`."""

import re
import threading
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import percolab
from percolab import InputError, SurfaceActivity, with_error
from percolab.cli.options import given, output_path
from percolab.cli.output import (
    HEADINGS,
    activity_rows,
    describe,
    print_json,
    print_table,
    progress_bar,
    replacing,
    save_figure,
)
from percolab.options import Layers, Real, RealList, Settings, Whole, named, quoted

if TYPE_CHECKING:  # other commands need not import them
    from percolab import FrameClusters, Wrapping

_BOX = named("box", RealList(None, (-1e30, 1e30), most=9))
_DISTANCE = named("distance", Real(None, (1e-30, 1e30)))
_FRAME = named("frame", Whole(None, (1, 10**9)))
_MOST_ROWS = 20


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
    layers, out = Layers(**given(arguments, Layers)), _checked_out(arguments)
    distance = None if arguments.distance is None else _DISTANCE.parse(arguments.distance)
    frame = None if arguments.frame is None else _FRAME.parse(arguments.frame)
    particles = percolab.Snapshot.read(
        arguments.file,
        types=re.findall(r"[^,\s]+", arguments.types or ""),
        box=None if arguments.box is None else _BOX.parse(arguments.box),
        frames=arguments.frames,
    )
    if not arguments.json:
        print(f"Read {particles.summary}\n", flush=True)
    clusters = None if distance is None else particles.clusters(distance, frame)
    if clusters and out:
        with replacing(out) as draft:
            draft.write_bytes(clusters.to_csv())

    with progress_bar() as show:
        wrapping = particles.threshold(progress=lambda result: show(result.progress), stop=stop)
    if not arguments.json:
        _print_wrapping(wrapping)
    with progress_bar() as show:
        activity = particles.surface_activity(
            layers.orders,
            layers.mode,
            arguments.layers,
            progress=lambda r: show(r.progress),
            stop=stop,
        )
    save_figure(particles, activity if activity.curves else wrapping, arguments)
    undone = _left_undone(len(particles), wrapping, activity)

    if arguments.json:
        found = activity.to_dict() | wrapping.to_dict() | {"mode": layers.mode}
        found |= {"clusters": clusters.to_dict() if clusters else None, "read": particles.summary}
        found |= {"undone": undone}
        print_json(found | {"dimension": particles.dimension, "version": percolab.__version__})
        return
    if activity.curves:
        _print_activity(activity, layers.mode)
    if clusters:
        _print_clusters(clusters, out)
    if undone:
        print(f"\nThe time ran out: {undone}. A larger --max-seconds does the rest.")


def _left_undone(frames: int, wrapping: "Wrapping", activity: SurfaceActivity) -> str | None:
    if not wrapping.converged:
        done = f"{len(wrapping.frames):,} of {frames:,}"
        return f"the threshold is from the first {done} frames, and E[X_k] was not computed"
    if not activity.curves:
        return "E[X_k] was not computed"
    if activity.progress < 1:
        return f"E[X_k] is from the first {activity.progress:.0%} of the frames"
    return None


def _checked_out(arguments: Namespace) -> Path | None:
    if arguments.distance is None and (arguments.out or arguments.frame):
        raise InputError("--out and --frame are for the clusters at a --distance; give one")
    if arguments.out is None:
        return None
    path = output_path(arguments.out)
    if path.resolve() == Path(arguments.file).resolve():
        raise InputError(f"--out would overwrite the snapshot {quoted(arguments.file, 120)}")
    return path


def _print_wrapping(wrapping: "Wrapping") -> None:
    names = zip("abc", wrapping.periodic, strict=False)
    headings = [f"{'wraps' if periodic else 'spans'} {name} at" for name, periodic in names]
    rows = [
        [str(frame.frame), "" if frame.step is None else str(frame.step)]
        + [with_error(distance, None) for distance in frame.wraps_at]
        for frame in wrapping.frames
    ]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["…", "", *[""] * len(headings)]]
    print_table([["frame", "step", *headings], *rows])
    print(f"\nThreshold: r = {with_error(wrapping.value, wrapping.stderr)}")
    print("; ".join(filter(None, describe(wrapping))), flush=True)


def _print_activity(activity: SurfaceActivity, mode: str) -> None:
    print(f"\nE[X_k] against the distance, {mode} mode")
    rows = [
        (name, with_error(result.value, result.stderr), *describe(result))
        for name, result in activity_rows(activity).items()
    ]
    print_table([("", "r", *HEADINGS), *rows])


def _print_clusters(clusters: "FrameClusters", out: Path | None) -> None:
    print(f"\nFrame {clusters.frame} at r = {clusters.distance:g}: {clusters.summary}")
    rows = [(str(row["size"]), str(row["count"])) for row in clusters.to_dict()["sizes"]]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [("…", "")]
    print_table([("size", "clusters"), *rows])
    if out:
        print(f"\nEach particle's cluster is in {out}")
