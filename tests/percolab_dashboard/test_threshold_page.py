import io
import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.special import zeta

from tests.driving import CURVES, numbers


def test_it_opens_on_the_papers_figure(tab):
    tab.open().settle()
    value, error = numbers(tab.answer.inner_text())
    assert value == pytest.approx(0.65296, abs=3 * error)
    rows = tab.rows("roots")
    assert rows["Root 2"] == ["0.5490904", "estimate", "0.5502ᵃ", "-15.9%"]
    assert numbers(rows["Root 4"][0])[0] == pytest.approx(0.61148, rel=0.003)
    expect(tab.chart("across-dimensions").locator(".bk-Legend")).to_contain_text("half-space")
    expect(tab.chart("convergence-with-the-order").locator(".bk-Legend")).to_contain_text(
        "scaled crossing"
    )


def test_controls_change_the_numbers_and_the_link_reproduces_them(tab, new_tab):
    tab.open("precision=1%25")
    tab.choose("Model", "Rods")
    tab.enter("Aspect ratio ζ", "21")
    tab.choose("Layers", "graph")
    tab.toggle("Orders k", 3, 4)
    tab.toggle("Mode", "origin")
    tab.choose("Unit", "Contacts per particle B")
    tab.wait_for_address("unit=B").settle()
    rows = tab.rows("roots")
    assert [name for name in rows if name.startswith("Root")] == ["Root 1", "Root 2"]
    assert rows["Root 1"][:2] == ["1", "bound"]
    assert numbers(rows["Root 2"][0])[0] == pytest.approx(1.1048, rel=0.03)
    assert new_tab().open(tab.page.url.split("?")[1]).settle().rows("roots") == rows

    tab.page.get_by_role("slider", name="Aspect ratio ζ").press("ArrowRight")
    expect(tab.page.get_by_role("textbox", name="Aspect ratio ζ")).to_have_value("25")


def test_the_cursor_reads_the_curves_without_resampling(tab):
    tab.open("mode=origin&precision=1%25&density=0.3").settle()
    before, reading = tab.rows("roots"), tab.page.locator(".reading").first
    expect(reading).to_have_text("E[X1] = 1.257")
    tab.page.get_by_role("slider", name="Number density").press("End")
    expect(reading).not_to_have_text("E[X1] = 1.257")
    tab.wait_for_address("density=0.77")
    tab.enter("Number density ρd³", "many")
    expect(tab.page.get_by_role("alert")).to_contain_text("a number from 0 to 0.77")
    tab.enter("Number density ρd³", "0,5")
    expect(reading).to_have_text("E[X1] = 2.094")
    tab.wait_for_address("density=0.5")
    assert tab.rows("roots") == before


def test_a_broken_link_and_a_bad_entry_spoil_nothing_else(tab):
    script = "<img src=x onerror=window.hacked=1>"
    tab.open(
        f"model=rods&aspect_ratio=inf&orders=1,200&layers={script}&colour=red&precision=1%25&unit=B"
    )
    for message in ("from 1 to 100000, not 'inf'", script, "no setting 'colour'", "from 1 to 2"):
        expect(tab.alerts.filter(has_text=message)).to_have_count(1)
    tab.enter("Aspect ratio ζ", script)
    expect(
        tab.page.get_by_text(f"must be a number from 1 to 100000, not '{script}'")
    ).to_be_visible()
    assert tab.settle().rows("roots")["Root 1"][0] == "2"
    assert tab.page.evaluate("window.hacked") is None


def test_a_plot_saves_for_a_paper_in_the_dark_theme_too(tab):
    tab.open("orders=1,2&precision=1%25&theme=dark").settle()
    pdf, png, svg, csv = (
        tab.download(tab.chart("surface-activity").get_by_role("button", name=name))
        for name in ("PDF", "PNG", "SVG", "CSV")
    )
    assert pdf.startswith(b"%PDF")
    _, colours = zip(*sorted(Image.open(io.BytesIO(png)).getcolors(10**6)), strict=True)
    assert colours[-1] == (255, 255, 255, 255)
    assert (0xE6, 0x9F, 0x00, 255) in colours  # the colour of order 2
    texts = set(ElementTree.fromstring(svg).itertext())
    assert {"k = 2", "Number density ρd³", "0.4"} <= texts
    table = pd.read_csv(io.BytesIO(csv))
    x, y = "Number density ρd³", "Mean surface activity E[Xₖ]"
    assert list(table)[:5] == ["series", x, y, f"{x} stderr", f"{y} stderr"]
    line = table.query("series == 'k = 1'")
    assert line[y].to_numpy() == pytest.approx(2.0943951 * line[x].to_numpy())
    assert "orders=1,2" in table.settings[0]
    assert {table.settings[0], f"percolab {table.percolab_version[0]}"} <= texts

    other = tab.download(tab.chart("across-dimensions").get_by_role("button", name="SVG"))
    assert other.count(b"stroke: #8a8a8a") == 1  # the line at 1, but not the page's guide


def zoom(tab):
    expect(tab.chart("surface-activity").locator(".bk-Legend")).to_contain_text("k = 2")
    tab.page.evaluate(f"{CURVES}.x_range.setv({{start: 0.6, end: 0.7}})")


