"""The commands for a real filler, and for measured conductivities."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

import percolab
from percolab import Estimate, Filler, Fit, InputError, Interval, LoadingCurve, with_error
from percolab.cli.options import flag, given, list_or_file, refuse_idle, two_columns
from percolab.cli.output import print_json, print_table, progress_bar, save_figure
from percolab.cli.reports import options_in_words, print_headline, print_prose, sentence
from percolab.files import read_conductivities, read_lengths, read_text
from percolab.options import Fitting, RealList, Settings, named

_LOADINGS = named("loading", RealList(None, (0, 1e100), most=64))
_OF_MEASUREMENTS = ("columns", "value_unit", *Fitting.options())


def fit(arguments: Namespace) -> None:
    found = _fit_of(arguments.file, arguments)
    if arguments.json:
        print_json(found.to_dict() | {"version": percolab.__version__})
    else:
        _print_fit(found)
    save_figure(found.data, found, arguments, view=arguments.view)


def _fit_of(path: str, arguments: Namespace) -> Fit:
    options = given(arguments, Fitting)
    columns = None if arguments.columns is None else two_columns(arguments.columns)
    data = read_conductivities(
        read_text(path), columns, arguments.loading_unit, arguments.value_unit
    )
    if not arguments.json:
        print(f"Read {data.summary}\n", flush=True)
    return percolab.fit(data, **options)


def _print_fit(found: Fit) -> None:
    rows = [("", "value (95% interval)" if found.determined else "bracket")]
    rows.append(("Threshold", found.threshold.text(found.symbol)))
    if found.determined:
        rows.append(("Exponent", found.exponent.text()))
    if found.target:
        rows.append((f"Loading for {found.target_text}", found.target.text(found.symbol)))
    print_table(rows)
    print()
    _print_sentences(found.note, found.summary)


def _print_sentences(*remarks: str) -> None:
    for remark in filter(None, remarks):
        print(sentence(remark))


def filler(arguments: Namespace) -> None:
    """Print a filler's threshold, any fit and any curve, each as soon as it is known."""
    _refuse_idle_flags(arguments)
    (subject, read), settings = _filler_of(arguments), given(arguments, Settings)
    model, says = subject.model, not arguments.json
    if read and says:
        print(f"Read {read}\n")
    converted, measured = _converted(subject, arguments), _measured(subject, arguments)

    with progress_bar() as show:
        estimate = model.estimate(progress=lambda found: show(found.progress), **settings)
    if says:
        _print_thresholds(subject, estimate, converted)

    ratio = None
    if measured and subject.shape != "spheres" and subject.second_shape == "none":
        ratio = subject.effective_aspect_ratio(measured, **settings)
    if measured and says:
        _print_measured(subject, measured, ratio)

    curve = _curve(subject, estimate, measured, arguments) if arguments.curve else None
    if curve and says:
        _print_curve(subject, curve)

    if arguments.json:
        print_json(
            {
                "thresholds": {u: subject.convert(estimate, u).to_dict() for u in subject.units},
                "loadings": converted,
                "fit": measured and measured.to_dict(),
                "effective_aspect_ratio": ratio and vars(ratio),
                "curve": curve and curve.to_dict(),
                "model": model.key,
                "parameters": {name: getattr(subject, name) for name in subject.active_options()},
                "seed": Settings(**settings).seed,
                "version": percolab.__version__,
                "read": read,
            }
        )
    if curve:
        save_figure(subject, curve, arguments)
    elif measured:
        save_figure(measured.data, measured, arguments)
    else:
        save_figure(model, estimate, arguments)


def _converted(subject: Filler, arguments: Namespace) -> dict[str, list[float]] | None:
    """Return the loadings of --loading in each of the filler's units."""
    if arguments.loading is None:
        return None
    loadings, unit = _LOADINGS.parse(arguments.loading), arguments.loading_unit or ""
    return {key: subject.convert_loading(loadings, unit, key).tolist() for key in subject.units}


