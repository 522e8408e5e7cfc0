"""The mean traction of a joint's springs over a step of an earthquake.

The integrator takes the mean of the tractions at the step's ends. A point that opens early in a step would then push
on, and one that reverses would slip along its old friction: both create energy. So the mean moves toward the traction
at the end, t = (t₀ + t₁)/2 + ψ (t₁ − t₀)/2, by the least ψ with which its work covers the springs' change of energy.
A point that stays closed and sticks has ψ = 0.
"""

import numba
import numpy as np

from damx.arrays import Floats

# A slip that changes the shear by less than this fraction is round-off: the point sticks.
_ROUND_OFF = 1e-9


@numba.njit(cache=True)
def correction(
    before: Floats, after: Floats, tangent: Floats, move: Floats, opening: Floats, springs: Floats
) -> tuple[Floats, Floats]:
    """ψ (t₁ − t₀)/2, and its derivative by the jump.

    `before` and `after` are the tractions, `move` is the jump's change, and `springs` (point, 2) are the normal and the
    shear stiffness. `opening` is that at the end, beyond the springs' stretch and what is permanent.
    """
    count, dim = move.shape
    extra, slopes = np.zeros((count, dim)), np.zeros((count, dim, dim))
    change, by_jump, other = np.empty(dim), np.empty(dim), np.empty(dim)
    for n in range(count):
        for i in range(dim):
            change[i], by_jump[i] = after[n, i] - before[n, i], 0.0
        fraction = 0.0
        if before[n, 0] < 0 < opening[n] and change[0] > 0:
            fraction = _open_fraction(change[0], opening[n], tangent[n], springs[n, 0], by_jump)
        for i in range(dim):
            if i == 1:
                needed = _reversal(before[n], after[n], tangent[n], move[n], springs[n, 1], other)
                if needed > fraction:
                    fraction, by_jump[:] = needed, other
            if fraction > 0:
                extra[n, i] = fraction * change[i] / 2
                for j in range(dim):
                    slopes[n, i, j] = (fraction * tangent[n, i, j] + change[i] * by_jump[j]) / 2
    return extra, slopes


@numba.njit(cache=True)
def _open_fraction(relief: float, opening: float, tangent: Floats, stiffness: float, by_jump: Floats) -> float:
    """The part of the move across the joint that is not the spring's. Fills `by_jump` with its derivative."""
    stretch = relief / stiffness
    whole = stretch + opening
    for j in range(len(by_jump)):
        by_jump[j] = (stretch * (j == 0) - whole * tangent[0, j] / stiffness) / whole**2
    return opening / whole


@numba.njit(cache=True)
def _reversal(before: Floats, after: Floats, tangent: Floats, move: Floats, stiffness: float, by_jump: Floats) -> float:
    """The ψ with which slip does no negative work. Fills `by_jump` with its derivative, unless it is zero."""
    created = lever = slip = size = 0.0
    for i in range(1, len(move)):
        change = after[i] - before[i]
        created -= (before[i] + after[i]) * (move[i] - change / stiffness)
        lever += change * move[i]
        slip += (stiffness * move[i] - change) ** 2
        size += before[i] ** 2
    if created <= 0 or lever <= 0 or slip <= _ROUND_OFF**2 * size:
        return 0.0
    fraction = min(created / lever, 1.0)
    for j in range(len(move)):
        slope = 0.0 if j == 0 else -(before[j] + after[j]) - fraction * (after[j] - before[j])
        for i in range(1, len(move)):
            slope += tangent[i, j] * (2 * after[i] / stiffness - (1 + fraction) * move[i])
        by_jump[j] = slope / lever * (fraction < 1)
    return fraction
