"""Models of other people's, through the public interface alone."""

import inspect
import logging
from importlib.metadata import EntryPoint

import numpy as np
import pytest

from percolab import (
    InputError,
    Kind,
    Lattice,
    Model,
    Rods,
    Spheres,
    Sticks,
    Tree,
    read_scan,
    registry,
    scan,
)
from percolab.authoring import Branching, Exact, PeriodicGraph, lattice_boxes
from percolab.cli import main
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from percolab.options import Choice, Whole


class Square(Model):
    key, title, caption = "my-square", "Square", "Bonds of the square lattice"

    def branching(self, mode):
        first = Exact(lambda p: 4 * p, "closed form")
        return Branching(start=0.25, limit=1.0, exact=lambda order: first if order == 1 else None)

    def boxes(self):
        return lattice_boxes(self.fill, dimension=2, by_site=False, site_density=1, start=0.25)

    def fill(self, size):
        edge = round(size)
        sites = np.arange(edge**2).reshape(edge, edge)
        bonds = [np.c_[sites.ravel(), np.roll(sites, -1, axis).ravel()] for axis in (0, 1)]
        last = edge - 1 == np.indices(sites.shape).reshape(2, -1).T
        shifts = np.vstack([last * [1, 0], last * [0, 1]])
        return PeriodicGraph(sites=edge**2, bonds=np.vstack(bonds), shifts=shifts)


class Diluted(Square):
    """Each bond exists with probability 0.8, so the threshold is 0.5 / 0.8."""

    def fill(self, size, rng):
        whole = super().fill(size)
        kept = rng.random(len(whole.bonds)) < 0.8
        return PeriodicGraph(sites=whole.sites, bonds=whole.bonds[kept], shifts=whole.shifts[kept])


class DilutedByItself(Diluted):
    """As one had to write it for version 0.2."""

    own_generator = np.random.default_rng(0)

    def fill(self, size):
        return super().fill(size, self.own_generator)


class Clashing(Square):
    key = "clashing"
    seed = Whole(0, (0, 9))


def test_a_model_with_a_formula_and_a_box():
    [root] = Square().threshold(1).roots
    assert (root.value, root.kind) == (pytest.approx(0.25), Kind.ESTIMATE)
    simulated = Square().simulate(rtol=0.005)
    assert simulated.value == pytest.approx(0.5, abs=3 * simulated.stderr)
    with pytest.raises(InputError, match="neither a formula nor a sampler"):
        Square().threshold(2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Diluted, DilutedByItself])
def test_the_error_of_a_random_graph_includes_its_disorder(kind):
    results = [kind().simulate([12, 16], rtol=0.2, seed=seed, workers=1) for seed in range(12)]
    steps = [result.steps[-1] for result in results]
    misses = np.array([(step.value - 0.625) / step.stderr for step in steps])
    assert 0.5 < np.sqrt(np.mean(misses**2)) < 1.6
    boxes = kind().boxes().sampler(16, Grid(0.0, 1.0))
    at_one = [boxes.batch(20, new_rng(seed), np.zeros(1, bool))[0][1, -1] for seed in range(5)]
    assert len(set(at_one)) > 1  # at p = 1, only another graph has another largest cluster


def test_the_seed_fixes_a_random_graph():
    first, again, other = (Diluted().simulate([8, 12], rtol=0.2, seed=n).value for n in (1, 1, 2))
    assert first == again != other


def test_what_a_model_can_do_follows_from_its_hooks():
    mixed_cores = Spheres(core=0.5, diameter_spread=0.3)
    assert (mixed_cores.can_simulate, mixed_cores.can_sample) == (False, False)
    parallel = Sticks(nematic_order=1)
    assert not parallel.can_sample
    for hook in (parallel.boxes, parallel.scaling, lambda: parallel.sample(1, 2)):
        with pytest.raises(InputError, match="parallel sticks never touch"):
            hook()


