"""The controls of one axis of a scan."""

import math
from collections.abc import Callable, Iterable

import panel as pn

from percolab import InputError, Model, Scan, published
from percolab.options import Choice, Flag, Option, Options, Real, Resistances, Whole, WholeList
from percolab_dashboard.controls.fields import Line
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.critical_line import SHARE, closed_form, even_shares, is_line
from percolab_dashboard.link import Link

NONE = "none"
MAX_COUNT = 2500
_SPACINGS = {"linear": "", "logarithmic": ":log"}
_MOST_DEGREES = 12  # that are written out for each point
_ANY_UNIT = 1e9  # an option with so wide a range is a length in any unit, and has no usual value
_RANGE = ("start", "end", "count")


class _Count(Whole):
    """A whole number that gets a box and no slider."""

    __slots__ = ()


class _Axis(Options):
    spacing = Choice(("list", *_SPACINGS), doc="")
    listed = Line("", label="Values", doc="")
    start = Line("", label="From", doc="")
    end = Line("", label="To", doc="")
    count = _Count(8, (1, MAX_COUNT), label="Points", doc="")


class AxisForm:
    """Each option of each model keeps its values, which start from a range that suits it."""

    def __init__(
        self, prefix: str, names: list[str], link: Link, changed: Callable[[], None]
    ) -> None:
        self._optional = prefix == "y"
        label = "Also vary" if self._optional else "Vary"
        doc = "A second option makes a heat map" if self._optional else ""
        choice = Choice([NONE, *names], label=label, doc=doc, precedence=-1)
        state = type("Axis", (_Axis,), {"varied": choice})()
        self.form = Form(state, link, changed, f"{prefix}_")
        self.address = self.form.address
        self._linked = state.varied if state.listed or state.start else None
        self._subject: tuple[str, str] | None = None  # the model and the option
        self._left: dict[tuple[str, str], dict[str, object]] = {}

        boxes = [self.form.view_of(name) for name in _RANGE]
        for box in boxes:
            box.param.update(margin=(0, 3), min_width=0, width=None)
        self._range = pn.Row(*boxes, sizing_mode="stretch_width", margin=(10, 9, 4, 9))
        fields = [self.form.view_of(name) for name in ("varied", "spacing", "listed")]
        self.view = pn.Column(*fields, self._range, sizing_mode="stretch_width")

    @property
    def refused(self) -> bool:
        return self.form.refused

    def choose(self, model: Model, quantity: str, taken: str = "") -> dict[str, str]:
        """The option and its values as text, or nothing."""
        names = [name for name in Scan.variable_options(model, quantity) if name != taken]
        names.sort(key=lambda name: name not in ("density", SHARE))  # what is scanned for first
        offered = {"nothing": NONE} if self._optional else {}
        offered |= {Scan.option(model, name).label: name for name in names}
        name, state = self.form.offer("varied", offered), self.form.state
        if (model.key, name) != self._subject:
            self._turn_to(model, name)
        if name == NONE:
            self._show()
            return {}
        option = Scan.option(model, name)
        numeric = isinstance(option, Real) and not _has_several_degrees(model, name)
        if state.spacing == "list" or not isinstance(option, Real):
            self._show("listed", *(["spacing"] if numeric else []))
            return {name: state.listed}
        self._show("spacing", *_RANGE)
        if not (state.start or state.end) and (listed := state.listed.replace(",", " ").split()):
            self.form.set(start=listed[0], end=listed[-1])
        if not (state.start.strip() and state.end.strip()) or ":" in state.start + state.end:
            raise InputError(f"{option.label} needs one number under From and one under To")
        ends = option.parse(state.start), option.parse(state.end)
        if state.spacing == "logarithmic" and 0 in ends:
            raise InputError(
                "logarithmic spacing cannot reach 0; change From or To, or the spacing"
            )
        return {name: f"{state.start}:{state.end}:{state.count}{_SPACINGS[state.spacing]}"}

    def set(self, model: Model, name: str = NONE, values: Iterable[object] = ()) -> None:
        self._turn_to(model, name)
        listed = "" if name == NONE else _listed(Scan.option(model, name), values)
        self.form.set(varied=name, spacing="list", listed=listed, start="", end="")

    def _turn_to(self, model: Model, name: str) -> None:
        if self._subject:
            values = self.form.state.values()
            self._left[self._subject] = {key: values[key] for key in _Axis.options()}
        linked, self._linked, self._subject = self._linked, None, (model.key, name)
        if name not in (linked, NONE):
            values = self._left.get(self._subject) or _suggestion(model, name)
            self.form.set(varied=name, **values)

    def _show(self, *names: str) -> None:
        self.form.arrange(hide=_Axis.options().keys() - names)
        for name in ("spacing", "listed"):
            self.form.view_of(name).visible = name in names
        self._range.visible = "start" in names


