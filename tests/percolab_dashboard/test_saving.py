"""A download holds what the page shows."""

import io
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect

from percolab import Spheres
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.pages.snapshot import SnapshotPage
from percolab_dashboard.shortfalls import stopped_short
from tests.driving import CURVES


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
    csv.click(delay=700)  # meanwhile a remark on the refusal pushes the button down
    expect(tab.page.get_by_text("Nothing is saved, since what is shown is")).to_be_visible()
    expect(csv).to_have_attribute("aria-busy", "false")
    assert downloads == []


def test_a_figure_follows_the_zoom_and_a_table_has_lines_and_kinds(tab):
    tab.open("orders=1,2&mode=origin&precision=1%25").settle().wait_for_charts()
    tab.page.evaluate(f"{CURVES}.x_range.setv({{start: 0.305, end: 0.345}})")
    svg = tab.download(button(tab, "surface-activity", "SVG"))
    assert {"0.310", "0.340"} <= set(ElementTree.fromstring(svg).itertext())

    table = pd.read_csv(io.BytesIO(tab.download(button(tab, "surface-activity", "CSV"))))
    assert list(table)[5:] == ["settings", "percolab_version", "kind"]
    rows = table.set_index("series")
    assert list(rows.kind[["Root, k = 2", "published"]]) == ["bound", "published"]
    assert rows.loc["published"].iloc[0] == pytest.approx(0.653, abs=1e-3)


def test_a_snapshots_clusters_follow_the_box_and_the_slider(tab):
    tab.open("page=snapshot").settle()
    expect(tab.page.locator(".verdict")).to_contain_text("It percolates")
    save = tab.page.get_by_role("button", name="Each particle's cluster")
    for distance in (1.01, 1.02, 1.03, 1.04, 1.05, 1.06, 1.07, 1.08, 1.09, 1.11):
        table = csv_after_typing(tab, "Distance", str(distance), save)
        assert set(table.distance) == {distance}

    tab.page.get_by_role("slider", name="Contact distance").fill("200")  # below the hard diameter
    table = pd.read_csv(io.BytesIO(tab.download(save)))
    assert set(table.cluster_size) == {1}
    tab.wait_for_address(f"distance={table.distance[0]}&")


def test_the_status_names_what_stopped_short(tab):
    tab.open("page=filler&diameter=10&length=1500&tunnelling_distance=1").settle()
    assert "asked for: the threshold by" in tab.page.locator("[data-state]").inner_text()


def test_what_has_reached_the_precision_did_not_stop_short():
    result = Spheres().threshold([1, 2])
    first, second = (replace(root, converged=False) for root in result.roots)
    roots = replace(first, stderr=0.005 * first.value), replace(second, stderr=0.02 * second.value)
    jobs = [SimpleNamespace(result=replace(result, roots=roots), converged=False, error="")]
    assert "asked for: the roots of orders 1, 2." in stopped_short(jobs, 0.001)
    assert "asked for: the root of order 2." in stopped_short(jobs, 0.01)
    assert stopped_short(jobs, 0.03) == ""


def test_a_notice_ends_with_the_visit():
    page = SnapshotPage(Link({"colour": [b"red"]}), Visit())
    assert "colour" in page.notices[0]
    page.leave()
    assert page.notices == ()
