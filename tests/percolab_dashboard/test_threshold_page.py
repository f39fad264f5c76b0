import io
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.driving import numbers, served

FIRST_PLOT = "[...Bokeh.documents[0].all_models].find(m => m.type == 'Figure' && m.height > 350)"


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
    tab.enter("Orders k", "2, 1")
    tab.choose("Mode", "origin")
    tab.choose("Unit", "Contacts per particle B")
    tab.wait_for_address("unit=B").settle()
    rows = tab.rows("roots")
    assert rows["Root 1"][:2] == ["1", "bound"]
    assert numbers(rows["Root 2"][0])[0] == pytest.approx(1.1048, rel=0.03)
    assert new_tab().open(tab.page.url.split("?")[1]).settle().rows("roots") == rows

    tab.page.get_by_role("slider", name="Aspect ratio ζ").press("ArrowRight")
    expect(tab.page.get_by_role("textbox", name="Aspect ratio ζ")).to_have_value("25")


def test_the_cursor_reads_the_curves_without_resampling(tab):
    tab.open("mode=origin&precision=1%25&density=0.3").settle()
    before, reading = tab.rows("roots"), tab.page.locator(".reading").first
    expect(reading).to_have_text("k = 1: 1.257")
    tab.page.get_by_role("slider", name="Number density").press("End")
    expect(reading).not_to_have_text("k = 1: 1.257")
    tab.wait_for_address("density=0.77")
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
    tab.page.evaluate(f"{FIRST_PLOT}.x_range.setv({{start: 0.6, end: 0.7}})")


def test_a_zoom_survives_an_update_but_no_change_of_subject(tab):
    tab.open("precision=1%25").settle()
    zoom(tab)
    tab.enter("Orders k", "1,2,8")
    tab.wait_for_address("orders=1,2,8").settle()
    assert tab.page.evaluate(f"{FIRST_PLOT}.x_range.start") == 0.6
    for control, choice in (("Mode", "origin"), ("Dimension", "2")):
        zoom(tab)
        tab.choose(control, choice)
        tab.wait_until(f"{FIRST_PLOT}.x_range.start == 0")
        tab.wait_for_address(f"{control.lower()}={choice}").settle()


def test_menus_lead_to_pages_and_the_theme_stays_in_the_link(tab):
    tab.open("precision=1%25&theme=dark")
    tab.go("Lattices and networks", "Trees and random graphs")
    expect(tab.answer).to_have_text("p = 0.5")
    tab.go("Particles", "Surface activity")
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


def test_panel_serve_runs_it_too(new_tab):
    app = Path(__file__).parents[2] / "dashboard" / "app.py"
    command = [sys.executable, "-m", "panel", "serve", str(app), "--address", "127.0.0.1"]
    with served(command) as process:
        tab = new_tab(process.url.replace("127.0.0.1", "localhost")).open("page=trees", "app")
        tab.enter("Degrees", "5")
        expect(tab.answer).to_have_text("p = 0.25")
        tab.page.close()
