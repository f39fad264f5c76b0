"""The conductivity as a quantity of scans, and its command."""

import json
import shlex

import pandas as pd
import pytest

from percolab import InputError, Lattice, Scan, Spheres, Sticks, Tree, read_scan, scan
from percolab.cli import main
from percolab_dashboard import figure

QUICK = {"rtol": 0.1}


def test_each_point_is_what_the_model_gives():
    vary = {"nematic_order": [0, 0.5], "density": "3,12"}
    frame = scan(Sticks(), vary, "conductivity", junction=2, body=0.5, **QUICK)
    for row in frame.itertuples():
        model = Sticks(nematic_order=row.nematic_order)
        [point] = model.conductivity(row.density, junction=2, body=0.5, **QUICK).points
        assert (row.value, row.stderr) == pytest.approx((point.value, point.stderr))
    assert frame.density.tolist() == [3, 12, 3, 12]
    assert (frame.value > 0).tolist() == [False, True, False, True]
    assert frame[["unit", "junction", "format_version"]].values.tolist() == [["1/R", 2, 1]] * 4
    assert figure(Sticks(), frame).get(0)["conductivity"].tolist() == frame.value.tolist()


def test_a_scan_is_read_continued_and_repeated_by_its_own_recipes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asked = Scan(Lattice(), {"junction": "1:4:2"}, "conductivity", density=1, **QUICK).run()
    assert asked.to_frame().value.tolist() == pytest.approx([1, 1 / 4])
    again = Scan.read(asked.to_csv())
    assert (again.identity, again.conduction) == (asked.identity, asked.conduction)
    pd.testing.assert_frame_equal(again.to_frame(), asked.to_frame())

    (tmp_path / "scan.csv").write_bytes(b"\n".join(asked.to_csv().split(b"\n")[:2]) + b"\n")
    assert main(shlex.split(asked.command()[0])[1:]) == 0
    exec(asked.python("other.csv"), {})
    for name in ("scan.csv", "other.csv"):
        pd.testing.assert_frame_equal(read_scan(name), asked.to_frame())
    with pytest.raises(InputError, match="holds a different scan"):
        scan(Lattice(), {"junction": "1:4:2"}, "conductivity", density=0.9, out="scan.csv", **QUICK)


def test_a_scan_over_a_fixed_probability_is_no_phase_diagram():
    frame = scan(Lattice(), {"site_probability": [0.9, 1]}, "conductivity", density=1, **QUICK)
    assert figure(Lattice(), frame).get(0).vdims[0].name == "conductivity"
    assert "density" not in scan(Lattice(), {"site_probability": [1]}, orders=1)


@pytest.mark.parametrize(
    ("model", "vary", "quantity", "keywords", "words"),
    [
        (Sticks(), "nematic_order", "conductivity", {}, "needs a density"),
        (Sticks(), "density", "estimate", {}, "can vary"),
        (Sticks(), "nematic_order", "estimate", {"density": 9}, "conductivity only"),
        (Spheres(), "body", "conductivity", {"density": 1}, "can vary"),
        (Spheres(), "density", "conductivity", {"body": 1}, "only sticks"),
        (Spheres(dimension=4), "density", "conductivity", {}, "no conductivity"),
        (Tree(), "density", "conductivity", {}, "no conductivity"),
    ],
)
def test_what_would_fail_everywhere_is_refused_at_once(model, vary, quantity, keywords, words):
    with pytest.raises(InputError, match=words):
        Scan(model, {vary: [0.5]}, quantity, **keywords)


def test_the_command(capsys, tmp_path):
    words = "conductivity sticks --density 1,12 --junction 0 --body 2 --rtol 0.1 --seed 3"
    assert main([*words.split(), "--json", "--plot", str(tmp_path / "sigma.svg")]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = Sticks().conductivity([1, 12], junction=0, body=2, rtol=0.1, seed=3)
    assert printed["points"] == [point.to_dict() for point in expected.points]
    assert (printed["unit"], printed["conductivity_unit"], printed["body"]) == ("ρl²", "1/R", 2)
    assert "Conductivity" in (tmp_path / "sigma.svg").read_text(encoding="utf-8")

    for order, shows_axes in ((0, False), (0.8, True)):
        assert main(f"conductivity sticks --density 0,20 --nematic-order {order}".split()) == 0
        assert ("along y" in capsys.readouterr().out) == shows_axes
    assert main(["conductivity", "tree", "--density", "0.7"]) != 0
    assert "no conductivity" in capsys.readouterr().err
