"""A filler's loadings, its curves above the threshold, and its effective aspect ratio."""

import json
import math

import numpy as np
import pytest

from percolab import Filler, InputError, Kind, Threshold, Unclear, fit
from percolab.files import Conductivities

FILM = Filler(shape="film", diameter=40, length=20_000, filler_density=10.5, extinction=1.5)
WIRE_GRAMS = 10.5 * math.pi * 20e-7**2 * 20e-4  # sizes in cm


def known(value):
    return Threshold(value=value, stderr=0, kind=Kind.ESTIMATE, method="given")


def measured_at(threshold, unit, value_unit="S/m"):
    """An exact law with this threshold."""
    x = threshold * np.array([1.3, 1.7, 2.2, 2.8, 3.4])
    return fit(Conductivities(x, (x - threshold) ** 2, unit, value_unit))


def test_loadings_in_bulk_are_those_on_a_balance():
    """3 g of a filler of 2 g/cm³ in 60 g of a matrix of 1.2 g/cm³."""
    expected = {"phr": 5, "wt%": 300 / 63, "vol%": 150 / 51.5}
    for filler in (
        Filler(),
        Filler(shape="platelets", diameter=500),
        Filler(tunnelling_distance=2),
    ):
        for unit, loading in expected.items():
            found = {to: filler.convert_loading(loading, unit, to) for to in expected}
            assert found == pytest.approx(expected)
    blend = Filler(second_shape="spheres", second_share=0.75)
    assert blend.convert_loading([25, 0], "phr", "wt%_second") == pytest.approx([15, 0])


def test_loadings_of_a_film():
    """One wire to 10 µm² is 10¹¹ to the square metre, whose shadows cover 8% of it."""
    assert FILM.convert_loading(0.1, "per_um2", "mg/m2") == pytest.approx(1e11 * WIRE_GRAMS * 1e3)
    assert FILM.convert_loading(100 * math.exp(-1.5 * 0.08), "%T", "per_um2") == pytest.approx(0.1)
    rough = Threshold(value=5.6, stderr=0.1, kind=Kind.ESTIMATE, method="")
    ends = FILM.units["%T"].from_density(np.array([5.5, 5.7]))
    assert FILM.convert(rough, "%T").stderr == pytest.approx((ends[0] - ends[1]) / 2)


@pytest.mark.parametrize(
    ("filler", "arguments", "message"),
    [
        (Filler(), (100, "wt%", "phr"), "at least 0 and below 100, not 100"),
        (Filler(tunnelling_distance=2), (120, "vol%", "wt%"), "below 100"),
        (Filler(), ([1, -200], "phr", "wt%"), "not -200"),
        (Filler(), ("much", "phr", "wt%"), "must be a number"),
        (Filler(), (1, "mg/m2", "wt%"), "mg/m2 is for a film"),
        (Filler(), (1, "kg", "wt%"), "one of vol%, wt%, phr"),
        (FILM, (1, "wt%", "mg/m2"), "this filler is for a film"),
        (FILM, (101, "%T", "mg/m2"), "at most 100"),
        (FILM.replace(extinction=None), (90, "%T", "mg/m2"), "needs the extinction"),
    ],
)
def test_a_loading_that_cannot_be(filler, arguments, message):
    with pytest.raises(InputError, match=message):
        filler.convert_loading(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 0.5])
def test_a_dense_film_with_ideal_junctions_is_half_a_foil_of_its_metal(spread):
    """A foil of thickness h has resistivity / h. Wires at random carry ⟨cos²⟩ = ½ of that, at most.

    Their two ends carry nothing, which at 64 crossings a wire costs about 5%.
    """
    film = FILM.replace(junction_resistance=0, resistivity=2e-8, length_spread=spread)
    milligrams = film.convert_loading(100 / 20**2, "per_um2", "mg/m2")
    foil = 2e-8 / (milligrams * 1e-6 / 10_500)
    assert 1.02 < film.sheet_resistance(milligrams).values[0] / (2 * foil) < 1.12


