"""Measured conductivities on the page Filler, and the curves above the threshold."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.driving import numbers
from tests.percolab_dashboard.test_input import paste

# σ = (x − 2)² S/m to within 5%, so 1 S/m takes 3 wt%.
TABLE = (
    "CNT (wt%)\tResistivity (Ω cm)\n1\t1.2×10^14\n2.5\t390\n3\t104\n4\t24\n4\t\n5\t11.5\n7\t3.9\n"
)


def test_a_pasted_table_gives_a_threshold_and_a_target_loading(tab, new_tab):
    tab.open("page=filler")
    paste(tab, "Measurements", TABLE)
    table = tab.page.locator("table[data-name=fit]")
    expect(table).to_contain_text("Measured threshold")
    tab.enter("Target", "1")
    expect(table).to_contain_text("the particles have 150")
    expect(table).to_contain_text("Loading for 1 S/m")
    rows = {name: numbers(cells[0]) for name, cells in tab.rows("fit").items()}
    for name, truth in {"Measured threshold": 2, "Exponent": 2, "Loading for 1 S/m": 3}.items():
        value, low, high = rows[name]
        assert low < truth < high
        assert value == pytest.approx(truth, rel=0.06)
    assert rows["Predicted threshold"][0] == pytest.approx(
        numbers(tab.rows("filler")["Threshold"][1])[0]
    )
    assert (
        40 < rows["Effective aspect ratio"][0] < 65
    )  # the threshold is about three times too high
    account = tab.page.locator(".fitted")
    expect(account).to_contain_text("skipped line 6 for a blank cell. Took 1 sample as insulating")
    assert tab.plotted("measurements-and-fit")["measured"][1] == pytest.approx([3, 100 / 104])
    assert tab.plotted("residuals")["measured"][:, 1] == pytest.approx([1] * 5, abs=0.06)

    tab.enter("Insulating below", "0.5")
    expect(account).to_contain_text("Took 2 samples as insulating")
    tab.enter("Fixed exponent", "1.5")
    tab.wait_for_address("exponent=1.5")
    again = new_tab().open(tab.page.url.split("?")[1])
    expect(again.page.locator("table[data-name=fit]")).to_contain_text("Loading for 1 S/m")
    assert again.rows("fit")["Exponent"][0].strip() == "1.5"


def test_a_workbook_without_headings_asks_and_gives_its_bracket(tab):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ([7, 1, 1e14], [9, 2, 1e15], [8, 3, 500], [6, 4, 50]):
        book.active.append(row)
    book.save(file)
    tab.open("page=filler")
    tab.page.get_by_text("Load measurements").wait_for()
    tab.upload("mine.xlsx", file.getvalue())
    expect(tab.alerts).to_contain_text("choose two of 1, 2 and 3")
    tab.choose("Column of loadings", "2")
    tab.choose("Column of measured values", "3")
    expect(tab.alerts).to_contain_text("does not say what it holds")
    tab.choose("Unit of the values", "Ω cm")
    expect(tab.alerts).to_contain_text("The data determine no power law")
    tab.choose("Unit of the loadings", "vol%")
    expect(tab.page.locator("table[data-name=fit]")).to_contain_text("between 2 and 3 vol%")
    tab.press("Remove")
    expect(tab.page.locator("table[data-name=fit]")).to_have_count(0)


def test_a_film_has_a_sheet_resistance_against_mass_and_transmittance(tab):
    """Ideal wires with D to the square of their length have at least 12π R / D²."""
    film = "shape=film&length=20000&diameter=40&filler_density=10.5"
    tab.open(f"page=filler&{film}&junction_resistance=1000&resistivity=0&extinction=2")
    tab.chart("above-the-threshold")
    tab.settle().chart("against-transmittance").locator(".bk-Figure").wait_for()
    tab.settle()
    mass, _ = tab.plotted("above-the-threshold")["simulation"].max(axis=0)
    clear, ohms = tab.plotted("against-transmittance")["simulation"].min(axis=0)
    density = mass / 263.9 * 400
    assert clear == pytest.approx(100 * 2.71828 ** (-2 * density / 500), rel=1e-4)
    assert 1 < ohms / (37_699 / density**2) < 1.2

    tab.press("Try synthetic data")
    tab.chart("above-the-threshold")
    expect(tab.page.get_by_text("The fitted junction resistance is")).to_be_visible()
