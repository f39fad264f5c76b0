"""Each command's flags, which derive from the library's options."""

import argparse
from typing import Any

from percolab import Filler, available_models
from percolab.cli import commands, laboratory, networks, snapshots
from percolab.cli.help import ModelHelp, explain
from percolab.cli.options import flag
from percolab.options import (
    QUANTITIES,
    Conduction,
    ContactRule,
    Fitting,
    Flag,
    Layers,
    Options,
    Resistances,
    Settings,
)

_BY_MODEL = "0.001 to 0.012, what the model reaches in some seconds"


def add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    modules = {"network": networks, "snapshot": snapshots, "fit": laboratory, "filler": laboratory}
    parser.set_defaults(run=getattr(modules.get(command, commands), command))
    if command != "serve":
        parser.add_argument("--json", action="store_true", help="Print one JSON object.")
        parser.add_argument("--plot", metavar="FILE", help="Save a figure as .pdf, .svg or .png.")
    match command:
        case "serve":
            _add_server(parser)
        case "threshold":
            _add_model(parser, Layers)
        case "estimate":
            _add_model(parser, rtol=_BY_MODEL)
        case "simulate":
            parser.add_argument(
                "--sizes",
                metavar="LIST",
                help="The edges of the boxes in particle or bond lengths, such as 8,16,32. "
                "By default they double until the value has settled.",
            )
            _add_model(parser, rtol=_BY_MODEL)
        case "curves":
            parser.add_argument(
                "--density",
                required=True,
                metavar="LIST",
                help="The densities, such as 0.2,0.4,0.6.",
            )
            _add_model(parser, Layers, rtol="0.01")
        case "conductivity":
            parser.add_argument(
                "--density",
                required=True,
                metavar="LIST",
                help="Up to 64 densities in the model's first unit, such as 8,12,20.",
            )
            _add_model(parser, Resistances, rtol="0.01")
        case "filler":
            _add_filler(parser)
        case "fit":
            _add_fit(parser)
        case "network":
            _add_network(parser)
        case "snapshot":
            _add_snapshot(parser)
        case "scan":
            _add_scan(parser)


def _add_server(serve: argparse.ArgumentParser) -> None:
    serve.add_argument("--port", default="5006", metavar="N", help="The port. Default: 5006.")
    serve.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    serve.add_argument(
        "--address",
        default="127.0.0.1",
        help="Where to listen. Default: this machine only; 0.0.0.0 shares it with the network.",
    )
    serve.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="HOST",
        help="A name, address or URL under which others reach a shared server.",
    )
    serve.add_argument(
        "--processes",
        metavar="N",
        help="How many processes serve. Default: 1; if shared on Linux, "
        "one for each processor, up to 4.",
    )
    serve.add_argument(
        "--prefix", default="", metavar="PATH", help="Serve it under this path, as behind a proxy."
    )


def _add_fit(fit: argparse.ArgumentParser) -> None:
    fit.add_argument(
        "file",
        metavar="FILE",
        help="A table of loadings and values, as text or an Excel workbook. "
        "FILE@2 or FILE@NAME chooses a sheet.",
    )
    fit.add_argument(
        "--view",
        choices=("data", "log-log", "residuals"),
        default="data",
        help="What --plot shows. Default: data, with the fit and its band.",
    )
    _add_measurements(fit)


def _add_measurements(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--columns",
        metavar="A,B",
        help="The columns of the loadings and of the values: by heading, by number from 1, or by "
        "a spreadsheet's letter.",
    )
    parser.add_argument(
        "--loading-unit",
        metavar="UNIT",
        help="For loadings that name none: wt%%, vol%%, phr, mg/m2, per_um2, or %%T for a "
        "transmittance.",
    )
    parser.add_argument(
        "--value-unit",
        metavar="UNIT",
        help="For values that name none, such as S/cm, 'ohm cm', ohm/sq or 'log S/m'.",
    )
    _add_options(parser, Fitting)


def _add_filler(filler: argparse.ArgumentParser) -> None:
    _add_options(filler, Filler)
    _add_table_columns(filler, "if --lengths names a table")
    _add_options(filler, Settings, rtol=f"{_BY_MODEL}; 0.02 for a curve")
    filler.add_argument(
        "--loading",
        metavar="LIST",
        help="Loadings in --loading-unit, to convert to the filler's other units.",
    )
    filler.add_argument(
        "--curve",
        action="store_true",
        help="Also simulate a film's sheet resistance, or the shape of the conductivity in bulk. "
        "It is fitted to --measured, or else taken at each --loading.",
    )
    filler.add_argument(
        "--measured",
        metavar="FILE",
        help="A table as for 'percolab fit', to set beside the prediction.",
    )
    _add_measurements(filler)


def _add_network(network: argparse.ArgumentParser) -> None:
    network.add_argument(
        "file",
        metavar="FILE",
        help="An edge list, or a CSV, GML, GraphML, Pajek or Matrix Market file.",
    )
    network.add_argument(
        "--columns", metavar="A,B", help="The two columns of nodes, by heading or by number from 1."
    )
    network.add_argument(
        "--simulate",
        action="store_true",
        help="Also open edges at random, and find the p at which finite clusters are largest.",
    )
    network.add_argument(
        "--site-probability", metavar="S", help="The probability that a node exists. Default: 1."
    )
    network.add_argument(
        "--transmission",
        metavar="T",
        help="The probability that an infection crosses an edge. "
        "It gives the share of nodes to vaccinate at random. Default: 1.",
    )
    network.add_argument(
        "--remove",
        metavar="N",
        help="Rank the N nodes to vaccinate first. This has a --max-seconds of its own.",
    )
    network.add_argument("--out", metavar="FILE", help="Write that ranking as CSV.")
    _add_options(network, Settings, rtol="0.01")


