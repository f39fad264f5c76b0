"""HTML for the pages. Every string is escaped unless it is wrapped as `Markup`."""

from collections.abc import Iterable, Sequence
from typing import Any

import panel as pn
from markupsafe import Markup

from percolab import Estimate, Published, Threshold, Unit, with_error
from percolab_dashboard.component import source_of

STYLE = source_of("style.css")

_MEANINGS = {
    "exact": "The true value, with no error",
    "bound": "A proven lower bound, up to its sampling error",
    "estimate": "An estimate, which may lie on either side",
    "simulation": "From direct simulation",
}


class Text(pn.pane.HTML):
    def __init__(self, content: str = "", **options: Any) -> None:
        defaults = {"sizing_mode": "stretch_width", "margin": (4, 10), "disable_math": True}
        super().__init__(stylesheets=[STYLE], **defaults | options)
        self.write(content)

    def write(self, *parts: str) -> None:
        self.object = str(Markup().join(parts))


def paragraph(content: str, kind: str = "note") -> Markup:
    return Markup('<p class="{}">{}</p>').format(kind, content) if content else Markup()


def heading(content: str) -> Markup:
    return Markup("<h2>{}</h2>").format(content)


def code(content: str) -> Markup:
    return Markup('<pre tabindex="0">{}</pre>').format(content)


def sentence(message: str) -> str:
    """A message of the library, which starts in lower case, as a sentence."""
    if not message:
        return ""
    return message[0].upper() + message[1:].removesuffix(".") + "."


def alerts(messages: Iterable[str]) -> Markup:
    shown = dict.fromkeys(map(sentence, filter(None, messages)))
    return Markup().join(Markup('<p class="alert" role="alert">{}</p>').format(m) for m in shown)


def kind_badge(kind: str) -> Markup:
    return Markup('<span class="kind {0}" title="{1}">{0}</span>').format(kind, _MEANINGS[kind])


def number(result: Threshold | None, unit: Unit) -> str:
    """A result in a unit; an ellipsis while there is none yet."""
    if result is None:
        return "…"
    has_ended = result.progress == 1 if isinstance(result, Estimate) else result.converged
    if result.value is None and not (result.converged or has_ended):
        return "…"
    shown = unit.convert(result)
    return with_error(shown.value, shown.stderr)


def headline(
    name: str, result: Threshold | None, unit: Unit, *remarks: str, value: str | None = None
) -> Markup:
    """The page's answer, with its kind and how it was found."""
    shown = number(result, unit)
    value = value or ("none" if shown == "none" else f"{unit.symbol} = {shown}")
    method = [result.method, result.note, _check(result, unit)] if result and shown != "…" else []
    return Markup(
        '<div class="headline"><span>{}</span> <b class="answer">{}</b> {}</div>'
        '<p class="note">{}</p>'
    ).format(
        name,
        value,
        kind_badge(result.kind) if result else "",
        " ".join(sentence(part) for part in (*method, *remarks) if part) or "\N{NO-BREAK SPACE}",
    )


def _check(result: Threshold, unit: Unit) -> str:
    if not isinstance(result, Estimate) or result.check is None:
        return ""
    verdict = f"{result.check.method} {'agrees' if result.check.agrees else 'disagrees'}"
    return f"a check by {verdict}: {unit.symbol} = {number(result.check, unit)}"


def citation(reference: Published | None, unit: Unit) -> str:
    if reference is None:
        return ""
    error = (reference.uncertainty or 0) * unit.slope(reference.value)
    value = with_error(unit.from_density(reference.value), error)
    caveat = " (trust it to a few per cent)" if "trust" in reference.read_in else ""
    return f"Published: {value}, {reference.source}{caveat}"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], name: str = "") -> Markup:
    """Columns with no entries are left out."""
    rows = list(rows)
    kept = [column for column in range(len(headings)) if any(row[column] for row in rows)]

    def line(cells: Sequence[str], tag: str) -> Markup:
        inner = (Markup("<{0}>{1}</{0}>").format(tag, cells[column]) for column in kept)
        return Markup("<tr>{}</tr>").format(Markup().join(inner))

    body = Markup().join(line(row, "td") for row in rows)
    shape = (
        '<div class="scroll"><table data-name="{}"><thead>{}</thead><tbody>{}</tbody></table></div>'
    )
    return Markup(shape).format(name, line(headings, "th"), body)


def wrapping(content: str) -> Markup:
    """For a table cell that may take several lines."""
    return Markup('<div class="wrapping">{}</div>').format(content) if content else Markup()


def swatch(color: str, label: str) -> Markup:
    return Markup('<span class="swatch" style="background:{}"></span>{}').format(color, label)
