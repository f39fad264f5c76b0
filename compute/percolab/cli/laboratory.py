"""The commands for a real filler, and for measured conductivities."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

import percolab
from percolab import Estimate, Filler, Fit, InputError, Interval, LoadingCurve, with_error
from percolab.cli.options import flag, given, list_or_file, two_columns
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
    _refuse_idle_flags(arguments)
    (subject, read), settings = _filler_of(arguments), given(arguments, Settings)
    model, units, says = subject.model, subject.units, not arguments.json
    if read and says:
        print(f"Read {read}\n")
    loadings, converted = None, None
    if arguments.loading is not None:
        loadings = _LOADINGS.parse(arguments.loading)
        converted = {
            key: subject.convert_loading(loadings, arguments.loading_unit or "", key).tolist()
            for key in units
        }
    measured = None if arguments.measured is None else _fit_of(arguments.measured, arguments)
    if measured:  # it says so at once if the units do not suit the filler
        subject.convert_loading(measured.data.loadings, measured.data.unit, measured.data.unit)

    with progress_bar() as show:
        estimate = model.estimate(progress=lambda result: show(result.progress), **settings)
    if says:
        _print_thresholds(subject, estimate)
        if converted:
            print("\nYour loadings")
            print_table(
                list(
                    zip(*([k, *map("{:.4g}".format, v)] for k, v in converted.items()), strict=True)
                )
            )
    ratio = None
    if measured and subject.shape != "spheres" and subject.second_shape == "none":
        ratio = subject.effective_aspect_ratio(measured, **settings)
    if measured and says:
        _print_measured(subject, measured, ratio)
    curve = None
    if arguments.curve:
        method = subject.sheet_resistance if subject.shape == "film" else subject.conductivity
        unit = measured.data.unit if measured else arguments.loading_unit
        keywords: dict[str, Any] = {"measured": measured, "threshold": estimate} | settings
        with progress_bar() as show:
            curve = method(
                None if measured else loadings,
                unit,
                progress=lambda c: show(c.progress),
                **keywords,
            )
        if says:
            _print_curve(subject, curve)
    if arguments.json:
        print_json(
            {
                "thresholds": {key: subject.convert(estimate, key).to_dict() for key in units},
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
    if idle := [name for name in values if name not in subject.active_options() and values[name]]:
        own = ", ".join(map(flag, subject.active_options()))
        raise InputError(f"{flag(idle[0])} has no effect here; the options that do are {own}")
    return subject, read


def _print_thresholds(subject: Filler, estimate: Estimate) -> None:
    print(f"Filler, in nm and g/cm³: {options_in_words(subject)}\n")
    print_headline("Threshold", estimate, subject.units.values())
    print_prose(
        "The model's particles are straight and form no bundles,",
        "so a real composite can differ severalfold.",
    )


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
