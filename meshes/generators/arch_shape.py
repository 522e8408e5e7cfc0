"""The surface of an arch dam, over its developed elevation.

A point is (s, z, depth): s is the distance from the crown along the crest's upstream edge, and depth runs
from 0 on the upstream face to 1 on the downstream one. Constant s is a vertical plane square to that edge,
so joints are plane and vertical however the dam is curved.
"""

from abc import ABC, abstractmethod

import numpy as np
import scipy

from damx.arrays import Floats
from damx.case import ArchRing
from damx.case.keys.outlines import Point
from damx.errors import InputError

# In degrees from the crown. Cells are swept along the stream, so they flatten as an arch turns toward 90.
WIDEST_ANGLE = 75


class ArchShape(ABC):
    def __init__(self, crest: float, canyon: list[Point]) -> None:
        x, z = np.transpose(canyon)
        self.crest = z[[0, -1]] = crest
        self.canyon = np.column_stack([self.station(x, z, "canyon"), z])

    @abstractmethod
    def station(self, x: Floats, z: Floats, key: str) -> Floats:
        """The s of points (x, z) on the upstream face."""

    @abstractmethod
    def plan(self, s: Floats, z: Floats, depth: Floats) -> Floats:
        """The (x, y) of points."""

    def upstream_x(self, points: Floats) -> Floats:
        """Of points (s, z)."""
        return self.plan(points[:, 0], points[:, 1], np.zeros(len(points)))[:, 0]

    def walls(self, z: Floats) -> tuple[Floats, Floats]:
        """The s of the canyon's two walls at each elevation."""
        walls = []
        for s, height in (self.canyon.T, self.canyon[::-1].T):
            last = np.argmin(height) + 1
            walls.append(np.interp(-z, -np.minimum.accumulate(height[:last]), s[:last]))
        return walls[0], walls[1]


class ConcentricShape(ArchShape):
    """Each ring is a circle and a thickness."""

    def __init__(self, rings: list[ArchRing], canyon: list[Point]) -> None:
        self._levels = np.array([ring.elevation for ring in rings])
        rows = [(r.radius, r.offset, r.thickness, r.abutment_thickness or r.thickness) for r in rings]
        self._rings = scipy.interpolate.PchipInterpolator(self._levels, rows)
        self._radius = rings[-1].radius
        self._centre = rings[-1].offset - self._radius
        super().__init__(rings[-1].elevation, canyon)

    def station(self, x: Floats, z: Floats, key: str) -> Floats:
        radius, offset, _, _ = self._ring(z)
        beyond = np.abs(x) > radius * np.sin(np.radians(WIDEST_ANGLE))
        if beyond.any():
            raise InputError(
                f"mesh.{key}: x = {x[beyond][0]:g} m is more than {WIDEST_ANGLE}° from the crown, "
                f"on a ring of radius {radius[beyond][0]:g} m"
            )
        return self._radius * np.arctan2(x, offset - radius + np.sqrt(radius**2 - x**2) - self._centre)

    def _ring(self, z: Floats) -> Floats:
        return self._rings(np.clip(z, self._levels[0], self._levels[-1])).T

    def plan(self, s: Floats, z: Floats, depth: Floats) -> Floats:
        radius, offset, crown, abutment = self._ring(z)
        first, last = self.walls(z)
        inside = np.clip(s, first, last)
        wall = np.maximum(np.abs(np.where(inside < 0, first, last)), 1e-9)
        arc = radius - depth * (crown + (abutment - crown) * (inside / wall) ** 2)
        shift, angle = offset - radius - self._centre, inside / self._radius
        room = arc**2 - (shift * np.sin(angle)) ** 2
        if (arc <= 0).any() or (room <= 0).any():
            raise InputError(f"mesh.rings: near z = {z[np.argmin(room)]:g} m the dam is too thick for its radius")
        reach, angle = shift * np.cos(angle) + np.sqrt(room), s / self._radius
        return np.column_stack([reach * np.sin(angle), self._centre + reach * np.cos(angle)])
