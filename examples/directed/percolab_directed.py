import numpy as np

from percolab import Kind, Model
from percolab.authoring import Branching, numpy_sampler
from percolab.options import Whole


class Directed(Model):
    """Each site has bonds to the nearest sites of the next row, each open with probability p."""

    key, title = "directed", "Directed lattice"
    caption = "Bonds lead forward only, as time does"
    modes = ("origin",)
    forward = Whole(2, (2, 6), label="Forward bonds", doc="2 gives the square lattice")

    def branching(self, mode):
        return Branching(
            start=1 / self.forward,
            limit=1.0,
            sampler=numpy_sampler(self.draw),
            root_kind=lambda order: Kind.BOUND,  # the sites of a row can only share their futures
            max_order=128,
        )

    def draw(self, rng, samples, orders, top):
        """For each order k, the p from which each site of row k is reached."""
        row = np.zeros((1, samples))
        for k in range(1, orders[-1] + 1):
            ahead = np.full((len(row) + self.forward - 1, samples), np.inf)
            for step in range(self.forward):
                through = np.maximum(row, rng.random(row.shape))
                reached = ahead[step : step + len(row)]
                np.minimum(reached, through, out=reached)
            row = ahead
            if k in orders:
                yield row
