"""The command for a user's network."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import percolab
from percolab import InputError, with_error
from percolab.cli.options import given, output_path, two_columns
from percolab.cli.output import (
    HEADINGS,
    describe,
    print_json,
    print_table,
    progress_bar,
    replacing,
    save_figure,
)
from percolab.cli.reports import print_prose, sentence
from percolab.options import Real, Settings, Whole, named, quoted

if TYPE_CHECKING:
    from percolab import Vaccination

_SITE_PROBABILITY = named("site_probability", Real(1.0, (0, 1)))
_TRANSMISSION = named("transmission", Real(1.0, (0, 1)))
_REMOVE = named("nodes to remove", Whole(0, (0, 10**8)))


def network(arguments: Namespace) -> None:
    settings, request, out = given(arguments, Settings), _request(arguments), _out(arguments)
    columns = None if arguments.columns is None else two_columns(arguments.columns)
    sites = 1.0 if (text := arguments.site_probability) is None else _SITE_PROBABILITY.parse(text)
    graph = percolab.Network.read(arguments.file, columns=columns, site_probability=sites)
    if not arguments.json:
        print(f"Read {graph.summary}\n", flush=True)
    graph.non_backtracking(max_seconds=settings.get("max_seconds"))
    plan, simulated = None, {}
    if request:
        request |= {name: settings[name] for name in ("max_seconds", "seed") if name in settings}
        with progress_bar() as show:
            plan = graph.vaccination(progress=lambda result: show(result.progress), **request)
        if out:
            with replacing(out) as draft:
                draft.write_bytes(plan.to_csv())
    plots_ranking = plan is not None and bool(request.get("count"))
    if plan and plots_ranking:
        save_figure(graph, plan, arguments)
    if arguments.simulate or (arguments.plot and not plots_ranking):
        with progress_bar() as show:
            swept = graph.simulate(progress=lambda result: show(result.progress), **settings)
        simulated["peak"] = swept.peak
        if not plots_ranking:
            save_figure(graph, swept, arguments)
    if arguments.json:
        found = graph.to_dict() | {key: result.to_dict() for key, result in simulated.items()}
        print_json(found | (plan.to_dict() if plan else {}))
        return
    if sites < 1:
        print(f"Each node exists with the probability {sites:g}.\n")
    results = graph.bound, graph.molloy_reed(), *simulated.values()
    print_table(
        [("p", *HEADINGS), *((with_error(r.value, r.stderr), *describe(r)) for r in results)]
    )
    print_prose(
        "Each edge is open with probability p. Below the bound, nothing percolates. The",
        "Molloy–Reed estimate uses the degrees alone, and may lie on either side of the threshold.",
    )
    if plan:
        _print_vaccination(plan)
    if out:
        print(f"The ranking is in {out}")


def _request(arguments: Namespace) -> dict[str, Any]:
    """Return the arguments of `Network.vaccination` that were given."""
    flags = {
        "count": (_REMOVE, arguments.remove),
        "transmission": (_TRANSMISSION, arguments.transmission),
    }
    return {name: option.parse(text) for name, (option, text) in flags.items() if text is not None}


def _out(arguments: Namespace) -> Path | None:
    if arguments.out is None:
        return None
    if arguments.remove is None:
        raise InputError("--out is for the ranking of --remove N; give that too")
    path = output_path(arguments.out)
    if path.resolve() == Path(arguments.file).resolve():
        raise InputError(f"--out would overwrite the network {quoted(arguments.file, 120)}")
    return path


def _print_vaccination(plan: "Vaccination") -> None:
    print(f"\n{sentence(plan.summary)}")
    if plan.removals:
        orders = plan.removals, plan.by_degree, plan.at_random
        bounds = [{r.count: with_error(r.non_backtracking.value, 0) for r in o} for o in orders]
        rows = [
            (str(each.count), " ".join(each.node.split()), *(b.get(each.count, "") for b in bounds))
            for each in plan.removals
        ]
        print("\nThe bound after each removal; none means that nothing can percolate")
        print_table([("", "node", "ranked", "by degree", "at random"), *rows])
    print_prose(sentence(plan.note))
