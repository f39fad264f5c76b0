"""The limits and settings that the manual states are those of the code."""

import inspect
import pkgutil
import re
import tomllib

import pytest

import percolab
from percolab import Filler, Lattice, LongRange, Rods, Snapshot, Spheres, Tree
from percolab.cli.parser import build_parser
from percolab.options import Fitting, Layers, Resistances, Settings
from percolab.readers.cells import DIMENSIONS
from tests.examples import ROOT
from tests.manual.quotes import CHECKED, quoted, read

MB = 1e6


def library(name):
    return pkgutil.resolve_name(f"percolab.{name}")


def dashboard(name):
    return pkgutil.resolve_name(f"percolab_dashboard.{name}")


def script(path, name):
    text = (ROOT / "dashboard" / "percolab_dashboard" / path).read_text(encoding="utf-8")
    return float(re.search(rf"^const {name} = \D*([\d.e]+)", text, re.M)[1])


def default(function, argument):
    return inspect.signature(function).parameters[argument].default


def highest(kind, option):
    return kind.option(option).bounds[1]


PYTHON = float(
    tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"][2:]
)
NEWEST = float(re.search(r"^NEWEST := (.*)", (ROOT / "Makefile").read_text(), re.M)[1])
PORT = int(build_parser().parse_args(["serve"]).port)
MAX_EDGES = library("readers.networks.raw_graph.MAX_EDGES")
MAX_CLUSTER = library("samplers.clusters.MAX_CLUSTER")
TABLE_MB = library("readers.text.MAX_BYTES") / MB
THIN = library("laboratory.filler_models.THIN")
DENSEST = library("models.continuum.cores.DENSEST_PACKING")
DISAGREEMENT = library("methods.checks._DISAGREEMENT")
UNDECIDED = library("methods.end_of_line._UNDECIDED")
SHORTEST_ROD = library("methods.slender.SHORTEST")
LONGEST_ROD = library("models.continuum.rods._MOST_SAMPLED")
MOST_ELEMENTS = library("models.lattices.enumeration._MOST_ELEMENTS")
MOST_DENSITIES = library("models.base._MOST_DENSITIES")
MOST_FRAMES = library("snapshots.activity.MOST_FRAMES")
MOST_PAIRS = library("options.contact._MOST_PAIRS")
MOST_DRAWN = library("networks.network._MOST_DRAWN")
CRYSTAL_GAP = library("models.lattices.crystals._GAP")
SLOW_BOUND = (
    Settings.max_seconds,
    library("networks.network._CLOSE_SECONDS"),
    library("networks.network._CLOSE"),
)
FEW_BOUNDS = library("networks.ranking._SMALL"), library("networks.vaccination._COMPARED")

