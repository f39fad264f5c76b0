"""What was read, assumed and ignored, in words."""

import re

import numpy as np

from percolab.errors import counted
from percolab.readers.snapshots.frames import MOLECULES, ORIENTATIONS, RawFrame
from percolab.snapshots.frame import Frame
from percolab.snapshots.selection import Selection, listed
from percolab.snapshots.wrapping import VECTORS
from percolab.structure.contacts import Contacts

# What would change the contacts, by the names that programs give it.
_MEANINGS = {
    "radii": r"radi(us|i)|diam|^(r|rad|sizes?|sigma)$",
    "shapes": r"shape",
    "orientations": r"quat|orient|director|^c_q\[|^mu[xyz]$|^dipoles?$",
    "molecules": r"^mol|^(body|bonds|resid|residuenumbers)$",
}


def describe(selection: Selection, raw: RawFrame, frame: Frame) -> list[str]:
    """Name the particles, the box, and what was assumed or ignored, for a summary."""
    particles = counted(len(frame), "particle")
    names = frame.types if raw.elements is None else raw.elements[selection.chosen(raw)]
    if len(frame) < len(raw.positions):
        particles = f"{len(frame):,} of {counted(len(raw.positions), 'particle')}"
    if names is not None:
        kinds, counts = np.unique(names, return_counts=True)
        counts_by_type = listed([f"{kind}: {n:,}" for kind, n in zip(kinds, counts, strict=True)])
        particles += f" (type {counts_by_type})"

    box = frame.box
    tilted = np.abs(np.triu(box.vectors @ box.vectors.T, 1)).max() > 1e-9 * max(box.edges) ** 2
    edges = " × ".join(f"{length:.6g}" for length in box.edges)
    parts = [f"{particles} in a {'tilted ' if tilted else ''}{box.dimension}D box of {edges}"]
    if box.dimension < raw.positions.shape[1]:
        parts.append("2D because all z are equal")
    if selection.box is not None and raw.vectors is not None:
        parts.append("the box given replaces the file's")
    if selection.box is None and raw.vectors is None:
        parts.append("the file has no box, so that is the extent of the particles")
    if not all(box.periodic):
        names_open = [n for n, p in zip(VECTORS, box.periodic, strict=False) if not p]
        despite_box = "" if selection.box is None else ", as the file says"
        parts.append(f"not periodic along {' and '.join(names_open)}{despite_box}")
    elif selection.box is not None:
        parts.append("taken as periodic")

    rules, used = _describe_rule(selection, raw, frame)
    used_names = {name for each in used for name in raw.columns.get(each, ())}
    unused = tuple(name for name in raw.unused if name not in used_names)
    return [*parts, *rules, _ignored(unused, not rules)] if unused else parts + rules


def _describe_rule(selection: Selection, raw: RawFrame, frame: Frame) -> tuple[list[str], set[str]]:
    """Say what connects the particles, and return the properties that were used for it."""
    parts, used = [], set(frame.used)
    if frame.by_surfaces:
        roles: dict[str, list[str]] = {}
        for role, source in frame.sources.items():
            roles.setdefault(source, []).append(role)
        sources = ", ".join(f"{' and '.join(own)} {source}" for source, own in roles.items())
        parts.append(f"contact by the surfaces of {frame.shape}, with {sources}")
        if frame.bodies.axes is None and ORIENTATIONS & {
            n for n, own in raw.columns.items() if own[0] in raw.unused
        }:
            parts.append("a rod length would make them rods")
    if selection.pairs:
        parts.append(f"only {listed([f'{a}–{b}' for a, b in selection.pairs])} can touch")
    if frame.joints:
        links = frame.joints.links(frame.box, frame.fractions)
        sizes = np.bincount(Contacts(len(frame), links, np.zeros(len(links))).forest()[0])
        names = [raw.columns[name][0] for name in ("molecule", "bonds") if name in raw.values]
        molecules, alone = counted(int((sizes > 1).sum()), "molecule"), int((sizes == 1).sum())
        rest = f", and {counted(alone, 'particle')} in none" if alone else ""
        parts.append(f"{molecules} joined by {' and '.join(names)}{rest}")
        used |= MOLECULES
    return parts, used


def _ignored(names: tuple[str, ...], by_centres: bool = True) -> str:
    """Say which columns were ignored, first those that would change the contacts.

    >>> _ignored(("vx", "mol", "radius"))
    'ignored radii (radius), molecules (mol), vx: only the centres count'
    """
    parts, rest = [], list(names)
    for meaning, pattern in _MEANINGS.items():
        if own := [name for name in rest if re.search(pattern, name.lower())]:
            parts.append(f"{meaning} ({listed(own)})")
            rest = [name for name in rest if name not in own]
    consequence = ": only the centres count" if parts and by_centres else ""
    return f"ignored {listed(parts + rest)}{consequence}"
