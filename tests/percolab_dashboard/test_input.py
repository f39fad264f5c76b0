"""Whatever is pasted, typed or uploaded gets an answer, and messages go with their cause."""

import pytest
from playwright.sync_api import expect

from tests.driving import numbers
from tests.percolab_dashboard.test_own_systems import ROCK_SALT, first_root

POLONIUM = "Po\n1\n3 0 0\n0 3 0\n0 0 3\nPo\n1\nDirect\n0 0 0\n"
GREY = "What is shown in grey"


def paste(tab, label, text):
    """Through the clipboard. The box keeps the focus."""
    box = tab.control("textbox", label)
    box.click()
    tab.page.context.grant_permissions(["clipboard-write"])
    tab.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    box.press("ControlOrMeta+a")
    box.press("ControlOrMeta+v")


def upload_too_much(tab, path, megabytes, button=-1):
    with path.open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    tab.page.locator("input[type=file]").nth(button).set_input_files(path)
    expect(tab.page.get_by_text(f"is larger than the limit of {megabytes} MB")).to_be_visible()
    expect(tab.page.get_by_text(GREY)).to_be_visible()
    tab.problems[:] = [line for line in tab.problems if "exceeds maximum" not in line]


def test_a_filler_takes_units_and_a_pasted_histogram(tab, tmp_path):
    tab.open("page=filler")
    tab.enter("Length", "0.5 µm")
    expect(tab.page.locator("table[data-name=filler]")).to_contain_text("0.9507026")
    tab.choose("Unit of length", "µm")
    tab.wait_for_address("length=0.5&")
    paste(tab, "Diameter", "200 Å")
    tab.wait_for_address("diameter=20&")
    paste(tab, "Measured lengths", "0-1 3\n1-2 1")
    expect(tab.page.locator(".read")).to_contain_text("mean 0.75, spread 0.58; took each range at")
    upload_too_much(tab, tmp_path / "lengths.csv", 5, button=0)
    tab.press("Clear")
    expect(tab.page.get_by_text(GREY)).to_have_count(0)
    tab.wait_for_address("length=0.5&")


def test_a_network_that_is_too_large_leaves_no_valid_result(tab, tmp_path):
    tab.open("page=network&network=karate-club").settle()
    upload_too_much(tab, tmp_path / "edges.txt", 50)
    tab.choose("Network", "les miserables")
    expect(tab.page.get_by_text(GREY)).to_have_count(0)
    expect(tab.alerts).to_have_count(0)


def test_one_box_takes_any_lattice_and_a_cutoff_stays_with_its_crystal(tab):
    tab.open("page=lattice&orders=1&precision=1%25&cell=A,B,0,0;A,B,1,0;A,B,0,1")
    expect(first_root(tab)).to_contain_text("0.3333333")
    tab.upload("POSCAR", ROCK_SALT.encode())
    expect(tab.alerts).to_contain_text("the crystal has Mg, O")
    tab.enter("Species", "O")
    tab.choose("Bonds up to", "shell 2: 4.2 Å, 18 bonds")
    expect(first_root(tab)).to_contain_text("0.05555556")
    paste(tab, "Your cell or crystal", POLONIUM)
    expect(first_root(tab)).to_contain_text("0.1666667")
    expect(tab.control("combobox", "Bonds up to")).to_have_text("shell 1: 3 Å, 6 bonds")
    for label in ("Species", "Cut-off"):
        expect(tab.control("textbox", label)).to_have_value("")


def test_the_aspect_ratio_page_says_what_it_shows(tab):
    tab.open("page=aspect-ratio&order=1&precision=1%25&aspect_ratio=1&core=0.5")
    expect(tab.alerts).to_contain_text("Left out of the link: “Hard core”")
    tab.choose("Unit", "Volume fraction vol%")
    expect(tab.alerts).to_have_count(0)
    # Spheres percolate at φ = 0.2896.
    assert dict(tab.plotted("threshold")["our simulation"])[1] == pytest.approx(28.96, rel=0.005)

    tab.enter("Aspect ratio ζ", "100000")
    tab.press("Simulate this aspect ratio")
    expect(tab.alerts).to_have_count(1)
    tab.enter("Aspect ratio ζ", "2")
    expect(tab.alerts).to_have_count(0)

    paste(tab, "Your measurements", "100 0.7\n200 0.3")
    expect(tab.alerts).to_contain_text("read as fractions, so 0.7 is 70%")
    tab.choose("Unit of your measurements", "Volume fraction vol%")
    expect(tab.alerts).to_have_count(0)
    assert 1 < numbers(tab.rows("measurements")["100"][-1])[0] < 1.3
