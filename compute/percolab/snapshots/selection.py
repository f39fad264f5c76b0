"""From a frame as a file has it to the particles and the box that the user means."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.snapshots.frames import RawFrame
from percolab.snapshots.frame import LONGEST, Frame, box_vectors
from percolab.snapshots.wrapping import VECTORS
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox

_MOST_LISTED = 12  # names
_FARTHEST = 1e6  # from the other particles, in sizes of the system
# What would change the contacts, by the names that programs give it.
_MEANINGS = {
    "radii": r"radi(us|i)|diam|^(r|rad|sizes?|sigma)$",
    "shapes": r"shape",
    "orientations": r"quat|orient|director|^c_q\[|^mu[xyz]$|^dipoles?$",
    "molecules": r"^mol|^(body|bonds|resid|residuenumbers)$",
}


@dataclass(frozen=True, eq=False)
class Selection:
    """The user's choice of particles and box.

    Attributes
    ----------
    types : tuple of str
        The types or elements to keep; all if it is empty.
    box : array-like or None
        Edges or vectors that replace the file's.
    are_flat : bool
        Whether the frames have three coordinates but are two-dimensional.
    """

    types: tuple[str, ...] = ()
    box: ArrayLike | None = None
    are_flat: bool = False

    def apply(self, raw: RawFrame, number: int) -> Frame:
        """Make the frame of this `number`, or raise `InputError` if it cannot be used."""
        dimension = 2 if self.are_flat else raw.positions.shape[1]
        if self.are_flat and len(raw.positions) > 1 and not self.looks_flat(raw):
            raise InputError(f"frame {number} is not flat, as the first and the last are")
        periodic = raw.periodic[:dimension]
        if self.box is None and raw.vectors is None and any(periodic):
            edges = "X,Y" if dimension == 2 else "X,Y,Z"
            hint = f"; {raw.box_hint}" if raw.box_hint else ""
            raise InputError(f"frame {number} has no box; give the box as its edges {edges}{hint}")
        kept = self._chosen(raw)
        if not kept.any():
            of_types = f" of type {' or '.join(self.types)}" if self.types else ""
            raise InputError(f"frame {number} has no particles{of_types}; choose other frames")
        positions = raw.positions[kept if self.types else slice(None), :dimension]
        vectors = self._stated_vectors(raw, dimension)
        if (stray := _stray_particle(positions, abs(vectors).max())) is not None:
            position = ", ".join(f"{x:g}" for x in positions[stray])
            raise InputError(
                f"particle {np.flatnonzero(kept)[stray] + 1:,} of frame {number} lies at "
                f"({position}), far from any box; if the simulation blew up, choose earlier frames"
            )
        for axis in range(dimension):  # ASE leaves a vector zero if it is not periodic
            if not periodic[axis] and not vectors[axis].any():
                vectors[axis, axis] = np.ptp(positions[:, axis]) or 1.0
        return Frame(
            bodies=Bodies.of_kind("sphere", positions),
            box=PeriodicBox(box_vectors(vectors, dimension), periodic),
            ids=np.flatnonzero(kept) if raw.ids is None else raw.ids[kept],
            types=None if raw.types is None else raw.types[kept],
            step=raw.step,
        )

    def looks_flat(self, raw: RawFrame) -> bool:
        """Tell whether all z are equal, and the box has room for that."""
        if raw.positions.shape[1] == 2 or len(raw.positions) < 2:
            return False
        if (raw.positions[:, 2] != raw.positions[0, 2]).any():
            return False
        if self.box is not None:
            return len(np.atleast_1d(self.box)) in (2, 4)
        return raw.vectors is None or not raw.vectors[:2, 2].any()

    def _stated_vectors(self, raw: RawFrame, dimension: int) -> Array:
        if self.box is not None:
            return box_vectors(self.box, dimension)
        if raw.vectors is None:
            return np.zeros((dimension, dimension))
        return raw.vectors[:dimension, :dimension].copy()

    def _chosen(self, raw: RawFrame) -> NDArray[np.bool_]:
        kept = np.full(len(raw.positions), not self.types)
        for names in (raw.types, raw.elements):
            if names is not None and self.types:
                kept |= np.isin(names, self.types)
        return kept

    def check_types(self, raw: RawFrame) -> None:
        """Refuse a chosen type that the first frame does not have."""
        known = type_names(raw)
        for name in self.types:
            if name not in known:
                has = f"it has {_listed(list(known))}" if known else "it names no types"
                raise InputError(f"the first frame has no type {quoted(name)}; {has}")

    def describe(self, raw: RawFrame, frame: Frame) -> list[str]:
        """Name the particles, the box, and what was assumed or ignored, for a summary."""
        particles = counted(len(frame), "particle")
        names = frame.types if raw.elements is None else raw.elements[self._chosen(raw)]
        if len(frame) < len(raw.positions):
            particles = f"{len(frame):,} of {counted(len(raw.positions), 'particle')}"
        if names is not None:
            kinds, counts = np.unique(names, return_counts=True)
            listed = _listed([f"{kind}: {n:,}" for kind, n in zip(kinds, counts, strict=True)])
            particles += f" (type {listed})"

        box = frame.box
        tilted = np.abs(np.triu(box.vectors @ box.vectors.T, 1)).max() > 1e-9 * max(box.edges) ** 2
        edges = " × ".join(f"{length:.6g}" for length in box.edges)
        parts = [f"{particles} in a {'tilted ' if tilted else ''}{box.dimension}D box of {edges}"]
        if box.dimension < raw.positions.shape[1]:
            parts.append("2D because all z are equal")
        if self.box is not None and raw.vectors is not None:
            parts.append("the box given replaces the file's")
        if self.box is None and raw.vectors is None:
            parts.append("the file has no box, so that is the extent of the particles")
        if not all(box.periodic):
            names_open = [n for n, p in zip(VECTORS, box.periodic, strict=False) if not p]
            despite_box = "" if self.box is None else ", as the file says"
            parts.append(f"not periodic along {' and '.join(names_open)}{despite_box}")
        elif self.box is not None:
            parts.append("taken as periodic")
        return [*parts, _ignored(raw.unused)] if raw.unused else parts


def _stray_particle(positions: Array, size: float) -> int | None:
    """Find a particle that a failed simulation has thrown far out. `size` is 0 without a box."""
    largest = abs(positions).max()
    if not largest <= LONGEST:
        return int(abs(positions).max(axis=1).argmax())
    if largest <= _FARTHEST * size:
        return None
    away = abs(positions - np.quantile(positions, 0.5, axis=0, method="lower")).max(axis=1)
    size = max(size, float(np.quantile(away, 0.5, method="lower")))
    return int(away.argmax()) if 0 < _FARTHEST * size < away.max() else None


def _ignored(names: tuple[str, ...]) -> str:
    """Say which columns were ignored, first those that would change the contacts.

    >>> _ignored(("vx", "mol", "radius"))
    'ignored radii (radius), molecules (mol), vx: only the centres count'
    """
    parts, rest = [], list(names)
    for meaning, pattern in _MEANINGS.items():
        if own := [name for name in rest if re.search(pattern, name.lower())]:
            parts.append(f"{meaning} ({_listed(own)})")
            rest = [name for name in rest if name not in own]
    consequence = ": only the centres count" if parts else ""
    return f"ignored {_listed(parts + rest)}{consequence}"


def type_names(raw: RawFrame) -> tuple[str, ...]:
    """List the types and elements that a frame names."""
    columns = [names for names in (raw.types, raw.elements) if names is not None]
    return tuple(str(name) for names in columns for name in np.unique(names))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