def _measured(subject: Filler, arguments: Namespace) -> Fit | None:
    if arguments.measured is None:
        return None
    found = _fit_of(arguments.measured, arguments)
    # This says at once, before any sampling, if the table's unit does not suit the filler.
    subject.convert_loading(found.data.loadings, found.data.unit, found.data.unit)
    return found


def _curve(
    subject: Filler, threshold: Estimate, measured: Fit | None, arguments: Namespace
) -> LoadingCurve:
    """Simulate a film's sheet resistance, or the conductivity in bulk, against the loading.

    The loadings are the measured ones, or else those of --loading, or else the library's default.
    """
    method = subject.sheet_resistance if subject.shape == "film" else subject.conductivity
    loadings, unit = None, measured.data.unit if measured else arguments.loading_unit
    if not measured and arguments.loading is not None:
        loadings = _LOADINGS.parse(arguments.loading)
    keywords = given(arguments, Settings)
    keywords.update(measured=measured, threshold=threshold)
    with progress_bar() as show:
        return method(loadings, unit, progress=lambda curve: show(curve.progress), **keywords)


def _refuse_idle_flags(arguments: Namespace) -> None:
    needs = dict.fromkeys(_OF_MEASUREMENTS, "measured") | {
        "column": "lengths",
        "weights": "lengths",
    }
    for name, needed in needs.items():
        if getattr(arguments, name) is not None and getattr(arguments, needed) is None:
            raise InputError(f"{flag(name)} is for the table of {flag(needed)}; give that too")


def _filler_of(arguments: Namespace) -> tuple[Filler, str | None]:
    """Build the filler from its flags; return it with a summary of any lengths that were read."""
    texts = {name: getattr(arguments, name) for name in Filler.options()}
    values: dict[str, Any] = {}
    read = None
    for name, text in texts.items():
        if name == "lengths" and text:
            table = read_lengths(list_or_file(text), arguments.column, arguments.weights)
            values[name] = table.in_nanometres("nm")
            read = table.summary + (
                "" if table.unit else "; they name no unit, and are taken in nm"
            )
        elif text is not None:
            values[name] = Filler.option(name).parse(text)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        subject = Filler(**values)
    _ = subject.model  # its own refusals are the more telling
    refuse_idle((name for name, value in values.items() if value), subject.active_options())
    return subject, read


def _print_thresholds(
    subject: Filler, estimate: Estimate, loadings: dict[str, list[float]] | None
) -> None:
    print(f"Filler, in nm and g/cm³: {options_in_words(subject)}\n")
    print_headline("Threshold", estimate, subject.units.values())
    print_prose(
        "The model's particles are straight and form no bundles,",
        "so a real composite can differ severalfold.",
    )
    if loadings:
        print("\nYour loadings")
        columns = ([unit, *map("{:.4g}".format, values)] for unit, values in loadings.items())
        print_table(list(zip(*columns, strict=True)))


def _print_measured(subject: Filler, measured: Fit, ratio: Interval | None) -> None:
    print("\nYour measurements")
    _print_fit(measured)
    if ratio:
        print(
            f"Effective aspect ratio: {ratio.text()}, where the particles have "
            f"{subject.aspect_ratio:.4g}. With that, the model would have the measured threshold."
        )


def _print_curve(subject: Filler, curve: LoadingCurve) -> None:
    is_film = subject.shape == "film"
    others = [key for key in ("mg/m2", "%T") if key in subject.units]
    columns = [
        [
            subject.units[key].symbol,
            *map("{:.4g}".format, subject.convert_loading(curve.loadings, curve.unit, key)),
        ]
        for key in dict.fromkeys([curve.unit, *others])
    ]
    values = [
        with_error(value, error) if np.isfinite(value) else "infinite" if value > 0 else "none"
        for value, error in zip(curve.values, curve.stderr, strict=True)
    ]
    print("\nSimulated " + ("sheet resistance" if is_film else "shape of the conductivity"))
    print_table(list(zip(*columns, [curve.value_unit or "arbitrary units", *values], strict=True)))
    print()
    _print_sentences(curve.summary, curve.note, "" if curve.converged else "precision not reached")
