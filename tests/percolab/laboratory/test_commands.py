"""`percolab fit` and `percolab filler`."""

import json

import pytest

import percolab
from percolab.cli import main

TABLE = "CNT (wt%),Resistivity (Ω cm)\n0.5,1e14\n1,2600\n1.5,195\n2,72\n3,20\n5,5.8\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text(TABLE, "utf-8")

    def run(words, status=0):
        assert main(words.split()) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out) if "--json" in words else out

    return run


def test_fit(run):
    """The table follows σ = (x − 0.8)² S/m to within 5%."""
    found = run("fit mine.csv --target 1 --json")
    assert (found["determined"], found["unit"]) == (True, "wt%")
    for key, truth in {"threshold": 0.8, "exponent": 2, "target": 1.8}.items():
        assert found[key]["low"] < truth < found[key]["high"]
        assert found[key]["value"] == pytest.approx(truth, rel=0.03)
    assert found["read"].startswith("6 samples")
    fixed = run("fit mine.csv --exponent 2.5 --insulating-below 0.1 --json")
    assert fixed["exponent"] == {"value": 2.5, "low": 2.5, "high": 2.5}
    assert (fixed["bracket"]["low"], fixed["target"]) == (1, None)
    printed = run("fit mine.csv --target 10mS/cm")
    assert "Loading for 1 S/m" in printed
    assert "Took 1 sample as insulating, at 0.5 wt%" in printed


def test_fit_asks_with_its_flags(run, tmp_path):
    (tmp_path / "bare.txt").write_text("7 1 0.001\n9 2 0.5\n8 3 2\n")
    assert run("fit bare.txt", 2).endswith("with --columns\n")
    assert run("fit bare.txt --columns B,C --target 1", 2).endswith("with --value-unit\n")
    printed = run("fit bare.txt --columns 2,3 --value-unit S/cm --loading-unit phr")
    assert "between 0 and 1 phr" in printed
    assert "The data determine no power law" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("view", "label"),
    [("data", "95% band"), ("log-log", "Loading − threshold"), ("residuals", "Measured / fitted")],
)
def test_fit_plots(run, tmp_path, view, label):
    run(f"fit mine.csv --target 1 --plot fit.svg --view {view}")
    assert label in (tmp_path / "fit.svg").read_text("utf-8")


@pytest.mark.slow
def test_filler(run):
    found = run(
        "filler --length 500 --rtol 0.02 --loading 2,20 --loading-unit wt% "
        "--measured mine.csv --json"
    )
    tubes = percolab.Filler(length=500)
    estimate = tubes.model.estimate(rtol=0.02)
    assert found["thresholds"] == {
        key: tubes.convert(estimate, key).to_dict() for key in ("vol%", "wt%", "phr")
    }
    assert found["loadings"]["phr"] == pytest.approx([200 / 98, 25])
    assert found["effective_aspect_ratio"]["value"] > 100  # the measured threshold is far lower


@pytest.mark.slow
def test_a_film_with_measured_lengths(run, tmp_path):
    (tmp_path / "wires.csv").write_text("Length (µm)\n20\n20\n", "utf-8")
    film = "filler --shape film --lengths wires.csv --diameter 40 --extinction 1 --rtol 0.02"
    found = run(f"{film} --curve --loading 0.05 --loading-unit per_um2 --json --plot film.svg")
    assert found["thresholds"]["per_um2"]["value"] == pytest.approx(5.637 / 400, rel=0.06)
    expected = percolab.Filler(shape="film", lengths=[20_000] * 2, diameter=40).sheet_resistance(
        0.05, "per_um2"
    )
    assert found["curve"]["points"] == expected.to_dict()["points"]
    assert "Sheet resistance" in (tmp_path / "film.svg").read_text("utf-8")
    assert "%T" in run(f"{film} --curve --loading 3 --loading-unit mg/m2").split("Simulated")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--shape spheres --length 100", "--length has no effect here"),
        ("--junction-resistance 5", "--junction-resistance has no effect here"),
        ("--shape film --tunnelling-distance 1", "no hard version"),
        ("--target 1", "--target is for the table of --measured"),
        ("--loading 1", "with --loading-unit"),
        ("--shape film --measured mine.csv", "wt% is for the bulk"),
    ],
)
def test_filler_refuses_before_it_computes(run, words, message):
    assert message in run(f"filler {words}", 2)
