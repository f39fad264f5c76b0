"""The commands and their options, which derive from the library's parameters."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from percolab import InputError, __version__, available_models
from percolab.cli import commands
from percolab.cli.options import flag
from percolab.options import QUANTITIES, Layers, Option, Options, Settings


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        raise InputError(" ".join(f"{message}; see {self.prog} --help".split()))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="percolab", description="Percolation thresholds from branching processes."
    )
    parser.add_argument("--version", action="version", version=f"percolab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        sub.set_defaults(run=run)
        if run is not commands.serve:
            sub.add_argument("--json", action="store_true", help="print one JSON object")
            sub.add_argument("--plot", metavar="FILE", help="save a figure: .pdf, .svg or .png")
        return sub

    serve = command(commands.serve)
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
        help="default: 1, or on a shared Linux server one a core, up to 4",
    )
    serve.add_argument("--prefix", default="", metavar="PATH", help="serve it under this path")

    _add_model(command(commands.threshold), Layers)
    _add_model(command(commands.estimate))
    simulate = command(commands.simulate)
    simulate.add_argument("--sizes", help="edges of the boxes, such as 8,16,32")
    _add_model(simulate)
    curves = command(commands.curves)
    curves.add_argument("--density", required=True, help="such as 0.2,0.4,0.6")
    _add_model(curves, Layers)
    command(commands.virial)

    network = command(commands.network)
    network.add_argument("file", metavar="FILE", help="edge list, CSV, GML, GraphML, Pajek or .mtx")
    network.add_argument(
        "--columns", metavar="A,B", help="the two columns of nodes, by heading or by number from 1"
    )
    network.add_argument(
        "--simulate", action="store_true", help="also find the susceptibility peak"
    )
    _add_options(network, Settings)

    scan = command(commands.scan)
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
    return parser


def _describe(option: Option) -> str:
    return f"{option.doc} ({option.allowed})".replace("%", "%%")


def _add_options(parser: argparse.ArgumentParser, options: type[Options]) -> None:
    for name, option in options.options().items():
        parser.add_argument(flag(name), metavar="X", help=_describe(option))


def _add_model(parser: argparse.ArgumentParser, *others: type[Options]) -> None:
    parser.add_argument(
        "model", metavar="MODEL", choices=available_models(), help=", ".join(available_models())
    )
    for options in (*others, Settings):
        _add_options(parser, options)
    group = parser.add_argument_group("options of the models")
    uses: dict[str, dict[str, list[str]]] = {}
    for key, model in available_models().items():
        for name, option in model.options().items():
            uses.setdefault(name, {}).setdefault(_describe(option), []).append(key)
    for name, meanings in uses.items():
        text = " ".join(f"[{', '.join(keys)}] {meaning}" for meaning, keys in meanings.items())
        group.add_argument(flag(name), metavar="X", help=text)
    table = parser.add_argument_group("columns of a table in --lengths or --degrees")
    table.add_argument(
        "--column", metavar="NAME", help="the values, by heading or by number from 1"
    )
    table.add_argument("--weights", metavar="NAME", help="how often each occurs, or none")
