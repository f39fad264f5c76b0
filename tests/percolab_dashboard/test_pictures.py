import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from percolab import Lattice, Platelets, Rods, Spheres, Sticks, published
from percolab_dashboard.pictures.picture import Picture, draw_box
from tests.driving import served

CANVAS = "canvas[role=img]"
SHOWN = """async (canvas) => {
  await new Promise(requestAnimationFrame)
  await new Promise(requestAnimationFrame)
  const {density, roots, isLit} = canvas.shown
  return [density, [...roots.keys()].filter((node) => isLit(roots[node]))]
}"""
# A chart is drawn once an observer has seen it.
CHARTS_HELD_BACK = """
const released = new Promise((resolve) => (globalThis.releaseCharts = resolve))
globalThis.IntersectionObserver = class extends IntersectionObserver {
  constructor(callback) {
    super((entries) => released.then(() => callback(entries)))
  }
}"""


@pytest.fixture(scope="module")
def unused_server():
    """It has no samples in store from other tests."""
    with served() as process:
        yield process


def orange_pixels(canvas):
    red, green, blue = np.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int).T
    return np.count_nonzero((red > green + 50) & (green > blue + 30))


@pytest.mark.parametrize(
    ("query", "model", "count", "slider"),
    [
        ("page=simulation&model=sticks", Sticks(), 5000, "Number density"),
        ("model=rods&aspect_ratio=5&orders=1", Rods(aspect_ratio=5), 1500, "Number density"),
        ("page=tour", Lattice(occupy="site"), 10_000, "Probability"),
    ],
    ids=["2D", "3D", "lattice"],
)
def test_dragging_lights_the_cluster_that_the_library_says_wraps(query, model, count, slider, tab):
    sample = draw_box(model, count, 0, early="page=" not in query).sample
    tab.open(query if "tour" in query else f"{query}&precision=1%25").settle().wait_for_charts()
    canvas, verdict, mouse = tab.page.locator(CANVAS), tab.page.locator(".verdict"), tab.page.mouse
    expect(verdict).to_contain_text("wraps")
    box = tab.page.get_by_role("slider", name=slider).bounding_box()
    mouse.move(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
    mouse.down()
    assert (canvas.evaluate(SHOWN)[1], orange_pixels(canvas)) == ([], 0)

    sent, wrapped = len(tab.sent), []
    for share in np.linspace(0.4, 0.98, 10):
        mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        density, lit = canvas.evaluate(SHOWN)
        assert lit == np.flatnonzero(sample.clusters(density).wraps).tolist()
        wrapped.append(bool(lit))
    assert [
        frame for frame in tab.sent[sent:] if "MessageSent" in frame or "ModelChanged" in frame
    ] == []
    mouse.up()
    assert wrapped == sorted(wrapped)
    assert wrapped[-1]
    expect(verdict).to_contain_text("It percolates")
    assert orange_pixels(canvas) > 2000

    before = canvas.screenshot()
    canvas.press("ArrowLeft")
    canvas.evaluate(SHOWN)
    if sample.positions.shape[1] == 3:
        assert canvas.screenshot() != before


@pytest.mark.parametrize(
    "query",
    ["page=tour", "page=simulation&precision=1%25", "page=network&network=karate-club"],
    ids=["tour", "simulation", "network"],
)
def test_a_new_sample_keeps_the_sliders_place(query, new_tab, unused_server):
    tab = new_tab(unused_server.url).open(query).settle()
    canvas, label = tab.page.locator(CANVAS), tab.page.locator(".density")
    expect(label).to_contain_text("=")
    tab.page.locator(".bar [type=range]").fill("252")
    place, _ = canvas.evaluate(SHOWN)
    for _ in range(3):
        canvas.evaluate("canvas => void (canvas.before = String(canvas.shown.roots))")
        tab.press("New sample")
        tab.page.wait_for_function(
            "canvas => canvas.before != String(canvas.shown.roots)", arg=canvas.element_handle()
        )
        assert canvas.evaluate(SHOWN)[0] == place


def test_only_a_sample_of_the_same_system_stays_while_the_next_is_drawn():
    model, picture = Lattice(), Picture("", 100, lambda: None)
    drawn = draw_box(model, 100, 0)
    picture.show(drawn, model.unit, "square", start=0.2)
    scene = picture.view.scene
    picture.show(None, model.unit, "square", start=0.4)
    assert picture.view.scene is scene
    assert (picture.drawn, picture.view.start, picture.view.is_waiting) == (drawn, 0.4, True)
    picture.show(None, model.unit, "honeycomb")
    assert (picture.drawn, picture.view.start, picture.view.scene) == (None, None, {})


@pytest.mark.parametrize(
    "model",
    [Spheres(), Spheres(dimension=2), Sticks(), Platelets(), Lattice(name="cubic")],
    ids=repr,
)
def test_the_first_sample_beside_the_curves_wraps_at_the_threshold(model):
    sample = draw_box(model, 1500, 0, early=True).sample
    assert sample.clusters(published(model).value).wraps.any()


@pytest.mark.parametrize("query", ["page=filler", "page=simulation&model=lattice&precision=1%25"])
def test_a_picture_with_its_own_slider_opens_lit(query, tab):
    verdict = tab.open(query).page.locator(".verdict")
    expect(verdict).to_contain_text("wraps")
    assert "It percolates" in verdict.inner_text()


def test_a_drag_outlasts_the_arrival_of_a_chart(tab):
    tab.page.add_init_script(CHARTS_HELD_BACK)
    tab.open("page=simulation&precision=1%25").settle()
    slider = tab.page.get_by_role("slider", name="Number density")
    slider.hover()
    tab.page.mouse.down()
    assert tab.page.locator(".bk-Figure").count() == 0
    tab.page.evaluate("releaseCharts()")
    tab.wait_for_charts().page.mouse.move(1279, 300)
    expect(slider).to_have_value(slider.get_attribute("max"))
    tab.page.close()  # the script would stay for the next test


def test_the_first_screen_holds_curves_slider_and_picture(tab):
    tab.open("precision=1%25").settle()
    expect(tab.page.locator(".reading")).to_have_count(4)
    for selector in (".about", ".percolab-surface-activity", ".readings", CANVAS, ".verdict"):
        expect(tab.page.locator(selector)).to_be_in_viewport(ratio=1)
    curves, picture = (
        tab.page.locator(s).bounding_box() for s in (".percolab-surface-activity", CANVAS)
    )
    assert curves["width"] > 1.5 * picture["width"]
    tab.wait_until("[...Bokeh.documents[0].all_models].some(m => /^ρd³ = /.test(m.text))")

    tab.choose("Model", "Triangle cactus")  # it has no box
    expect(tab.page.locator("table[data-name=roots]")).to_be_in_viewport()
    expect(tab.page.locator(CANVAS)).to_have_count(0)


def test_a_small_network_is_drawn_and_a_large_one_is_not(tab):
    tab.open("page=network&network=karate-club")
    expect(tab.page.locator(".verdict")).to_contain_text("The largest cluster")
    tab.page.get_by_role("slider", name="Probability p").press("End")
    expect(tab.page.locator(".verdict")).to_contain_text("holds 100% of the nodes")
    tab.choose("Network", "random")
    expect(
        tab.page.locator("p.note", has_text="Only networks of up to 1,000 nodes")
    ).to_be_visible()
    expect(tab.page.locator(CANVAS)).to_be_hidden()
