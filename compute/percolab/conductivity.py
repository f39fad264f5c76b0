"""What `Model.conductivity` returns."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from percolab.results import Kind, Step, joined, with_error

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class ConductivityPoint:
    """The conductivity σ of an infinite system at one density.

    Its error has two parts: stderr² = sampling_error² + drift².

    Attributes
    ----------
    density
        In the model's first unit.
    value, stderr
        σ as the mean over the axes, and its standard error. Both are 0 below the threshold, and
        None if the time ran out before two sizes of box were sampled.
    sampling_error
        The statistical part of the error.
    drift
        The systematic part: how far the value may still move as the box grows.
    along, along_stderr
        σ along each axis, and its standard error. The director of aligned particles comes first.
    steps
        σ in each box, each with `size`, `value` and `stderr`.
    kind, method
        "simulation", or "exact" for a zero that is proven; and the name of the method.
    converged
        Whether the precision asked for was reached.
    note
        Any caveat, as text for the user.
    """

    density: float
    value: float | None
    stderr: float | None
    sampling_error: float = 0.0
    drift: float = 0.0
    along: tuple[float, ...] = ()
    along_stderr: tuple[float, ...] = ()
    steps: tuple[Step, ...] = ()
    kind: Kind
    method: str
    converged: bool = True
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON."""
        fields = asdict(self) | {"kind": str(self.kind)}
        return {name: list(it) if isinstance(it, tuple) else it for name, it in fields.items()}

    def __repr__(self) -> str:
        remarks = joined(str(self.kind), "" if self.converged else "not converged", self.note)
        shown = with_error(self.value, self.stderr)
        return f"<Conductivity at {self.density:g}: {shown} ({remarks})>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Conductivity:
    """The conductivity σ of a model at some densities.

    Attributes
    ----------
    points
        One for each density, in the order given. Their sampling errors are independent.
    junction, body
        The resistances of a contact, and of a particle of mean length from tip to tip.
    unit
        That of σ: "1/R" in the plane and "1/(R·ℓ)" in space, where R is the unit of the two
        resistances and ℓ the model's unit of length.
    progress
        The share of the sampling that is done, from 0 to 1.
    """

    points: tuple[ConductivityPoint, ...]
    junction: float
    body: float
    unit: str
    progress: float = 1.0

    @property
    def converged(self) -> bool:
        """Whether every point has the precision asked for."""
        return all(point.converged for point in self.points)

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with the columns density, conductivity, stderr and converged."""
        import pandas as pd

        rows = [(each.density, each.value, each.stderr, each.converged) for each in self.points]
        frame = pd.DataFrame(rows, columns=["density", "conductivity", "stderr", "converged"])
        return frame.astype({"conductivity": float, "stderr": float})

    def to_dict(self) -> dict[str, Any]:
        """Return the points, the resistances and `converged` as plain values, ready for JSON."""
        return {
            "points": [point.to_dict() for point in self.points],
            "junction": self.junction,
            "body": self.body,
            "conductivity_unit": self.unit,
            "converged": self.converged,
        }

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.points))
