"""The counts or shares of a histogram: which column holds them, and the list they stand for."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from percolab.errors import InputError
from percolab.readers.columns import Column, Table
from percolab.readers.headings import ERRORS, LABELS, OTHER_QUANTITIES, Words, vocabulary
from percolab.readers.quantities import LENGTH_UNITS, PERCENT_UNITS

MAX_VALUES = 100_000

_COUNTS = vocabulary(
    "count counts frequency frequencies freq occurrences multiplicity abundance anzahl häufigkeit "
    "haeufigkeit effectif probability prob p pk pdf pmf fraction share proportion percentage "
    "percent anteil"
)
_NUMBERS = vocabulary("number num no nr n nk nummer")  # of particles, or of the row
WEIGHTS = _COUNTS | _NUMBERS
_THINGS = vocabulary(
    "of der in per relative rel absolute abs normalized normalised a u bin class sample objects "
    "particle particles wire wires nanowires tube tubes nanotubes cnts rod rods fiber fibers "
    "fibre fibres node nodes vertex vertices"
)
# Light scattering, sieves and laser diffraction weigh each particle by a power of its size.
_MEASURES = vocabulary("intensity intensität int volume volumen vol mass masse wt area surface")
_ROUNDING = 1e-3  # by how much whole counts may change the mean or the mean square


def find_weights(table: Table, values: Column, wanted: Words, ask: bool) -> Column | None:
    """Find the column that says how often each value occurs, if there is one.

    A column that only might do so raises `Unclear` if `ask` is true, and is otherwise ignored.
    """
    others = [column for column in table.columns if column is not values and column.is_numeric]
    if table.has_header:  # beyond the header, a spreadsheet holds its side calculations
        last = max(column.place for column in table.columns if column.heading.text)
        others = [column for column in others if column.place <= last + 1]
    certain = [column for column in others if _holds_weights(column, wanted)]
    if len(certain) == 1 or (certain and all(_proportional(certain[0], c) for c in certain)):
        return max(certain, key=lambda column: all(map(float.is_integer, column.numbers)))
    if not certain and (weighted := [c for c in others if _is_share_of_a_measure(c, values)]):
        raise table.ask(
            "weights",
            f"column {table.names(weighted, 'or')} could give each size's share of the intensity, "
            "volume or area, which overcounts large particles; export the distribution by number, "
            "or choose the column of counts, or none",
        )
    doubtful = certain
    if ask and not certain:
        doubtful = [column for column in others if _may_hold_weights(column, values, others)]
    if doubtful:
        raise table.ask(
            "weights",
            f"column {table.names(doubtful, 'or')} could say how often each value occurs; "
            "choose the column of counts, or none",
        )
    return None


def _holds_weights(column: Column, wanted: Words) -> bool:
    heading = column.heading
    if not heading.words:
        return heading.unit == "%"
    if not (heading.has(WEIGHTS) and heading.is_only(WEIGHTS | _THINGS | wanted)):
        return False
    if heading.words == ("p",):  # or a p-value
        return _add_up(column.numbers)
    # A bare "Number" may be that of the row.
    return heading.has(_COUNTS | {"of", "k"}) or heading.unit == "%"


def weighs_by_size(column: Column) -> bool:
    """Tell whether a column is headed like an intensity, a volume, a mass or an area."""
    return column.heading.has(_MEASURES) or column.heading.unit in ("vol%", "wt%")


def _is_share_of_a_measure(column: Column, values: Column) -> bool:
    heading, numbers = column.heading, column.numbers
    if not (weighs_by_size(column) and _could_be_bins(values)) or len(set(numbers)) == 1:
        return False
    if heading.unit in PERCENT_UNITS:
        return _in_order(values) or _add_up(numbers)
    # Image analysis lists each particle's own area or mean intensity.
    return _in_order(values) and (_add_up(numbers) or heading.words == ("intensity",))


def _may_hold_weights(column: Column, values: Column, others: list[Column]) -> bool:
    heading = column.heading
    if heading.has(ERRORS) or heading.is_only(LABELS):
        return False
    if heading.has(_COUNTS):
        return heading.words != ("p",) or _could_be_bins(values)
    if heading.is_only(_NUMBERS | _THINGS) and heading.has(_NUMBERS):
        if heading.has(vocabulary("no nr nummer")):
            return column.place > values.place and not column.numbers_the_rows
        return column.place > values.place or not column.numbers_the_rows
    known = OTHER_QUANTITIES - {"y"} if len(others) == 1 else OTHER_QUANTITIES
    if heading.has(known) or heading.unit in LENGTH_UNITS or not _could_be_bins(values):
        return False
    numbers = column.numbers
    if min(numbers) < 0 or len(set(numbers)) == 1 or column.numbers_the_rows:
        return False
    if column.place == 0 and (not heading.text or heading.has(LABELS)):
        return not heading.text and not _is_increasing(numbers)  # row numbers, some rows left out
    in_order = _in_order(values)
    if heading.has(_NUMBERS):  # of junctions, or of an image
        return in_order
    return (
        in_order or _add_up(numbers) or (len(others) <= 2 and all(map(float.is_integer, numbers)))
    )


def _add_up(shares: list[float]) -> bool:
    return any(math.isclose(sum(shares), whole, rel_tol=0.02) for whole in (1, 100))


def _could_be_bins(values: Column) -> bool:
    return len(set(values.numbers)) == len(values.numbers)


def _in_order(column: Column) -> bool:
    return _is_increasing(column.numbers) or _is_increasing(column.numbers[::-1])


def _is_increasing(numbers: list[float]) -> bool:
    return all(before < after for before, after in pairwise(numbers))


def _proportional(first: Column, second: Column) -> bool:
    """Tell whether two columns have the same ratios, as counts and their percentages do."""
    a, b = np.array(first.numbers), np.array(second.numbers)
    if len(a) != len(b) or not (a.sum() > 0 and b.sum() > 0):
        return False
    return bool(np.allclose(a / a.sum(), b / b.sum(), rtol=0, atol=1e-3))


def repeated(table: Table, values: list[float], column: Column) -> tuple[list[float], bool]:
    """Repeat each value as often as its weight says; also tell whether those were whole counts."""
    weights = [weight.value for weight in table.read(column, "count", ["%"], least=0.0)]
    if any(cell.isdecimal() and cell != "0" for cell in column.cells):
        table.refuse_grouping(column, ".,")
    if not any(weights):
        raise InputError(f"the counts in column {table.name(column)} are all 0")
    whole = all(map(float.is_integer, weights))
    if whole and sum(weights) <= MAX_VALUES:
        counts = [int(weight) for weight in weights]
    else:
        counts = _exact_counts(weights) or _rounded_counts(values, weights)
    return np.repeat(values, counts).tolist(), whole and counts == weights


def _exact_counts(weights: list[float]) -> list[int] | None:
    """Return the smallest whole numbers in the same ratios, or None if their sum is too large."""
    fractions = [Fraction(repr(weight)) for weight in weights]
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    counts = [int(fraction * scale) for fraction in fractions]
    divisor = math.gcd(*counts)
    return [count // divisor for count in counts] if sum(counts) <= MAX_VALUES * divisor else None


def _rounded_counts(values: list[float], weights: list[float]) -> list[int]:
    """Round the shares to `MAX_VALUES` counts, unless that moves the mean or the mean square."""
    shares = np.array(weights) / max(weights)
    shares /= shares.sum()
    counts = np.diff(np.round(np.cumsum(shares) * MAX_VALUES), prepend=0)
    scaled = np.array(values) / (max(values) or 1)
    for power in (1, 2):
        exact, rounded = scaled**power @ shares, scaled**power @ counts / MAX_VALUES
        if not math.isclose(rounded, exact, rel_tol=_ROUNDING):
            raise InputError(
                f"the rarest values matter, but have shares too small for a list of {MAX_VALUES:,}"
            )
    return counts.astype(int).tolist()
