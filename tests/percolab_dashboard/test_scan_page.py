import io
import re
import shlex
import time
from html import unescape

import pandas as pd
import pytest
from playwright.sync_api import expect

from percolab import Lattice, Scan, Sticks, available_models, read_scan
from percolab.cli import main
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.pages.scan.page import ScanPage
from percolab_dashboard.text import Text


def download(tab):
    return tab.download(tab.page.get_by_role("button", name="Download scan"))


def test_the_recipes_reproduce_the_download(tab, tmp_path, monkeypatch):
    tab.open("page=scan&rtol=0.01&layers=graph&seed=5")
    tab.choose("Spacing", "list")
    tab.enter("Values", "2,21")
    tab.wait_for_address("x_listed=2,21").settle()
    expect(tab.page.get_by_text("2 of 2 points at full precision: finished")).to_be_visible()
    first, again = download(tab), download(tab)
    assert first == again
    ours = pd.read_csv(io.BytesIO(first))
    command, python = tab.page.locator("pre").all_inner_texts()

    # cmd.exe keeps single quotes, and PowerShell makes an array of a bare 1,2.
    assert re.fullmatch(r'([\w.-]+|"[\w.,:;= -]+")( ([\w.-]+|"[\w.,:;= -]+"))*', command)
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command)[1:]) == 0
    assert read_scan("scan.csv").value.tolist() == ours.value.tolist()
    (tmp_path / "scan.csv").unlink()
    exec(python, names := {})
    assert names["frame"].value.tolist() == ours.value.tolist()


def test_stop_save_load_and_continue_a_map(tab, new_tab):
    tab.open("page=scan&model=sticks&orders=2&rtol=1e-5&x_varied=length_spread")  # for minutes
    expect(tab.page.get_by_text("Refining")).to_be_visible()
    assert read_scan(download(tab)).note.tolist() == ["rough"] * 5
    tab.press("Stop")
    expect(tab.page.locator("p.lead")).to_contain_text("stopped")

    vary = {"length_spread": "0:0.8:3", "nematic_order": "0:0.8:3"}
    lines = Scan(Sticks(), vary, orders=2, rtol=0.03).run().to_csv().splitlines(keepends=True)
    done = read_scan(part := b"".join(lines[:5]))
    other = new_tab().open("page=scan&model=tree")
    other.upload("notes.csv", b"a,b\n1,2")
    expect(other.alerts).to_contain_text("not a percolab scan")
    other.upload("scan.csv", part)
    expect(other.page.locator("p.lead")).to_contain_text("4 of 9 points at full precision: stopped")
    other.press("Continue")
    expect(other.page.locator("p.lead")).to_contain_text("finished")
    whole = read_scan(download(other))
    assert whole.converged.all()
    assert whole.value[: len(done)].tolist() == done.value.tolist()

    other.chart("scan-map").hover(position={"x": 200, "y": 200})
    expect(other.page.get_by_text("Length spread = ").first).to_be_visible()


def test_an_oversized_grid_is_refused(tab):
    tab.open(
        "page=scan&x_varied=aspect_ratio&x_spacing=linear&x_start=1&x_end=9&x_count=2000&y_varied=nematic_order"
    )
    expect(tab.alerts).to_contain_text("10,000 points; the limit on this page is 2,500")


def test_a_bad_or_undone_edit_loses_no_points(tab):
    tab.open("page=scan&model=lattice&orders=1&x_varied=name&x_spacing=list&x_listed=square,fcc")
    finished = tab.page.get_by_text("2 of 2 points at full precision: finished")
    expect(finished).to_be_visible()
    assert b"fcc" in tab.download(tab.chart("scan").get_by_role("button", name="SVG"))
    tab.enter("Values", "square,cube")
    expect(tab.alerts).to_contain_text("not 'cube'")
    expect(finished).to_be_visible()


# It notes the labels that Bokeh paints, after it has dropped those that overlap.
PAINTED = """
const fill = CanvasRenderingContext2D.prototype.fillText
window.painted = new Set()
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
  window.painted.add(text)
  return fill.call(this, text, ...place)
}
"""


def test_names_and_lists_of_degrees_label_their_axes(new_tab):
    def open_and_see(query, labels):
        tab.open(f"page=scan&orders=1&{query}").settle()
        tab.page.set_default_timeout(20_000)
        tab.wait_until("labels => labels.every((label) => painted.has(label))", list(labels))

    new_tab()  # the first tab is used again by the next test, so it gets no script
    tab = new_tab()
    tab.page.add_init_script(PAINTED)
    open_and_see("model=lattice&x_varied=name&y_varied=occupy", Lattice.option("name").choices)
    open_and_see("model=lattice&x_varied=directed", ["no", "yes"])
    open_and_see("model=markov-tree", ["2/3", "2/8"])
    expect(tab.page.locator("p.lead")).to_have_text("6 of 6 points at full precision: finished.")


def page_at(**settings):
    return ScanPage(Link({name: [text.encode()] for name, text in settings.items()}), Visit())


@pytest.mark.slow
def test_a_click_before_the_button_knows_its_scan_saves_the_points_so_far():
    page = page_at(model="sticks", orders="2", rtol="1e-5", x_varied="length_spread")
    try:
        page.refresh()
        while "Refining" not in page.status():
            time.sleep(0.05)
            page.refresh()
        page._keeper._receive({"ready": True})
        page._keeper.view.click = {"scan": "", "time": 1}
        page.refresh()
    finally:
        page.leave()
    assert "The download starts when" not in words_of(page)


def words_of(page):
    return unescape("".join(text.object for part in page.main for text in part.select(Text)))


@pytest.mark.slow
@pytest.mark.parametrize("key", available_models())
def test_each_option_can_be_scanned_over_the_values_that_the_page_suggests(key, monkeypatch):
    monkeypatch.setattr("percolab_dashboard.pages.scan.page.SECONDS", 0.3)  # hard cores take long
    for name in Scan.variable_options(available_models()[key]()):
        page = page_at(model=key, x_varied=name, orders="1", rtol="0.1")
        try:
            page.refresh()
            while page.jobs.unfinished:
                time.sleep(0.05)
                page.refresh()
        finally:
            page.leave()
        assert "points at full precision: finished." in words_of(page), name
        assert "failed" not in words_of(page), name


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"x_start": "2"}, "Aspect ratio ζ needs one number under From and one under To"),
        ({"x_varied": "core", "x_start": "0", "x_end": "0.5"}, "spacing cannot reach 0"),
    ],
)
def test_a_bad_range_is_explained_in_the_pages_words(settings, message):
    page = page_at(**{"x_varied": "aspect_ratio", "x_spacing": "logarithmic"} | settings)
    page.refresh()
    assert message in words_of(page)
