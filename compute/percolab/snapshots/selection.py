"""From a frame as a file has it to the particles and the box that the user means."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.options.contact import SURFACES, ContactRule
from percolab.readers.snapshots.frames import MOLECULES, ORIENTATIONS, SIZES, RawFrame
from percolab.snapshots.frame import LONGEST, Frame, box_vectors
from percolab.snapshots.molecules import joints_of
from percolab.snapshots.shapes import Shapes
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox

_MOST_LISTED = 12  # names
_FARTHEST = 1e6  # from the other particles, in sizes of the system


@dataclass(frozen=True, eq=False)
class Selection:
    """The user's choice of particles and box, and of what connects them.

    Attributes
    ----------
    types : tuple of str
        The types or elements to keep; all if it is empty.
    box : array-like or None
        Edges or vectors that replace the file's.
    rule : ContactRule
    pairs : tuple
        The two names of each of the rule's pairs, from `checked_against`.
    are_flat : bool
        Whether the frames have three coordinates but are two-dimensional.
    """

    types: tuple[str, ...] = ()
    box: ArrayLike | None = None
    rule: ContactRule = field(default_factory=ContactRule)
    pairs: tuple[tuple[str, str], ...] = ()
    are_flat: bool = False

    def __post_init__(self) -> None:
        for name, option in self.rule.options().items():
            if (
                name not in self.rule.active_options()
                and getattr(self.rule, name) != option.default
            ):
                raise needs_surfaces(name)

    @property
    def wanted(self) -> frozenset[str]:
        """The properties that a reader must give."""
        shapes = SIZES | ORIENTATIONS if self.rule.contact == SURFACES else frozenset()
        return shapes | MOLECULES if self.rule.molecules else shapes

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
        kept = self.chosen(raw)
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
        box = PeriodicBox(box_vectors(vectors, dimension), periodic)
        frame = Frame(
            bodies=Bodies.of_kind("sphere", positions),
            box=box,
            ids=np.flatnonzero(kept) if raw.ids is None else raw.ids[kept],
            types=None if raw.types is None else raw.types[kept],
            step=raw.step,
            by_surfaces=self.rule.contact == SURFACES,
        )
        if self.rule.contact == SURFACES:
            shapes = Shapes(raw, kept, positions, self.rule, number)
            shapes.check_box(box)
            frame = replace(frame, bodies=shapes.bodies, sources=shapes.sources, used=shapes.used)
        if self.rule.pairs:
            groups, partners = self._partners(raw, kept)
            frame = replace(frame, groups=groups, partners=partners)
        if self.rule.molecules:
            frame = replace(frame, joints=joints_of(raw, box, kept, number))
        return frame

    def _partners(
        self, raw: RawFrame, kept: NDArray[np.bool_]
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Group the particles by the names in `pairs` that they have; say which groups connect."""
        names = sorted({name for pair in self.pairs for name in pair})
        bits = np.zeros(np.count_nonzero(kept), np.int64)
        for bit, name in enumerate(names):
            bits |= _named(raw, (name,))[kept].astype(np.int64) << bit
        kinds, groups = np.unique(bits, return_inverse=True)
        has = {name: (kinds >> bit & 1).astype(bool) for bit, name in enumerate(names)}
        partners = np.any([np.outer(has[first], has[second]) for first, second in self.pairs], 0)
        return groups, partners | partners.T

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

    def chosen(self, raw: RawFrame) -> NDArray[np.bool_]:
        """Find the particles of the chosen types."""
        return _named(raw, self.types) if self.types else np.ones(len(raw.positions), np.bool_)

    def checked_against(self, raw: RawFrame) -> "Selection":
        """Split the pairs into the types of the first frame; refuse a type that it does not have.

        A name may hold a hyphen itself, as in Na+-Cl-.
        """
        known, pairs = type_names(raw), []
        for text in filter(None, self.rule.pairs.split(",")):
            splits = [(text[:n], text[n + 1 :]) for n in range(1, len(text) - 1) if text[n] == "-"]
            pairs.append(max(splits, key=lambda pair: sum(name in known for name in pair)))
        paired = [name for pair in pairs for name in pair]
        for name in (*self.types, *paired):
            if name not in known:
                has = f"it has {listed(list(known))}" if known else "it names no types"
                raise InputError(f"the first frame has no type {quoted(name)}; {has}")
        for name in paired:
            if not (_named(raw, (name,)) & self.chosen(raw)).any():
                raise InputError(f"the pairs name {quoted(name)}, which the chosen types leave out")
        return replace(self, pairs=tuple(pairs))


def needs_surfaces(name: str) -> InputError:
    """Return the error for a size or a direction that was given for contact by centres."""
    return InputError(f"{name.replace('_', ' ')} has an effect only with contact by surfaces")


def _named(raw: RawFrame, names: tuple[str, ...]) -> NDArray[np.bool_]:
    """Find the particles whose type or element is one of these."""
    found = np.zeros(len(raw.positions), np.bool_)
    for column in (raw.types, raw.elements):
        if column is not None:
            found |= np.isin(column, names)
    return found


def _stray_particle(positions: Array, size: float) -> int | None:
    """Find a particle that a failed simulation has thrown far out. `size` is 0 without a box."""
    largest = max(positions.max(), -positions.min())
    if not largest <= LONGEST:
        return int(abs(positions).max(axis=1).argmax())
    if largest <= _FARTHEST * size:
        return None
    away = abs(positions - np.quantile(positions, 0.5, axis=0, method="lower")).max(axis=1)
    size = max(size, float(np.quantile(away, 0.5, method="lower")))
    return int(away.argmax()) if 0 < _FARTHEST * size < away.max() else None


def type_names(raw: RawFrame) -> tuple[str, ...]:
    """List the types and elements that a frame names."""
    columns = [names for names in (raw.types, raw.elements) if names is not None]
    return tuple(str(name) for names in columns for name in np.unique(names))


def listed(names: list[str]) -> str:
    """Join the first few names, and count the rest."""
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
