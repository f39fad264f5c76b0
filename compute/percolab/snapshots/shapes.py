"""From the sizes and orientations that a file has, or the user gives, to spheres and rods."""

from dataclasses import replace
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError, Unclear
from percolab.options.contact import AUTO, ContactRule
from percolab.readers.snapshots.frames import RawFrame
from percolab.snapshots.frame import LONGEST
from percolab.structure.bodies import Bodies, kind_indices
from percolab.structure.box import PeriodicBox

_ROUNDING = 1e-6  # of a size, as files write them
_OFF_PLANE = 1e-3  # the sine of the largest angle between a rod and the plane of a 2D frame
# The properties that hold quaternions, with their order and a rod's own axis, if those are known.
_QUATERNIONS = {"wxyz": ("wxyz", AUTO), "ovito": ("xyzw", "z"), "quaternion": (AUTO, AUTO)}


class Shapes:
    """The spheres and rods of one frame.

    `kept` chooses the particles of the `raw` frame, and `positions` are theirs.

    Attributes
    ----------
    bodies : Bodies
    used : set of str
        The properties of the file that were used.
    sources : dict
        In words, where the "diameters", "lengths" and "directions" came from.
    """

    def __init__(
        self,
        raw: RawFrame,
        kept: NDArray[np.bool_],
        positions: Array,
        rule: ContactRule,
        number: int,
    ) -> None:
        self._raw, self._kept, self._rule, self._number = raw, kept, rule, number
        self.used: set[str] = set()
        self.sources: dict[str, str] = {}
        diameters, lengths = self._sizes()
        self.bodies = Bodies.of_kind("sphere", positions, diameters)
        is_rod = lengths > diameters * (1 + _ROUNDING)
        if is_rod.any():
            axes, offsets = self._orientations(is_rod, positions.shape[1])
            axes *= ((lengths - diameters) / 2)[:, None]
            kinds = np.where(is_rod, kind_indices("rod"), self.bodies.kinds)
            self.bodies = replace(
                self.bodies, kinds=kinds, positions=positions + offsets, axes=axes
            )
        elif rule.rod_length is None and (rule.rod_axis, rule.quaternion) != (AUTO, AUTO):
            raise InputError("the file has no lengths of rods; give a rod length, from tip to tip")

    def check_box(self, box: PeriodicBox) -> None:
        """Refuse a body that would reach its own image."""
        bodies = self.bodies
        if bodies.lengths.max() <= box.smallest_period:
            return
        for axis in np.flatnonzero(box.periodic):
            width, name = box.widths[axis], "abc"[axis]
            extents = bodies.extents_along(box.normals[axis]) + bodies.diameters
            is_long = extents > width * (1 + _ROUNDING)
            is_long |= (bodies.lengths > max(box.edges) * (1 + _ROUNDING)) & all(box.periodic)
            if is_long.any():
                length = bodies.lengths[is_long.argmax()]
                self._refuse(
                    is_long,
                    f"is longer than the box: it measures {length:g}, and the box is {width:.6g} "
                    f"wide along {name}; check the sizes and their unit",
                )

    def _refuse(self, is_wrong: NDArray[np.bool_], fault: str) -> NoReturn:
        place = np.flatnonzero(self._kept)[is_wrong.argmax()]
        known_as = "" if self._raw.ids is None else f" (id {self._raw.ids[place]})"
        raise InputError(f"particle {place + 1:,}{known_as} of frame {self._number} {fault}")

    def _take(self, name: str, *roles: str, remark: str = "") -> Array:
        """Return a property of the kept particles, and record what it serves as."""
        self.used.add(name)
        self.sources |= dict.fromkeys(roles, f"from {' '.join(self._raw.columns[name])}{remark}")
        return np.asarray(self._raw.values[name][self._kept], float)

    def _size(self, name: str, *roles: str, remark: str = "") -> Array:
        sizes = self._take(name, *roles, remark=remark)
        rows = sizes.reshape(len(sizes), -1)
        if (is_unfit := ~((rows >= 0) & (rows <= LONGEST))).any():
            value = rows[is_unfit][0]
            fault = "a negative size" if value < 0 else "an impossible size"
            self._refuse(
                is_unfit.sum(axis=1) > 0, f"has {fault}: {value:g} in {self._raw.columns[name][0]}"
            )
        return sizes

    def _sizes(self) -> tuple[Array, Array]:
        """Return the diameters, and the lengths from tip to tip; 0 is the length of a sphere."""
        rule, count = self._rule, np.count_nonzero(self._kept)
        diameters, lengths = np.full(count, np.nan), np.zeros(count)
        if rule.diameter is None or rule.rod_length is None:
            self._read_sizes(diameters, lengths)
        elif "length" in self._raw.values:  # it tells rods from spheres
            lengths = self._size("length")
        if rule.diameter is not None:
            diameters[:] = rule.diameter
            self._replace("diameters", rule.diameter, {"radius", "diameter"})
        if rule.rod_length is not None:
            lengths[lengths > 0 if lengths.any() else slice(None)] = rule.rod_length
            self._replace("lengths", rule.rod_length, set())

        if np.isnan(diameters).all():
            raise InputError(f"frame {self._number} has no radii or diameters; give a diameter")
        if np.isnan(diameters).any():
            self._refuse(np.isnan(diameters), "has no size; give a diameter, or choose other types")
        if (is_short := (lengths > 0) & (lengths < diameters * (1 - _ROUNDING))).any():
            length, diameter = lengths[is_short][0], diameters[is_short][0]
            self._refuse(
                is_short,
                f"has a length of {length:g}, less than its diameter of {diameter:g}; a rod's "
                "length is from tip to tip",
            )
        return diameters, lengths

    def _replace(self, role: str, size: float, properties: set[str]) -> None:
        instead = ", in place of the file's" if role in self.sources else ""
        self.sources[role] = f"{size:g} as given{instead}"
        self.used -= properties

    def _read_sizes(self, diameters: Array, lengths: Array) -> None:
        """Fill in the sizes that the file has, or refuse its shapes."""
        values = self._raw.values
        for shape, members in self._raw.other_shapes.items():
            if (members & self._kept).any():
                self._refuse_shape(members[self._kept], shape)
        if "diameter" in values:
            diameters[:] = self._size("diameter", "diameters")
        elif "radius" in values:
            diameters[:] = 2 * self._size("radius", "diameters")
        if "length" in values:
            lengths[:] = self._size("length", "lengths")

        if "ellipsoid" in values:  # LAMMPS gives three diameters, or zeros for a point
            sizes = self._size("ellipsoid")
            if (is_uneven := np.ptp(sizes, axis=1) > _ROUNDING * sizes[:, 0]).any():
                self._refuse_shape(is_uneven, "an ellipsoid")
            if self._raw.columns["ellipsoid"][0] == "shapex":  # a compute might hold radii
                sizes = self._size("ellipsoid", "diameters")[:, 0]
                diameters[:] = np.where(sizes > 0, sizes, np.nan_to_num(diameters))
        if "aspherical_shape" in values:
            self._read_ovito_shapes(diameters, lengths)

    def _read_ovito_shapes(self, diameters: Array, lengths: Array) -> None:
        """Read X as a spherocylinder's radius, and Z as the length of its cylinder.

        OVITO keeps the semi-axes of ellipsoids and boxes there too, and the file does not say
        which. Three equal numbers are a sphere, and three zeros leave its size to the radius.
        """
        x, y, z = self._size("aspherical_shape").T
        is_round, is_set = np.isclose(y, x, _ROUNDING, 0), (x > 0) | (y > 0) | (z > 0)
        is_rod = is_set & ~(is_round & np.isclose(z, x, _ROUNDING, 0))
        if (is_other := is_rod & ~is_round & (y > 0)).any():
            self._refuse_shape(is_other, "an ellipsoid or a box")
        if is_rod.any() and (is_round & (z > 0) & (z < x))[is_rod].all():
            self._refuse_shape(is_rod, "a flat ellipsoid or a disk")
        diameters[is_set], lengths[is_rod] = 2 * x[is_set], (z + 2 * x)[is_rod]
        if is_rod.any():
            remark = " (taken as spherocylinders of radius X and cylinder Z, not as ellipsoids)"
            self._take("aspherical_shape", "diameters", "lengths", remark=remark)
        elif is_set.any():
            self._take("aspherical_shape", "diameters")

    def _refuse_shape(self, members: NDArray[np.bool_], shape: str) -> NoReturn:
        self._refuse(
            members,
            f"is {shape}, but contact by surfaces is for spheres and spherocylinders; to take the "
            "particles as rods, give both a diameter and a rod length",
        )

    def _orientations(self, is_rod: NDArray[np.bool_], dimension: int) -> tuple[Array, Array]:
        """Return each rod's unit vector, and the step from its position to its middle."""
        values, rule = self._raw.values, self._rule
        directions, offsets = np.zeros((2, len(is_rod), 3))
        turns = next((name for name in _QUATERNIONS if name in values), None)
        wants_turns = (rule.rod_axis, rule.quaternion) != (AUTO, AUTO)
        if turns and (wants_turns or "direction" not in values or turns == "ovito"):
            directions[is_rod], offsets[is_rod] = self._turned(turns, is_rod)
        elif "direction" not in values:
            raise InputError(
                f"frame {self._number} has no directions for its rods; it needs columns such as "
                "mux muy muz, or quaternions"
            )
        elif wants_turns:
            raise InputError("the file has directions and no quaternions, so it takes no rod axis")
        else:
            given = self._take("direction", "directions")
            directions[is_rod, : given.shape[1]] = self._unit_rows(given, is_rod, "direction")

        if dimension == 2 and (is_tilted := abs(directions[:, 2]) > _OFF_PLANE).any():
            self._refuse(
                is_tilted,
                "points out of the plane of the frame; check the rod axis, or give a 3D box",
            )
        return directions[:, :dimension], offsets[:, :dimension]

    def _turned(self, name: str, is_rod: NDArray[np.bool_]) -> tuple[Array, Array]:
        """Turn each rod's own axis, and its own middle, by its quaternion."""
        from scipy.spatial.transform import Rotation

        rule, columns = self._rule, " ".join(self._raw.columns[name])
        order, axis = _QUATERNIONS[name]
        order = order if rule.quaternion == AUTO else rule.quaternion
        axis = axis if rule.rod_axis == AUTO else rule.rod_axis
        if order == AUTO:
            question = f"the names {columns} do not say whether w comes first; choose wxyz or xyzw"
            raise Unclear(question, "quaternion", ("wxyz", "xyzw"))
        if axis != AUTO:
            own, middle = np.eye(3)["xyz".index(axis)], np.zeros(3)
        elif "segment" in self._raw.values and (ends := self._take("segment")[is_rod]).any():
            own, middle = ends[:, 1] - ends[:, 0], ends.mean(axis=1)
            own /= np.linalg.norm(own, axis=1, keepdims=True)
        else:
            question = (
                "the file does not say which axis of a body its rod lies along; choose x, y or z"
            )
            raise Unclear(question, "rod_axis", ("x", "y", "z"))

        remark = f" (as {order}{'' if axis == AUTO else f', turning the axis {axis}'})"
        quaternions = self._unit_rows(
            self._take(name, "directions", remark=remark), is_rod, "quaternion"
        )
        rotation = Rotation.from_quat(quaternions[:, [order.index(part) for part in "xyzw"]])
        return rotation.apply(own), rotation.apply(middle)

    def _unit_rows(self, rows: Array, is_rod: NDArray[np.bool_], noun: str) -> Array:
        """Return the rods' rows, scaled to the length 1."""
        lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        if (is_unfit := is_rod & ~((lengths > 0) & np.isfinite(lengths))).any():
            what = "zero" if lengths[is_unfit][0] == 0 else "no finite numbers"
            advice = "if only some types are rods, choose those"
            self._refuse(is_unfit, f"has a {noun} of {what}, but a rod needs one; {advice}")
        return rows[is_rod] / lengths[is_rod, None]
