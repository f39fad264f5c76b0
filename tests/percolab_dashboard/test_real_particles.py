"""Hard cores and snapshots, in the browser."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.driving import numbers


def test_your_snapshot(tab):
    tab.open("page=snapshot&snapshot=hard-disks")
    expect(tab.page.locator(".headline + p")).to_contain_text("10 frames")
    points = "".join(f"<b>{'AB'[x % 2]} {x} {1.25 * y} 0\n" for x in range(8) for y in range(8))
    tab.upload("grid.xyz", f"64\n\n{points}".encode())
    expect(tab.alerts).to_contain_text("Frame 1 has no box")
    tab.enter("Box", "8, 10")
    expect(tab.answer).to_have_text("r = 1.125")
    expect(tab.page.locator("p.clusters")).to_contain_text("percolates in 1 direction (wraps a)")
    expect(tab.page.locator(".verdict")).to_contain_text("It percolates")
    assert tab.settle().plotted("wrapping-by-frame")["wraps b"] == pytest.approx(
        np.array([[1, 1.25]])
    )
    assert numbers(tab.rows("roots")["Root 1"][0])[0] == pytest.approx(1, abs=0.003)

    tab.enter("Particle types", "<b>A")
    expect(tab.page.locator(".headline + p")).to_contain_text("32 of 64 particles (type <b>A: 32)")
    expect(tab.page.locator("p.clusters")).to_contain_text("4 clusters")
    saved = tab.download(tab.page.get_by_role("button", name="Each particle's cluster"))
    assert list(pd.read_csv(io.BytesIO(saved)).cluster_size) == [8] * 32
    tab.enter("Distance", "5")
    expect(tab.alerts).to_contain_text("too large for the box")


def test_a_hard_filler(tab):
    tab.open("page=filler&shape=spheres&diameter=20&tunnelling_distance=17.096")
    expect(tab.answer).to_contain_text("vol%")
    expect(tab.page.locator(".verdict")).to_contain_text("The cores stay")
    assert numbers(tab.rows("filler")["Threshold"][0])[0] == pytest.approx(5.0, rel=0.03)
    expect(tab.chart("critical-gap").locator(".bk-Legend")).to_contain_text("your tunnelling")
    tab.choose("Shape", "platelets")
    expect(tab.page.get_by_text("This shape has no hard version")).to_be_visible()


def test_tubes_with_a_thin_gap(tab):
    tab.open("page=filler&diameter=10&length=1500&tunnelling_distance=1")
    expect(tab.answer).to_contain_text("about 3.2 vol%")
    expect(tab.page.locator(".headline + p")).to_contain_text("A gap of 2 nm can be simulated")
    expect(tab.alerts).to_contain_text("Above about 2.2 vol%, these rods would align")
    expect(tab.chart("length-spread").locator(".bk-Legend")).to_contain_text("theory")
    spread, loading = tab.plotted("length-spread")["theory"].T
    assert loading == pytest.approx(loading[0] / (1 + spread**2), rel=0.03)

    tab.enter("Tunnelling distance", "0.02")
    expect(tab.alerts).to_contain_text("With a gap of 0.02 nm these rods cannot be simulated")
    expect(tab.page.get_by_text("could not be computed")).to_be_visible()


def test_spheres_have_a_spread_of_their_own(tab):
    tab.open("page=filler&shape=spheres&length_spread=0.5").wait_for_address("diameter_spread=0&")
    expect(tab.answer).to_contain_text("about 29 vol%")
    tab.enter("Diameter spread", "0.2")
    expect(tab.page.locator("table[data-name=filler]")).to_contain_text("Rigorous bound")
    tab.enter("Tunnelling distance", "5")
    expect(tab.page.get_by_role("textbox", name="Diameter spread")).to_have_count(0)
