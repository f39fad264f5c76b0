"""Seeded random systems of the kinds that users bring, each with what it can be compared to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from percolab import Lattice, Mixture, Model, Rods, Soft, Spheres, Sticks, published
from validation import cells


@dataclass(frozen=True)
class System:
    """A `model`, and the same system `rewritten`, whose threshold is `scale` times as large.

    `simulated` has the model's threshold and can be simulated; `exact` is that threshold.
    """

    model: Model
    rewritten: Model
    simulated: Model | None = None
    exact: float | None = None
    scale: float = 1.0


def _dimension(rng: np.random.Generator) -> int:
    return int(rng.integers(2, 4))


def _occupy(rng: np.random.Generator) -> str:
    return str(rng.choice(["bond", "site"]))


def _cell(
    draw: Callable[[np.random.Generator, int], cells.Bonds], rng: np.random.Generator
) -> System:
    bonds = draw(rng, _dimension(rng))
    model = Lattice(cell=bonds, occupy=_occupy(rng))
    return System(model, model.replace(cell=cells.disguised(rng, bonds)), model)


def _subdivided(rng: np.random.Generator) -> System:
    """With n bonds in series for each bond of a known lattice, the threshold is p_c^(1/n)."""
    dimension, count = _dimension(rng), int(rng.integers(2, 11))
    directed = dimension == 2 and rng.random() < 0.7
    plain = published(Lattice(name=("square", "cubic")[dimension - 2], directed=directed))
    assert plain
    bonds = cells.with_dead_ends(rng, cells.subdivided(cells.hypercubic(dimension), count))
    model = Lattice(cell=bonds, directed=directed)
    rewritten = model.replace(cell=cells.disguised(rng, bonds))
    return System(model, rewritten, None if directed else model, plain.value ** (1 / count))


def _directed(rng: np.random.Generator) -> System:
    """Turning every bond round keeps the threshold. So does giving each bond both directions."""
    draw = (cells.small, cells.long, cells.layered)[rng.integers(3)]
    bonds, simulated = draw(rng, _dimension(rng)), None
    model = Lattice(cell=bonds, occupy=_occupy(rng), directed=True)
    if rng.random() < 0.3:
        simulated, bonds = model.replace(directed=False), bonds + cells.reversed_bonds(bonds)
        model = model.replace(cell=bonds)
    turned = cells.disguised(rng, cells.reversed_bonds(bonds))
    return System(model, model.replace(cell=turned), simulated)


def _site_bond(rng: np.random.Generator) -> System:
    """Keep only a share of what is not swept, from a fifth of the way up from its threshold."""
    draw = (cells.small, cells.long, cells.layered, cells.decorated)[rng.integers(4)]
    bonds, swept = draw(rng, _dimension(rng)), _occupy(rng)
    fixed = "site" if swept == "bond" else "bond"
    end = Lattice(cell=bonds, occupy=fixed).simulate(rtol=0.03, workers=1).value or 1.0
    share = round(end + (1 - end) * rng.uniform(0.2, 0.95), 3)
    model = Lattice(cell=bonds, occupy=swept, **{f"{fixed}_probability": share})
    return System(model, model.replace(cell=cells.disguised(rng, bonds)), model)


def _sizes(rng: np.random.Generator, power: int) -> np.ndarray:
    """Draw a broad distribution, or a few particles that hold 3% to 70% of the volume."""
    if rng.random() < 0.25:
        return rng.lognormal(0, rng.uniform(0.1, 0.6), rng.integers(10, 500))
    ratio, share = np.exp(rng.uniform(np.log(1.5), np.log(14))), rng.uniform(0.03, 0.7)
    others = int(np.clip(ratio**power * (1 - share) / share, 1, 20_000))
    return np.append(rng.uniform(1, rng.choice([1, 1.5]), others), ratio)


def _diameters(rng: np.random.Generator) -> System:
    dimension = _dimension(rng)
    sizes = _sizes(rng, dimension)
    model = Spheres(dimension=dimension, diameters=sizes)
    return System(model, model.replace(diameters=37 * rng.permutation(sizes)), model)


def _lengths(rng: np.random.Generator) -> System:
    sizes = _sizes(rng, 2)
    model = Sticks() if rng.random() < 0.5 else Rods(aspect_ratio=rng.uniform(2, 12))
    model = model.replace(lengths=sizes)
    return System(model, model.replace(lengths=37 * rng.permutation(sizes)), model)


def _connection(rng: np.random.Generator) -> System:
    """Draw a rugged g, a ring, or a core with a long tail that holds 1% to 50% of the links."""
    dimension, height = _dimension(rng), rng.uniform(0.1, 1)
    match rng.integers(3):
        case 0:
            rows = np.column_stack([np.cumsum(rng.uniform(0.1, 1, 6)), height * rng.random(6) ** 3])
        case 1:
            inner = rng.uniform(0.5, 0.95)
            rows = np.array([(inner, 0), (inner, height), (1, height)])
        case _:
            reach, share = rng.uniform(2, 9), rng.uniform(0.01, 0.5)
            tail = height * share / (1 - share) / (reach**dimension - 1)
            rows = np.array([(1, height), (1, tail), (reach, tail)])
    model = Soft(dimension=dimension, connection=rows)
    return System(model, model.replace(connection=rows * (5, 1)), model, scale=5.0**-dimension)


def _species(rng: np.random.Generator, length: float) -> dict[str, Any]:
    shape = str(rng.choice(["rods", "spheres", "platelets"]))
    ratio = np.exp(rng.uniform(np.log(2), np.log(60))) if shape == "rods" else 1.0
    return {"shape": shape, "diameter": length / ratio, "length": length}


def _blend(a: dict[str, Any], b: dict[str, Any], share: float, unit: float = 1.0) -> Mixture:
    options = {
        f"{name}_{species}": value if name == "shape" else unit * value
        for species, each in (("a", a), ("b", b))
        for name, value in each.items()
    }
    return Mixture(share=share, **options)


def _mixture(rng: np.random.Generator) -> System:
    """Draw lengths up to a hundredfold apart, with the large species as rare as 1 in 1000.

    By their own mean contacts, the small ones do from 1% to 95% of the work, as far as a cube
    around a large particle then holds no more than a `crowd` of them.
    """
    length, crowd = np.exp(rng.uniform(np.log([1.5, 5]), np.log([100, 400])))
    small, large = _species(rng, 1.0), _species(rng, length)
    own = [_blend(small, large, share).excluded_volume for share in (0, 1)]
    work = min(rng.uniform(0.01, 0.95), crowd * own[0] / max(length**3, own[1]))
    share = 1 / (1 + work / (1 - work) * own[1] / own[0])
    model = _blend(small, large, share)
    return System(model, _blend(large, small, 1 - share, 37.0), model, scale=37.0**-3)


KINDS: dict[str, Callable[[np.random.Generator], System]] = {
    "long": partial(_cell, cells.long),
    "layered": partial(_cell, cells.layered),
    "decorated": partial(_cell, cells.decorated),
    "subdivided": _subdivided,
    "directed": _directed,
    "diameters": _diameters,
    "lengths": _lengths,
    "connection": _connection,
    "mixture": _mixture,
    "site-bond": _site_bond,
}
# Eight kinds take turns over the first 200 numbers, and the others after that, so that a new kind
# leaves those 200 systems as they are.
_FIRST_KINDS, _FIRST_NUMBERS = 8, 200


def draw_system(number: int, kind: str | None = None) -> tuple[str, System]:
    """Return the kind and the system with this number. Kinds take turns, unless one is named."""
    kinds = list(KINDS)[:_FIRST_KINDS] if number < _FIRST_NUMBERS else list(KINDS)[_FIRST_KINDS:]
    kind = kind or kinds[number % len(kinds)]
    return kind, KINDS[kind](np.random.default_rng(number))
