"""Vaccination, sites with bonds, and mixtures on the dashboard's pages."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from percolab import Lattice, Mixture, Network
from percolab.cli import main
from percolab_dashboard.link import Link
from percolab_dashboard.pages.network import NetworkPage
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.pictures.picture import draw_box
from percolab_dashboard.plots.networks import vaccination_figure
from tests.brute_force import non_backtracking_radius
from tests.driving import numbers
from tests.percolab_dashboard.test_numbers import plain, rows, written
from tests.percolab_dashboard.test_pictures import CANVAS, SHOWN


def test_vaccinating_the_karate_club(tab):
    club = nx.karate_club_graph()
    tab.open("page=network&network=karate-club&remove=4").settle()
    expect(tab.page.locator(".about").first).to_contain_text("enough to vaccinate 62.3%")
    expect(tab.chart("vaccination").locator(".bk-Legend")).to_contain_text("by degree")
    expect(tab.page.get_by_text("the ranking is greedy")).to_be_visible()

    tab.enter("Site probability", "0.9")
    tab.control("textbox", "Nodes to rank").fill("3")  # the click ends the typing
    data = tab.download(tab.page.get_by_role("button", name="Download the list"))
    saved = pd.read_csv(io.BytesIO(data), dtype={"node": str})
    gone = [int(node) for node in saved.node[1:]]
    remainders = (club.subgraph(set(club) - set(gone[:count])) for count in range(4))
    bounds = [1 / (0.9 * non_backtracking_radius(graph)) for graph in remainders]
    assert list(saved.non_backtracking) == pytest.approx(bounds, rel=1e-5)
    assert [int(row[0]) for row in tab.rows("ranking").values()] == gone
    assert numbers(tab.answer.inner_text()) == pytest.approx(bounds[:1], rel=1e-5)
    expect(tab.page.locator(".about").first).to_contain_text("or the first 3 of the list")
    assert tab.settle().plotted("largest-cluster")["simulation"][-1, 1] < 0.92


@pytest.mark.slow
def test_nodes_are_ranked_only_in_view_and_until_stopped():
    page = NetworkPage(Link.from_query("network=small-world&remove=1000"), Visit())
    panel = page._vaccination

    def ranking():
        page.refresh()
        return next((job for job in page.jobs.all() if job.key[0] == "vaccination"), None)

    try:
        while "enough" not in panel.summary.object:
            assert ranking() is None
        panel._chart.seen = True
        while not (panel._shown and panel._shown.removals):
            job = ranking()
        assert panel._as_csv() is None
        panel._stop.clicks += 1
        assert ranking() is None
        assert job._stop.is_set()
        saved = pd.read_csv(io.BytesIO(panel._as_csv()))
        assert 1 < len(saved) == len(rows(panel._table.object, "ranking")) + 1 < 1000
        assert "stopped early" in saved.note[0]
    finally:
        page.leave()


def test_the_chart_of_a_ranking_ends_at_one_and_marks_the_transmission():
    _, ranked, _, _, rule = vaccination_figure(Network(nx.complete_graph(5)).vaccination(3, 0.4))
    assert list(ranked["bound"]) == pytest.approx([1 / 3, 1 / 2, 1, 1])
    assert list(rule["bound"]) == [0.4]


@pytest.mark.slow
def test_the_command_plots_the_ranking(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.karate_club_graph(), "edges.txt")
    assert main(["network", "edges.txt", "--remove", "4", "--plot", "figure.svg"]) == 0
    assert "Nodes removed" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    assert "susceptibility" not in capsys.readouterr().out


def test_sites_with_bonds(tab):
    tab.open("model=lattice&site_probability=0.8&orders=1&mode=origin&precision=1%25").settle()
    expect(tab.page.get_by_text("E[X1] = 3.2p")).to_be_attached()
    canvas, model = tab.page.locator(CANVAS), Lattice(site_probability=0.8)
    sample = draw_box(model, 1500, 0, early=True).sample
    density, lit = canvas.evaluate(SHOWN)
    assert lit == np.flatnonzero(sample.clusters(density).wraps).tolist()
    assert canvas.evaluate("c => c.shown.present") / len(sample) == pytest.approx(0.8, abs=0.04)

    tab.choose("Occupy", "site")
    tab.enter("Bond probability", "0.3")
    expect(tab.page.get_by_role("textbox", name="Site probability", exact=True)).to_have_count(0)
    expect(tab.answer).to_have_text("none")
    expect(tab.page.locator(".headline + p")).to_contain_text("bond probability of at least 0.3333")
    expect(tab.page.locator(".verdict")).to_contain_text("No cluster wraps")
    tab.choose("Occupy", "bond")
    tab.wait_for_address("occupy=bond&site_probability=0.8&")
    expect(tab.alerts).to_have_count(0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "words"),
    [
        # Each of 4 sites straight ahead has one path, and each of 4 corners two: s[1 − (1 − sp²)²].
        ("model=lattice&site_probability=0.9&orders=2", "E[X2] = 9.72p2 − 2.916p4"),
        ("model=lattice&site_probability=0&orders=1", "E[X1] = 0From"),
        ("model=tree&site_probability=0.8", "branching matrix: (1.6)"),
        ("model=tree&site_probability=0.4", "a site probability of at least 0.5"),
    ],
)
def test_formulas_follow_the_site_probability(query, words):
    assert words in plain(written(f"{query}&mode=origin&precision=1%25"))


def test_a_mixtures_picture_tells_the_species_apart(tab):
    tab.open("model=mixture&orders=1&precision=1%25")
    canvas = tab.page.locator(CANVAS)
    expect(tab.page.locator(".verdict")).to_contain_text("wraps")
    expect(tab.page.get_by_role("button", name="Fewer options")).to_be_in_viewport(ratio=1)
    assert "a: rods, b: spheres" in canvas.get_attribute("aria-label")
    tab.page.get_by_role("slider", name="Number density").press("End")
    expect(tab.page.locator(".verdict")).to_contain_text("It percolates")

    sample = draw_box(Mixture(), 1500, 0, early=True).sample
    density, lit = canvas.evaluate(SHOWN)
    assert lit == np.flatnonzero(sample.clusters(density).wraps).tolist()
    assert set(sample.species[lit]) == {0, 1}
    red, _, blue = np.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int).T
    assert min(np.count_nonzero(red > blue + 100), np.count_nonzero(blue > red + 80)) > 1000
