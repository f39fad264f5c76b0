"""Single boxes of hard cores, as data."""

from dataclasses import replace

import numpy as np

from percolab.hard_cores.equilibrium import Chain
from percolab.hard_cores.fluid import HardFluid
from percolab.sample import Sample
from percolab.samplers.samples import as_sample


def equilibrium_box(
    fluid: HardFluid, size: float, top: float, with_origin: bool, rng: np.random.Generator
) -> Sample:
    """What `filled_box` is for penetrable particles."""
    geometry = fluid.geometry
    edges = tuple(size * layer for layer in geometry.thickness)
    chain = Chain(
        fluid, top, edges, 1.0, rng, np.zeros(1, np.bool_), rng.normal(), int(with_origin)
    )
    found = next(chain.configurations())
    particles, touching = found.centres, found.distances <= 1
    if with_origin:  # nothing sets the first particle apart
        particles[:, :3] -= particles[0, :3].copy()
    links, distances = found.links[touching], found.distances[touching]
    appear = fluid.density_like(top, distances)
    sample = as_sample(geometry, top, particles, np.zeros(len(particles)), links, appear)
    return replace(sample, core=fluid.core, distances=distances)
