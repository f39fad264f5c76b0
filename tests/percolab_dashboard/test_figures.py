import io
from xml.etree import ElementTree

import holoviews as hv
import networkx as nx
import numpy as np
import pytest
from bokeh.models import Line
from matplotlib.colors import to_hex
from PIL import Image

import percolab
from percolab import InputError, Lattice, Network, Spheres, Sticks
from percolab.cli import main
from percolab_dashboard import figure, plot, save
from percolab_dashboard.plots.elements import Axes, Point, dimension
from percolab_dashboard.plots.points import to_frame
from percolab_dashboard.plots.style import BLUE, GREY, ORANGE


@pytest.fixture(scope="module")
def result():
    return Spheres().threshold([1, 2, 3], "half-space", rtol=0.02)


@pytest.mark.slow
def test_a_figure_overlays_and_renders_with_both_backends(result):
    mine = hv.Curve([(0.1, 0.3), (0.5, 0.9)], label="mine")
    both = figure(Spheres(), result) * mine
    expected = [(curve.density, curve.mean) for curve in result.curves.values()]
    expected.append(([0.1, 0.5], [0.3, 0.9]))

    held = [
        (layer.dimension_values(0), layer.dimension_values(1))
        for layer in both
        if type(layer) is hv.Curve
    ]
    bokeh = hv.render(both, backend="bokeh")
    lines = [r for r in bokeh.renderers if isinstance(r.glyph, Line)]
    in_bokeh = [(r.data_source.data[r.glyph.x], r.data_source.data[r.glyph.y]) for r in lines]
    [axes] = hv.render(both, backend="matplotlib").axes
    in_matplotlib = [line.get_data() for line in axes.lines if len(line.get_xdata()) > 2]
    for found, wanted in ((held, expected), (in_bokeh, expected), (in_matplotlib, expected[:3])):
        assert len(found) == len(wanted)
        for pair, wanted_pair in zip(found, wanted, strict=True):
            np.testing.assert_array_equal(pair, wanted_pair)
    assert bokeh.xaxis.axis_label == axes.get_xlabel() == "Number density ρd³"


def test_elements_have_units_and_can_be_sliced(result):
    third = next(
        e for e in figure(Spheres(), result, "eta") if type(e) is hv.Curve and e.label == "k = 3"
    )
    assert (third.kdims[0].name, third.kdims[0].unit) == ("density", "η")
    part, curve = third[0.2:0.3], result.curves[3]
    inside = (curve.density * np.pi / 6 >= 0.2) & (curve.density * np.pi / 6 < 0.3)
    assert part["activity"].tolist() == curve.mean[inside].tolist()
    assert part["activity_stderr"].tolist() == curve.stderr[inside].tolist()


def texts_of(path):
    return {text.strip() for text in ElementTree.parse(path).getroot().itertext()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "texts"),
    [
        ("threshold spheres --orders 1,2", {"k = 2", "root: bound", "Number density ρd³", "0.2"}),
        ("estimate spheres --rtol 0.05", {"scaled crossing", "Order k"}),
        ("simulate lattice --sizes 8,16 --rtol 0.05", {"L = 16", "Wrapping probability"}),
        ("curves tree --density 0.2,0.6 --orders 2", {"k = 2", "Probability p"}),
        ("virial", {"order 4", "Padé [1/1]"}),
        ("network edges.txt --rtol 0.1", {"Non-backtracking: bound"}),
        ("scan threshold lattice --orders 1 --vary name=square,fcc --out s.csv", {"fcc"}),
        (
            "scan threshold rods --orders 1 --vary aspect-ratio=2,7 "
            "--vary nematic-order=0,0.4 --out s.csv",
            {"Root of order 1 ρd³", "Nematic order S", "0.4"},
        ),
    ],
)
def test_commands_save_a_figure_that_records_them(words, texts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.karate_club_graph(), "edges.txt")
    assert main([*words.split(), "--plot", "figure.svg"]) == 0
    recorded = {f"percolab {words} --plot figure.svg", f"percolab {percolab.__version__}"}
    assert texts | recorded <= texts_of("figure.svg")


@pytest.mark.slow
def test_pdf_and_png(result, tmp_path):
    for name in ("figure.pdf", "figure.PNG"):
        save(figure(Spheres(), result), tmp_path / name, "my settings")
    assert b"/Subject (my settings)" in (tmp_path / "figure.pdf").read_bytes()
    picture = Image.open(io.BytesIO((tmp_path / "figure.PNG").read_bytes()))
    assert (picture.getpixel((0, 0)), picture.text["Description"]) == ((255,) * 4, "my settings")


def test_a_bad_name_is_refused_before_the_work(capsys):
    assert main(["estimate", "spheres", "--rtol", "1e-6", "--plot", "figure.jpg"]) == 2
    assert "ends in .pdf, .svg or .png" in capsys.readouterr().err


@pytest.mark.slow
def test_a_heat_map_holds_the_scans_values(tmp_path):
    vary = {"length_spread": [0, 1], "nematic_order": [0, 0.5]}
    rows = percolab.scan(Sticks(), vary, orders=1)
    [cells] = figure(Sticks(), rows)
    assert sorted(cells.dimension_values("threshold")) == sorted(rows.value)
    assert cells["0", "0.5"]["threshold"].item() == rows.value[1]
    save(figure(Sticks(), rows), tmp_path / "map.svg")
    texts = [e.text for e in ElementTree.parse(tmp_path / "map.svg").iter() if "text" in e.tag]
    assert sum(text.startswith("Root of order 1") for text in texts) == 1
    assert [text for text in texts if "$" in text] == []


