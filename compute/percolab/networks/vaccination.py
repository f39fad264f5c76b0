"""Whom to vaccinate: the nodes whose removal raises the non-backtracking bound most.

An infection that crosses each edge with the probability T is bond percolation, and a vaccinated
node is an absent one. While T lies below the bound 1/(sλ), an outbreak cannot sustain itself: its
late generations shrink by the factor Tsλ. Its first few may still be large, as around a hub.
"""

import codecs
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from percolab.networks.non_backtracking import Bracket, Core, as_bound
from percolab.networks.ranking import Enough, Remainder, is_small
from percolab.readers.text import as_spreadsheet_text
from percolab.results import Threshold, joined

_COMPARED = 10  # how often a large network's other two orders get a bound
_ORDERS = ("removals", "by_degree", "at_random")


@dataclass(frozen=True)
class Removal:
    """A network's bound once some nodes are gone.

    Attributes
    ----------
    count : int
        How many are gone.
    node : str
        The name of the last of them.
    non_backtracking : Threshold
        The bound of the graph that remains. It has no value if nothing can percolate there.
    """

    count: int
    node: str
    non_backtracking: Threshold

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON."""
        return vars(self) | {"non_backtracking": self.non_backtracking.to_dict()}


@dataclass(frozen=True, kw_only=True, repr=False)
class Vaccination:
    """How many nodes of a network to vaccinate at random, and which to choose.

    Attributes
    ----------
    transmission : float
        The probability T that an infection crosses an edge.
    site_probability : float
        The probability s that a node can be infected before anyone is vaccinated.
    bound : Threshold
        The bound 1/(sλ) before anyone is.
    removals : tuple of Removal
        The ranked nodes, in order.
    by_degree, at_random : tuple of Removal
        The same for always removing the node with the most remaining edges, and for one random
        order. A network with over 5,000 edges on loops has them for ten counts only.
    greedy : bool
        False if removal by degree ends at a higher bound, and has taken the place of `removals`.
    progress : float
        The share of the ranking that is done, from 0 to 1.
    """

    _CAVEAT = (
        "this is a bound on a model, in which all edges transmit alike and no vaccine fails; "
        "fewer vaccinations may do, and an outbreak that dies out can still reach many through a "
        "hub; the ranking is greedy, so another set of nodes may do better"
    )

    transmission: float
    site_probability: float
    bound: Threshold
    removals: tuple[Removal, ...] = ()
    by_degree: tuple[Removal, ...] = ()
    at_random: tuple[Removal, ...] = ()
    greedy: bool = True
    progress: float = 0.0

    @property
    def converged(self) -> bool:
        """Whether all the nodes asked for were ranked, and the first bound has settled."""
        return self.progress == 1 and self.bound.converged

    @property
    def random_share(self) -> float:
        """The share 1 − 1/(Tsλ) that is enough to vaccinate at random. Fewer may do."""
        return 0.0 if self._is_safe(self.bound) else 1 - (self.bound.value or 0) / self.transmission

    @property
    def needed(self) -> int | None:
        """How many of the ranked nodes raise the bound to T; None if the list is too short."""
        bounds = self.bound, *(removal.non_backtracking for removal in self.removals)
        return next((count for count, bound in enumerate(bounds) if self._is_safe(bound)), None)

    @property
    def summary(self) -> str:
        """What is enough to vaccinate, in words. The share is rounded up, so that it stays so."""
        start = f"at a transmission probability of {self.transmission:g}"
        if self.needed == 0:
            return f"{start}, outbreaks die out even if no node is vaccinated"
        share = math.ceil(round(1000 * self.random_share, 6)) / 1000
        first = "first" if self.needed == 1 else f"first {self.needed}"
        ranked = f", or the {first} of the list" if self.needed else ""
        enough = f"it is enough to vaccinate {share:.1%} of the nodes at random{ranked}"
        return f"{start}, {enough}, for outbreaks to die out"

    @property
    def note(self) -> str:
        """What the result is and is not, and anything that fell short."""
        return joined(
            "" if self.converged else "it was stopped early",
            ""
            if self.greedy
            else "for this many nodes removal by degree does better, so it is listed",
            self._CAVEAT,
        )

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the ranking, with a row for each count of removed nodes from 0.

        The columns are count, node, non_backtracking, by_degree and at_random. The last three are
        bounds: 1 where nothing can percolate, and NaN where none was computed.
        """
        start = Removal(0, "", self.bound)
        table = pd.DataFrame({"node": [each.node for each in (start, *self.removals)]})
        for column, order in zip(("non_backtracking", *_ORDERS[1:]), _ORDERS, strict=True):
            bounds = {
                each.count: min(_height(each), 1.0) for each in (start, *getattr(self, order))
            }
            table[column] = pd.Series(bounds)
        return table.reset_index(names="count")

    def to_csv(self) -> bytes:
        """Return `to_frame` as CSV in UTF-8, with the two probabilities and the `note`."""
        table = self.to_frame().assign(
            transmission=self.transmission, site_probability=self.site_probability, note=""
        )
        table["node"] = table["node"].map(as_spreadsheet_text)
        table.loc[0, "note"] = self.note
        # With both signs as the line end, a name that holds either of them is quoted.
        return codecs.BOM_UTF8 + table.to_csv(index=False, lineterminator="\r\n").encode()

    def to_dict(self) -> dict[str, Any]:
        """Return plain values for JSON: the three orders, and the rest under "vaccination"."""
        names = "transmission", "random_share", "needed", "greedy", "converged", "note"
        orders = {name: [each.to_dict() for each in getattr(self, name)] for name in _ORDERS}
        return {"vaccination": {name: getattr(self, name) for name in names}, **orders}

    def _is_safe(self, bound: Threshold) -> bool:
        return bound.value is None or bound.value >= self.transmission

    def __repr__(self) -> str:
        share = f"{self.random_share:.1%} at random for a transmission of {self.transmission:g}"
        return f"<Vaccination: {share}; {len(self.removals)} nodes ranked ({self.note})>"


