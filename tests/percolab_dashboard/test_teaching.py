import numpy as np
import pytest
from playwright.sync_api import expect

from percolab_dashboard.teaching.grow import SCRIPT
from percolab_dashboard.teaching.steps import STEPS
from percolab_dashboard.teaching.systems import SYSTEMS
from tests.driving import numbers

COUNT = """async ([script, setup, samples]) => {
  const file = new Blob([script], {type: "text/javascript"})
  const {newScene, grow} = await import(URL.createObjectURL(file))
  const count = (_, sample) => grow(newScene(setup, sample), setup, setup.threshold).counts
  return Array.from({length: samples}, count)
}"""
CASES = [
    (key, mode, layers)
    for key, system in SYSTEMS.items()
    for mode in system.model.modes
    for layers in (("ball", "graph") if "layers" in system.model.options() else ("ball",))
]


@pytest.mark.parametrize(("key", "mode", "layers"), CASES)
def test_the_picture_counts_like_the_sampler(key, mode, layers, tab):
    system, depth, samples = SYSTEMS[key], 2 if key == "rods" else 3, 1500
    setup = system.setup(mode, layers, depth) | {"top": 1.05 * system.threshold}
    counts = np.array(tab.page.evaluate(COUNT, [SCRIPT, setup, samples]))[:, 1:]
    model = system.model.replace(layers=layers) if setup["kind"] == "particles" else system.model
    expected = model.surface_activity(system.threshold, range(1, depth + 1), mode, rtol=0.003)
    assert np.all(
        np.abs(counts.mean(axis=0) - expected.activity) < 4 * counts.std(axis=0) / samples**0.5
    )


def test_play_step_and_samples(tab):
    tab.open("page=grow&depth=4").settle()
    readout = tab.page.locator(".readout")
    tab.press("Step")
    expect(readout).to_contain_text("The origin alone")
    tab.press("Play")
    expect(readout).to_contain_text("X4 =")
    expect(tab.page.get_by_role("button", name="Play")).to_be_visible()
    assert tab.page.locator(".picture .counted").count() == numbers(readout.inner_text())[0] > 0
    for part in ("ball", "active", "tree", "loop"):
        expect(tab.page.locator(f".picture .{part}")).to_have_count(1)

    picture = tab.page.locator(".picture")
    before = first = picture.inner_html()
    tab.press("Below")
    assert picture.inner_html() != before
    tab.press("At threshold")
    assert picture.inner_html() == before
    tab.press("New sample")
    assert (before := picture.inner_html()) != first
    tab.go("Learn", "Guided tour")
    tab.go("Learn", "Grow a cluster")
    assert picture.inner_html() == before

    seen = int(numbers(readout.inner_text())[1])
    tab.press("Add 200 samples")
    expect(readout).to_contain_text(f"Mean of {seen + 200} samples")
    *_, mean, expected = numbers(readout.inner_text())
    assert mean == pytest.approx(expected, rel=0.2)
    assert tab.download(tab.page.get_by_role("button", name="PNG")).startswith(b"\x89PNG")


def test_dragging_2000_particles_needs_no_server(tab, new_tab):
    tab.open("page=grow&depth=16&density=2.6&sample=3").settle()
    tab.page.wait_for_timeout(1000)
    picture, box = (
        tab.page.locator(".picture"),
        tab.page.locator("input[name=density]").bounding_box(),
    )
    requests, sent, shown = [], len(tab.sent), []
    tab.page.on("request", lambda request: requests.append(request.url))
    tab.page.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2)
    tab.page.mouse.down()
    for share in (0.92, 0.96, 1.0):
        tab.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        shown.append(int(picture.get_attribute("data-shown")))
    tab.page.mouse.up()
    tab.page.wait_for_timeout(500)
    assert 2000 < shown[0] < shown[1] < shown[2]
    assert (tab.sent[sent:], requests) == ([], [])
    again = new_tab().open(tab.page.url.split("?")[1]).page.locator(".picture")
    expect(again).to_have_attribute("data-shown", str(shown[2]))


def test_every_system_draws_and_space_turns(tab):
    tab.open("page=grow&mode=half-space")
    for key, system in reversed(SYSTEMS.items()):
        tab.choose("System", system.title)
        tab.wait_for_address(f"system={key}")
        expect(tab.page.locator(".picture .tree")).to_have_count(1)
        picture = tab.page.locator(".picture")
        before = picture.inner_html()
        picture.press("ArrowLeft")
        assert (picture.inner_html() != before) == (key in ("rods", "spheres"))


def test_walking_the_tour(tab):
    tab.open("page=tour&step=3&value=0.5")
    reading = tab.page.locator(".reading-off")
    expect(reading).to_contain_text("promises 2 new vertices; there are 1.75")
    tab.page.get_by_role("slider", name="Probability p").press("End")
    expect(reading).to_contain_text("there are 3")
    tab.press("Back")
    expect(tab.answer).to_contain_text("2.")
    tab.page.keyboard.press("ArrowLeft")
    for number, step in enumerate(STEPS, 1):
        expect(tab.answer).to_have_text(f"{number}. {step.title}")
        tab.wait_for_address(f"step={number}").settle()
        assert numbers(reading.inner_text())
        tab.page.keyboard.press("ArrowRight")
    expect(reading).to_contain_text("below the threshold")
