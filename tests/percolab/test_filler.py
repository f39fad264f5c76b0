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
}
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