class OnlyBoxes(Model):
    key, title, caption = "only-boxes", "Only boxes", "It borrows the boxes of another model"
    lender = Lattice()

    def boxes(self):
        return self.lender.boxes()


def test_a_model_with_only_boxes_draws_and_estimates_with_them():
    model = OnlyBoxes()
    assert (model.max_density, len(model.sample_box(1, 100))) == (1, 100)
    result = model.estimate(rtol=0.02)
    assert (result.kind, result.value) == ("simulation", pytest.approx(0.5, abs=3 * result.stderr))


@pytest.mark.slow
def test_the_boxes_of_hard_cores_hold_hard_cores():
    """Independent simulations give 0.7568; penetrable spheres have 0.653."""
    model = OnlyBoxes()
    model.lender = Spheres(core=0.91141)
    assert model.simulate([6, 8], rtol=0.05).steps[-1].value == pytest.approx(0.7568, rel=0.04)
    sampler = model.boxes().sampler(8, Grid(0.0, 0.85))
    wrapping = sampler.batch(1, new_rng(0), np.zeros(1, bool))[0][0]
    assert np.interp(0.653, sampler.grid.densities, wrapping) < 0.1  # or else 0.26


def test_built_in_models_override_no_private_method_of_model():
    methods = [name for name, member in vars(Model).items() if inspect.isfunction(member)]
    private = {name for name in methods if name.startswith("_") and not name.endswith("__")}
    assert "_density_limit" in private
    for kind in registry.available_models().values():
        assert all(getattr(kind, name) is getattr(Model, name) for name in private), kind


def test_a_model_says_what_it_can_do():
    def account(model):
        return model.can_simulate, model.can_sample, model.needs_sampling, model.max_density

    assert account(Square()) == (True, False, True, 1)
    assert account(Spheres(dimension=4)) == (False, False, True, np.inf)
    assert account(Tree()) == (False, True, False, 1)
    assert (Spheres().max_order(), Spheres(layers="graph").max_order()) == (81, 256)


@pytest.mark.slow
def test_layers_make_no_difference_to_an_estimate():
    ball, graph = (Rods(layers=layers).estimate(rtol=0.05) for layers in ("ball", "graph"))
    assert ball == graph


def test_faulty_packages_are_named_and_left_out(monkeypatch, caplog):
    values = [
        f"{__name__}:Square",
        f"{__name__}:Clashing",
        "percolab:Rods",
        "os:sep",
        "nowhere:Model",
    ]
    entries = [EntryPoint(f"{n}", value, "percolab.models") for n, value in enumerate(values)]
    built_in = set(registry.available_models())
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)
    with caplog.at_level(logging.WARNING):
        models = registry.available_models.__wrapped__()
    assert set(models) - built_in == {"my-square"}
    causes = ["option 'seed'", "key 'rods' is taken", "does not derive", "No module named"]
    assert all(cause in message for cause, message in zip(causes, caplog.messages, strict=True))


class WithBody(Square):
    body = Choice(("round", "square"))


def test_an_option_may_have_the_name_of_a_resistance(monkeypatch, tmp_path, capsys):
    entries = [EntryPoint("mine", f"{__name__}:WithBody", "percolab.models")]
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)
    registry.available_models.cache_clear()
    try:
        words = ["scan", "threshold", "my-square", "--orders", "1", "--body", "square", "--vary"]
        assert main([*words, "body=round,square", "--out", str(out := tmp_path / "scan.csv")]) == 0
        assert read_scan(out).body.tolist() == ["round", "square"]
        assert main(["conductivity", "sticks", "--density", "0.1", "--body", "2"]) == 0
        assert "body 2" in capsys.readouterr().out
    finally:
        registry.available_models.cache_clear()
    with pytest.raises(InputError, match="the option 'body'"):
        scan(WithBody(), {"density": [0.7]}, "conductivity")
