"""The controls of one axis of a scan."""

from collections.abc import Callable

from percolab import Model, Scan
from percolab.options import Choice, Flag, Options, Real, Whole
from percolab_dashboard.controls.fields import Line
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link

NONE = "none"
MAX_COUNT = 2500
_SPACINGS = {"linear": "", "logarithmic": ":log"}


class _Axis(Options):
    spacing = Choice(("list", *_SPACINGS), doc="How the values are chosen")
    listed = Line("", label="Values", doc="A list, such as 2,5,11")
    start = Line("", label="From", doc="The first value")
    end = Line("", label="To", doc="The last value")
    count = Whole(8, (1, MAX_COUNT), log=True, label="Points", doc="How many values")


class AxisForm:
    """When the option changes, the values start from a range that suits it."""

    def __init__(
        self, prefix: str, names: list[str], link: Link, changed: Callable[[], None]
    ) -> None:
        self._optional = prefix == "y"
        label = "Also vary" if self._optional else "Vary"
        doc = (
            "A second option makes a heat map" if self._optional else "The option along the x axis"
        )
        choice = Choice([NONE, *names], label=label, doc=doc, precedence=-1)
        state = type("Axis", (_Axis,), {"varied": choice})()
        self.form = Form(state, link, changed, f"{prefix}_")
        self.view, self.address = self.form.view, self.form.address
        self._name = state.varied if state.listed or state.start else None

    @property
    def refused(self) -> bool:
        return self.form.refused

    def choose(self, model: Model, taken: str = "") -> dict[str, str]:
        """The option and its values as text, or nothing."""
        names = [name for name in Scan.variable_options(model) if name != taken]
        offered = {"nothing": NONE} if self._optional else {}
        offered |= {model.option(name).label: name for name in names}
        name, state = self.form.offer("varied", offered), self.form.state
        if name not in (self._name, NONE):
            self.form.set(varied=name, **_suggestion(model, name))
        self._name = name
        if (
            state.spacing != "list"
            and not (state.start and state.end)
            and (listed := state.listed.replace(",", " ").split())
        ):
            self.form.set(start=listed[0], end=listed[-1])
        hidden = ["start", "end", "count"] if state.spacing == "list" else ["listed"]
        self.form.arrange(
            ["spacing", "listed", "start", "end", "count"] if name == NONE else hidden
        )
        if name == NONE:
            return {}
        if state.spacing == "list":
            return {name: state.listed}
        return {name: f"{state.start}:{state.end}:{state.count}{_SPACINGS[state.spacing]}"}

    def set(self, name: str = NONE, values: str = "") -> None:
        self._name = name
        self.form.set(varied=name, spacing="list", listed=values, start="", end="")


def _suggestion(model: Model, name: str) -> dict[str, object]:
    option = model.option(name)
    if isinstance(option, Choice):
        return {"spacing": "list", "listed": ",".join(option.choices)}
    if isinstance(option, Flag):
        return {"spacing": "list", "listed": "false,true"}
    if name == "cutoff":
        return {
            "spacing": "list",
            "listed": ",".join(f"{s.distance:g}" for s in model.neighbour_shells()[:4]),
        }
    if not isinstance(option, Real):
        return {"spacing": "list", "listed": option.to_text(getattr(model, name))}
    low, high = option.bounds
    if type(option) is Real and not option.log:
        high = low + 0.8 * min(high - low, 1)
        spacing, count = "linear", 5
    else:
        high = min(high, 100 if option.log else 8)
        spacing, count = "logarithmic" if option.log else "linear", 7
    ends = {"start": f"{low:g}", "end": f"{high:g}", "listed": f"{low:g},{high:g}"}
    return {"spacing": spacing, "count": count, **ends}
