"""A model's thresholds as text for a terminal."""

import textwrap
from collections.abc import Iterable

from percolab import (
    Conductivity,
    ConductivityPoint,
    Estimate,
    Kind,
    Model,
    Published,
    Simulation,
    SurfaceActivity,
    Threshold,
    Unit,
    published,
    with_error,
)
from percolab.cli.output import HEADINGS, activity_rows, describe, print_table
from percolab.options import Document, Flag, Measured, Options

_WIDTH = 88  # characters in a line of prose
_MOST_VALUES = 6  # of a list; a longer one is only counted
_KINDS = {
    Kind.EXACT: "exact",
    Kind.BOUND: "a lower bound",
    Kind.ESTIMATE: "an estimate",
    Kind.SIMULATION: "a simulation",
}
_SOURCES = {"quoted": "quoted at second hand", "original": "", "abstract": ""}
ROOTS_AND_CROSSINGS = (
    "E[X_k] is the mean number of particles or sites that a cluster reaches in its k-th layer. "
    "At a root it is 1, and at a crossing two orders k have the same value."
)
_BOUNDS_AND_ESTIMATES = (
    "A bound lies below the threshold, and an estimate may lie on either side. ± is one standard "
    "error. The command 'percolab estimate' gives the threshold itself."
)


def sentence(words: str) -> str:
    """Turn a remark of the library, which starts in lower case, into a sentence."""
    return f"{words[0].upper()}{words[1:]}."


def print_prose(*sentences: str) -> None:
    """Print a paragraph after an empty line. Empty sentences are left out."""
    if text := " ".join(filter(None, sentences)):
        print("\n" + textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False))


def in_words(model: Model, with_curve_options: bool = False) -> str:
    """Name a model with its options, as in "Rods: aspect ratio 21"."""
    options = options_in_words(model, () if with_curve_options else model.curve_options)
    return f"{model.title}: {options}" if options else model.title


def options_in_words(subject: Options, left_out: Iterable[str] = ()) -> str:
    """List the options that have an effect, but for those that are off by default and unused."""
    parts = []
    for name in subject.active_options():
        option, value, words = subject.option(name), getattr(subject, name), name.replace("_", " ")
        if not (value or option.default) or name in left_out:
            continue
        if isinstance(option, Flag):
            parts.append(words if value else f"not {words}")
        elif isinstance(option, Document) and value not in option.choices:
            parts.append(f"your {words}")
        elif isinstance(option, Measured) and len(value) > _MOST_VALUES:
            parts.append(f"your {len(value):,} {words}")
        else:
            parts.append(f"{words} {option.to_text(value)}")
    return ", ".join(parts)


def print_activity(model: Model, mode: str, result: SurfaceActivity) -> None:
    """Print the roots, the crossings and the criteria that need no sampling."""
    print(f"{in_words(model, with_curve_options=True)}; {mode} mode\n")
    criteria = {key.replace("_", " "): row for key, row in model.criteria().items()}
    print_results(model, activity_rows(result) | criteria)
    print_prose(ROOTS_AND_CROSSINGS, _BOUNDS_AND_ESTIMATES)


def print_results(model: Model, results: dict[str, Threshold]) -> None:
    """Print a row for each result, in the model's first unit, and the published value below."""
    reference = published(model)
    rows = [("", model.unit.symbol, "E[X_k] there", "off published", *HEADINGS)]
    for name, result in results.items():
        activity = getattr(result, "activity", None)
        height = with_error(activity, getattr(result, "activity_stderr", 0)) if activity else ""
        gap = f"{result.value / reference.value - 1:+.2%}" if reference and result.value else ""
        rows.append((name, with_error(result.value, result.stderr), height, gap, *describe(result)))
    print_table(rows)
    if reference:
        print(f"\n{_published(model, reference)}")


