"""Each command's flags, which derive from the library's options."""

import argparse

from percolab import available_models
from percolab.cli import commands, networks, snapshots
from percolab.cli.options import flag
from percolab.options import QUANTITIES, Flag, Layers, Option, Options, Settings


def add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    module = {"network": networks, "snapshot": snapshots}.get(command, commands)
    parser.set_defaults(run=getattr(module, command))
    if command != "serve":
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        parser.add_argument("--plot", metavar="FILE", help="save a figure: .pdf, .svg or .png")
    match command:
        case "serve":
            _add_server(parser)
        case "threshold":
            _add_model(parser, Layers)
        case "estimate":
            _add_model(parser)
        case "simulate":
            parser.add_argument("--sizes", help="edges of the boxes, such as 8,16,32")
            _add_model(parser)
        case "curves":
            parser.add_argument("--density", required=True, help="such as 0.2,0.4,0.6")
            _add_model(parser, Layers)
        case "network":
            _add_network(parser)
        case "snapshot":
            _add_snapshot(parser)
        case "scan":
            _add_scan(parser)


def _add_server(serve: argparse.ArgumentParser) -> None:
    serve.add_argument("--port", default="5006", help="default: 5006")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument("--address", default="127.0.0.1", help="0.0.0.0 shares it with the network")
    serve.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="HOST",
        help="a name, address or URL under which others reach a shared server",
    )
    serve.add_argument(
        "--processes",
        metavar="N",
        help="default: 1, or on a shared Linux server one a processor, up to 4",
    )
    serve.add_argument("--prefix", default="", metavar="PATH", help="serve it under this path")


def _add_network(network: argparse.ArgumentParser) -> None:
    network.add_argument("file", metavar="FILE", help="edge list, CSV, GML, GraphML, Pajek or .mtx")
    network.add_argument(
        "--columns", metavar="A,B", help="the two columns of nodes, by heading or by number from 1"
    )
    network.add_argument(
        "--simulate", action="store_true", help="also find the susceptibility peak"
    )
    network.add_argument("--site-probability", metavar="S", help="that a node exists; default: 1")
    network.add_argument(
        "--transmission",
        metavar="T",
        help="the probability that an infection crosses an edge: gives the share to vaccinate",
    )
    network.add_argument("--remove", metavar="N", help="rank the N nodes to vaccinate first")
    network.add_argument("--out", metavar="FILE", help="write that ranking as CSV")
    _add_options(network, Settings)


def _add_snapshot(snapshot: argparse.ArgumentParser) -> None:
    snapshot.add_argument("file", metavar="FILE", help="XYZ, a LAMMPS dump or GSD")
    snapshot.add_argument("--types", metavar="A,B", help="the types of particle that count")
    snapshot.add_argument(
        "--box",
        metavar="X,Y,Z",
        help="if the file has none: its edges, or its vectors one after another",
    )
    snapshot.add_argument("--frames", metavar="A:B", default="", help="such as 3:10 or 3:")
    snapshot.add_argument("--distance", metavar="R", help="also find the clusters at this distance")
    snapshot.add_argument("--frame", metavar="N", help="their frame, from 1; default: the last")
    snapshot.add_argument("--out", metavar="FILE", help="write each particle's cluster as CSV")
    snapshot.add_argument(
        "--max-seconds",
        metavar="T",
        help="start no further frame after this long; default: no limit",
    )
    _add_options(snapshot, Layers)
    snapshot.add_argument(
        "--layers", choices=("ball", "graph"), default="ball", help="default: ball"
    )


def _add_scan(scan: argparse.ArgumentParser) -> None:
    scan.add_argument("quantity", choices=QUANTITIES)
    scan.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="OPTION=VALUES",
        help="V1,V2,... or START:END:COUNT[:log]; once or twice",
    )
    scan.add_argument(
        "--out", required=True, metavar="FILE", help="the CSV file to fill or continue"
    )
    scan.add_argument("--scheduler", metavar="ADDRESS", help="run the points on a Dask cluster")
    _add_model(scan, Layers)


def _describe(option: Option) -> str:
    allowed = "" if isinstance(option, Flag) else f" ({option.allowed})"
    return f"{option.doc}{allowed}".replace("%", "%%")


def _add_options(parser: argparse.ArgumentParser, options: type[Options]) -> None:
    for name, option in options.options().items():
        parser.add_argument(flag(name), metavar="X", help=_describe(option))


def _add_model(parser: argparse.ArgumentParser, *others: type[Options]) -> None:
    models = available_models()
    parser.add_argument("model", metavar="MODEL", choices=models, help=", ".join(models))
    for options in (*others, Settings):
        _add_options(parser, options)
    group = parser.add_argument_group("options of the models")
    uses: dict[str, dict[str, list[str]]] = {}
    for key, model in models.items():
        for name, option in model.options().items():
            uses.setdefault(name, {}).setdefault(_describe(option), []).append(key)
    for name, meanings in uses.items():
        text = " ".join(f"[{', '.join(keys)}] {meaning}" for meaning, keys in meanings.items())
        declared = (models[key].option(name) for keys in meanings.values() for key in keys)
        if all(isinstance(option, Flag) for option in declared):
            group.add_argument(flag(name), action="store_const", const="true", help=text)
        else:
            group.add_argument(flag(name), metavar="X", help=text)
    table = parser.add_argument_group("columns of a table in --lengths, --diameters or --degrees")
    table.add_argument(
        "--column", metavar="NAME", help="the values, by heading or by number from 1"
    )
    table.add_argument("--weights", metavar="NAME", help="how often each occurs, or none")