def _height(removal: Removal) -> float:
    return removal.non_backtracking.value or np.inf


def vaccinate(
    result: Vaccination,
    core: Core,
    first: Bracket | None,
    count: int,
    name: Callable[[int], str],
    rng: np.random.Generator,
    enough: Enough,
) -> Iterator[Vaccination]:
    """Yield the `result` with ever more removals, up to `count` or until there is `enough`.

    `first` is the bracket of the whole `core`, and `name` gives a node's name from its number. A
    step that is cut short is dropped whole, so that each bound is that of the remaining graph.
    """

    def removal(done: int, node: int, rest: Remainder) -> Removal:
        return Removal(done, name(node), as_bound(rest.bracket(), result.site_probability))

    yield result
    times = count if is_small(core) else _COMPARED
    compared = {math.ceil(count * (time + 1) / times) for time in range(times)}
    ranked, without_hubs, thinned = (Remainder(core, first, enough) for _ in range(3))
    for done, drawn in enumerate(rng.permutation(len(core.degree))[:count].tolist(), 1):
        latest = removal(done, ranked.remove(ranked.most_central()), ranked)
        result = replace(result, removals=(*result.removals, latest), progress=done / (count + 1))
        hub, _ = without_hubs.remove(without_hubs.hub()), thinned.remove(drawn)
        if done in compared:
            result = replace(
                result,
                by_degree=(*result.by_degree, removal(done, hub, without_hubs)),
                at_random=(*result.at_random, removal(done, drawn, thinned)),
            )
        if enough(None):
            return
        yield result

    if count and _height(result.by_degree[-1]) > _height(result.removals[-1]) * (1 + 1e-6):
        rest = Remainder(core, first, enough)
        steps = (removal(done, rest.remove(rest.hub()), rest) for done in range(1, count + 1))
        removals = tuple(takewhile(lambda _: not enough(None), steps))
        if len(removals) < count:
            return
        result = replace(result, removals=removals, greedy=False)
    yield replace(result, progress=1.0)
