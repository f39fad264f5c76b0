"""Lattices: the exact polynomials and a crystal's shells."""

import numpy as np
import panel as pn
from markupsafe import Markup
from numpy.polynomial import Polynomial

from percolab import Lattice, Model
from percolab_dashboard import text
from percolab_dashboard.pages.threshold.panel import LowerPanel, Shown
from percolab_dashboard.text import Text

_DIGITS = 7
_ABOUT = "From every configuration of the neighbourhood. Higher orders are sampled."
_ROUNDED = f"The coefficients include the fixed probability, and are rounded to {_DIGITS} digits."


class LatticePanel(LowerPanel):
    @staticmethod
    def suits(model: Model) -> bool:
        return model.key == Lattice.key

    def build(self) -> list[pn.viewable.Viewable]:
        self._formulas = Text()
        return [self._formulas]

    def draw(self, shown: Shown) -> None:
        lattice, roots = Lattice(**shown.model.values()), shown.curves.roots if shown.curves else ()
        orders = [root.order for root in roots if root.method == "enumeration"]
        shape = Markup("E[X<sub>{}</sub>] = {}")
        lines = [shape.format(k, _written(lattice.polynomial(k, shown.mode))) for k in orders]
        shells = [
            (shell.span, f"{shell.neighbours:.4g}", f"{shell.coordination:.4g}")
            for shell in lattice.neighbour_shells()
        ]
        headings = ["Distance in Å", "Neighbours in the shell", "Coordination"]
        self._formulas.write(
            *(
                [text.heading("Neighbour shells"), text.table(headings, shells, "shells")]
                if shells
                else []
            ),
            text.heading("Exact polynomials"),
            *(text.paragraph(line, "") for line in lines),
            text.paragraph(f"{_ABOUT} {_ROUNDED}" if lattice.fixed_probability() else _ABOUT),
        )


def _written(polynomial: Polynomial) -> Markup:
    coefficients, terms = polynomial.coef.astype(float), []
    noise = 1e-12 * np.abs(coefficients).max()  # what is left of terms that cancel
    for power, coefficient in enumerate(coefficients):
        if abs(coefficient) > noise:
            digits = None if coefficient.is_integer() else _DIGITS
            size = np.format_float_positional(abs(coefficient), digits, fractional=False, trim="-")
            parts = "+" if coefficient > 0 else "−", "" if size == "1" else size
            terms.append(Markup("{} {}p<sup>{}</sup>").format(*parts, power if power > 1 else ""))
    return Markup(Markup(" ").join(terms).removeprefix("+ ") or "0")
