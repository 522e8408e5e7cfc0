"""The mean traction of a joint's springs over a step of an earthquake.

The integrator takes the mean of the tractions at the step's ends. A point that opens early in a step would then push
on, and one that reverses would slip along its old friction: both create energy. So the mean moves toward the traction
at the end, t = (t₀ + t₁)/2 + ψ (t₁ − t₀)/2, by the least ψ with which its work covers the springs' change of energy.
A point that stays closed and sticks has ψ = 0.
"""

from typing import NamedTuple

import numba
import numpy as np

from damx.arrays import Floats

# A slip that changes the shear by less than this fraction is round-off: the point sticks.
_ROUND_OFF = 1e-9


class Step(NamedTuple):
    """Of each point, in its own frame."""

    before: Floats  # the traction
    after: Floats
    tangent: Floats  # of `after`, by the jump
    move: Floats  # the jump's change
    springs: Floats  # the stiffness along each axis
    opening: Floats  # at the end, beyond the spring's stretch and what is permanent
    rise: Floats  # of what is permanent


@numba.njit(cache=True)
def correction(step: Step) -> tuple[Floats, Floats]:
    """ψ (t₁ − t₀)/2, and its derivative by the jump."""
    before, after, tangent, move = step.before, step.after, step.tangent, step.move
    springs, opening, rise = step.springs, step.opening, step.rise
    count, dim = move.shape
    extra, slopes = np.zeros((count, dim)), np.zeros((count, dim, dim))
    by_jump, other = np.zeros(dim), np.zeros(dim)
    for n in range(count):
        fraction, relief = 0.0, after[n, 0] - before[n, 0]
        if before[n, 0] < 0 < opening[n] and relief > 0:
            fraction = _open_fraction(relief, opening[n], tangent[n], springs[n, 0], by_jump)
        for i in range(dim):
            if i == 1:
                needed = _reversal(before[n], after[n], tangent[n], move[n], springs[n, 1], other)
                if needed > fraction:
                    fraction, by_jump[:] = needed, other
            if fraction > 0:
                change = after[n, i] - before[n, i]
                extra[n, i] = fraction * change / 2
                for j in range(dim):
                    slopes[n, i, j] = (fraction * tangent[n, i, j] + change * by_jump[j]) / 2
        further = _unpaid_lift(before[n], after[n], extra[n], move[n], springs[n, 1], rise[n]) if rise[n] > 0 else 0.0
        if further > 0:
            # The law does not give the rise's derivative, so this fraction counts as fixed.
            extra[n] += further * ((after[n] - before[n]) / 2 - extra[n])
            slopes[n] += further * (tangent[n] / 2 - slopes[n])
    return extra, slopes


@numba.njit(cache=True)
def _unpaid_lift(before: Floats, after: Floats, extra: Floats, move: Floats, stiffness: float, rise: float) -> float:
    """How far the mean must go on toward the end, for friction to pay for what dilatancy lifts."""
    with_mean, with_end = min((before[0] + after[0]) / 2 + extra[0], 0.0) * rise, min(after[0], 0.0) * rise
    for i in range(1, len(move)):
        stored = (after[i] ** 2 - before[i] ** 2) / (2 * stiffness)
        with_mean += ((before[i] + after[i]) / 2 + extra[i]) * move[i] - stored
        with_end += after[i] * move[i] - stored
    return with_mean / (with_mean - max(with_end, 0.0)) if with_mean < 0 else 0.0


@numba.njit(cache=True)
def dropped(step: Step, excess: Floats) -> tuple[Floats, Floats]:
    """The part of the last step's `excess` of force that this one need not make up for, and its derivative.

    To make up for it the force would flip from step to step for ever, and accelerations with it. So it is left in the
    mean wherever it resists the move, up to the traction's own change.
    """
    count, dim = excess.shape
    part, slopes = np.zeros((count, dim)), np.zeros((count, dim, dim))
    for n in range(count):
        for i in range(dim):
            sign = np.sign(excess[n, i])
            change, elastic = sign * (step.after[n, i] - step.before[n, i]), sign * step.springs[n, i] * step.move[n, i]
            least = min(change, elastic, abs(excess[n, i]))
            if least > 0:
                part[n, i] = sign * least
                if least == change:
                    slopes[n, i] = step.tangent[n, i]
                elif least == elastic:
                    slopes[n, i, i] = step.springs[n, i]
    return part, slopes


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
