"""Every option of a filler has an effect, or says that it has none."""

import pickle
import warnings

import numpy as np
import pytest

from percolab import Filler, InputError, Spheres

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

OTHER_VALUES = {
    "length": 700,
    "thickness": 0.5,
    "length_spread": 0.4,
    "nematic_order": 0.5,
    "lengths": [400, 900],
    "filler_density": 3,
    "matrix_density": 0.9,
    "second_diameter": 70,
    "second_length": 900,
    "second_thickness": 3,
    "second_density": 2.5,
    "second_share": 0.2,
}
NOT_FOR_TWO = {"length_spread", "nematic_order", "lengths"}
FILLERS = [
    *({"shape": shape} for shape in Filler.option("shape").choices),
    {"shape": "rods", "tunnelling_distance": 2},
    {"shape": "spheres", "tunnelling_distance": 2},
    {"shape": "rods", "lengths": [300, 500]},
    {"shape": "film", "lengths": [300, 500]},
]


def outcome(filler):
    return filler.model.identity, [unit.from_density(1e-5) for unit in filler.units.values()]


@pytest.mark.parametrize("options", FILLERS, ids=str)
@pytest.mark.parametrize("name", OTHER_VALUES)
def test_an_option_is_active_and_silent_just_if_it_changes_the_outcome(options, name):
    plain = Filler(**options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        changed = Filler(**options | {name: OTHER_VALUES[name]})
    has_effect = outcome(changed) != outcome(plain)
    assert (name in plain.active_options()) == has_effect
    assert [str(each.message).split()[0] for each in caught] == ([] if has_effect else [name])


def test_each_way_of_setting_warns_at_the_users_line_and_copies_do_not():
    flakes = Filler(shape="platelets", length_spread=0)
    assert pickle.loads(pickle.dumps(flakes.replace(thickness=0.5))).thickness == 0.5
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        flakes.replace(length=20)
        Filler(shape="platelets", length=1500)  # the default, but set on purpose
        flakes.length = 20
    said = [str(each.message) for each in seen]
    assert said == ["length has no effect for the shape 'platelets'"] * 3
    assert seen[1].filename == seen[2].filename == __file__


def test_the_spread_of_spheres_is_that_of_their_diameters():
    beads = Filler(shape="spheres", diameter=20, length_spread=0.3)
    box = beads.model.sample_box(0.5, 20_000, seed=1)
    assert box.diameters.std() / box.diameters.mean() == pytest.approx(0.3, rel=0.03)
    covered = 1 - np.exp(-0.5 * np.mean(np.pi / 6 * box.diameters**3))
    assert beads.units["vol%"].from_density(0.5) == pytest.approx(100 * covered, rel=0.02)
    assert Filler(shape="spheres").model.identity == Spheres().identity
    with pytest.raises(InputError, match=r"spread of spheres must be at most 1, not 1\.5"):
        _ = beads.replace(length_spread=1.5).model


@pytest.mark.parametrize("second", ["rods", "platelets", "spheres"])
@pytest.mark.parametrize("name", sorted(OTHER_VALUES.keys() - NOT_FOR_TWO))
def test_the_same_holds_with_a_second_filler(second, name):
    options = {"second_shape": second}
    test_an_option_is_active_and_silent_just_if_it_changes_the_outcome(options, name)


def test_two_fillers_are_weighed_as_in_the_laboratory():
    """Weigh the particles of a box, at a loading so low that they hardly overlap."""
    flakes = {"second_shape": "platelets", "second_diameter": 200, "second_thickness": 4}
    blend = Filler(length=300, **flakes, second_density=3, second_share=0.7)
    box = blend.model.sample_box(density := 1e-8, 40_000)
    counts, space = np.bincount(box.species), np.prod(box.box)
    volumes = counts * [np.pi * 25 * 290 + np.pi / 6 * 1000, np.pi * 100**2 * 4]
    masses = volumes * [2, 3]
    weight = masses.sum() + 1.2 * (space - volumes.sum())
    for unit, parts in (("vol%", 100 * volumes / space), ("wt%", 100 * masses / weight)):
        keys = f"{unit}_first", f"{unit}_second", unit
        ours = [blend.units[key].from_density(density) for key in keys]
        assert ours == pytest.approx([*parts, parts.sum()], rel=0.03)


def test_the_loadings_of_two_fillers_add_up_and_convert_back():
    units, density = Filler(second_shape="spheres", second_share=0.9).units, 8e-6
    loading = {key: unit.from_density(density) for key, unit in units.items()}
    assert loading["wt%_second"] == pytest.approx(0.9 * loading["wt%"])
    assert loading["vol%_first"] + loading["vol%_second"] == pytest.approx(loading["vol%"])
    for key, unit in units.items():
        assert unit.to_density(loading[key]) == pytest.approx(density)
        rise = unit.from_density(1.000001 * density) - loading[key]
        assert unit.slope(density) == pytest.approx(rise / (1e-6 * density), rel=1e-4)


@pytest.mark.parametrize("unit", ["vol%", "wt%"])
def test_a_blend_ends_at_each_filler_alone(unit):
    def bound(filler, key):
        return filler.convert(filler.model.criteria()["mean_matrix"], key).value

    blend = Filler(second_shape="platelets", second_diameter=900, second_thickness=3)
    flakes = Filler(shape="platelets", diameter=900, thickness=3, filler_density=1.8)
    for share, alone, own, other in (
        (0, Filler(), "first", "second"),
        (1, flakes, "second", "first"),
    ):
        end = blend.replace(second_share=share)
        found = [bound(end, key) for key in (unit, f"{unit}_{own}", f"{unit}_{other}")]
        assert found == pytest.approx([bound(alone, unit)] * 2 + [0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tunnelling_distance": 2}, "no tunnelling distance"),
        ({"nematic_order": 0.5}, "no nematic order"),
        ({"length_spread": 0.5}, "no spread"),
        ({"lengths": [400, 900]}, "no measured lengths"),
        ({"shape": "film"}, "film takes no second filler"),
        ({"second_shape": "rods", "second_length": 20}, "second length must be at least 1 times"),
        ({"second_shape": "platelets", "second_thickness": 20}, "10 times the second thickness"),
    ],
)
def test_a_pair_without_a_model_is_refused(options, cause):
    blend = Filler(**{"second_shape": "spheres"} | options)
    for member in ("model", "units"):
        with pytest.raises(InputError, match=cause):
            getattr(blend, member)
