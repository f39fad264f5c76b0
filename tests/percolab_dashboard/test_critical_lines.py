"""Phase diagrams: their numbers and sentences, and the two pages that show them."""

import math
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest
from playwright.sync_api import expect

import percolab
from percolab import Filler, Lattice, Mixture, Scan, Tree
from percolab.cli import main
from percolab_dashboard import figure
from percolab_dashboard.critical_line import Spot, compare, compare_one, excess, of_scan
from percolab_dashboard.link import Link
from percolab_dashboard.pages.filler import blends
from percolab_dashboard.pages.filler.page import FillerPage
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.pages.scan.page import ScanPage
from percolab_dashboard.plots.points import to_frame
from tests.driving import numbers

TWINS = Mixture(shape_a="spheres", diameter_a=1, shape_b="spheres", diameter_b=1)


def series(drawn):
    return {
        name: rows.iloc[:, 1:5].to_numpy().T for name, rows in to_frame(drawn).groupby("series")
    }


def shaded(drawn):
    [area] = (layer for layer in drawn if isinstance(layer, hv.Area))
    return area.label, *area.array().T


def drawn_once(kind, query):
    page = kind(Link.from_query(query), Visit())
    page.refresh()
    page.leave()
    return page


def test_the_bethe_line_is_exact_and_its_upper_side_percolates():
    scan = Scan(Tree(degrees=[4]), {"site_probability": "0.2:1:9"}, "estimate").run()
    lines = series(drawn := figure(scan.model, scan))
    for name, lowest in (("threshold, exact", 0.4), ("exact line", 1 / 3)):
        sites, bonds, *_ = lines[name]
        assert 3 * sites * bonds == pytest.approx(1)
        assert (sites.min(), sites.max()) == pytest.approx((lowest, 1))
    assert lines["nothing percolates"][0].tolist() == [0.2, 0.3]
    label, sites, bonds, level = shaded(drawn)
    assert (label, set(level)) == ("percolates", {1})
    assert 3 * sites * bonds == pytest.approx(1)


def test_a_table_is_drawn_with_the_bound_of_its_own_system():
    frame = percolab.scan(Tree(degrees=[5]), {"site_probability": [0.5, 1]}, "estimate")
    sites, bonds, *_ = series(figure(Tree(), frame[1:]))["exact line"]
    assert 4 * sites * bonds == pytest.approx(1)


def test_roots_shade_only_what_cannot_percolate():
    frame = percolab.scan(Lattice(occupy="site"), {"bond_probability": "0.2:1:5"}, orders=1)
    drawn = figure(Lattice(occupy="site"), frame)
    bonds, sites, *_ = series(drawn)["k = 1, bound"]
    assert 4 * sites * bonds == pytest.approx(1)
    assert series(drawn)["nothing percolates"][0].tolist() == [0.2]
    label, bonds, sites, level = shaded(drawn)
    assert (label, set(level)) == ("cannot percolate", {0})
    assert 3 * sites[1:] * bonds[1:] == pytest.approx(1)
    assert list(to_frame(drawn))[1:3] == ["Bond probability", "Site probability"]

    roots = percolab.scan(TWINS, {"share": [0, 0.5, 1]}, orders=1)
    assert of_scan(TWINS, "share", roots).comparison.startswith("Roots are not thresholds")
    assert "straight line" not in series(figure(TWINS, roots))


@pytest.mark.slow
def test_the_square_lattices_line_ends_at_its_site_threshold():
    frame = percolab.scan(Lattice(), {"site_probability": [0.2, 0.55, 1]}, "estimate", rtol=0.01)
    sites, bonds, site_error, bond_error = series(figure(Lattice(), frame))["threshold, estimate"]
    assert (bonds[0], sites[1]) == (1, 1)
    assert sites[0] == pytest.approx(0.592746, abs=4 * site_error[0])
    assert bonds[1] == pytest.approx(0.5, abs=4 * bond_error[1])
    assert "0.55 or less" in of_scan(Lattice(), "site_probability", frame).remark


@pytest.mark.slow
def test_two_equal_species_lie_on_the_straight_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "scan estimate mixture --shape-a spheres --diameter-b 1 --vary share=0,0.3,1"
    assert main([*words.split(), "--rtol", "0.02", "--out", "s.csv", "--plot", "s.svg"]) == 0
    written = " ".join(" ".join(ElementTree.parse("s.svg").getroot().itertext()).split())
    assert "The blend is within three errors of the straight line" in written

    frame = percolab.read_scan("s.csv")
    lines = series(figure(TWINS, frame))
    a, b, a_error, b_error = lines["threshold, estimate"]
    assert (abs(a + b - 0.65296) < 4 * (a_error + b_error)).all()
    assert b / (a + b) == pytest.approx([1, 0.3, 0])
    assert lines["straight line"][:2].tolist() == [[a[2], 0], [0, b[0]]]
    assert lines["bound"][0] + lines["bound"][1] == pytest.approx(3 / (4 * math.pi))
    assert "no straight line" in of_scan(TWINS, "share", frame[1:]).comparison


