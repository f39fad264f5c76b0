"""What each command does."""

import gc
import logging
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import percolab
from percolab import Estimate, InputError, Model, SurfaceActivity, Threshold, with_error
from percolab.cli.options import given, model_of
from percolab.cli.output import (
    activity_rows,
    print_json,
    print_results,
    print_table,
    progress_bar,
    save_figure,
)
from percolab.options import Layers, RealList, Settings, Whole, named, quoted

R = TypeVar("R", SurfaceActivity, Estimate)

_PORT = named("port", Whole(5006, (0, 65535)))
_PROCESSES = named("processes", Whole(None, (1, 64)))
_SIZES = named("sizes", RealList(None, (0, 1e6), most=8))
_DENSITY = named("density", RealList(None, (0, 1e300), most=1000))


def serve(arguments: Namespace) -> None:
    port = _PORT.parse(arguments.port)
    processes = None if arguments.processes is None else _PROCESSES.parse(arguments.processes)
    gc.disable()  # it would search the libraries again and again while they load
    try:
        from percolab_dashboard import serve
    finally:
        gc.freeze()
        gc.enable()

    serve(
        port,
        arguments.address,
        allow_hosts=arguments.allow_host,
        prefix=arguments.prefix,
        processes=processes,
        show=not arguments.no_browser,
    )


def threshold(arguments: Namespace) -> None:
    (model, provenance), layers = _model(arguments), Layers(**given(arguments, Layers))
    if arguments.orders is None and (highest := model.max_order(layers.mode)) < layers.orders[-1]:
        layers.orders = layers.orders[:highest]
        notice = "orders above %d cannot be sampled for this system; estimate gives its threshold"
        logging.getLogger("percolab").warning(notice, highest)

    def report(result: SurfaceActivity) -> None:
        criteria = model.criteria()
        if arguments.json:
            extra = {"mode": layers.mode, "criteria": {k: v.to_dict() for k, v in criteria.items()}}
            print_json(result.to_dict() | extra | provenance)
            return
        rows = activity_rows(result)
        print(f"{model}, {layers.mode} mode\n")
        print_results(model, rows | {key.replace("_", " "): row for key, row in criteria.items()})

    result = _follow(partial(model.threshold, layers.orders, layers.mode), arguments, report)
    save_figure(model, result, arguments)


def estimate(arguments: Namespace) -> None:
    model, provenance = _model(arguments)
    report = partial(_report_limit, model, provenance, arguments, "order")
    save_figure(model, _follow(model.estimate, arguments, report), arguments)


def simulate(arguments: Namespace) -> None:
    (model, provenance), sizes = _model(arguments), arguments.sizes
    method = partial(model.simulate, None if sizes is None else _SIZES.parse(sizes))
    report = partial(_report_limit, model, provenance, arguments, "box")
    save_figure(model, _follow(method, arguments, report), arguments)


def curves(arguments: Namespace) -> None:
    (model, provenance), density = _model(arguments), _DENSITY.parse(arguments.density)
    frame = model.surface_activity(density, **given(arguments, Layers, Settings))
    theta = model.percolation_probability(density).tolist() if model.treelike else None
    save_figure(model, frame, arguments)
    frame = frame.astype(object).where(frame.notna(), None)
    if arguments.json:
        content = {"curves": frame.to_dict("records"), "percolation_probability": theta}
        print_json(content | provenance)
        return
    columns = [["density", *(f"{value:g}" for value in density)]]
    for order, rows in frame.groupby("order"):
        columns.append([f"E[X_{order}]", *map(with_error, rows.activity, rows.stderr)])
    if theta:
        columns.append(["Θ", *(f"{value:.7g}" for value in theta)])
    print_table(list(zip(*columns, strict=True)))


def virial(arguments: Namespace) -> None:
    model, series = percolab.Spheres(), percolab.virial()
    save_figure(model, series, arguments)
    if arguments.json:
        print_json(series.to_dict())
        return
    rows: dict[str, Threshold] = {f"order {root.order}": root for root in series.roots}
    print_results(model, rows | {"Padé [{}/{}]".format(*p.degrees): p for p in series.pade})


def scan(arguments: Namespace) -> None:
    vary = {}
    for text in arguments.vary:
        name, equals, values = text.partition("=")
        name = name.strip().lstrip("-").replace("-", "_")
        if not equals or name in vary:
            raise InputError(f"--vary takes OPTION=VALUES, each option once, not {quoted(text)}")
        vary[name] = values
    model, provenance = _model(arguments)
    with progress_bar() as show:
        frame = percolab.scan(
            model,
            vary,
            arguments.quantity,
            out=arguments.out,
            scheduler=arguments.scheduler,
            progress=lambda done, total: show(done / total),
            **given(arguments, Layers, Settings),
        )
    save_figure(model, frame, arguments)
    failed = frame.point[frame.error.notna()].nunique()
    rough = frame.point[~frame.converged].nunique() - failed
    counts = {"points": frame.point.nunique(), "failed": failed, "not_converged": rough}
    if arguments.json:
        print_json({"out": arguments.out, "rows": len(frame), **counts, "read": provenance["read"]})
        return
    print(f"{counts['points']} points in {arguments.out}")
    if failed:
        print(f"{failed} {frame.error.dropna().iloc[0]}; the column 'error' has each reason")
    if rough:
        print(f"{rough} did not reach the precision; a larger --max-seconds repeats them")


def _follow(method: Callable[..., R], arguments: Namespace, report: Callable[[R], None]) -> R:
    """Run a method and report its result; after Ctrl-C, report what there is."""
    settings = given(arguments, Settings)
    latest: list[R] = []
    try:
        with progress_bar() as show:

            def keep(result: R) -> None:
                latest[:] = [result]
                show(result.progress)

            method(progress=keep, **settings)
    except KeyboardInterrupt:
        if latest:
            report(latest[0])
        raise
    report(latest[0])
    return latest[0]


def _model(arguments: Namespace) -> tuple[Model, dict[str, Any]]:
    """Return the model and the JSON keys that describe it, and print what was read from a file."""
    model, read = model_of(arguments)
    if read and not arguments.json:
        print(f"Read {read}\n", flush=True)
    return model, {
        "model": model.key,
        "parameters": {name: getattr(model, name) for name in model.active_options()},
        "unit": model.unit.symbol,
        "seed": Settings(**given(arguments, Settings)).seed,
        "version": percolab.__version__,
        "read": read,
    }


def _report_limit(
    model: Model, provenance: dict[str, Any], arguments: Namespace, size: str, result: Estimate
) -> None:
    """Print an estimate or a simulation. `size` is the word for its steps: order or box."""
    if arguments.json:
        print_json(result.to_dict() | provenance)
        return
    print(f"{model.threshold_name} of {model}\n")
    if result.value is not None:
        for unit in model.units.values():
            shown = unit.convert(result)
            print(f"{unit.symbol} = {with_error(shown.value, shown.stderr)}")
    if result.steps:
        print(f"Error in the first: {result.sampling_error:.2g} sampling, {result.drift:.2g} drift")
    steps = {
        f"{size} {step.size:.4g}": Threshold(
            value=step.value, stderr=step.stderr, kind=result.kind, method="at this size"
        )
        for step in result.steps
    }
    rows = steps | {model.threshold_name.lower(): result}
    if result.check:
        rows["check, which " + ("agrees" if result.check.agrees else "disagrees")] = result.check
    print()
    print_results(model, rows)
