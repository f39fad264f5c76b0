"""What people do without thinking, and what must not look valid."""

import re
import signal

import pytest
from playwright.sync_api import expect

from tests.driving import SHORT_LIVED, Tab, served, window

LOST = "No connection to the server"


@pytest.fixture
def own_window(playwright):
    """A window never gets its real clock back."""
    with window(playwright, args=[SHORT_LIVED]) as browser:
        yield browser


@pytest.mark.slow
def test_a_silent_or_lost_connection_greys_the_numbers(own_window):
    with served() as server:
        tab = Tab(own_window, server.url)
        tab.page.clock.install()
        tab.open("page=trees").settle().wait_for_charts()
        tab.wait_until("document.fonts.status == 'loaded'")  # or the loss would cut them off
        tab.wait_until("[...Bokeh.documents[0].all_models].some(m => m.heartbeat)")
        server.send_signal(signal.SIGSTOP)
        tab.page.clock.fast_forward(30_000)
        expect(tab.page.get_by_text(LOST)).to_be_visible()
        server.send_signal(signal.SIGCONT)
        expect(tab.page.get_by_text(LOST)).to_have_count(0)
        assert tab.problems == []
    expect(tab.page.get_by_text(LOST)).to_be_visible(timeout=15_000)  # sooner than by silence
    expect(tab.page.get_by_role("button", name="Reload")).to_be_visible()
    cover = tab.page.get_by_role("alert").locator("..")
    expect(cover).to_have_css("backdrop-filter", "grayscale(1)")
    tab.page.close()
    # A chart may still have been fetching its styles when the server went.
    of_the_loss = re.compile("socket|net::ERR_(CONNECTION|EMPTY_RESPONSE|CONTENT_LENGTH)", re.I)
    assert [problem for problem in tab.problems if not of_the_loss.search(problem)] == []


def test_refused_input_greys_the_result_before(tab):
    tab.open("model=markov-tree")
    for label, refused, right in (
        ("Degrees", "two", "2,4"),
        ("Degrees", "2,3,4", "2,5"),
    ):
        tab.enter(label, refused)
        expect(tab.page.locator(".stale")).to_have_css("opacity", "0.4")
        expect(tab.page.locator(".stale .answer")).to_have_count(1)
        expect(tab.page.get_by_text("is for the values before")).to_be_visible()
        tab.enter(label, right)
        expect(tab.page.locator(".stale")).to_have_count(0)
    tab.toggle("Orders k", 1, 2, 3, 4)
    expect(tab.page.get_by_text("Pick from 1 to 16 orders")).to_be_visible()
    expect(tab.page.locator(".stale .answer")).to_have_count(1)
    tab.toggle("Orders k", 2)
    expect(tab.page.locator(".stale")).to_have_count(0)


def test_the_page_the_address_and_the_tab_stay_together_in_the_history(tab):
    tab.open("page=trees")
    expect(tab.page).to_have_title("Threshold: Bethe or periodic tree · percolab")
    tab.enter("Degrees", "5")
    tab.wait_for_address("degrees=5").go("Learn", "Guided tour")
    tab.wait_for_address("page=tour").go("Models", "Threshold")
    tab.wait_for_address("degrees=5").enter("Degrees", "6")
    tab.wait_for_address("degrees=6").page.evaluate("history.go(-2)")
    expect(tab.answer).to_have_text("p = 0.25")
    expect(tab.page.get_by_role("textbox", name="Degrees")).to_have_value("5")
    assert "degrees=5" in tab.page.url
    tab.page.go_forward()
    expect(tab.page).to_have_title("Guided tour · percolab")
    tab.page.go_forward()
    expect(tab.answer).to_have_text("p = 0.2")


def test_my_filler_starts_plain_and_a_new_unit_overwrites_no_typing(tab, server):
    tab.open("page=filler").wait_for_address("length_spread=0&").wait_for_address(
        "nematic_order=0&"
    )
    expect(tab.answer).to_have_text(re.compile(r"^about 0\.\d\d? vol% or 0\.\d\d? wt%$"))
    expect(tab.page.locator(".verdict")).to_contain_text("wraps")
    length = tab.page.get_by_role("textbox", name="Length", exact=True)
    server.send_signal(signal.SIGSTOP)  # as slow as a server can be
    try:
        tab.choose("Unit of length", "µm")
        expect(length).to_have_value("1.5")
        tab.enter("Length", "3")
    finally:
        server.send_signal(signal.SIGCONT)
    tab.wait_for_address("long_unit=µm&length=3&")
    expect(length).to_have_value("3")
    tab.choose("Shape", "platelets")
    tab.wait_for_address("width=2&")


def test_the_table_of_a_two_option_scan_is_whole(tab):
    tab.open("page=scan&orders=1&x_varied=aspect_ratio&y_varied=nematic_order").settle()
    table = tab.page.locator(".scroll")
    assert table.evaluate("box => box.scrollWidth - box.clientWidth") == 0


def test_the_title_keeps_clear_of_the_theme_icon(new_tab):
    tab = new_tab(size=(820, 1180)).open("page=trees")
    for width in (820, 1000):
        tab.page.set_viewport_size({"width": width, "height": 1180})
        icon = tab.page.get_by_role("button", name="Toggle theme").bounding_box()
        for part in (tab.page.locator("h1"), tab.page.get_by_role("button", name="Learn")):
            box = part.bounding_box()
            assert box["x"] + box["width"] <= icon["x"] or box["y"] > icon["y"] + icon["height"]
        assert icon["x"] + icon["width"] <= width


def test_a_chart_is_drawn_though_a_jump_passes_its_title(new_tab):
    tab = new_tab(size=(1280, 300)).open("page=trees").settle()
    chart = tab.page.locator(".chart").last
    expect(chart.locator(".bk-Figure")).to_have_count(0)
    chart.evaluate("chart => chart.scrollIntoView({block: 'end'})")
    expect(chart.locator(".bk-Figure")).to_be_attached()
    expect(chart.locator("h2")).not_to_be_in_viewport()
