"""Tables on the pages: what was read is said, and a question has a menu."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from percolab import Sticks
from tests.driving import numbers

INPUTS = Path(__file__).parents[1] / "percolab" / "readers" / "inputs"
IMAGEJ = (INPUTS / "lengths-blank-first-heading.txt").read_text()


def test_a_pasted_imagej_table_gives_the_threshold_of_its_lengths(tab):
    tab.open("model=sticks&orders=1&precision=1%25")
    tab.enter("Measured lengths", IMAGEJ)
    expect(tab.page.get_by_text("Read 3 lengths from column 'Length', mean 650")).to_be_visible()
    tab.wait_for_address("lengths=620+480+850").settle()
    expected = Sticks(lengths=[620, 480, 850]).estimate(rtol=0.01)
    assert numbers(tab.answer.inner_text())[0] == pytest.approx(expected.value, abs=1e-3)
    tab.choose("Column of values", "2: Area")
    tab.wait_for_address("lengths=30+25+41")


def test_a_filler_asks_for_the_counts_and_the_link_keeps_the_answer(tab, new_tab):
    tab.open("page=filler")
    tab.enter("Measured lengths", "Length (um),Menge\n0.5,3\n1.5,1")
    expect(tab.alerts).to_contain_text("Column 'Menge' could say how often")
    tab.choose("Column of counts", "2: Menge")
    read = "4 lengths from column 'Length (um)' with counts from 'Menge', mean 0.75 µm"
    expect(tab.page.locator(".read")).to_contain_text(read)
    tab.wait_for_address("weights=2")
    expect(new_tab().open(tab.page.url.split("?")[1]).page.locator(".read")).to_contain_text(read)


def test_measurements_in_percent_stand_beside_the_prediction(tab):
    tab.open("page=aspect-ratio&order=1&precision=1%25&unit=phi")
    tab.unfold()
    tab.upload("mine.csv", (INPUTS / "measurements-vol-percent.csv").read_bytes())
    expect(tab.page.locator(".read")).to_contain_text("thresholds from 'Threshold'")
    series = tab.plotted("threshold")
    assert series["your measurements"].ravel() == pytest.approx([50, 0.015, 100, 0.007])

    # Spheres percolate at φ = 0.2896. If they weigh twice as much as the matrix, that is 44.9 wt%.
    tab.choose("Unit of your measurements", "Weight fraction wt%")
    tab.enter("Filler density", "2.4")
    tab.enter("Your measurements", "1 22.45")
    expect(tab.page.locator("table[data-name=measurements]")).to_contain_text("22.45")
    _, predicted, unit, kind, ratio = tab.rows("measurements")["1"]
    assert (numbers(predicted)[0], float(ratio)) == pytest.approx((44.9, 0.5), rel=0.005)
    assert (unit, kind) == ("wt%", "simulation")


def test_the_columns_of_a_network_can_be_chosen(tab):
    tab.open("page=network&network=karate-club")
    tab.upload("contacts.txt", (INPUTS / "contacts-time-first.txt").read_bytes())
    expect(tab.page.locator(".headline + p")).to_contain_text("nodes from columns 1 and 2")
    tab.choose("Second column of nodes", "3")
    tab.choose("First column of nodes", "2")
    expect(tab.answer).to_have_text("p = 0.4657313")
    tab.choose("Network", "karate club")
    expect(tab.page.locator(".headline + p")).to_contain_text("34 nodes")
    tab.choose("Network", "your file")
    expect(tab.page.locator(".headline + p")).to_contain_text("contacts.txt")
    expect(tab.answer).to_have_text("p = 0.4657313")
    tab.upload("unclear.csv", b"alpha,beta,gamma\n1,2,3\n2,3,1\n3,1,1")
    expect(tab.alerts).to_contain_text("choose the two columns")
    tab.choose("First column of nodes", "1: alpha")
    tab.choose("Second column of nodes", "2: beta")
    expect(tab.answer).to_have_text("p = 1")
    tab.page.locator("label[aria-label='unclear.csv']").hover()
    expect(tab.page.get_by_role("tooltip")).to_be_visible()  # over the menu
    tab.choose("Network", "karate club")
    expect(tab.page.locator(".headline + p")).to_contain_text("34 nodes")
