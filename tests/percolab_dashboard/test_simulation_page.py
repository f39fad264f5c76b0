import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.driving import numbers


def test_simulation(tab):
    tab.open("page=simulation&precision=0.3%25")
    tab.choose("Model", "Lattice")
    tab.choose("Lattice", "triangular")
    tab.wait_for_address("name=triangular").settle()
    value, error = numbers(tab.answer.inner_text())
    assert value == pytest.approx(0.3472964, abs=3.5 * error)
    assert len(tab.plotted("largest-cluster")) == len(tab.rows("boxes")) >= 3


def test_labels_and_files_belong_to_the_dimension_shown(tab):
    tab.open("page=simulation&dimension=5&precision=1%25")
    expect(tab.alerts).to_contain_text("no box in 5 dimensions, so this shows 3")
    saved = tab.download(tab.chart("wrapping-probability").get_by_role("button", name="CSV"))
    assert "dimension=3" in pd.read_csv(io.BytesIO(saved)).settings[0]
    tab.choose("Dimension", "2")
    expect(tab.page.get_by_role("combobox", name="Unit")).to_have_text("Number density ρd²")
    expect(tab.alerts).to_have_count(0)