def _add_snapshot(snapshot: argparse.ArgumentParser) -> None:
    snapshot.add_argument(
        "file", metavar="FILE", help="XYZ, plain or extended, a LAMMPS dump or GSD; also gzipped."
    )
    snapshot.add_argument(
        "--types", metavar="A,B", help="The types or elements that count. Default: all."
    )
    snapshot.add_argument(
        "--box",
        metavar="X,Y,Z",
        help="If the file has none: the box's edges, or its vectors one after another.",
    )
    snapshot.add_argument(
        "--frames", metavar="A:B", default="", help="The frames, from 1, such as 3:10 or 3:."
    )
    metavars = {"diameter": "D", "rod_length": "L", "pairs": "A-B,B-B"}
    for name, option in ContactRule.options().items():
        how: dict[str, Any] = {"metavar": metavars.get(name, "X")}
        if isinstance(option, Flag):
            how = {"action": "store_const", "const": "true"}
        snapshot.add_argument(flag(name), help=explain(option), **how)
    snapshot.add_argument(
        "--distance",
        metavar="R",
        help="Also find the clusters at this distance, and their statistics over the frames. "
        "Between surfaces it is the gap, which is negative for an overlap.",
    )
    snapshot.add_argument(
        "--frame", metavar="N", help="The frame whose clusters are listed. Default: the last."
    )
    snapshot.add_argument(
        "--out", metavar="FILE", help="Write the cluster of each particle in that frame as CSV."
    )
    snapshot.add_argument(
        "--table", metavar="FILE", help="Write the statistics of each frame as CSV."
    )
    snapshot.add_argument(
        "--theory",
        action="store_true",
        help="Also find the threshold of the model with the same spheres or rods. "
        "It needs --contact surfaces, and takes up to a minute.",
    )
    snapshot.add_argument(
        "--view",
        choices=snapshots.VIEWS,
        metavar="NAME",
        help="What --plot saves: activity (the default) or wrapping; with --distance also sizes, "
        "largest-share or mean-size; with --theory also theory.",
    )
    snapshot.add_argument(
        "--max-seconds",
        metavar="T",
        help="Start no further frame after this long. Default: no limit.",
    )
    _add_options(snapshot, Layers)
    snapshot.add_argument(
        "--layers",
        choices=("ball", "graph"),
        default="ball",
        help="Count X_k just outside a ball, or k contacts from the origin. Default: ball.",
    )


def _add_scan(scan: argparse.ArgumentParser) -> None:
    scan.add_argument("quantity", choices=QUANTITIES, help="The command to repeat at each point.")
    scan.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="OPTION=VALUES",
        help="An option of the model and its values: V1,V2,... or START:END:COUNT "
        "or START:END:COUNT:log. Give it twice for a map. "
        "A conductivity can also vary density, junction and body.",
    )
    scan.add_argument(
        "--out", required=True, metavar="FILE", help="The CSV file to fill or continue."
    )
    scan.add_argument(
        "--scheduler", metavar="ADDRESS", help="Run the points on the Dask cluster at this address."
    )
    _add_model(scan, Layers, Conduction, rtol="0.002", max_seconds="600 for each point")


def _add_options(parser: argparse.ArgumentParser, options: type[Options], **defaults: str) -> None:
    """Add a flag for each option. `defaults` has words for those that this command sets itself."""
    for name, option in options.options().items():
        text = explain(option, defaults.get(name)).replace("%", "%%")
        parser.add_argument(flag(name), metavar="X", help=text)


def _add_model(parser: argparse.ArgumentParser, *others: type[Options], **defaults: str) -> None:
    """Add MODEL with the flags of all models, which `ModelHelp` explains one model at a time."""
    models = available_models()
    parser.add_argument("model", metavar="MODEL", choices=models, help="The system; see below.")
    parser.add_argument("-h", "--help", action=ModelHelp, nargs=0, help="Show this help.")
    for options in (*others, Settings):
        _add_options(parser, options, **defaults)
    is_switch: dict[str, bool] = {}
    for model in models.values():
        for name, option in model.options().items():
            is_switch[name] = is_switch.get(name, True) and isinstance(option, Flag)
    for name, switch in is_switch.items():
        action: dict[str, Any] = {"action": "store_const", "const": "true"} if switch else {}
        parser.add_argument(flag(name), help=argparse.SUPPRESS, **action)
    _add_table_columns(parser, "if --lengths, --diameters or --degrees names a table")


def _add_table_columns(parser: argparse.ArgumentParser, title: str) -> None:
    table = parser.add_argument_group(title)
    table.add_argument(
        "--column", metavar="NAME", help="The column of values, by heading or by number from 1."
    )
    table.add_argument(
        "--weights", metavar="NAME", help="The column that counts each value, or 'none'."
    )
