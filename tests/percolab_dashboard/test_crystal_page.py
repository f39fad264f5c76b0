"""Crystal files with several structures, and stored scans of crystals, in the browser."""

from playwright.sync_api import expect

from tests.conftest import HAS_GEMMI
from tests.percolab.readers.test_crystals import FCC, PHASES
from tests.percolab.scans.test_cutoffs import stored


def test_a_menu_chooses_among_structures(tab):
    tab.open("page=lattice&orders=1&precision=1%25")
    root = tab.page.locator("table[data-name=roots] tbody tr").first
    tab.enter("Your cell or crystal", PHASES)
    if not HAS_GEMMI:
        expect(tab.page.get_by_text("a CIF file needs the package gemmi")).to_be_visible()
        return
    expect(tab.page.get_by_text("holds 2 structures; choose one below")).to_be_visible()
    tab.choose("Structure", "2: Hot")
    expect(root).to_contain_text("0.125")
    expect(tab.page.get_by_text("read the block 'Hot'")).to_be_visible()
    tab.enter("Your cell or crystal", FCC)
    expect(root).to_contain_text("0.08333")
    expect(tab.page.get_by_role("combobox", name="Structure", exact=True)).to_have_count(0)


def test_a_stored_scan_keeps_its_cutoff(tab):
    tab.open("page=scan&model=tree")
    tab.upload("scan.csv", stored("distorted", 1))
    expect(tab.page.locator("p.lead")).to_contain_text("1 of 2 points at full precision: stopped")
    tab.wait_for_address("cutoff=3.197")
    tab.press("Continue")
    expect(tab.page.locator("p.lead")).to_contain_text("2 of 2 points at full precision: finished")
    expect(tab.page.locator("table[data-name=scan] tbody tr").last).to_contain_text("0.16666")
