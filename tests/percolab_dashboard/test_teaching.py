import json
import re
from itertools import product

import numpy as np
import pytest
from playwright.sync_api import expect

from percolab_dashboard.teaching.grow import SCRIPT
from percolab_dashboard.teaching.steps import STEPS
from percolab_dashboard.teaching.systems import SYSTEMS, as_columns
from tests.driving import numbers

COUNT = """async ([script, samples, depth, density]) => {
  const file = new Blob([script], {type: "text/javascript"})
  const {asGraph, grow} = await import(URL.createObjectURL(file))
  return JSON.parse(samples).map((sample) => grow(asGraph(sample), depth, density).counts.slice(1))
}"""


@pytest.mark.parametrize("key", SYSTEMS)
def test_the_picture_counts_like_the_library(key, tab):
    """tests/percolab/test_samples.py holds the samples against the sampler."""
    system, depth = SYSTEMS[key], 2 if key == "rods" else 3
    density, models = system.threshold, [system.model]
    if system.model.curve_options:
        models.append(system.model.replace(layers="graph"))
    samples = [
        model.sample(1.05 * density, depth, mode, seed=seed)
        for model, mode, seed in product(models, system.model.modes, range(25))
    ]
    columns = json.dumps([as_columns(sample) for sample in samples])
    expected = [s.surface_activity(density, range(1, depth + 1))[:, 0].tolist() for s in samples]
    assert tab.page.evaluate(COUNT, [SCRIPT, columns, depth, density]) == expected
    assert np.any(expected, axis=0).all()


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
    shown = int(tab.page.url.split("sample=")[1])
    tab.press("Below")
    assert picture.inner_html() != before
    tab.press("At threshold")
    assert picture.inner_html() == before
    tab.press("New sample")
    tab.wait_for_address(f"sample={shown + 1}").settle()
    assert (before := picture.inner_html()) != first
    tab.go("Learn", "Guided tour")
    tab.go("Learn", "Grow a cluster")
    expect(readout).to_contain_text("Expected")
    assert picture.inner_html() == before

    seen = int(numbers(readout.inner_text())[1])
    tab.press("Add 200 samples")
    expect(readout).to_contain_text(f"Mean of {seen + 200} samples")
    *_, mean, expected = numbers(readout.inner_text())
    assert mean == pytest.approx(expected, rel=0.2)
    assert tab.download(tab.page.get_by_role("button", name="PNG")).startswith(b"\x89PNG")


def test_the_mean_of_one_sample_is_its_count_at_every_density(tab):
    tab.open("page=grow&density=1.4711&sample=0").settle()
    readout, counts = tab.page.locator(".readout"), set()

    def check():
        expect(readout).to_contain_text(re.compile(r"Mean of 1 sample: \d"))
        count, _, mean = numbers(readout.inner_text())[:3]
        assert mean == count
        counts.add(count)

    check()
    for stop in range(81, 140, 6):
        tab.page.locator("input[name=density]").fill(str(stop))
        check()
    for preset in ("Below", "At threshold", "Above"):
        tab.press(preset)
        check()
    assert len(counts) > 5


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
        tab.wait_for_address(f"system={key}").settle()
        expect(tab.page.locator(".picture .tree")).to_have_count(1)
        picture = tab.page.locator(".picture")
        before = picture.inner_html()
        picture.press("ArrowLeft")
        assert (picture.inner_html() != before) == (key in ("rods", "spheres"))


def test_walking_the_tour(tab):
    tab.open("page=tour&step=3&value=0.5")
    reading = tab.page.locator(".reading-off:visible")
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
        assert tab.page.locator(".drawing > *").count() > 2
        if number == 8:
            expect(reading).to_contain_text("below the threshold")
        tab.page.keyboard.press("ArrowRight")


@pytest.mark.parametrize("number", range(len(STEPS)))
def test_a_step_defines_its_symbols_first(number):
    symbols = r"ρ<sub>c|B<sub>c|V<sub>ex|z<sub>\d|X<sub>k|Ĉ|[ξθρζ]|\b[pzXB]\b"
    explained = " ".join(step.words for step in STEPS[: number + 1])
    used = re.findall(symbols, STEPS[number].formula + STEPS[number].control.label)
    assert used
    assert set(used) <= set(re.findall(symbols, explained))


def test_the_opening_takes_a_guess_and_answers_with_many_samples(tab):
    tab.open("orders=1&precision=1%25").press("New to this? Take the tour")
    expect(tab.answer).to_have_text("What is percolation?")
    expect(tab.page.locator(".verdict")).to_contain_text("No cluster wraps")
    expect(tab.page.get_by_role("slider")).to_have_count(1)
    tab.page.get_by_role("slider").fill("280")
    expect(tab.page.locator(".verdict")).to_contain_text("It percolates")
    tab.press("This is my guess")
    tab.wait_for_address("step=0&guess=0.7").settle()
    expect(tab.page.locator(".try:visible")).to_contain_text("You guessed 0.7.")
    value, error = numbers(tab.page.locator(".reading-off:visible").inner_text())
    assert value == pytest.approx(0.592746, abs=3 * error)
    curves = tab.plotted("many-samples")
    widths = [np.ptp(np.interp([0.1, 0.9], *curves[f"{n} × {n}"].T[::-1])) for n in (8, 32, 128)]
    assert widths[0] > 2 * widths[1] > 4 * widths[2]
