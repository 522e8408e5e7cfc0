"""The change to the properties for fast loads, which must leave each point's stress and damage as they are."""

from collections.abc import Callable

import numpy as np

from damx.arrays import Floats, Mask
from damx.laws import elasticity
from damx.laws.protocol import CONSTRAINED, YOUNG, Law, Points, unloading_tangent

# The columns of a reserve, in the order that checkpoints store: factors on these properties.
RESERVE = ("tensile_strength", "compressive_strength", "fracture_energy")
# A reserve chosen so large that no crack grows and nothing yields. Gf's outweighs the square of the others.
_AMPLE = np.array([10.0, 10.0, 1e4])
# Of Hooke's stress: well below the solvers' tolerance, and above the laws' own.
_TOLERANCE = 1e-9
# The fraction of the elastic stiffness that an open crack lends to the search, so that round-off does not move it.
_TRACE_STIFFNESS = 1e-6
# Far below that, a stiffness is round-off, as along zz in plane stress.
_NO_STIFFNESS = 1e-12
# A chosen limit on Newton's method. Unloading is linear but for cracks that shut, so it should need few steps.
_ITERATIONS = 30
# An open crack would go any length for a trace of stress. So no strain moves by more than this fraction of itself.
_FURTHEST = 0.5
# The damage of a crack that is wide open, and how often the search may begin again from one that it has widened.
_OPEN, _PASSES = 0.9, 4
# Each halves the logarithm of a factor's range, so these find it within ln(1e4) / 2²⁴ = 5e-7.
_BISECTIONS = 24


def with_reserve(points: Points, reserve: Floats) -> Points:
    """`reserve` has the columns `RESERVE`. The vertical tensile strength rises with the level one."""
    on_tensile, on_compressive, on_energy = reserve.T
    return points._replace(
        tensile_strength=points.tensile_strength * on_tensile,
        vertical_tensile_strength=points.vertical_tensile_strength * on_tensile,
        compressive_strength=points.compressive_strength * on_compressive,
        fracture_energy=points.fracture_energy * on_energy,
    )


def stiffening(slow: Points, fast: Points) -> Floats:
    """The `Points.stiffening` of cracks that formed at `slow` points."""
    ratios = np.empty_like(slow.stiffening)
    ratios[:, YOUNG] = fast.young / slow.young
    ratios[:, CONSTRAINED] = elasticity.constrained_modulus(fast.moduli) / elasticity.constrained_modulus(slow.moduli)
    return ratios


def _compliant(tangent: Floats, points: Points, stress: Floats, lent: Floats | float = _TRACE_STIFFNESS) -> Floats:
    """The strain that gives a stress, with the fraction `lent` of the elastic stiffness added."""
    stiffness = tangent + lent * elasticity.tangent(points.moduli)
    return (np.linalg.pinv(stiffness, rcond=_NO_STIFFNESS) @ stress[..., None])[..., 0]


class Handover:
    """Of the points of one law, with their `stress` and `history`. `banded` adds to points the bands of a strain."""

    def __init__(self, law: Law, stress: Floats, history: Floats, banded: Callable[[Points, Floats], Points]) -> None:
        self._law, self._stress, self._history, self._banded = law, stress, history, banded

    def to(self, slow: Points, fast: Points, strain: Floats) -> tuple[Floats, Floats, Floats]:
        """The strain at which `fast` points carry the stress of `slow` ones at `strain`, their reserve and history."""
        allowed = _TOLERANCE * np.abs(slow.elastic(strain)).max(axis=1)
        ample = np.tile(_AMPLE, (len(strain), 1))
        strain = self._matched(with_reserve(fast, ample), self._first_guess(slow, fast, strain), allowed)
        reserve = self._least_reserve(fast, strain, ample, allowed)
        fast = with_reserve(fast, reserve)
        for _ in range(_PASSES):
            strain = self._matched(fast, strain, allowed)
            stress, history = self._respond(fast, strain)
            # No reserve holds a crack that carries nothing. If the shift has widened it, go on from there.
            widened = (np.abs(stress - self._stress).max(axis=1) > allowed) & (self._law.damage(self._history) > _OPEN)
            if not widened.any():
                break
            self._history = np.where(widened[:, None], history, self._history)
        return strain, reserve, self._history

    def _respond(self, points: Points, strain: Floats) -> tuple[Floats, Floats]:
        return self._law.respond(self._banded(points, strain), strain, self._history)[::2]

    def _first_guess(self, slow: Points, fast: Points, strain: Floats) -> Floats:
        """What unloading would give back shrinks as the moduli rise, but for the opening of cracks in series."""
        if self._law.cracks_in_series:
            elastic = elasticity.strain(self._stress, slow.moduli)
        else:
            tangent = unloading_tangent(self._law, self._banded(slow, strain), strain, self._history, self._stress)
            elastic = _compliant(tangent, slow, self._stress)
        return strain - elastic + elasticity.strain(slow.elastic(elastic), fast.moduli)

    def _matched(self, points: Points, strain: Floats, allowed: Floats) -> Floats:
        """Newton's method at each point. A move that does not help is taken back, and the next is stiffer."""
        misfit, lent = self._stress - self._respond(points, strain)[0], np.full(len(strain), _TRACE_STIFFNESS)
        first, reach = strain, _FURTHEST * np.abs(strain).max(axis=1)
        for _ in range(_ITERATIONS):
            rows = np.flatnonzero(np.abs(misfit).max(axis=1) > allowed)
            if not len(rows):
                break
            own, moved = self._banded(points, strain).take(rows), strain.copy()
            tangent = unloading_tangent(self._law, own, strain[rows], self._history[rows], self._stress[rows])
            moved[rows] += _compliant(tangent, own, misfit[rows], lent[rows, None, None])
            left = self._stress - self._respond(points, moved)[0]
            better = np.linalg.norm(left, axis=1) < np.linalg.norm(misfit, axis=1)
            better &= np.abs(moved - first).max(axis=1) <= reach
            strain, misfit = np.where(better[:, None], moved, strain), np.where(better[:, None], left, misfit)
            lent = np.where(better, np.maximum(lent / 3, _TRACE_STIFFNESS), 30 * lent)
        return strain

    def _least_reserve(self, points: Points, strain: Floats, ample: Floats, allowed: Floats) -> Floats:
        """The least factors, none below 1, that keep each point within its envelope.

        A higher strength with the same energy ends the softening sooner, so a wide crack would lie beyond it.
        The energy is lowered last, and so is what makes up for that.
        """
        whole, reserve = self._respond(with_reserve(points, ample), strain)[0], ample.copy()

        def holds(column: int, factors: Floats) -> Mask:
            reserve[:, column] = factors
            stress, history = self._respond(with_reserve(points, reserve), strain)
            return (history == self._history).all(axis=1) | (np.abs(stress - whole).max(axis=1) <= allowed)

        for column in range(len(RESERVE)):
            low = np.ones(len(strain))
            high = np.where(holds(column, low), low, ample[:, column])
            for _ in range(_BISECTIONS if (high > low).any() else 0):
                enough = holds(column, middle := np.sqrt(low * high))
                low, high = np.where(enough, low, middle), np.where(enough, middle, high)
            reserve[:, column] = high
        return reserve
