import numpy as np
import pytest
from playwright.sync_api import expect

from tests.driving import numbers


def test_aspect_ratio(tab):
    tab.open("page=aspect-ratio&layers=ball&aspect_ratio=2&precision=1%25")
    tab.press("Simulate this aspect ratio")
    tab.unfold()
    tab.upload("mine.csv", "Run 1\nζ;φ\n1;0,2896\n\n".encode("utf-16"))
    expect(tab.chart("threshold").locator(".bk-Legend")).to_contain_text("your measurements")
    expect(tab.chart("threshold").locator(".bk-Legend")).to_contain_text("simulated here")
    series = tab.settle().plotted("threshold")
    assert series["your measurements"][0] == pytest.approx([1, 2.7355], rel=1e-3)
    assert series["simulated here"][0] == pytest.approx([2, 2.607], rel=0.03)
    assert dict(series["k = 2, half-space: estimate"])[21] == pytest.approx(1.7183, rel=0.03)
    assert len(series["our simulation"]) >= 12
    ratios, law = series["law of slender rods: estimate"].T
    assert np.interp(np.log(101), np.log(ratios), law) == pytest.approx(1.241, rel=0.005)
    assert (ratios[-1], 1.01 < law[-1] < 1.02) == (10_000, True)
    assert 4 < numbers(tab.page.get_by_text("lies above the true threshold").inner_text())[0] < 21

    tab.enter("Your measurements", "2 0.3\n5 1.5")
    expect(tab.alerts).to_contain_text("line 2: a covered fraction must be below 1")


def test_network(tab):
    tab.open("page=network")
    name = "<img src=x onerror=window.hacked=1>.csv"
    tab.upload(name, b"source,target\na,b\nb,c\nc,a\na,d\nb,d\nc,d\nd,c")
    expect(tab.answer).to_have_text("p = 0.5")
    expect(tab.page.locator(".headline + p")).to_contain_text(
        f"“{name}” as edge list with commas: 4 nodes, 6 edges; dropped 1"
    )
    assert tab.settle().plotted("largest-cluster")["simulation"][-1] == pytest.approx([1, 1])
    tab.upload("bad.txt", b"1 2\n2 3\n<b>3</b>\n3 4")
    expect(tab.alerts).to_contain_text(
        "Line 3 does not hold two nodes parted by spaces: '<b>3</b>'"
    )
    tab.upload("empty.txt", b"")
    expect(tab.alerts.first).to_contain_text("The file is empty")
    assert tab.page.evaluate("window.hacked") is None


def test_filler(tab):
    tab.open("page=filler&long_unit=µm&length=1.5&length_spread=0&nematic_order=0")
    expect(tab.page.locator("table[data-name=filler]")).to_contain_text("0.3276831")
    tab.choose("Unit of length", "nm")
    tab.wait_for_address("length=1500&")
    tab.unfold()
    tab.upload("tubes.csv", "Length (µm)\n0.5\n0.5".encode(), button=0)
    expect(tab.page.locator("table[data-name=filler]")).to_contain_text("0.9507026")
    tab.press("Single-wall tubes")
    expect(tab.page.locator(".headline + p")).to_contain_text("Law of slender rods")
    expect(tab.answer).to_contain_text("about 0.019 vol%")  # d/2l_w = 0.0187%, and 3% more
    tab.press("Silver nanowires")
    expect(tab.answer).to_contain_text("mg/m²")
    tab.enter("Length spread", "0")
    tab.wait_for_address("length_spread=0&")
    expect(tab.page.locator("table[data-name=filler]")).to_contain_text("0.003926991")
    expect(tab.chart("nematic-order").locator(".bk-Legend")).to_contain_text("estimate")
    assert numbers(tab.rows("filler")["Threshold"][0])[0] == pytest.approx(5.637 / 400, rel=0.03)
    expect(tab.answer).to_contain_text("about 0.014 wires/µm²")
    tab.enter("Nematic order S", "1")
    expect(tab.page.locator(".headline + p")).to_contain_text("cannot percolate")
    tab.press("Graphene")
    tab.enter("Thickness", "1000")
    expect(tab.alerts).to_contain_text("at least 10 times the thickness")


def test_menus_uploads_and_exports_work_by_keyboard(tab):
    keys = tab.open("page=network").settle().page.keyboard
    tab.page.get_by_role("combobox", name="Network").press("Enter")
    expect(tab.page.get_by_role("menuitem", name="random")).to_be_focused()
    keys.press("ArrowDown")
    keys.press("Enter")
    tab.wait_for_address("network=scale-free")
    with tab.page.expect_file_chooser():
        tab.page.get_by_role("button", name="Upload a network").first.press("Enter")
    with tab.page.expect_download() as started:
        tab.chart("susceptibility").get_by_role("button", name="SVG").press("Enter")
    assert started.value.suggested_filename == "percolab-susceptibility.svg"
