"""What each command does."""

import gc
import logging
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import percolab
from percolab import (
    Conductivity,
    Estimate,
    InputError,
    Model,
    SurfaceActivity,
    Threshold,
    with_error,
)
from percolab.cli.options import given, model_of
from percolab.cli.output import print_json, print_table, progress_bar, save_figure
from percolab.cli.reports import (
    in_words,
    print_activity,
    print_conductivity,
    print_results,
    print_threshold,
)
from percolab.options import (
    Conduction,
    Layers,
    Options,
    RealList,
    Resistances,
    Settings,
    Whole,
    named,
    quoted,
)

R = TypeVar("R", SurfaceActivity, Estimate, Conductivity)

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
        if not arguments.json:
            print_activity(model, layers.mode, result)
            return
        criteria = {key: found.to_dict() for key, found in model.criteria().items()}
        print_json(result.to_dict() | {"mode": layers.mode, "criteria": criteria} | provenance)

    result = _follow(partial(model.threshold, layers.orders, layers.mode), arguments, report)
    save_figure(model, result, arguments)


def estimate(arguments: Namespace) -> None:
    model, provenance = _model(arguments)
    report = partial(_report_threshold, model, provenance, arguments)
    save_figure(model, _follow(model.estimate, arguments, report), arguments)


def simulate(arguments: Namespace) -> None:
    (model, provenance), sizes = _model(arguments), arguments.sizes
    method = partial(model.simulate, None if sizes is None else _SIZES.parse(sizes))
    report = partial(_report_threshold, model, provenance, arguments)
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
    mode = Layers(**given(arguments, Layers)).mode
    print(f"{in_words(model, with_curve_options=True)}; {mode} mode\n")
    columns = [[model.unit.symbol, *(f"{value:g}" for value in density)]]
    for order, rows in frame.groupby("order"):
        columns.append([f"E[X_{order}]", *map(with_error, rows.activity, rows.stderr)])
    if theta:
        columns.append(["Θ", *(f"{value:.7g}" for value in theta)])
    print_table(list(zip(*columns, strict=True)))
    if theta:
        print("\nΘ is the probability that the origin lies in an infinite cluster.")


def conductivity(arguments: Namespace) -> None:
    (model, provenance), density = _model(arguments), _DENSITY.parse(arguments.density)

    def report(result: Conductivity) -> None:
        if arguments.json:
            print_json(result.to_dict() | provenance)
        else:
            print_conductivity(model, result)

    method = partial(model.conductivity, density, **_general(arguments, model, Resistances))
    save_figure(model, _follow(method, arguments, report), arguments)


def virial(arguments: Namespace) -> None:
    model, series = percolab.Spheres(), percolab.virial()
    save_figure(model, series, arguments)
    if arguments.json:
        print_json(series.to_dict())
        return
    print("Spheres in three dimensions: where the series for the mean cluster size diverges\n")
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
            **_general(arguments, model, Layers, Conduction, Settings),
        )
    save_figure(model, frame, arguments)
    failed = frame.point[frame.error.notna()].nunique()
    rough = frame.point[~frame.converged].nunique() - failed
    counts = {"points": frame.point.nunique(), "failed": failed, "not_converged": rough}
    if arguments.json:
        print_json({"out": arguments.out, "rows": len(frame), **counts, "read": provenance["read"]})
        return
    print(f"{arguments.out} holds the scan's {counts['points']} points.")
    if failed:
        print(f"{failed} {frame.error.dropna().iloc[0]}; the column 'error' has each reason")
    if rough:
        print(f"{rough} did not reach the precision. Run this again with a larger --max-seconds.")


def _general(arguments: Namespace, model: Model, *kinds: type[Options]) -> dict[str, Any]:
    """Parse the flags that are not the model's: another package's may have an option `body`."""
    others = Namespace(**vars(arguments) | dict.fromkeys(model.options()))
    return given(others, *kinds)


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


def _report_threshold(
    model: Model, provenance: dict[str, Any], arguments: Namespace, result: Estimate
) -> None:
    if arguments.json:
        print_json(result.to_dict() | provenance)
    else:
        print_threshold(model, result)
