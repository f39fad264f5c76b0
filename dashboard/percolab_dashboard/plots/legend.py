"""A chart's legend, as HTML under the plot, where it wraps to any width and covers no data."""

from dataclasses import dataclass

from markupsafe import Markup

DASHES = {"solid": [], "dashed": [7, 5], "dotted": [2, 4], "dashdot": [8, 4, 2, 4]}

_OUTLINES = {
    "circle": "M6 7a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
    "square": "M6.5 2.5h9v9h-9z",
    "square_cross": "M6.5 2.5h9v9h-9zM11 2.5v9M6.5 7h9",
    "triangle": "M11 2l5 9H6z",
    "diamond": "M11 1l4 6-4 6-4-6z",
    "star": "M11 1l1.5 4.3H17l-3.6 2.7 1.3 4.4L11 9.8l-3.7 2.6 1.3-4.4L5 5.3h4.5z",
}


@dataclass(frozen=True)
class Key:
    color: str
    dash: str = "solid"
    marker: str = ""
    hollow: bool = False

    def svg(self) -> Markup:
        shape = (
            '<svg width="22" height="14"><path d="{}" stroke="{}" stroke-width="{}" fill="{}" '
            'stroke-dasharray="{}"/></svg>'
        )
        if self.marker:
            fill = "none" if self.hollow else self.color
            return Markup(shape).format(_OUTLINES[self.marker], self.color, 1.5, fill, "none")
        dashes = " ".join(map(str, DASHES[self.dash])) or "none"
        return Markup(shape).format("M1 7h20", self.color, 2.2, "none", dashes)


def legend(keys: dict[str, Key]) -> Markup:
    entries = (
        Markup("<span>{}{}</span>").format(key.svg(), label) for label, key in keys.items() if label
    )
    return Markup('<div class="legend">{}</div>').format(Markup().join(entries))
