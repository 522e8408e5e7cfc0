"""An arch whose rings give each face its own curve."""

from collections.abc import Callable, Iterator

import numpy as np

from damx.arrays import Floats, Mask, format_point
from damx.case.keys.outlines import Point
from damx.case.keys.rings import FACES, HALVES, FacedRing
from damx.errors import InputError
from damx.meshes.generators.arch_curves import Curves, Half
from damx.meshes.generators.arch_shape import WIDEST_ANGLE, ArchShape
from damx.meshes.geometry import cell_points
from damx.meshes.mesh import Mesh

# No curve is followed further, since a parabola runs off to infinity at 90°.
_LAST_TURN = np.radians(89)
# Of the table of lengths along the crest. Its error shifts nodes along their curves, and never off them.
_TURNS = np.linspace(0, _LAST_TURN, 8901)


def _root(rising: Callable[[Floats], Floats], count: int) -> Floats:
    """The turns at which a function passes zero, by bisection. Where it does not, they are at an end."""
    low, step = np.zeros(count), _LAST_TURN
    for _ in range(54):
        step /= 2
        low += step * (rising(low + step) < 0)
    return low


def _ahead(offsets: Floats, turn: Floats) -> Floats:
    """The part of offsets (2, point) along a curve, away from the crown."""
    return offsets[0] * np.cos(turn) - offsets[1] * np.sin(turn)


def _behind(offsets: Floats, turn: Floats) -> Floats:
    """Their part square to the curve, downstream."""
    return -offsets[0] * np.sin(turn) - offsets[1] * np.cos(turn)


class FacedShape(ArchShape):
    def __init__(self, rings: list[FacedRing], canyon: list[Point]) -> None:
        self._levels = np.array([ring.elevation for ring in rings])
        self._halves = [Half(rings, name) for name in HALVES]
        self._edges = [half.at(self._levels[-1:])[0] for half in self._halves]
        middles, step = (_TURNS[1:] + _TURNS[:-1]) / 2, _TURNS[1]
        self._lengths = [np.r_[0, np.cumsum(edge.radius(middles))] * step for edge in self._edges]
        super().__init__(rings[-1].elevation, canyon)
        # The rings first, so that a fault of one is not blamed on what lies between them.
        for levels in (self._levels, np.linspace(self._levels[:-1], self._levels[1:], 9).ravel()):
            z = levels[levels >= self.canyon[:, 1].min()]
            s = np.linspace(*self.walls(z), 101).T
            self.plan(s.ravel(), np.repeat(z, s.shape[1]), np.zeros(s.size))

    def _by_half(self, across: Floats) -> Iterator[tuple[Mask, int, Half, Curves, Floats]]:
        """Its points, the sign of its x, the half, the crest's upstream edge, and the lengths along that."""
        return zip((across < 0, across >= 0), (-1, 1), self._halves, self._edges, self._lengths, strict=True)

    def _ring_at(self, z: float) -> str:
        near = int(np.abs(self._levels - z).argmin())
        if abs(self._levels[near] - z) <= 1e-6 * np.ptp(self._levels):
            return f"mesh.rings.{near} (elevation {self._levels[near]:g} m)"
        above = int(np.searchsorted(self._levels, z))
        return f"mesh.rings.{above - 1} to {above} (between them, at elevation {z:.5g} m)"

    def station(self, x: Floats, z: Floats, key: str) -> Floats:
        s = np.zeros(len(x))
        for own, sign, half, edge, lengths in self._by_half(x):
            face = half.at(z[own])[0]
            widest = face.point(np.full(own.sum(), np.radians(WIDEST_ANGLE)))[0]
            for index in np.flatnonzero(sign * x[own] > widest)[:1]:
                raise InputError(
                    f"{self._ring_at(z[own][index])}: the upstream face's {half.name} half does not reach "
                    f"x = {x[own][index]:g} m of mesh.{key}; at x = {sign * widest[index]:.5g} m it has turned by "
                    f"{WIDEST_ANGLE}°, which is the limit"
                )
            s[own] = sign * np.interp(self._foot(edge, face, sign * x[own]), _TURNS, lengths)
        # Refuses the points that no plane square to the crest passes through.
        self.plan(s, z, np.zeros(len(s)))
        return s

    @staticmethod
    def _foot(edge: Curves, face: Curves, x: Floats) -> Floats:
        """The turn of the crest's edge where its normal passes through the face's point at `x`."""
        point = face.point(_root(lambda turn: face.point(turn)[0] - x, len(x)))
        return _root(lambda turn: _ahead(edge.point(turn) - point, turn), len(x))

    def plan(self, s: Floats, z: Floats, depth: Floats) -> Floats:
        points = np.zeros((len(s), 2))
        for own, sign, half, edge, lengths in self._by_half(s):
            turn = np.interp(sign * s[own], lengths, _TURNS)
            upstream, downstream = (
                self._meeting(edge, turn, face, z[own], f"the {name} face's {half.name} half")
                for name, face in zip(FACES, half.at(z[own]), strict=True)
            )
            for index in np.flatnonzero(_behind(downstream - upstream, turn) <= 0)[:1]:
                raise InputError(
                    f"{self._ring_at(z[own][index])}: the faces cross in the {half.name} half; at "
                    f"x = {sign * upstream[0, index]:.5g} m the downstream one lies upstream of the other"
                )
            points[own] = (upstream + depth[own] * (downstream - upstream)).T * [sign, 1]
        return points

    def _meeting(self, edge: Curves, turn: Floats, face: Curves, z: Floats, what: str) -> Floats:
        """(2, point): where a face meets the planes that are square to the crest's edge."""
        origin = edge.point(turn)
        own = _root(lambda each: _ahead(face.point(each) - origin, turn), len(z))
        point = face.point(own)
        for index in np.flatnonzero((own > (1 - 1e-9) * _LAST_TURN) | (turn > (1 - 1e-9) * _LAST_TURN))[:1]:
            raise InputError(
                f"{self._ring_at(z[index])}: {what} does not reach the canyon's wall; it has turned to run along the "
                f"stream {point[0, index]:.5g} m from the crown"
            )
        missed = _ahead(point - origin, turn) > 1e-9 * edge.radius(turn)
        for index in np.flatnonzero(missed | (_behind(point - origin, turn) >= edge.radius(turn)))[:1]:
            raise InputError(
                f"{self._ring_at(z[index])}: {what} lies beyond the centre of the crest's curvature, so cells would be "
                "inverted; the dam is too thick for its radius, or leans too far"
            )
        return point

    def check_upright(self, mesh: Mesh, swept: Mesh) -> None:
        """Refuse cells that turn inside out on their way from the swept mesh. (s, z, depth) is right-handed."""
        cells = np.arange(len(mesh.cells))
        placed, plain = (np.linalg.det(cell_points(each, cells).jacobians) for each in (mesh, swept))
        for cell in np.flatnonzero((placed * plain[:, :1]).min(axis=1) <= 0)[:1]:
            centre = mesh.centres[cell]
            raise InputError(
                f"{self._ring_at(np.clip(centre[2], *self._levels[[0, -1]]))}: a cell is inverted at "
                f"{format_point(centre)}; the faces or the canyon turn sharply there, so try another `size`"
            )
