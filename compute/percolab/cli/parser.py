"""The list of commands. It imports nothing slow until a command has been chosen."""

import argparse
from typing import Any, NoReturn

from percolab import InputError, __version__

_DESCRIPTION = "Find where particles, lattices and networks percolate."
_EPILOG = (
    "To begin, try 'percolab serve' or 'percolab estimate rods --aspect-ratio 21'. "
    "'percolab COMMAND --help' explains a command."
)
# The first sentence of each stands in the list of commands, and all of it in the command's help.
COMMANDS = {
    "serve": "Open the dashboard in a browser. It runs until you press Ctrl-C.",
    "estimate": "Find a model's threshold; start with this. It grows ever larger clusters from one "
    "particle or site, until the value has settled.",
    "simulate": "Find the same threshold by an independent route. It fills ever larger periodic "
    "boxes, and looks for the density at which a cluster joins up with its own image.",
    "threshold": "Find quick bounds and estimates, as in Coupette and Schilling's paper. E[X_k] is "
    "the mean number of particles or sites that a cluster reaches in its k-th layer. The command "
    "gives the densities where that is 1 (roots), and where two orders k meet (crossings).",
    "curves": "Print E[X_k], a cluster's mean activity in its k-th layer, at given densities. "
    "For a tree it also prints the probability that the cluster is infinite.",
    "conductivity": "Find how well a model conducts above its threshold. Each contact is a "
    "resistor, and Kirchhoff's laws are solved in periodic boxes of growing size.",
    "virial": "Estimate the threshold of spheres from their virial series. It prints the roots of "
    "the series and of its Padé approximants.",
    "filler": "Find the threshold of a real filler in wt%, vol% or mg/m². Sizes are in nanometres. "
    "It also converts loadings, and simulates the sheet resistance of a film.",
    "fit": "Fit a threshold to conductivities that you have measured at several loadings. It gives "
    "the threshold, the exponent and the loading for a target, each with a 95% interval.",
    "network": "Bound the threshold of your own network, and say whom to vaccinate. Each edge is "
    "open with probability p.",
    "snapshot": "Find the distance at which the particles of your own simulation percolate.",
    "scan": "Repeat a computation over a range of one or two options. Each point goes to a CSV "
    "file at once, and the same command continues a scan that was cut short.",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, command: str = "", **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, conflict_handler="resolve", **keywords)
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
    parser = _Parser(prog="percolab", description=_DESCRIPTION, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"percolab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, text in COMMANDS.items():
        subparsers.add_parser(
            name,
            command=name,
            help=text.split(". ")[0].rstrip(".").replace("%", "%%"),
            description=text,
        )
    return parser
