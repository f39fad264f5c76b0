"""The results that the guides and the reference quote in their sentences, computed again."""

import re

import ase.build
import networkx as nx
import numpy as np
import pytest
from scipy.stats import norm

import percolab
from percolab import Filler, InputError, Lattice, LongRange, Rods, Spheres, published
from percolab.files import Conductivities
from tests.examples import ROOT
from tests.manual.quotes import Sampled, quoted, source

slow = pytest.mark.slow
DATA = ROOT / "docs" / "data"


@slow
@quoted("crystals.md", "hold about {} of the magnesium sites")
def test_the_site_threshold_of_rock_salt(figures):
    crystal = Lattice(crystal=DATA / "MgO.vasp", species="Mg", occupy="site")
    assert figures == [crystal.estimate(rtol=0.01)]


@quoted("crystals.md", "a hub has {} bonds and the other sites {}")
def test_the_dice_lattice(figures):
    assert figures == sorted(set(Lattice(cell=DATA / "dice.csv")._cell().degrees), reverse=True)


@quoted("filler.md", "Fewer than {} loadings conduct | {} do with a fixed exponent")
def test_the_fewest_loadings_for_a_fit(figures):
    for fewest, exponent in zip(map(int, figures), (None, 2), strict=True):
        for count in fewest - 1, fewest:
            x = np.arange(1, count + 1)
            found = percolab.fit(Conductivities(x, (x - 0.8) ** 2), exponent=exponent)
            assert found.determined == (count == fewest)


@slow
@quoted("crystals.md", "another number: {} here", "published {} for kagome thus gives {}, as found")
def test_bond_thresholds_of_crystals(figures):
    magnesium = Lattice(crystal=DATA / "MgO.vasp", species="Mg").estimate(rtol=0.003)
    kagome = published(Lattice(name="kagome")).value
    assert figures == [magnesium, kagome, 1 - kagome]
    assert figures[2] == Lattice(cell=DATA / "dice.csv").estimate(rtol=0.003)


@quoted(
    "crystals.md",
    "bcc iron | {} neighbours, and {} that are {} farther | {} |",
    "magnesium | {} at {} Å and {} at {} Å | {} |",
    "fcc cell | {}, scattered by a few percent | {} |",
)
def test_default_shells(figures):
    def shells(atoms):
        return Lattice(crystal=atoms).neighbour_shells()

    first, second, *_ = shells(ase.build.bulk("Fe"))
    iron = [first.neighbours, second.neighbours, second.distance / first.distance - 1]
    atoms = ase.build.bulk("Mg", a=3.21, c=5.21)
    both = shells(atoms)[0]
    nearest = len(Lattice(crystal=atoms, cutoff=both.nearest)._cell().bonds)  # of two sites
    magnesium = [nearest, both.nearest, both.neighbours - nearest, both.distance]
    copper = ase.build.bulk("Cu", cubic=True).repeat(2)
    copper.rattle(0.03, seed=1)
    relaxed = shells(copper)[0]
    assert figures == [
        *(*iron, first.coordination),
        *(*magnesium, both.coordination),
        *(relaxed.neighbours, relaxed.coordination),
    ]


@slow
@quoted("conductivity.md", "with the slopes {} and {} for bonds", "σ = √{} and 1/√{}")
def test_the_conductivity_of_whole_lattices(figures):
    def at(name, p):
        return Lattice(name=name).conductivity(p, rtol=1e-4).points[0].value

    slopes = [(1 - at(name, 0.995)) / 0.005 for name in ("square", "cubic")]
    expected = [*slopes, at("triangular", 1) ** 2, at("honeycomb", 1) ** -2]
    assert list(map(float, figures)) == pytest.approx(expected, rel=0.02)


@slow
@quoted("filler.md", "such as ζ = {}, they would hold too many")
def test_very_slender_rods_have_no_curve(figures):
    tubes = Filler(diameter=1, length=float(*figures))
    with pytest.raises(InputError, match="the limit for a conductivity"):
        tubes.conductivity(threshold=tubes.model.estimate(rtol=0.05))


@slow
@quoted("teaching.md", "at p = 0.56 the cluster holds {} sites in {}", "under {} of the full")
def test_a_large_cluster_conducts_badly(figures):
    held, among, limit = figures
    grid = Lattice().sample_box(1.0, 200**2)
    assert held == round(among * grid.clusters(0.56).sizes.max() / len(grid))
    [point] = Lattice().conductivity(0.56, rtol=0.03).points
    assert point.value < limit


@slow
@quoted("teaching.md", "Go back to {} and press New sample")
def test_some_grids_wrap_and_others_do_not(figures):
    grids = [Lattice(occupy="site").sample_box(1.0, 100**2, seed=seed) for seed in range(20)]
    assert 4 <= sum(grid.clusters(float(*figures)).wraps.any() for grid in grids) <= 16


@slow
@quoted("snapshots.md", "lies lower, by about {} of the scatter")
def test_a_small_box_wraps_late(figures, rng):
    found = percolab.Snapshot(rng.random((600, 1000, 3)) * 10, box=(10, 10, 10)).threshold()
    distances = np.array([frame.wraps_at for frame in found.frames])
    excess = found.value - published(Spheres()).value ** (1 / 3)
    assert figures == [Sampled(excess / distances.std(), found.stderr / distances.std())]


