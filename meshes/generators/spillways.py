"""The notches in an arch dam's crest: rectangles in its developed elevation."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import shapely

from damx.arrays import Floats, Mask
from damx.case import Arch
from damx.errors import InputError
from damx.meshes.generators.arch_shape import ArchShape

# Of a cell's size. A wall so near to a joint, or a sill to a lift, would leave a sliver, and is moved onto it.
_REACH = 0.02
# Of a cell's size. A shift that is no larger is not worth a warning.
_UNNOTICED = 1e-4


def _snapped(value: float, lines: Iterable[float], size: float) -> float:
    nearest = min(lines, key=lambda line: abs(line - value), default=value)
    return nearest if abs(nearest - value) < _REACH * size else value


def sill_levels(case: Arch, lifts: list[float]) -> list[float]:
    sills, crest = list[float](), case.sections[-1].elevation
    for index, spillway in enumerate(case.spillways or ()):
        if spillway.sill > crest - _REACH * case.size:
            raise InputError(
                f"mesh.spillways.{index}.sill: it is an elevation, and must lie below the crest, {crest:g} m, by at "
                f"least {_REACH * case.size:g} m for cells of this size"
            )
        sills.append(_snapped(spillway.sill, [*lifts, *sills], case.size))
    return sills


class Spillways:
    def __init__(self, case: Arch, shape: ArchShape, canyon: Floats, joints: Floats, sills: list[float]) -> None:
        self.sills, self._crest, self._slack = sills, shape.crest, 1e-7 * np.ptp(canyon, axis=0).max()
        self._notches: list[tuple[float, float, float]] = []
        self._moved: list[str] = []
        lines = list(joints)
        for index, (spillway, sill) in enumerate(zip(case.spillways or (), sills, strict=True)):
            key, given = f"spillways.{index}", np.sort([spillway.from_, spillway.to])
            walls = shape.station(given, np.full(2, shape.crest), key)
            first, last = (_snapped(wall, lines, case.size) for wall in walls)
            if last - first < _REACH * case.size:
                raise InputError(f"mesh.{key}: `from` and `to` are too near to each other for cells of {case.size:g} m")
            notch = shapely.box(first, sill, last, shape.crest)
            inside = shapely.contains_xy(shapely.Polygon(canyon), first, sill)
            if not inside or notch.distance(shapely.LineString(canyon)) < _REACH * case.size:
                raise InputError(f"mesh.{key}: it reaches the canyon; concrete must remain beside and under it")
            if np.abs(np.r_[walls, spillway.sill] - [first, last, sill]).max() > _UNNOTICED * case.size:
                x = shape.upstream_x(np.array([[first, shape.crest], [last, shape.crest]]))
                self._moved.append(
                    f"mesh.{key}: to avoid slivers of cells it is meshed from x = {x[0]:.5g} to {x[1]:.5g} m, with its "
                    f"sill at {sill:g} m."
                )
            lines += [first, last]
            self._notches.append((first, last, sill))
        for (index, one), (other, two) in combinations(enumerate(self._notches), 2):
            if min(one[1], two[1]) > max(one[0], two[0]):
                raise InputError(f"mesh.spillways.{other}: it overlaps mesh.spillways.{index}")

    def cuts(self, joints: Floats, levels: list[float]) -> list[Floats]:
        """The lines of their outlines that the elevation does not have yet."""
        deepest_last = sorted(self._notches, key=lambda notch: -notch[2])
        walls = {s: sill for *sides, sill in deepest_last for s in sides if s not in joints}
        cuts = [np.array([[s, sill], [s, self._crest + 1]]) for s, sill in walls.items()]
        return cuts + [np.array([[a, sill], [b, sill]]) for a, b, sill in self._notches if sill not in levels]

    def hold(self, points: Floats, index: int | None = None) -> Mask:
        """Which points (s, z, ...) lie in a notch or on its outline: in any, or in the one with this `index`."""
        s, z, held = points[:, 0], points[:, 1], np.zeros(len(points), dtype=bool)
        for first, last, sill in self._notches if index is None else [self._notches[index]]:
            held |= (s > first - self._slack) & (s < last + self._slack) & (z > sill - self._slack)
        return held

    def warnings(self, level: float | None) -> list[str]:
        """`level` is the top of the meshed water."""
        if level is None or level <= min(self.sills, default=level):
            return self._moved
        return [
            *self._moved,
            f"mesh.spillways: the meshed water rises to {level:g} m, above a sill at {min(self.sills):g} m. In modes "
            "and earthquakes the opening holds it back as the reservoir's bed does, and passes no force to the dam.",
        ]
