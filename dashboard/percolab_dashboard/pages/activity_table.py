"""The table of roots and crossings, beside the paper's values."""

from markupsafe import Markup

from percolab import Model, SurfaceActivity, Threshold, Unit, in_paper, published
from percolab_dashboard import text
from percolab_dashboard.plots.style import order_style


def roots_table(
    model: Model | None,
    mode: str,
    result: SurfaceActivity | None,
    others: dict[str, Threshold],
    unit: Unit,
) -> list[str]:
    reference = published(model) if model else None
    reasons: dict[str, int] = {}

    def row(name: str, item: Threshold, paper: tuple[float, str] | None = None) -> list[str]:
        value, gap = text.number(item, unit), ""
        if reference and item.value:
            gap = f"{unit.from_density(item.value) / unit.from_density(reference.value) - 1:+.1%}"
        theirs = f"{unit.from_density(paper[0]):.4f}" if paper else ""
        if paper and paper[1]:
            theirs += "ᵃᵇᶜᵈ"[reasons.setdefault(paper[1], len(reasons))]
        if value == "none":
            return [
                name,
                Markup('<span title="{}">{}</span>').format(item.note, _nothing(item)),
                "",
                theirs,
                "",
            ]
        return [name, value, text.kind_badge(item.kind), theirs, gap]

    rows, heights = [], []
    for root in result.roots if result else ():
        name = text.swatch(order_style(root.order)[0], f"Root {root.order}")
        rows.append(row(name, root, in_paper(model, "root", mode, root.order) if model else None))
    for crossing in result.crossings if result else ():
        low, high = crossing.orders
        paper = in_paper(model, "crossing", mode, low) if model and high == low + 1 else None
        rows.append(row(f"Crossing {low}, {high}", crossing, paper))
        if crossing.activity:
            heights.append(f"{crossing.activity:.3g} ({low}, {high})")
    rows += [row(name.replace("_", " ").capitalize(), item) for name, item in others.items()]
    headings = ["", unit.symbol, "Kind", "Paper", "To published"]
    notes = [f"E[Xₖ] at the crossings: {', '.join(heights)}."] if heights else []
    notes += [f"{'ᵃᵇᶜᵈ'[number]} {reason}" for reason, number in reasons.items()]
    return [
        text.heading("Roots and crossings"),
        text.table(headings, rows, "roots"),
        *map(text.paragraph, notes),
    ]


def _nothing(item: Threshold) -> str:
    return "do not cross" if hasattr(item, "orders") else "none"
