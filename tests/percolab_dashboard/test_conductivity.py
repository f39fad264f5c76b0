"""The conductivity on the pages Simulation and Scan, and in the tour."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from percolab import Lattice, Sticks, read_scan, scan
from percolab_dashboard.pictures.currents import currents_in
from percolab_dashboard.pictures.picture import draw_box
from percolab_dashboard.teaching.steps import STEPS
from tests.driving import numbers

CANVAS = "canvas[role=img]"
DRAWN_POINTS = """() => [...Bokeh.documents[0].all_models]
  .filter((m) => m.glyph?.type == "Scatter" && m.visible && "conductivity" in m.data_source.data)
  .flatMap((m) => [...m.data_source.data.conductivity])"""


def test_only_the_backbone_has_a_grade():
    """No bond of a dead end has one: stripping those off one by one leaves all that have."""
    grid = Lattice().sample_box(0.56, 900)
    left = np.ones(len(grid.contacts), bool)
    for _ in range(100):
        degrees = np.bincount(grid.contacts[left].ravel(), minlength=len(grid))
        left &= (degrees[grid.contacts] > 1).all(axis=1)
    grades = currents_in(grid, 0.56).grades
    assert not grades[~left].any()
    assert set(grades[left]) == {0, 1, 2, 3, 4, 5}
    assert (grades[left] > 0).mean() > 0.8
    assert currents_in(grid, 0.3).axis is None


def test_released_steps_of_the_tour_keep_their_numbers():
    assert [STEPS[n].title for n in (0, 7, 8)] == [
        "A cluster is a family tree",
        "Where the wall goes too far",
        "Only the backbone conducts",
    ]


def test_the_panel_follows_the_resistances(tab):
    tab.open("page=simulation&model=lattice&precision=1%25&junction=2")
    table = tab.page.locator("table[data-name=conductivity]")
    tab.chart("conductivity")
    expect(table.locator("tr").last).to_have_text("10.5")  # p = 1 and σ = 1/2
    expect(tab.page.get_by_role("textbox", name="Body resistance")).to_have_count(0)
    tab.settle()
    shown = {float(p): numbers(cells[0])[0] for p, cells in tab.rows("conductivity").items()}
    expected = Lattice().conductivity(list(shown), junction=2, rtol=0.02).to_frame().conductivity
    assert list(shown.values()) == pytest.approx(expected, rel=0.005)
    assert tab.page.evaluate(DRAWN_POINTS) == pytest.approx(expected)
    assert tab.plotted("conductivity")["σ: simulation"][:, 1] == pytest.approx(expected)

    tab.enter("Junction resistance", "0")
    expect(tab.page.get_by_text("the conductivity is infinite")).to_be_visible()
    expect(table).to_have_count(0)
    assert tab.page.evaluate(DRAWN_POINTS) == []


def test_the_picture_shows_the_current_that_the_library_finds(tab):
    tab.open("page=simulation&model=sticks&precision=1%25&junction=0&body=1")
    canvas, verdict = tab.page.locator(CANVAS), tab.page.locator(".verdict")
    expect(verdict).to_contain_text("It percolates")
    tab.press("Show current")
    tab.wait_for_address("colour=current")
    expect(verdict).to_contain_text("The backbone")
    tab.page.get_by_role("slider", name="Number density").fill("100")
    expect(verdict).to_contain_text("no current flows")
    tab.page.get_by_role("slider", name="Number density").fill("400")
    expect(verdict).to_contain_text("from left to right")

    sample = draw_box(Sticks(), 5000, 0).sample
    found = currents_in(sample, sample.top, junction=0, body=1)
    in_order = found.grades[np.argsort(sample.contact_appears, kind="stable")]
    assert canvas.evaluate("canvas => [...canvas.shown.grades]") == in_order.tolist()
    assert numbers(verdict.inner_text())[-1] == pytest.approx(found.conductivity, rel=0.05)
    red, green, blue = np.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int).T
    assert np.count_nonzero((red > green + 40) & (blue > green + 20)) > 1000  # the middle grade

    tab.enter("Body resistance", "100")
    expect(verdict).to_contain_text(f"σ = {found.conductivity / 100:#.2g}.")
    tab.press("Show clusters")
    expect(verdict).to_contain_text("It percolates")


def test_the_tours_step(tab):
    tab.open("page=tour&step=9&value=0.75")
    reading = tab.page.locator(".reading-off:visible")
    expect(reading).to_contain_text("At p = 0.75")
    tab.settle()
    assert numbers(reading.inner_text())[-1] == pytest.approx(0.4837, abs=0.02)
    drawing = tab.page.locator(".drawing")
    before = drawing.inner_html()
    tab.page.get_by_role("slider", name="Probability p").press("Home")
    expect(reading).to_contain_text("does not conduct")
    tab.settle()
    assert 0 < len(drawing.inner_html()) < 0.8 * len(before)  # a third fewer bonds


def test_a_scan_of_it_is_chosen_downloaded_and_loaded(tab):
    tab.open("page=scan&model=sticks&orders=1&rtol=0.1")
    tab.choose("Quantity", "conductivity")
    tab.wait_for_address("x_varied=density").settle()
    saved = read_scan(tab.download(tab.page.get_by_role("button", name="Download scan")))
    expected = scan(Sticks(), {"density": saved.density}, "conductivity", rtol=0.1)
    assert saved.value.tolist() == pytest.approx(expected.value.tolist())
    assert saved.value.min() > 0

    vary = {"junction": [1, 4], "site_probability": [0.3, 1]}
    other = scan(Lattice(), vary, "conductivity", density=1, rtol=0.1)
    tab.upload("map.csv", other.to_csv(index=False).encode())
    expect(tab.page.locator("p.lead").first).to_contain_text("4 of 4 points")
    expect(tab.control("textbox", "Density")).to_have_value("1")
    expect(tab.page.locator("table[data-name=scan] tr").last).to_contain_text("0.25")
    expect(tab.alerts).to_have_count(0)