def test_a_band_has_the_colour_of_its_curve(result):
    [axes] = hv.render(figure(Spheres(), result), backend="matplotlib").axes
    third_curve = [line for line in axes.lines if len(line.get_xdata()) > 2][2]
    [band] = [part for part in axes.collections if part.get_alpha() == 0.25]
    assert to_hex(band.get_facecolor()[0]) == to_hex(third_curve.get_color())


def test_plot_wraps_the_figure_and_other_things_are_refused(result):
    assert len(plot(Spheres(), result)[0].object) == len(figure(Spheres(), result))
    for model, wrong in ((Lattice(), 0.5), (Network([(1, 2)]), result)):
        with pytest.raises(InputError, match="a figure takes"):
            figure(model, wrong)


@pytest.mark.slow
def test_a_saved_figure_names_several_series_even_if_the_page_does_not(tmp_path):
    axes = Axes(dimension("x", "Across"), dimension("y", "Up"))
    one, two = (axes.line(name, [0, 1], [0, 1], legend=False) for name in ("one", "two"))
    for layers, named in (([one, two], {"one", "two"}), ([one], set())):
        save(axes.figure(*layers), tmp_path / "figure.svg")
        assert texts_of(tmp_path / "figure.svg") & {"one", "two"} == named


def test_a_table_has_the_lines_of_reference_and_the_kinds():
    axes = Axes(dimension("x", "Across"), dimension("y", "Up"))
    drawn = axes.figure(
        axes.horizontal("threshold", 0.5, 0.01, kind="simulation"),
        axes.vertical("published", 0.25),
        axes.points("root: bound", [Point(1, 2, 0.1, name="Root")], marker="triangle"),
        axes.horizontal("", 1.0),
        axes.guide("yours", 0.3),
    )
    assert to_frame(drawn).to_csv(index=False).splitlines() == [
        "series,Across,Up,Across stderr,Up stderr,kind",
        "Root,1.0,2.0,0.0,0.1,bound",
        "threshold,,0.5,,0.01,simulation",
        "published,0.25,,,,published",
    ]


def outlines_of(picture, label):
    [bodies] = (e for e in picture if isinstance(e, hv.Polygons) and e.label == label)
    corners = np.column_stack([bodies.data[0]["x"], bodies.data[0]["y"]])
    return np.vstack([corners, [np.nan, np.nan]]).reshape(-1, 34, 2)[:, :33]


def test_a_sample_lights_the_origins_cluster_at_any_density(tmp_path):
    disks = Spheres(dimension=2)
    sample = disks.sample(1.6, 5, seed=1)
    for density in (1.0, 1.6):
        there = sample.positions[sample.appears <= density]
        touching = np.linalg.norm(there[:, None] - there, axis=2) <= 1
        cluster = there[sorted(nx.node_connected_component(nx.Graph(touching), 0))]
        drawn = outlines_of(figure(disks, sample, density=density), "the origin's cluster")
        np.testing.assert_allclose(drawn[:, :-1].mean(axis=1), cluster, atol=1e-6)
    save(figure(disks, sample, "eta"), tmp_path / "cluster.svg")
    assert "η = 1.257. Orange: the origin's cluster." in texts_of(tmp_path / "cluster.svg")
    with pytest.raises(InputError, match=r"from 0 to 1\.6"):
        figure(disks, sample, density=2)


@pytest.mark.parametrize(
    ("body", "axes", "diameter", "area"),
    [
        ("sphere", None, 2, np.pi),
        ("rod", [[3, 4]], 2, np.pi + 20),
        ("cuboid", [[[3, 4], [-0.8, 0.6]]], 0, 20),
        ("ellipsoid", [[[1.2, 1.6], [-0.8, 0.6]]], 0, 2 * np.pi),
        ("disk", [[0, 0, 2]], 0, 4 * np.pi * np.cos(0.45) * np.cos(0.3)),  # seen at these angles
    ],
)
def test_a_drawn_body_has_its_area(body, axes, diameter, area):
    axes = None if axes is None else np.array(axes, float)
    one = percolab.Sample(
        top=1,
        body=body,
        positions=np.ones((1, 3 if body == "disk" else 2)),
        appears=np.zeros(1),
        contacts=np.zeros((0, 2), int),
        contact_appears=np.zeros(0),
        diameter=diameter,
        axes=axes,
    )
    [(x, y)] = outlines_of(figure(Spheres(), one), "the origin's cluster").transpose(0, 2, 1)
    assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(area, rel=0.02)


def test_a_lattice_in_a_box_shows_its_wrapping_cluster_without_long_bonds():
    picture = figure(Lattice(), Lattice().sample_box(0.7, 100))
    [bonds] = (e for e in picture if isinstance(e, hv.Segments) and "wraps" in e.label)
    x, y, x_end, y_end = bonds.array().T
    np.testing.assert_allclose(np.hypot(x_end - x, y_end - y), 0.5)
    drawn = hv.render(picture)
    assert drawn.frame_width == drawn.frame_height
    assert drawn.x_range.end - drawn.x_range.start == pytest.approx(
        drawn.y_range.end - drawn.y_range.start
    )


def test_a_sample_has_the_same_colours_with_both_backends():
    picture = figure(disks := Spheres(dimension=2), disks.sample_box(1.5, 400))
    in_bokeh = [r.glyph.fill_color for r in hv.render(picture).renderers[1:]]
    [axes] = hv.render(picture, backend="matplotlib").axes
    in_matplotlib = [to_hex(bodies.get_facecolor()[0]) for bodies in axes.collections[1:]]
    assert in_bokeh == in_matplotlib == [GREY, BLUE, ORANGE]