def test_a_zoom_survives_an_update_but_no_change_of_subject(tab):
    tab.open("precision=1%25").settle()
    zoom(tab)
    tab.toggle("Orders k", 8)
    tab.wait_for_address("orders=1,2,3,4,8").settle()
    assert tab.page.evaluate(f"{CURVES}.x_range.start") == 0.6
    for act, label, choice in ((tab.toggle, "Mode", "origin"), (tab.choose, "Dimension", "2")):
        zoom(tab)
        act(label, choice)
        tab.wait_until(f"{CURVES}.x_range.start == 0")
        tab.wait_for_address(f"{label.lower()}={choice}").settle()


def test_menus_lead_to_pages_and_the_theme_stays_in_the_link(tab):
    tab.open("precision=1%25&theme=dark")
    tab.go("Your data", "Network")
    tab.wait_for_address("page=network").go("Models", "Threshold")
    tab.wait_for_address("precision=1%").wait_for_address("theme=dark").settle()
    assert tab.rows("roots")["Root 1"][0] == "0.4774648"


def test_tabs_keep_their_own_state(new_tab):
    tabs = [new_tab().open("page=trees") for _ in range(3)]
    for degree, tab in zip((5, 6, 11), tabs, strict=True):
        tab.enter("Degrees", str(degree))
    for value, tab in zip((0.25, 0.2, 0.1), tabs, strict=True):
        expect(tab.answer).to_have_text(f"p = {value}")


def test_work_stops_when_its_tab_closes(new_tab, server):
    import psutil

    def busy():
        return psutil.Process(server.pid).cpu_percent(interval=0.5) > 40

    tab = new_tab().open("page=scan&rtol=1e-6")
    assert any(busy() for _ in range(60))
    tab.page.close()
    assert not all(busy() for _ in range(30))


def test_the_server_listens_on_loopback_only(server):
    import psutil

    sockets = psutil.Process(server.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}


def test_the_first_screen_is_calm_and_the_rarer_options_unfold_when_set(tab):
    tab.open("model=rods&precision=0.1%25")
    hard_core = tab.page.get_by_role("textbox", name="Hard core")
    ratio = tab.page.get_by_role("textbox", name="Aspect ratio ζ").bounding_box()
    slider = tab.page.get_by_role("slider", name="Aspect ratio ζ").bounding_box()
    assert ratio["y"] < slider["y"] + slider["height"] / 2 < ratio["y"] + ratio["height"]
    expect(hard_core).to_have_count(0)
    expect(tab.page.locator(".verdict")).to_contain_text("It percolates")
    expect(tab.page.locator(".reading").last).to_contain_text("E[X4] = ")
    expect(tab.page.locator(".strip")).to_have_attribute("aria-label", re.compile("bounds, estim"))
    tab.open("model=rods&length_spread=0.5&precision=0.1%25")
    expect(hard_core).to_be_visible()


def test_the_curves_follow_a_drag(tab):
    tab.open("model=long-range&sigma=1.5&precision=1%25").settle()
    thumb = tab.page.locator(".MuiSlider-thumb").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 20, y, steps=4)
    tab.wait_until("Number(new URLSearchParams(location.search).get('sigma')) > 1.65").settle()
    sigma = float(tab.page.get_by_role("textbox", name="Exponent σ").input_value())
    assert float(tab.rows("roots")["Root 1"][0]) == pytest.approx(1 / (2 * zeta(sigma)))
    expect(tab.chart("convergence-with-the-order")).to_have_css("opacity", "1")
    tab.page.mouse.up()


def test_lattices(tab):
    tab.open("page=lattice&precision=1%25")
    expect(tab.page.get_by_text("= 12p2 − 4p4")).to_be_visible()
    tab.choose("Lattice", "martini")
    expect(tab.answer).to_have_text("p = 0.7071068")


def test_long_range(tab):
    tab.open("page=long-range&sigma=1.2&precision=1%25&orders=1,2").settle()
    assert len(tab.plotted("threshold-versus")["published: Gori et al."]) == 20
    tab.enter("Exponent σ", "1.8")
    expect(tab.page.locator("table[data-name=roots]")).to_contain_text("0.3229287")
    expect(tab.page.get_by_text("against the published threshold")).to_be_attached()
    slope = tab.settle().page.get_by_text("Measured slope").inner_text()
    assert -0.6 < numbers(slope)[2] < -0.15
    for sigma, answer in (("1", "p = 0"), ("2", "p = 1")):
        tab.enter("Exponent σ", sigma)
        expect(tab.answer).to_have_text(answer)


def test_trees(tab):
    tab.open("page=trees&degrees=2,4")
    expect(tab.answer).to_have_text("p = 0.5773503")
    tab.choose("Model", "Markov tree")
    tab.wait_for_address("transitions=").enter("Degrees", "2,3,4")
    expect(tab.alerts.first).to_contain_text("3 rows of 3")
    tab.choose("Model", "Configuration model")
    tab.choose("Distribution", "poisson")
    expect(tab.answer).to_have_text("p = 0.25")
    assert tab.settle().plotted("percolation-probability")["Θ(p) = 1 − Q"][-1] == pytest.approx(
        [1, 0.98017], abs=1e-5
    )
    tab.enter("Mean degree", "0.5")
    expect(tab.answer).to_have_text("none")