def blend(share, ratio, error=0.01):
    """A spot at this ratio to the straight line from (2, 0) to (0, 4)."""
    x, y = 2 * (1 - share) * ratio, 4 * share * ratio
    return Spot(share, x, y, error * x, error * y, "estimate")


@pytest.mark.parametrize(
    ("ratios", "words"),
    [
        ((0.9, 0.8), "beats the straight line between the pure thresholds: it needs (20.0 ± 1.0)%"),
        ((0.97, 1.02), "within three errors"),
        ((1.1, 0.99), "does worse"),
        ((0.9, 1.1), "less at 0.25, but (10.0 ± 1.3)% more at 0.5."),
    ],
)
def test_the_sentence_claims_nothing_within_the_errors(ratios, words):
    spots = [blend(0, 1), blend(0.25, ratios[0]), blend(0.5, ratios[1]), blend(1, 1)]
    assert words in compare(spots, str)
    assert ("within" in compare_one(spots[1], spots)) == (ratios[0] == 0.97)


def test_the_error_of_the_gap_is_its_scatter():
    noise = 1 + np.random.default_rng(0).normal(size=(4000, 3)) * [0.01, 0.02, 0.03]
    gaps = [excess(blend(0.3, 0.8 * n), blend(0, a), blend(1, b))[0] for n, a, b in noise]
    _, error = excess(blend(0.3, 0.8), blend(0, 1, 0.02), blend(1, 1, 0.03))
    assert error == pytest.approx(np.std(gaps), rel=0.04)


def test_a_fillers_bound_for_equal_spheres_is_straight_in_weight():
    sizes = {"diameter": 40, "filler_density": 1.8, "matrix_density": 1.8}
    twins = Filler(shape="spheres", second_shape="spheres", **sizes)
    bound = blends.diagram(twins, {}, None, running=True).formula
    assert len(bound) > 20
    assert [spot.x + spot.y for spot in bound] == pytest.approx(
        [100 * -math.expm1(-1 / 8)] * len(bound)
    )


@pytest.mark.parametrize(
    ("query", "quantity"),
    [("", "estimate"), ("&quantity=threshold", "threshold"), ("&y_varied=degrees", "threshold")],
)
def test_a_line_starts_with_the_estimate_unless_the_link_says_otherwise(query, quantity):
    address = drawn_once(ScanPage, f"model=tree&x_varied=site_probability{query}").address()
    assert (address["quantity"], address["x_start"], address["x_end"]) == (quantity, "0.45", "1")


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ("tunnelling_distance=2", "set the tunnelling distance to 0"),
        ("nematic_order=0.5", "set the nematic order to 0"),
        ("shape=spheres&diameter_spread=0.2", "set the diameter spread to 0"),
        ("lengths=100,200,300", "clear the measured lengths"),
        ("shape=platelets&width=5", "the width must be at least 10 times the thickness"),
        ("shape=film", "choose another shape"),
    ],
)
def test_a_pair_that_cannot_be_done_is_refused(query, advice):
    page = drawn_once(FillerPage, f"second_shape=spheres&{query}")
    assert page.stale
    assert advice in page.messages[0]
    assert Link.from_query(query).leads_to(
        {name: page.address()[name] for name in (part.split("=")[0] for part in query.split("&"))}
    )


def test_scan_draws_sites_with_bonds(tab):
    tab.open("page=scan&model=lattice&orders=1&rtol=0.03")
    tab.choose("Vary", "Site probability")
    tab.wait_for_address("quantity=estimate")
    expect(tab.page.get_by_text("10 of 10 points at full precision")).to_be_visible()
    expect(tab.chart("phase-diagram").locator(".bk-Figure")).to_be_visible()
    lines = tab.settle().plotted("phase-diagram")
    assert lines["threshold, estimate"][-1] == pytest.approx([1, 0.5], rel=0.1)
    assert lines["bound"].prod(axis=1) == pytest.approx(1 / 3)
    assert tab.download(tab.chart("phase-diagram").get_by_role("button", name="PDF"))[:4] == b"%PDF"


def test_filler_takes_two_fillers(tab):
    tab.open("page=filler&length=100&second_share=0.25&second_length=100&second_density=2")
    tab.choose("Second filler", "rods")
    tab.enter("Second diameter", "10")
    tab.choose("Unit of length", "µm")
    tab.wait_for_address("second_length=0.1&second_diameter=10&")
    tab.chart("phase-diagram")
    expect(tab.page.get_by_text("the straight line between the pure")).to_be_visible()
    rows = tab.rows("filler")
    total, second = (numbers(rows[name][1])[0] for name in ("Threshold", "Second filler (rods)"))
    assert second == pytest.approx(total / 4, rel=0.01)
    [yours] = tab.plotted("phase-diagram")["your blend"]
    assert yours == pytest.approx([0.75 * total, 0.25 * total], rel=0.01)