def print_headline(name: str, result: Threshold, units: Iterable[Unit]) -> None:
    """Print a threshold's kind and method, its value in each unit, and any caveats."""
    if result.value is None:
        print(f"{name}: none (method: {result.method})")
    else:
        print(f"{name}, {_KINDS[result.kind]} (method: {result.method})")
        shown = [(unit, unit.convert(result)) for unit in units]
        rows = [
            (f"  {unit.symbol} = {with_error(value.value, value.stderr)}", unit.name)
            for unit, value in shown
        ]
        print_table(rows, headings=0)
    is_late = not result.converged and result.value is not None
    print_prose(
        "The precision asked for was not reached." if is_late else "",
        f"Note: {result.note}." if result.note else "",
    )


def print_threshold(model: Model, result: Estimate) -> None:
    """Print an estimate or a simulation: its value in each unit, its kind, and its error."""
    print(f"{in_words(model)}\n")
    print_headline(model.threshold_name, result, model.units.values())
    if comparisons := _comparisons(model, result):
        print("", *comparisons, sep="\n")
    if result.steps:
        _print_steps(model, result)


def print_conductivity(model: Model, result: Conductivity) -> None:
    """Print σ at each density; and along each axis too, if any two differ beyond doubt."""
    resistances = f"junction {result.junction:g}" + (f", body {result.body:g}" * bool(result.body))
    print(f"{in_words(model)}; resistances: {resistances}\n")
    axes = "xyz"[: max(len(point.along) * _is_lopsided(point) for point in result.points)]
    rows = [
        (model.unit.symbol, f"σ in {result.unit}", *(f"along {a}" for a in axes), "kind", "note")
    ]
    for point in result.points:
        along = [*map(with_error, point.along, point.along_stderr), *[""] * 3][: len(axes)]
        kind, _, note = describe(point)
        rows.append(
            (f"{point.density:g}", with_error(point.value, point.stderr), *along, kind, note)
        )
    print_table(rows)
    is_in_space = "ℓ" in result.unit
    print_prose(
        "σ is the conductivity, as the mean over the axes. R is the unit of the resistances.",
        "ℓ is the model's unit of length." if is_in_space else "1/σ is the sheet resistance.",
        "± is one standard error, and includes the error from the size of the box.",
    )


def _is_lopsided(point: ConductivityPoint) -> bool:
    """Tell whether two axes differ by more than chance would give at one of many densities."""
    if not point.along:
        return False
    return max(point.along) - min(point.along) > 6 * max(point.along_stderr) + 1e-6 * max(
        point.along
    )


def _comparisons(model: Model, result: Estimate) -> list[str]:
    lines = []
    if check := result.check:
        value = f"{model.unit.symbol} = {with_error(check.value, check.stderr)}"
        verdict = "agrees" if check.agrees else "disagrees"
        lines.append(f"Check: {value}, {_KINDS[check.kind]}, which {verdict}")
    if reference := published(model):
        lines.append(_published(model, reference))
    return lines


def _published(model: Model, reference: Published) -> str:
    value = f"{model.unit.symbol} = {with_error(reference.value, reference.uncertainty)}"
    remarks = (_SOURCES.get(remark, remark) for remark in reference.read_in.split("; "))
    return "; ".join(filter(None, [f"Published: {value}", reference.source, *remarks]))


def _print_steps(model: Model, result: Estimate) -> None:
    """Say what the error is made of, and print the threshold at each order or box."""
    is_boxes, symbol = result.kind == Kind.SIMULATION, model.unit.symbol
    size = "box" if is_boxes else "order"
    unit = result.size_unit if isinstance(result, Simulation) else ""
    print_prose(
        f"± is one standard error. In {symbol} it combines ±{result.sampling_error:.2g} from",
        f"sampling with ±{result.drift:.2g} of drift, the error of extrapolating to an",
        f"infinite system. Each {size} alone gives:",
    )
    heading = (f"box edge ({unit})" if unit else "box edge") if is_boxes else "order k"
    rows = [(f"{step.size:.4g}", with_error(step.value, step.stderr)) for step in result.steps]
    print()
    print_table([(heading, symbol), *rows])
