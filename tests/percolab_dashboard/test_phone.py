"""At 390 × 844, by touch alone."""

import pytest
from playwright.sync_api import expect

from percolab_dashboard.menus import PAGES
from percolab_dashboard.teaching.steps import STEPS
from tests.driving import PHONE, SHORT_LIVED, window

# Whatever sticks out of the screen, apart from the inside of a table that scrolls by itself, and
# titles that are cut short.
TOO_WIDE = """(main) => {
  const whole = ".scroll, svg, pre, .bk-Figure"
  const inside = (root) => [...root.children, ...(root.shadowRoot?.children ?? [])]
    .flatMap((part) => (part.matches(whole) ? [part] : [part, ...inside(part)]))
  const isCut = (part) => part.matches("h2") && part.scrollWidth > part.clientWidth
  return inside(main)
    .filter((part) => part.checkVisibility())
    .filter((part) => part.getBoundingClientRect().right > 391 || isCut(part))
    .map((part) => part.outerHTML.slice(0, 80))
}"""


@pytest.fixture(scope="module")
def browser(playwright):
    with window(playwright, args=[SHORT_LIVED], **PHONE) as browser:
        yield browser


@pytest.fixture
def tab(new_tab):
    return new_tab(size=(390, 844))


def tap(tab, label):
    tab.page.get_by_role("button", name=label, exact=True).tap()


def swipe(tab, part, right, down):
    """From the middle of the part."""
    box, touch = part.bounding_box(), tab.page.context.new_cdp_session(tab.page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for step in range(9):
        points = [{"x": x + right * step / 8, "y": y + down * step / 8}]
        kind = "touchMove" if step else "touchStart"
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_every_page_is_reached_and_fits(tab):
    tab.open("page=trees")
    for page in reversed(PAGES.values()):
        tap(tab, "Pages")
        tab.page.get_by_role("menuitem", name=page.title, exact=True).tap()
        expect(tab.page.locator("h1")).to_have_text(page.title)
        expect(tab.page.locator(".bk-Figure, .verdict, .picture").first).to_be_attached()
        assert tab.page.locator("main").evaluate(TOO_WIDE) == [], page.key
    expect(tab.answer).to_have_text("p = 0.5")
    assert tab.answer.bounding_box()["height"] < 50  # one line, since the strip has gone below it


def test_the_drawer_opens_and_closes_and_a_swipe_scrolls(tab):
    tab.open("page=trees")
    tap(tab, "Settings")
    tab.enter("Degrees", "5")
    tap(tab, "Close")
    expect(tab.page.get_by_role("textbox", name="Degrees")).to_be_hidden()
    expect(tab.answer).to_have_text("p = 0.25")

    plot = tab.settle().chart("surface-activity").locator(".bk-Figure")
    expect(plot.locator(".bk-Legend")).to_contain_text("k = 4")
    before = plot.bounding_box()["y"]
    swipe(tab, plot, 30, -120)
    assert plot.bounding_box()["y"] < before - 60
    ranges = "[...Bokeh.documents[0].all_models].filter(m => m.type == 'Range1d')"
    assert tab.page.evaluate(f"{ranges}.every(r => r.start == r.reset_start)")


def test_the_tour_by_touch(tab):
    tab.open("page=tour")
    expect(tab.page.locator(".verdict")).to_contain_text("No cluster wraps")
    slider = tab.page.get_by_role("slider")
    slider.tap(position={"x": 0.9 * slider.bounding_box()["width"], "y": 20})
    expect(tab.page.locator(".verdict")).to_contain_text("It percolates")
    top, bottom = tab.page.get_by_role("button", name="Next").all()
    for number, step in enumerate(STEPS, 1):
        (bottom if number % 2 else top).tap()
        expect(tab.answer).to_have_text(f"{number}. {step.title}")
        for part in (tab.answer, top, tab.page.locator(".try:visible")):
            expect(part).to_be_in_viewport(ratio=1)
        assert tab.page.locator("main").evaluate(TOO_WIDE) == [], number


@pytest.mark.parametrize("page", ["tour", "grow"])
def test_a_scroll_that_starts_on_a_slider_leaves_it_alone(page, tab):
    tab.open(f"page={page}").settle()
    slider, label = tab.page.get_by_role("slider"), tab.page.locator(".density")
    expect(label).to_contain_text("=")
    tab.page.set_viewport_size({"width": 390, "height": 600})
    slider.evaluate("slider => slider.scrollIntoView({block: 'center'})")
    opening = label.inner_text()
    swipe(tab, slider, 160, 6)
    expect(slider).to_have_value(slider.get_attribute("max"))
    expect(label).not_to_have_text(opening)
    before, height = (slider.input_value(), label.inner_text()), slider.bounding_box()["y"]
    swipe(tab, slider, 6, 120 if page == "tour" else -120)
    assert abs(slider.bounding_box()["y"] - height) > 60
    assert (slider.input_value(), label.inner_text()) == before


def test_the_first_screen_of_the_tour_holds_its_task_and_the_drawer_closes(tab):
    tab.open("page=tour").settle()
    expect(tab.page.locator(".verdict")).to_contain_text("No cluster wraps")
    for selector in (".try:visible", "canvas[role=img]", "[type=range]", "[name=guess]"):
        box = tab.page.locator(selector).bounding_box()
        assert box["y"] + box["height"] <= 844, selector
    tap(tab, "Steps")
    item = tab.page.get_by_role("button", name=STEPS[2].title)
    item.tap()
    expect(tab.answer).to_have_text(f"3. {STEPS[2].title}")
    expect(item).to_be_hidden()


def test_the_browsers_back_returns_to_the_step_before_with_the_guess(tab):
    tab.open("page=tour&guess=0.55")
    for number in (1, 2):
        tab.page.get_by_role("button", name="Next").first.tap()
        tab.wait_for_address(f"step={number}")
        assert "guess=0.55" in tab.page.url
    for title in (f"1. {STEPS[0].title}", "What is percolation?"):
        tab.page.go_back()
        assert "page=tour" in tab.page.url
        expect(tab.answer).to_have_text(title)
    expect(tab.page.locator(".try:visible")).to_contain_text("You guessed 0.55.")
    expect(tab.page.locator(".density")).to_have_text("p = 0.550")
