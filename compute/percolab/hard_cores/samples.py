"""Single boxes of hard cores, as data."""

from dataclasses import replace

import numpy as np

from percolab.hard_cores.equilibrium import Chain
from percolab.hard_cores.fluid import HardFluid
from percolab.sample import Sample, sample_of


def equilibrium_box(
    fluid: HardFluid, size: float, top: float, with_origin: bool, rng: np.random.Generator
) -> Sample:
    """Draw one box of hard cores in equilibrium at the density `top`; see `Fill`.

    All particles are there from the start. A contact's mark is the density at which the fluid has
    as many contacts as this box has up to that contact's distance.
    """
    geometry, never = fluid.geometry, np.zeros(1, np.bool_)
    edges = tuple(size * layer for layer in geometry.thickness)
    chain = Chain(fluid, top, edges, 1.0, rng, never, rng.normal(), int(with_origin))
    bodies, contacts = next(chain.configurations())
    if with_origin:  # nothing sets the first particle apart
        bodies = replace(bodies, positions=bodies.positions - bodies.positions[0])
    contacts = contacts.take(contacts.opens_at <= 1)
    contacts = replace(contacts, opens_at=fluid.density_like(top, contacts.opens_at))
    fields = {"top": top, "body": geometry.body, "core": fluid.core}
    return sample_of(bodies, contacts, geometry.diameter, appears=np.zeros(len(bodies)), **fields)
