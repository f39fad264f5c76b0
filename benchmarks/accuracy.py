"""The table of docs/accuracy.md: each model by both routes, with its default settings."""

import time

from percolab import (
    InputError,
    Lattice,
    LongRange,
    Model,
    Platelets,
    Rods,
    Spheres,
    Sticks,
    published,
)
from percolab.results import with_error

MODELS = [
    *(Spheres(dimension=dimension) for dimension in (3, 2, 4, 6, 8)),
    *(Rods(aspect_ratio=ratio) for ratio in (2, 21, 51)),
    Rods(aspect_ratio=150, length_spread=0.5, nematic_order=0.5),
    Sticks(),
    Platelets(),
    *(
        Lattice(name=name, occupy=occupy)
        for name in ("square", "cubic")
        for occupy in ("bond", "site")
    ),
    *(LongRange(sigma=sigma) for sigma in (1.1, 1.5, 1.8)),
]


def cell(model: Model, method: str) -> str:
    try:
        getattr(model, method)(max_seconds=0.01)  # compiles
    except InputError:
        return "—"
    started = time.perf_counter()
    result = getattr(model, method)()
    return f"{with_error(result.value, result.stderr)} ({time.perf_counter() - started:.0f} s)"


def main() -> None:
    print("| MODEL | `estimate` | `simulate` | Published |\n|---|---|---|---|")
    for model in MODELS:
        reference = published(model)
        known = with_error(reference.value, reference.uncertainty) if reference else "—"
        name = model.identity
        print(
            f"| `{name}` | {cell(model, 'estimate')} | {cell(model, 'simulate')} | {known} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
