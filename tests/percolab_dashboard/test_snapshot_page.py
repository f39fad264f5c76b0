"""Rods, rules and statistics on the page Snapshot, and their figures."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from percolab import InputError, Snapshot
from percolab_dashboard import figure
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.pages.snapshot import SnapshotPage
from tests.driving import numbers

RNG = np.random.default_rng(2)
POINTS, DIRECTIONS = RNG.random((3, 300, 3)) * 14, RNG.normal(size=(300, 3))
RODS = {"contact": "surfaces", "diameter": 0.7, "rod_length": 4, "directions": DIRECTIONS}
_COLOURED = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, place) => place % 4 === 3 && value > 0).length"""


def dump(radii=0.35, directions=DIRECTIONS):
    text = ""
    for points in POINTS:
        rows = np.column_stack(
            [points, np.broadcast_to(radii, 300), directions, np.arange(300) // 2 + 1]
        )
        text += "ITEM: NUMBER OF ATOMS\n300\nITEM: BOX BOUNDS pp pp pp\n" + "0 14\n" * 3
        text += "ITEM: ATOMS x y z radius mux muy muz mol\n"
        text += pd.DataFrame(rows).to_csv(sep=" ", header=False, index=False)
    return text.encode()


def saved(tab, label):
    return pd.read_csv(io.BytesIO(tab.download(tab.page.get_by_role("button", name=label))))


def test_rods_are_uploaded_drawn_and_downloaded(tab):
    rods = Snapshot(POINTS, (14, 14, 14), **RODS)
    tab.open("page=snapshot&snapshot=your-file")
    tab.upload("rods.dump", dump())
    expect(tab.page.locator(".headline + p")).to_contain_text("set Contact to surfaces")
    expect(tab.page.get_by_role("button", name="More options")).to_be_visible()
    tab.toggle("Contact", "surfaces")
    expect(tab.page.locator(".headline + p")).to_contain_text("surfaces of spheres")
    tab.enter("Distance", "-0.1")
    canvas = tab.page.locator("canvas[aria-label^='The sample']")
    expect(tab.settle().page.locator(".density")).to_have_text("δ = -0.100")
    as_spheres = canvas.evaluate(_COLOURED)

    tab.enter("Rod length", "4")
    expect(tab.page.locator(".headline + p")).to_contain_text("surfaces of rods")
    expect(tab.answer).to_contain_text("δ = ")
    assert numbers(tab.settle().answer.inner_text())[0] == pytest.approx(
        rods.threshold().value, abs=0.002
    )
    clusters = rods.clusters(-0.1)
    expect(tab.page.locator(".verdict")).to_contain_text(f"holds {clusters.sizes[0] / 300:.0%}")
    assert canvas.evaluate(_COLOURED) > 1.8 * as_spheres
    table = saved(tab, "Each particle's cluster")
    assert table.cluster.tolist() == clusters.labels.tolist()
    assert (set(table.distance), table.length.mean()) == ({-0.1}, pytest.approx(4))
    by_frame = rods.statistics(-0.1).to_frame().largest_share
    assert saved(tab, "Table by frame").largest_share.tolist() == pytest.approx(by_frame.tolist())
    tab.wait_for_address("contact=surfaces&rod_length=4")

    tab.page.get_by_role("slider", name="Gap between surfaces").fill("40")
    assert -0.7 < saved(tab, "Each particle's cluster").distance[0] < -0.3
    tab.chart("beside-theory")
    expect(tab.page.locator("table[data-name=theory]")).to_contain_text("Ratio")
    assert 0.7 < numbers(tab.settle().rows("theory")["Ratio"][0])[0] < 1.5
    tab.choose("Molecules", "yes")
    expect(tab.page.locator(".headline + p")).to_contain_text("150 molecules joined by mol")
    expect(tab.page.get_by_text("is not defined for molecules")).to_be_visible()


def test_impossible_rods_get_a_clear_message(tab):
    tab.open("page=snapshot&snapshot=your-file&contact=surfaces&rod_length=40")
    tab.upload("long.dump", dump())
    expect(tab.alerts).to_contain_text("is longer than the box: it measures 40, and the box is 14")
    for name, data, message in (
        ("negative.dump", dump(radii=-0.5), "has a negative size: -0.5 in radius"),
        ("zero.dump", dump(directions=0 * DIRECTIONS), "has a direction of zero"),
    ):
        tab.upload(name, data)
        expect(tab.page.locator(".headline + p")).to_contain_text(name)
        tab.toggle("Contact", "surfaces")
        tab.enter("Rod length", "4")
        expect(tab.alerts).to_contain_text(message)


def test_the_page_offers_only_orders_that_a_snapshot_takes():
    page = SnapshotPage(Link.from_query("orders=1,64"), Visit())
    assert "from 1 to 32" in page.notices[0]
    buttons = page.curves.view_of("orders")[0]
    assert max(buttons.values) == Snapshot.max_order


def test_the_figures_hold_the_statistics_against_the_gap():
    rods = Snapshot(POINTS, (14, 14, 14), **RODS)
    found = rods.statistics(-0.1)
    for layer in figure(rods, found, view="largest-share").values()[:2]:
        rows = [row for row in found.frames if any(row.wraps) == (layer.label == "percolates")]
        assert layer["largest_share"].tolist() == [row.largest_share for row in rows] != []
    distribution = figure(rods, found).values()[-1]
    assert distribution["clusters"].tolist() == [each.value for each in found.sizes]
    assert distribution["clusters_stderr"][0] == found.sizes[0].stderr
    assert figure(rods, rods.threshold()).get(0).vdims[0].label == "Gap between surfaces"
    assert figure(rods, rods.surface_activity(1)).get(0).kdims[0].unit == "δ"
    assert len(figure(rods, rods.sample(0), density=-0.1)) > 2
    with pytest.raises(InputError, match="one of sizes, largest-share, mean-size"):
        figure(rods, found, view="log-log")