LIMITS = {
    "README.md": {
        "You need Python {} or newer": PYTHON,
        "Python {} and {}, and Chromium have been run": (PYTHON, NEWEST),
        "Aspect ratios end at {}, dimensions at {}, and networks at {} edges": (
            highest(Rods, "aspect_ratio"),
            highest(Spheres, "dimension"),
            MAX_EDGES,
        ),
    },
    "install.md": {"needs Python {} or newer": PYTHON},
    "development.md": {"`make test` on Python {}": NEWEST},
    "models.md": {
        "only the ratios count, up to {}": library("models.continuum.convex.MAX_RATIO"),
        "log-normal l, up to {}": highest(Rods, "length_spread"),
        "cut {} standard deviations": library("models.continuum.lengths._CUT"),
        "tabulated in {} classes": library("models.continuum.lengths._CLASSES"),
        "`diameter_spread` up to {}": highest(Spheres, "diameter_spread"),
        "exceed {} times the mean": library("models.continuum.diameters.MAX_RATIO"),
        "holds up to {} particles": library("Mixture._particles_in_check"),
        "move the threshold by {}": library("models.continuum.mixture._NEGLIGIBLE"),
        "exceeds {} times the smallest": library("models.continuum.mixture._MOST_SAMPLED"),
        "Spheres | A packing of {}": DENSEST[3],
        "Disks | A packing of {}": DENSEST[2],
        "ρV_ex = {} for the cores": library("models.continuum.rods._MOST_CROWDED"),
        "Up | {} λ^(−2/3)": library("hard_cores.second_virial._LOOPS"),
        "(1 + {} x φ ln λ)": library("hard_cores.second_virial._CROWDING"),
        "none for λ below {}": SHORTEST_ROD,
        "exceed {} the value": library("hard_cores.second_virial._LARGEST_ERROR"),
        "about {} times the hard diameter over": dashboard("pages.filler.hard._ONSAGER"),
        "to {} of its largest value": library("readers.connections._TOLERANCE"),
        "holds {} of ∫g": library("models.continuum.soft._NEGLIGIBLE"),
        "may have {} rows": library("readers.connections.MAX_ROWS"),
        "an r from {} to {}": library("readers.connections.RANGES"),
        "at most {} times the volume": library("models.continuum.soft.MAX_DILUTION"),
        "at most {} bonds or sites": MOST_ELEMENTS,
        "Orders in one request | {}": Layers.option("orders").most,
        "at most {} particles at B = 2": MAX_CLUSTER,
        "k = {} for spheres in 3D, {} in 8D": tuple(
            Spheres(dimension=dimension).max_order() for dimension in (3, 8)
        ),
        "{} in 8D or at ζ = 1000": Rods(aspect_ratio=1000).max_order(),
        "{} for particles; {} for flat lattices": (
            Spheres(layers="graph").max_order(),
            Lattice().max_order(),
        ),
        "{} for flat lattices and the line; {} for trees": (
            LongRange().max_order(),
            Tree().max_order(),
        ),
        "{} for trees and in space": Lattice(name="cubic").max_order(),
        "Hard cores | {} in a box": library("ensembles.hard_cores.MAX_PARTICLES"),
        "Rods beyond ζ = {}": LONGEST_ROD,
        "One cluster | {}": MAX_CLUSTER,
        "From {} particle lengths": Spheres().boxes().smallest,
        "or {} bonds, up to {} particles": (Lattice().boxes().smallest, Spheres().boxes().most),
    },
    "methods.md": {
        "at {} densities": len(library("kernels.grid.Grid")(0.0, 1.0).densities),
        "summed in {} groups": library("methods.sampling.GROUPS"),
        "θ is {} in two dimensions and {} in three": (
            Spheres(dimension=2).scaling().exponent,
            Spheres().scaling().exponent,
        ),
        "still {} and {} errors apart": (
            library("methods.crossings._KEPT_APART"),
            library("methods.crossings._KEPT_ERRORS"),
        ),
        "axis is {} in two dimensions": library("methods.simulate.CRITICAL_WRAPPING")[2],
        "Ziff) and {} in three": library("methods.simulate.CRITICAL_WRAPPING")[3],
        "instead, up to {}": library("methods.finite_size._SLOWEST_DECAY"),
        "under {} times the error": library("methods.finite_size._SHARP_ENOUGH"),
        "it is {} of the value": library("methods.finite_size._UNKNOWN_DRIFT"),
        "at most {} bonds cross it": library("models.lattices.layers._SIMPLE_CELL"),
        "θ is then {} in the plane and {} in space": tuple(
            library("models.lattices.layers._GRAPH_EXPONENT").values()
        ),
        "at least {} of the": library("methods.crossings._HIDDEN_SHARE"),
        "apparent θ by {}": library("methods.crossings._WINDOW"),
        "past {} in space": library("ensembles.poisson._HIGHEST_FIRST_ORDER")[3],
        "space or {} in the plane": library("ensembles.poisson._HIGHEST_FIRST_ORDER")[2],
        "to {} times `rtol`": library("methods.checks._ROUGHER"),
        "no finer than {}": library("methods.checks._FINEST_CHECK"),
        "They are within {} errors": library("methods.checks._DOUBT"),
        "still {} errors away": DISAGREEMENT,
        "Above λ = {}": library("models.continuum.rods._BY_LAW_FROM"),
        "spread above {} it": library("models.continuum.rods._BROADEST"),
        "only above λ = {}": LONGEST_ROD,
        "themselves or to {}": LONGEST_ROD,
        "as 0 ± {};": library("methods.slender._NATURAL_SIZE"),
        "until {} of the near pairs": 1 - library("hard_cores.equilibrium._STILL_NEAR"),
        "after {} such times": library("hard_cores.equilibrium._DECORRELATIONS"),
        "over {} sweeps": library("hard_cores.equilibrium.MOST_SWEEPS"),
        "uses {} loadings": len(library("hard_cores.samplers._WHOLE_RANGE")),
        "{} to either side": library("ensembles.hard_cores._SPREAD"),
        "is over {} errors above 1": UNDECIDED,
        "is within {} errors of 1": UNDECIDED,
        "p* {} errors above 1": library("methods.end_of_line._SETTLED"),
        "one part in {}": 1 / library("networks.non_backtracking._CHECKED"),
        "over {} edges, these two get a bound at {} counts": FEW_BOUNDS,
    },
    "crystals.md": {
        "more than {} of the median": CRYSTAL_GAP,
        "before a gap of {}": CRYSTAL_GAP * library("models.lattices.crystals._GAPS_AFTER_FEW"),
        "more than {} neighbours": library("models.lattices.crystals._FULLEST_SHELL"),
        "have {} to {} dimensions": (min(DIMENSIONS), max(DIMENSIONS)),
        "dimensions, {} sites": library("readers.cells.MAX_SITES"),
        "sites, {} bonds,": library("readers.cells.MAX_BONDS"),
        "{} bonds at a site, and": library("models.lattices.parts.MAX_DEGREE"),
        "shifts up to {}": library("readers.cell_columns.MAX_SHIFT"),
    },
    "crystal-files.md": {
        "{} atoms in its cell": library("readers.crystals.crystal.MAX_ATOMS"),
        "within {} Å of each other": library("readers.crystals.crystal.SAME_PLACE"),
    },
    "filler.md": {
        "ζ up to {}": highest(Rods, "aspect_ratio"),
        "≥ {} thicknesses": THIN,
        "≥ {} diameters": THIN,
        "defaults, {} Ω and {} Ω m": (Filler.junction_resistance, Filler.resistivity),
        "jump of {} decades": library("laboratory.plateau._JUMP"),
        "above {} S/m needs": 10 ** library("laboratory.plateau._LOW"),
        "needs {} decades": library("laboratory.plateau._LONE_JUMP"),
        "within {} decades": library("laboratory.plateau._FLAT"),
        "below {} S/m": 10 ** library("laboratory.plateau._MATRIX"),
        "standard error of {}": Fitting.loading_error,
        "law by more than a factor of {}": library("laboratory.fitting._MOST_SCATTER"),
        "exponent is above {}": library("laboratory.fitting._HIGHEST_EXPONENT"),
        "spans more than a factor of {}": library("laboratory.fitting._WIDEST_EXPONENTS"),
        "pass it by a factor of {}": library("laboratory.fitting._CLEARLY"),
        "simulates {} ratios": len(library("laboratory.junctions.SHARES")),
        "resistances at {} loadings": library("laboratory.conduction._FITTED_POINTS"),
        "Beyond {} times": library("laboratory.conduction._DENSE"),
        "error of about {}": library("laboratory.conduction._INTERPOLATION"),
        "from {} times the threshold on": library("laboratory.conduction._NEAREST"),
        "stops at {} times": library("laboratory.conduction._FURTHEST"),
    },
    "conductivity.md": {
        "default precision is {}": default(Spheres.conductivity, "rtol"),
        "bond of a lattice | {}": Resistances.junction,
        "one potential | {}": Resistances.body,
        "at {} densities, to {}": (
            len(dashboard("pages.conductivity._STEPS")),
            dashboard("pages.conductivity._RTOL"),
        ),
        "above {} of the precision": library("methods.conductivity._SOLVER_SHARE"),
        "has {} times the volume": library("methods.conductivity._GROWTH"),
        "- {} of the difference": 1 / (library("methods.conductivity._GROWTH") - 1),
        "factor is {} for": library("methods.conductivity._BIAS_PER_VARIANCE"),
        "or {} for what": library("methods.conductivity._BIAS_PER_RESIDUAL"),
        "any of {} boxes": library("methods.conductivity._FEWEST_BOXES"),
        "at most {} particles and contacts": library("samplers.conduction.MOST_LOAD"),
        "limit of {} particles": library("sample.MAX_SAMPLE"),
    },
    "snapshots.md": {
        "rounding by {} of itself": library("structure.contacts._ROUNDING"),
        "under {} of the contacts": 1 / library("snapshots.wrapping._THIN_CONTACTS"),
        "under {} of that axis's": 1 / library("snapshots.wrapping._THIN_DISTANCE"),
        "fewer than {} contacts": library("snapshots.wrapping._FEW_CONTACTS"),
        "needs {} times the distance": library("snapshots.wrapping._APART"),
        "fewer than {} independent": library("snapshots.wrapping._FEW"),
        "up to {} frames": MOST_FRAMES,
        "spread by more than {}": library("snapshots.theory._NEARLY_EQUAL"),
        "particle {} box lengths": library("snapshots.selection._FARTHEST"),
        "in a frame | {}": library("readers.snapshots.frames.MAX_PARTICLES"),
        "page takes {} MB": dashboard("pages.snapshot.source._MAX_UPLOAD") / MB,
        "Up to {} particles in all": library("snapshots.trajectory._KEPT"),
        "Up to {} neighbours": library("snapshots.frame._MOST_NEIGHBOURS"),
        "or {} pairs if": library("snapshots.frame._FEW_PAIRS"),
        "box, and {} pairs": library("samplers.pairs.MAX_PAIRS"),
        "`--pairs` | {} pairs": MOST_PAIRS,
        "Order | {}": Snapshot.max_order,
        "picture | {} particles": dashboard("pictures.picture.MOST_DRAWN"),
        "and {} contacts. It": dashboard("pages.snapshot.one_frame._MOST_CONTACTS"),
    },
    "input-files.md": {
        "table of up to {} MB": TABLE_MB,
        "limits are {} MB": library("readers.workbooks.MAX_BYTES") / MB,
        "{} MB once unpacked": library("readers.workbooks.MAX_UNPACKED_BYTES") / MB,
        "and {} cells from A1": library("readers.workbooks._MAX_CELLS"),
        "is {} values in {} MB": (library("readers.weights.MAX_VALUES"), TABLE_MB),
        "more than {} values": library("readers.weights.MAX_VALUES"),
        "mean square by {}": library("readers.weights._ROUNDING"),
        "is {} samples": library("readers.conductivities.MAX_SAMPLES"),
        "is {} rows": library("readers.measurements.MAX_MEASUREMENTS"),
        "up to ζ = {}": percolab.simulated_rods().aspect_ratio.max(),
        "Edges | {}": MAX_EDGES,
        "unpacked | {} GB": library("readers.networks.formats.MAX_FILE_BYTES") / 1e9,
        "{} MB for GML": library("readers.networks.raw_graph._MAX_MARKUP") / MB,
        "| {} MB; {} MB as uploaded": (
            2 * dashboard("pages.network._MAX_UPLOAD") / MB,
            dashboard("pages.network._MAX_UPLOAD") / MB,
        ),
        "gets {} s, or {} s if it is within {}": SLOW_BOUND,
    },
    "scans.md": {
        "limit is {} points": library("scans.axes.MAX_POINTS"),
        "takes {}, and": dashboard("pages.scan.axis.MAX_COUNT"),
        "gives each {} s": dashboard("jobs.SECONDS"),
        "beyond {} errors": dashboard("critical_line._BEYOND_DOUBT"),
    },
    "scan-files.md": {
        "## Format {}": library("scans.plan.FORMAT_VERSION"),
        "Above {} characters": library("scans.plan._LONGEST_CELL"),
        "up to {} scans": script("pages/scan/keeper.js", "MOST_FILES"),
        "or {} MB": script("pages/scan/keeper.js", "MOST_BYTES") / MB,
    },
    "dashboard.md": {
        "port {}": PORT,
        "against k, up to {}": dashboard("pages.threshold.long_range._GAP_ORDERS")[-1],
        "redrawn {} a second": 1 / dashboard("pace._SHORTEST_SECONDS"),
        "or for {} s": dashboard("jobs.SECONDS"),
        "silent for {} s": script("browser.js", "SILENCE_MILLISECONDS") / 1000,
        "under {} pixels": script("browser.js", "NARROW") + 1,
        "awaited for {} s": dashboard("saves._PATIENCE_SECONDS"),
        "soonest of up to {}": dashboard("pictures.picture._CANDIDATES"),
        "up to {} nodes": MOST_DRAWN,
        "more than {} characters": dashboard("link._LONGEST_VALUE"),
    },
    "teaching.md": {
        "Add {} samples": dashboard("teaching.grow._BATCH"),
        "soonest of up to {}": dashboard("pictures.picture._CANDIDATES"),
        "each core, up to {}": dashboard("server._MOST_PROCESSES"),
    },
    "command-line.md": {
        "| {} | The system failed": library("cli.FAILED"),
        "| {} | Bad input": library("cli.BAD_INPUT"),
        "| {} | Ctrl-C": library("cli.INTERRUPTED"),
    },
    "reference": {
        "One density or up to {}": MOST_DENSITIES,
        "Up to {} densities": MOST_DENSITIES,
        "of 2 to {} boxes": library("methods.simulate.SIZES").most,
        "or up to {} of them": Layers.option("orders").most,
        "Up to {} orders": Layers.option("orders").most,
        "within {} standard errors of the result": DISAGREEMENT,
        "Up to {}, in `unit`": MOST_DENSITIES,
        "By default {}, from {} to": (
            library("laboratory.conduction._POINTS"),
            library("laboratory.conduction._FIRST"),
        ),
        'to {} times the threshold. unit A key of `units`; "wt': (
            library("laboratory.conduction._LAST_IN_BULK")
        ),
        'to {} times the threshold. unit A key of `units`; "mg': (
            library("laboratory.conduction._LAST_OF_FILM")
        ),
        "at most {} random bonds": MOST_ELEMENTS,
        "The exponent σ, from {} to {}": LongRange.option("sigma").bounds,
        "By default {} s, or {} s if the bound is within {}": SLOW_BOUND,
        "up to {} nodes": MOST_DRAWN,
        "slenderness of {} are left out": SHORTEST_ROD,
        "At most {} frames": MOST_FRAMES,
        "The orders k, up to {}": Snapshot.max_order,
        "D, from {} to {}": Spheres.option("dimension").bounds,
        "over {} edges on loops has them for {} counts": FEW_BOUNDS,
        "It may have {} MB, and {} MB once": (
            library("readers.workbooks.MAX_BYTES") / MB,
            library("readers.workbooks.MAX_UNPACKED_BYTES") / MB,
        ),
        "one for each processor up to {}": dashboard("server._MOST_PROCESSES"),
        "The port. Default: {}": PORT,
        "each processor, up to {}": dashboard("server._MOST_PROCESSES"),
        "{} pairs of types": MOST_PAIRS,
        "{} for a curve": default(Filler.sheet_resistance, "rtol"),
        "{} for each point": library("scans.plan.POINT_SECONDS"),
    },
}
for page, limits in LIMITS.items():
    CHECKED[page] += limits


@pytest.mark.parametrize(("page", "phrase"), [(p, phrase) for p in LIMITS for phrase in LIMITS[p]])
def test_a_stated_limit_is_the_one_in_the_code(page, phrase):
    in_code = LIMITS[page][phrase]
    stated = [float(figure) for figure in read(page, phrase)]
    assert stated == pytest.approx(in_code if isinstance(in_code, tuple) else [in_code], abs=0)


@quoted("crystal-files.md", "metric by more than {}", "nearest {} sites", "agree within {} Å")
def test_the_limits_of_the_reader_that_needs_gemmi(figures):
    from percolab.readers.crystals import blocks, space_groups

    in_code = [space_groups._MOST_STRAIN, blocks._NEIGHBOURS, blocks._SAME_DISTANCE]
    assert list(map(float, figures)) == in_code