def conducting_range(model: Model) -> tuple[float, float]:
    """Two round densities well above the threshold, which is guessed if it is not published."""
    try:
        known = published(model)
        threshold, limit = known.value if known else 3 * model.boxes().start, model.max_density
    except InputError:  # the scan says what is wrong
        return 0.5, 1.0
    high = min(4 * threshold, limit) if limit == 1 else min(4 * threshold, 0.9 * limit)
    low = min(1.5 * threshold, (threshold + high) / 2, 0.8 * high)
    return float(f"{low:.2g}"), float(f"{high:.2g}")


def _has_several_degrees(model: Model, name: str) -> bool:
    return (
        isinstance(Scan.option(model, name), WholeList)
        and 1 < len(getattr(model, name)) <= _MOST_DEGREES
    )


def _listed(option: Option, values: Iterable[object]) -> str:
    texts = map(option.to_text, values)
    return ",".join(t.replace(",", "/") if isinstance(option, WholeList) else t for t in texts)


def _suggestion(model: Model, name: str) -> dict[str, object]:
    option = Scan.option(model, name)
    if name == "density":
        return _range(*conducting_range(model), 6)
    if name in Resistances.options():
        return _range(0.1, 10, 5, "logarithmic")
    if isinstance(option, Choice):
        listed = ",".join(option.choices)
    elif isinstance(option, Flag):
        listed = "no,yes"
    elif name == "cutoff":
        listed = ",".join(f"{shell.distance:g}" for shell in model.neighbour_shells()[:4])
    elif _has_several_degrees(model, name):  # a Markov tree needs one for each row of transitions
        listed = _listed(option, [(*getattr(model, name)[:-1], last) for last in range(3, 9)])
    elif is_line(model, [name]):
        return _suggested_shares(model) if name == SHARE else _suggested_probabilities(model, name)
    elif isinstance(option, Real):
        return _suggested_range(option, getattr(model, name))
    else:
        listed = option.to_text(getattr(model, name))
    return {"spacing": "list", "listed": listed, "start": "", "end": ""}


def _suggested_range(option: Real, present: float) -> dict[str, object]:
    low, high = option.bounds
    if option.log and high > _ANY_UNIT * low:
        return _range(max(present / 2, low), min(2 * present, high), 5, "logarithmic")
    if type(option) is Real and not option.log:
        high = round(low + 0.8 * min(high - low, 1), 2)
        spacing, count = "linear", 5
    else:
        high = min(high, 100 if option.log else 8)
        spacing, count = "logarithmic" if option.log else "linear", 7
    return _range(low, high, count, spacing)


def _suggested_shares(model: Model) -> dict[str, object]:
    """Where one species needs far more particles, even steps would crowd at the other's end."""
    a, b = (closed_form(model.replace(share=share)) for share in (0, 1))
    if not (a and b and a.value and b.value) or 1 / 3 < a.value / b.value < 3:
        return _range(0, 1, 11)
    listed = _listed(model.option(SHARE), even_shares(a.value, b.value, 9))
    return {"spacing": "list", "listed": listed, "start": "", "end": ""}


def _suggested_probabilities(model: Model, name: str) -> dict[str, object]:
    """Start one round step below the end of the line, or below its bound."""
    whole = model.replace(**{name: 1})
    exchanged = {"occupy": name.partition("_")[0]} if "occupy" in model.options() else {}
    end = published(whole.replace(**exchanged)) or closed_form(whole)
    lowest = (end and end.value) or 0.0
    step = 0.05 if lowest > 0.4 else 0.1
    below = max(math.ceil(lowest / step - 1e-6) - 1, 0)
    return _range(below * step, 1, round(1 / step) - below + 1)


def _range(low: float, high: float, count: int, spacing: str = "linear") -> dict[str, object]:
    ends = {"start": f"{low:g}", "end": f"{high:g}", "listed": f"{low:g},{high:g}"}
    return {"spacing": spacing, "count": count, **ends}
