"""The user's own lattice, crystal, connection and shape, in the browser."""

import pytest
from playwright.sync_api import expect

from tests.driving import numbers

# A POSCAR file, which can be read without gemmi.
ROCK_SALT = "MgO\n4.2\n0 .5 .5\n.5 0 .5\n.5 .5 0\nMg O\n1 1\nDirect\n0 0 0\n.5 .5 .5\n"


def first_root(tab):
    return tab.page.locator("table[data-name=roots] tbody tr").first


def test_a_cell_and_a_crystal(tab):
    tab.open("page=lattice&orders=1&precision=1%25")
    tab.enter("Your cell or crystal", "from,to,x,y,z\nA,B,0,0,0\nA,B,1,0,0\nA,B,0,1,0")
    expect(tab.page.locator(".headline + p")).to_contain_text("falls into sheets")
    expect(first_root(tab)).to_contain_text("0.3333333")
    expect(tab.page.get_by_role("combobox", name="Lattice", exact=True)).to_have_count(0)
    tab.wait_for_address("cell=0+1+0+0+0;+0+1+1+0+0;")

    tab.enter("Your cell or crystal", "")
    expect(first_root(tab)).to_contain_text("0.25")
    tab.enter("Your cell or crystal", ROCK_SALT)
    expect(tab.alerts).to_contain_text("the crystal has Mg, O")
    tab.enter("Species", "O")
    expect(tab.page.locator("table[data-name=shells]")).to_contain_text("5.144")
    tab.enter("Cut-off", "4.2")
    tab.wait_for_address("cutoff=4.2")
    tab.page.reload()
    expect(first_root(tab)).to_contain_text("0.05555556")


def test_the_menu_of_models_and_their_pictures(tab):
    tab.open("model=soft&dimension=2&orders=1&mode=origin&precision=1%25")
    expect(first_root(tab)).to_contain_text("0.3183099")
    tab.choose("Connection", "your table")
    expect(tab.page.get_by_text("Paste the rows")).to_be_visible()
    tab.upload("g.csv", b"r,g\n0,1\n2,1")
    expect(first_root(tab)).to_contain_text("0.07957747")
    expect(tab.page.locator(".verdict")).to_contain_text("wraps the box")

    tab.page.get_by_role("combobox", name="Model", exact=True).click()
    expect(tab.page.get_by_role("listitem").filter(has_text="Trees and random")).to_be_visible()
    tab.page.get_by_role("menuitem", name="Cuboids").click()
    tab.choose("Aligned", "yes")
    expect(first_root(tab)).to_contain_text("0.125")
    expect(tab.page.locator(".headline + p")).to_contain_text("Baker")
    assert numbers(tab.settle().answer.inner_text())[0] == pytest.approx(0.3248, rel=0.03)
