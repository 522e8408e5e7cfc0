"""Half of an arch's face in plan, as if it lay toward +x. A point of it is known by the angle that it has turned."""

from dataclasses import dataclass

import numpy as np
import scipy

from damx.arrays import Floats
from damx.case.keys.rings import ArchCurve, CurveKind, FacedRing


@dataclass(frozen=True)
class Curves:
    """Of one kind. `numbers` has a column for each curve, and the rows of `_numbers` under the crown's y."""

    kind: CurveKind
    numbers: Floats

    def point(self, turn: Floats) -> Floats:
        """(2, curve): where the normal is `turn` radians from +y."""
        sin, cos = np.sin(turn), np.cos(turn)
        if self.kind == "parabola":
            y, radius = self.numbers
            return np.array([radius * sin / cos, y - radius / 2 * (sin / cos) ** 2])
        if self.kind == "ellipse":
            y, a, b = self.numbers
            support = np.hypot(a * sin, b * cos)
            return np.array([a**2 * sin / support, y - b + b**2 * cos / support])
        y, radius, outer, angle = self.numbers
        inner = np.minimum(turn, angle)
        x = (radius - outer) * np.sin(inner) + outer * sin
        return np.array([x, y - radius + (radius - outer) * np.cos(inner) + outer * cos])

    def radius(self, turn: Floats) -> Floats:
        """Of curvature."""
        if self.kind == "parabola":
            return self.numbers[1] / np.cos(turn) ** 3
        if self.kind == "ellipse":
            _, a, b = self.numbers
            return (a * b) ** 2 / np.hypot(a * np.sin(turn), b * np.cos(turn)) ** 3
        _, radius, outer, angle = self.numbers
        return np.where(turn < angle, radius, outer)


def _numbers(curve: ArchCurve) -> list[float | None]:
    if curve.kind == "parabola":
        return [2 * curve.focal_length if curve.focal_length else curve.crown_radius]
    if curve.kind == "ellipse":
        return [curve.semi_axis_x, curve.semi_axis_y]
    return [curve.radius, curve.outer_radius or curve.radius, curve.angle and np.radians(curve.angle)]


def _table(rings: list[FacedRing], face: str, half: str) -> tuple[CurveKind, Floats]:
    """(ring, number). A single circle has no angle, and takes that of the rings near it."""
    faces, levels = [getattr(ring, face) for ring in rings], np.array([ring.elevation for ring in rings])
    table = np.array([[each.y, *_numbers(each.half(half))] for each in faces], dtype=float)
    known = ~np.isnan(table[:, -1])
    table[~known, -1] = np.interp(levels[~known], levels[known], table[known, -1]) if known.any() else np.pi / 2
    return faces[0].half(half).kind, table


class Half:
    """Both faces of the left or the right half, at any elevation.

    The downstream face is interpolated by its differences from the upstream one, as far as their numbers are alike.
    So it is the thickness that follows a monotone cubic, as for rings that give a thickness.
    """

    def __init__(self, rings: list[FacedRing], name: str) -> None:
        self.name, self._levels = name, [ring.elevation for ring in rings]
        self._upstream_kind, upstream = _table(rings, "upstream", name)
        self._downstream_kind, downstream = _table(rings, "downstream", name)
        self._alike = upstream.shape[1] if self._upstream_kind == self._downstream_kind else 1
        downstream[:, : self._alike] -= upstream[:, : self._alike]
        self._upstream, self._differences = (
            scipy.interpolate.PchipInterpolator(self._levels, table) for table in (upstream, downstream)
        )

    def at(self, z: Floats) -> tuple[Curves, Curves]:
        """The upstream and the downstream face."""
        z = np.clip(z, self._levels[0], self._levels[-1])
        upstream, downstream = self._upstream(z).T, self._differences(z).T
        downstream[: self._alike] += upstream[: self._alike]
        return Curves(self._upstream_kind, upstream), Curves(self._downstream_kind, downstream)
