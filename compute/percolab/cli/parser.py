"""The list of commands. It imports nothing slow until a command has been chosen."""

import argparse
from typing import Any, NoReturn

from percolab import InputError, __version__

COMMANDS = {
    "serve": "Open the dashboard.",
    "threshold": "Roots of E[X_k] = 1, and crossings of the orders.",
    "estimate": "The best threshold, from scaled crossings or the law of slender rods.",
    "simulate": "The threshold by direct simulation in periodic boxes.",
    "curves": "E[X_k] at given densities, and Θ(p) for trees.",
    "virial": "Roots of the virial series for spheres, and of its Padé approximants.",
    "network": "A network's non-backtracking bound, Molloy–Reed estimate, and whom to vaccinate.",
    "snapshot": "The distance at which the particles of your own simulation percolate.",
    "scan": "Vary one or two options; the same command continues a scan that was cut short.",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, command: str = "", **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, **keywords)
        self._awaits_flags_of = command

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._awaits_flags_of:
            from percolab.cli.flags import add_flags

            add_flags(self, self._awaits_flags_of)
            self._awaits_flags_of = ""
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        raise InputError(" ".join(f"{message}; see {self.prog} --help".split()))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="percolab", description="Percolation thresholds from branching processes."
    )
    parser.add_argument("--version", action="version", version=f"percolab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparsers.add_parser(name, command=name, help=summary, description=summary)
    return parser
