"""A download holds what the page shows."""

import io
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect

FIRST_PLOT = "[...Bokeh.documents[0].all_models].find((model) => model.type == 'Figure')"


def button(tab, chart, name):
    return tab.chart(chart).get_by_role("button", name=name)


def csv_after_typing(tab, label, text, button):
    tab.control("textbox", label).fill(text)
    return pd.read_csv(io.BytesIO(tab.download(button)))


def test_a_click_that_ends_the_typing_saves_the_new_tree(tab):
    csv = button(tab.open("page=trees&degrees=3").settle(), "percolation-probability", "CSV")
    for degree in (4, 7, 5):
        table = csv_after_typing(tab, "Degrees", str(degree), csv)
        assert f"degrees={degree}&" in table.settings[0]
        [threshold] = table.query("series == 'exact threshold'").iloc[:, 1]
        assert threshold == pytest.approx(1 / (degree - 1))


def test_rods_save_every_curve_while_they_sharpen_and_nothing_after_a_refusal(tab):
    tab.open("model=rods&orders=1,2,3&precision=0.03%25&unit=B")
    csv = button(tab, "surface-activity", "CSV")
    table = csv_after_typing(tab, "Aspect ratio ζ", "17", csv)
    assert "aspect_ratio=17&" in table.settings[0]
    assert {f"{name}k = {k}" for name in ("", "Root, ") for k in (1, 2, 3)} <= set(table.series)

    downloads = []
    tab.page.on("download", lambda download: downloads.append(download))
    tab.control("textbox", "Aspect ratio ζ").fill("long")
    csv.click()
    expect(tab.page.get_by_text("Nothing is saved, since what is shown is")).to_be_visible()
    expect(csv).to_have_attribute("aria-busy", "false")
    assert downloads == []


def test_a_figure_follows_the_zoom_and_a_table_has_lines_and_kinds(tab):
    tab.open("orders=1,2&mode=origin&precision=1%25").settle().wait_for_charts()
    tab.page.evaluate(f"{FIRST_PLOT}.x_range.setv({{start: 0.305, end: 0.345}})")
    svg = tab.download(button(tab, "surface-activity", "SVG"))
    assert {"0.310", "0.340"} <= set(ElementTree.fromstring(svg).itertext())

    table = pd.read_csv(io.BytesIO(tab.download(button(tab, "surface-activity", "CSV"))))
    assert list(table)[5:] == ["settings", "percolab_version", "kind"]
    rows = table.set_index("series")
    assert list(rows.kind[["Root, k = 2", "published"]]) == ["bound", "published"]
    assert rows.loc["published"].iloc[0] == pytest.approx(0.653, abs=1e-3)
