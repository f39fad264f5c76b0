import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Lattice, MarkovTree, Rods, Spheres, Sticks, available_models

OPTIONS = [option for model in available_models().values() for option in model.options().values()]


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (
            lambda: Rods(aspect_ratio=float("nan")),
            "aspect ratio must be a number from 1 to 100000, not nan",
        ),
        (lambda: Rods(aspect_ratio="5"), "from 1 to 100000"),
        (lambda: Spheres(dimension=2.5), "whole number from 2 to 8"),
        (lambda: Spheres(dimension=True), "whole number from 2 to 8"),
        (lambda: Spheres(sigma=1), "no option 'sigma'; it has dimension, core, .*layers"),
        (lambda: setattr(Spheres(), "dimensions", 2), "no option 'dimensions'"),
        (lambda: setattr(Lattice(), "name", "hex"), "one of square, triangular"),
        (lambda: Spheres().threshold([]), "1 to 16 whole numbers"),
        (lambda: Spheres().threshold(range(1, 10**12)), "1 to 16 whole numbers"),
        (lambda: Spheres().threshold(mode="half"), "one of origin, half-space"),
        (lambda: Spheres().threshold(rtol=0), "rtol must be a number from 1e-06 to 0.2"),
        (lambda: Spheres(dimension=8).threshold(40), "orders must be from 1 to 6"),
        (lambda: Spheres().surface_activity(np.inf), "density must be from 0 to"),
        (
            lambda: Spheres().convert(Spheres().threshold(1).roots[0], "kg"),
            "one of rho, eta, phi, B",
        ),
        (lambda: Sticks(length_spread=1, lengths=[1, 2]).estimate(), "not both"),
        (lambda: MarkovTree(degrees=[2, 3, 4]).estimate(), "3 rows of 3"),
        (lambda: MarkovTree(transitions=[[1, 1], [0, 1]]).estimate(), "row 1 .* add up to 1"),
    ],
)
def test_bad_input_names_its_cause(request_, message):
    with pytest.raises(InputError, match=message):
        request_()


@given(
    st.sampled_from(OPTIONS),
    st.one_of(st.text(), st.text("0123456789.,;e- naif"), st.floats().map(str)),
)
def test_any_text_is_read_back_or_refused_in_one_line(option, text):
    try:
        value = option.parse(text)
    except InputError as error:
        outcome = str(error)
        assert outcome.count("\n") == 0
    else:
        assert value is None or option.parse(option.to_text(value)) == value


@pytest.mark.parametrize("kind", available_models().values())
def test_models_travel_to_other_processes(kind):
    assert pickle.loads(pickle.dumps(kind())).values() == kind().values()


def test_numpy_numbers_are_taken():
    assert repr(Spheres(dimension=np.int64(4))) == "Spheres(dimension=4, layers='ball')"


def test_a_lattice_can_be_renamed():
    lattice = Lattice()
    lattice.name = "cubic"
    assert lattice.threshold(1).roots[0].value == pytest.approx(1 / 6)


def test_a_seed_may_exceed_what_a_float_holds():
    assert Spheres().threshold(3, rtol=0.1, seed=2**63 + 1).converged