@quoted(
    "exercises.md", "In fact {} is below the threshold", "Only at {} does the exponent stay put"
)
@quoted("tutorial.md", "At {} even the largest cluster is an island. At {} one cluster")
def test_densities_beside_the_threshold_of_disks(figures):
    below, critical, apart, joined = figures
    disks = Spheres(dimension=2)
    assert below < critical == published(disks).value
    box = disks.sample_box(1.7, count=1000, seed=1)
    assert [box.clusters(float(each)).wraps.any() for each in (apart, joined)] == [False, True]


@quoted("tutorial.md", "share of the plane: about {}", "errors about once in {} times")
@quoted("exercises.md", "It takes almost {}, not one")
def test_round_figures(figures):
    disks, spheres = Spheres(dimension=2), Spheres()
    covered = disks.units["phi"].from_density(published(disks).value)
    contacts = spheres.units["B"].from_density(published(spheres).value)
    expected = [covered, 1 / (2 * norm.sf(2)), contacts]
    assert list(map(float, figures)) == pytest.approx(expected, rel=0.1)


@quoted("gallery.md", "{} systems from")
@quoted("exercises.md", "{} problems for")
@quoted("index.md", "{} problems with")
@quoted("snapshots.md", "{} small frames")
def test_the_contents(figures):
    systems, problems = (source(page).count("\n## ") for page in ("gallery.md", "exercises.md"))
    frames = (DATA / "spheres.dump").read_text(encoding="utf-8").count("ITEM: TIMESTEP")
    assert figures == [systems, problems, problems, frames]


@quoted("exercises.md", "stay put, at {}")
def test_the_exponent_of_disks(figures):
    assert figures == [Spheres(dimension=2).scaling().exponent]


@quoted("exercises.md", "aspect ratio 1000 need only about {} of the volume")
def test_the_volume_of_long_tubes(figures):
    rods = Rods(aspect_ratio=1000)
    assert figures == [rods.convert(rods.criteria()["mean_matrix"], "phi")]


@quoted("exercises.md", "the threshold rises from {} to", "with z = 4 would give {}p²")
def test_trees_of_the_exercises(figures):
    children = percolab.Tree(degrees=4).surface_activity(1, 2).activity.item()
    assert figures == [percolab.Tree(degrees=3).estimate(), children]


@quoted("adding-a-model.md", "climb towards {}", "the exact {}")
def test_the_threshold_of_weak_bonds(figures):
    text = (ROOT / "docs" / "adding-a-model.md").read_text(encoding="utf-8")
    [ratio] = set(re.findall(r"\(ratio=([\d.]+)\)", text))
    assert figures == [1 / (1 + float(ratio))] * 2


@quoted("adding-a-model.md", "Jensen gives {}")
def test_the_published_threshold_of_directed_bonds(figures):
    assert figures == [published(Lattice(directed=True)).value]


@quoted("adding-a-model.md", "in some seconds | {} |")
@quoted("reference", "Default: {} to {}, what")
def test_default_precisions(figures):
    models = [kind() for kind in percolab.available_models().values()]
    models += [LongRange(sigma=1.8), Spheres(dimension=8), Rods(core=0.5), Rods(aspect_ratio=1000)]
    precisions = [model.default_rtol() for model in models]
    assert figures == [percolab.Model().default_rtol(), min(precisions), max(precisions)]


# The reference.


@quoted("reference", "up to {} nodes and {} edges")
def test_the_largest_network_that_is_drawn(figures):
    nodes, edges = map(int, figures)
    with pytest.raises(InputError, match=f"up to {nodes:,} nodes and {edges:,} edges"):
        percolab.Network(nx.path_graph(nodes + 1)).sample()


@quoted("reference", "have about {}/√N by chance")
def test_the_nematic_order_of_isotropic_rods(figures, rng):
    count, found = 400, []
    for _ in range(100):
        places, directions = rng.random((count, 3)) * 50, rng.normal(size=(count, 3))
        bodies = {"diameter": 1, "rod_length": 5, "directions": directions}
        frame = percolab.Snapshot(places, box=(50, 50, 50), contact="surfaces", **bodies)
        found.append(frame.measures().nematic_order * count**0.5)
    assert figures == [Sampled(np.mean(found), np.std(found) / len(found) ** 0.5)]


@quoted("reference", "holds up to {} names")
def test_the_most_species(figures):
    names = [f"X{number}" for number in range(int(*figures))]
    assert Lattice.option("species").parse(",".join(names)) == "+".join(names)
    with pytest.raises(InputError, match="names"):
        Lattice.option("species").parse(",".join([*names, "Y"]))


@quoted("reference", "Below {} either has a power of ten")
def test_where_powers_of_ten_begin(figures):
    texts = [percolab.with_error(share * figures[0], 0) for share in (0.99, 1.01)]
    assert ["e" in text for text in texts] == [True, False]