@pytest.mark.slow
def test_a_dense_film_of_ideal_wires_approaches_its_bound():
    """With D = 100 wires in the square of their length, that is 12π R / D²."""
    film = FILM.replace(junction_resistance=5000, resistivity=0)
    curve = film.sheet_resistance([2 / 20**2, 100 / 20**2], "per_um2")
    assert 1 < curve.values[1] / (12 * math.pi * 5000 / 100**2) < 1.2
    assert (curve.values[0], curve.value_unit) == (math.inf, "Ω/sq")
    assert json.loads(json.dumps(curve.to_dict(), allow_nan=False))["points"][0]["value"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "densest"),
    [
        ({"junction_resistance": 60}, 33),
        pytest.param({"junction_resistance": 3000}, 20, marks=pytest.mark.tables),
        pytest.param({"junction_resistance": 500, "resistivity": 0}, 90, marks=pytest.mark.tables),
        pytest.param(
            {"junction_resistance": 300, "length_spread": 0.5}, 50, marks=pytest.mark.tables
        ),
        pytest.param(
            {"junction_resistance": 300, "nematic_order": 0.6}, 30, marks=pytest.mark.tables
        ),
    ],
    ids=str,
)
def test_the_junction_resistance_of_a_simulated_film_is_recovered(options, densest):
    truth, junction = FILM.replace(**options), options["junction_resistance"]
    clear = truth.convert_loading([8, 10, 14, densest], "mg/m2", "%T")
    sheets = truth.sheet_resistance(clear, "%T", rtol=0.01, seed=5).values
    data = Conductivities([*clear, 99.5], [*1 / sheets, 0], "%T", "S")
    wrong = truth.replace(junction_resistance=1)
    curve = wrong.sheet_resistance(measured=fit(data))
    found = curve.junction_resistance
    assert found.value == pytest.approx(junction, rel=0.08)
    assert junction / 1.4 < found.low < junction < found.high < 1.4 * junction
    assert curve.loadings[[0, -1]] == pytest.approx([8, densest])
    assert curve.values[[0, -1]] == pytest.approx(sheets[[0, -1]], rel=0.04)


@pytest.mark.slow
def test_films_that_beat_ideal_junctions_are_called_so():
    data = Conductivities([7, 8, 9], [1, 2, 3], "mg/m2", "S")
    curve = FILM.sheet_resistance(measured=fit(data), threshold=known(5.637), rtol=0.05)
    assert curve.junction_resistance.value == curve.junction_resistance.low == 0
    assert "ideal junctions" in curve.note
    assert "poorly" in curve.note


@pytest.mark.slow
def test_in_bulk_the_curve_has_a_shape_and_takes_its_scale_from_measurements():
    tubes = Filler(length=500)
    shape = tubes.conductivity()
    assert (shape.unit, shape.value_unit, shape.values[-1]) == ("wt%", "", 1)
    assert (np.diff(shape.values) > 0).all()
    curve = tubes.conductivity(
        measured=fit(Conductivities(shape.loadings, 40 * shape.values, "wt%")), seed=1
    )
    assert curve.scale.low < 40 < curve.scale.high < 60
    assert (curve.value_unit, curve.scatter) == ("S/m", pytest.approx(1.05, abs=0.05))
    assert curve.loadings[-1] == pytest.approx(shape.loadings[-1])


def test_measurements_of_the_wrong_kind_are_refused():
    with pytest.raises(InputError, match="is for sheet resistances"):
        FILM.sheet_resistance(measured=measured_at(5, "mg/m2"))
    with pytest.raises(Unclear, match="unit of the values"):
        FILM.sheet_resistance(measured=measured_at(5, "mg/m2", ""))
    with pytest.raises(Unclear, match="loadings name no unit"):
        Filler().effective_aspect_ratio(measured_at(1, ""))
    with pytest.raises(InputError, match="needs two measured loadings"):
        FILM.sheet_resistance(measured=measured_at(0.1, "mg/m2", "S"), threshold=known(5.637))
    with pytest.raises(InputError, match="cannot both be 0"):
        FILM.replace(junction_resistance=0, resistivity=0).sheet_resistance([10])
    with pytest.raises(InputError, match="at 900 mg/m², a box"):
        FILM.sheet_resistance([900])
    with pytest.raises(InputError, match="only a film"):
        Filler().sheet_resistance()
    with pytest.raises(InputError, match="aspect ratio to vary"):
        Filler(shape="spheres").effective_aspect_ratio(measured_at(1, "wt%"))


@pytest.mark.slow
def test_the_effective_aspect_ratio_of_rods_is_that_of_the_rods_which_have_the_threshold():
    short = Filler(length=300)
    threshold = short.convert(short.model.estimate(rtol=0.01, seed=3), "wt%").value
    measured = measured_at(threshold, "wt%")
    ratio = Filler(length=5000).effective_aspect_ratio(measured)
    assert ratio.value == pytest.approx(30, rel=0.06)
    longest = Filler(length=10 * ratio.high)
    lowest = longest.convert(longest.model.estimate(rtol=0.01, seed=3), "wt%").value
    assert lowest == pytest.approx(measured.threshold.low, rel=0.06)


@pytest.mark.slow
def test_the_effective_aspect_ratio_of_a_film():
    """Sticks percolate at ρl² = 5.637, so wires of 8 µm need 0.088 to the µm²."""
    ratio = FILM.effective_aspect_ratio(measured_at(5.637 / 64, "per_um2"), rtol=0.005)
    assert ratio.value == pytest.approx(200, rel=0.01)
    x = 1.5 * 5.637 / 200 * np.array([1.3, 1.7, 2.2, 2.8, 3.4])
    clear = fit(Conductivities(100 * np.exp(-x), (x - 1.5 * 5.637 / 200) ** 2, "%T", "S"))
    ratio = FILM.effective_aspect_ratio(clear, rtol=0.005)
    assert ratio.low < ratio.value == pytest.approx(200, rel=0.02)
    assert FILM.effective_aspect_ratio(measured_at(500, "per_um2")).value is None
