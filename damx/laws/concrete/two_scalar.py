"""Damage in tension and in compression, after Faria, Oliver and Cervera (1998) as used by Alegre and others (2022).

σ = (1 - d⁺) σ̃⁺ + (1 - d⁻) σ̃⁻, where σ̃ is Hooke's stress, split in two. σ̃⁻ is what would be
left if cracks opened freely, and σ̃⁺ what they would take away. The authors split by the sign of the principal
values, which has no potential: a cycle of strain can then create energy.
"""

import math

import numba
import numpy as np

from damx.arrays import VOIGT, Floats
from damx.case.keys.materials import Damage
from damx.laws.concrete import kupfer
from damx.laws.concrete.crack_band import LEAST_DUCTILITY, relieve, softening, softening_rule, trial_stress
from damx.laws.concrete.unlocking import unlock
from damx.laws.protocol import (
    CONSTRAINED,
    CRACK_NORMAL,
    CRACK_OPENING,
    DAMAGE_COMPRESSION,
    DAMAGE_TENSION,
    REPORTED,
    Law,
    Points,
    Softening,
)
from damx.laws.tensors import add_dyad, decompose, eigenvalues, stretch

HISTORY = (
    *REPORTED,
    "_onset_fraction",  # of the strength, at which the crack began
    *(f"_permanent_{component}" for component in VOIGT),  # the stress that `unlock` has relieved, over E
    "_widest_strain",  # of the point's own crack
    *CRACK_NORMAL,
)
_ONSET, _PERMANENT = HISTORY.index("_onset_fraction"), HISTORY.index("_permanent_xx")
_WIDEST_STRAIN, _NORMAL = HISTORY.index("_widest_strain"), HISTORY.index(CRACK_NORMAL[0])
_DAMAGE_TENSION, _DAMAGE_COMPRESSION, _OPENING = map(HISTORY.index, (DAMAGE_TENSION, DAMAGE_COMPRESSION, CRACK_OPENING))

# Drucker and Prager's slope (β - 1) / (2 β - 1), for the biaxial strength β = 1.16 of `menetrey_willam`.
_CONFINEMENT = 0.16 / 1.32
# Short of 1, so that a crack's compliance d / (1 - d) stays finite.
_MOST_DAMAGE = 1 - 1e-9
# Over Gf / f′t. An exponential never ends, so this is where Hordijk's curve does; the stress is below 1 % there.
_CRITICAL_OPENING = 5.14
# Gauss-Seidel's sweeps over the three cracks end near round-off. The limit only guards against an endless loop.
_TOLERANCE, _MOST_SWEEPS = 1e-14, 200


class TwoScalar(Law):
    history = HISTORY
    cracks_in_series = True

    def __init__(self, damage: Damage) -> None:
        self.softening = softening_rule(damage.large_cells, _CRITICAL_OPENING, LEAST_DUCTILITY)
        self._parameters = damage.elastic_limit, damage.crushing_energy_ratio, self.softening

    def respond(self, points: Points, strain: Floats, old: Floats) -> tuple[Floats, None, Floats]:
        stress, new = _respond(points, strain, old, *self._parameters)
        return stress, None, new


# The rows of the work array, which has a column for each principal axis.
# The first three hold the stresses that a unit strain of one crack relieves.
_TRIAL, _TAKEN, _CRACK = range(3, 6)


@numba.njit(cache=True, inline="always")
def _crushing(s: Floats) -> float:
    """The uniaxial compression that is as severe as this one."""
    squares = (s[0] - s[1]) ** 2 + (s[1] - s[2]) ** 2 + (s[0] - s[2]) ** 2 + 6 * (s[3] ** 2 + s[4] ** 2 + s[5] ** 2)
    return (math.sqrt(squares / 2) + _CONFINEMENT * (s[0] + s[1] + s[2])) / (1 - _CONFINEMENT)


@numba.njit(cache=True, inline="always")
def _rebased(damage: float, stiffening: float) -> float:
    """The damage of a crack of the same compliance, d / (1 - d) E, in concrete that is so much stiffer."""
    return damage * stiffening / (1 + (stiffening - 1) * damage)


@numba.njit(cache=True)
def _prepare(p: Points, n: int, modulus: float, frame: Floats, w: Floats) -> None:
    """`frame` holds a stretched stress in its last row, and gets the principal axes in the first three."""
    decompose(frame[3], w[_TRIAL], frame, 2 if p.plane_stress else 3)
    relieve(p.moduli[n], modulus, p.up, p.tensile_strength[n] / p.vertical_tensile_strength[n], frame, w[:_TRIAL])


@numba.njit(cache=True)
def _split(count: int, frame: Floats, w: Floats) -> float:
    """Of the prepared stress. Leaves σ̃⁺ in the last row of `frame`, and returns its equivalent tension."""
    trial, taken, cracks, relief = w[_TRIAL], w[_TAKEN], w[_CRACK], w[:_TRIAL]
    taken[:], cracks[:] = 0.0, 0.0
    for _ in range(_MOST_SWEEPS):
        moved = 0.0
        for i in range(count):
            change = max((trial[i] - taken[i]) / relief[i, i], -cracks[i])
            cracks[i] += change
            moved += abs(change)
            for j in range(count):
                taken[j] += change * relief[i, j]
        if moved <= _TOLERANCE * cracks[0]:
            break
    frame[3] = 0.0
    for i in range(count):
        add_dyad(frame, i, taken[i], frame[3])
    return math.sqrt(relief[0, 0] * max(cracks[0] * taken[0] + cracks[1] * taken[1] + cracks[2] * taken[2], 0.0))


@numba.njit(cache=True)
def _respond(
    p: Points, strain: Floats, old: Floats, elastic_limit: float, crushing_energy: float, rule: Softening
) -> tuple[Floats, Floats]:
    stress, new = np.zeros_like(strain), old.copy()
    s, frame, w = np.empty(6), np.empty((4, 6)), np.empty((6, 3))
    pulled, count = frame[3], 2 if p.plane_stress else 3
    for n in range(len(strain)):
        if p.moduli[n, 0] == 0:
            continue
        weakness = p.tensile_strength[n] / p.vertical_tensile_strength[n]
        strength, ductility, modulus, reach = softening(p, n, rule)
        stiffening, peak = p.stiffening[n, CONSTRAINED], p.compressive_strength[n]
        trial_stress(p, p.band_strain, old, n, _PERMANENT, weakness, pulled)
        first, _, third = eigenvalues(pulled)
        cracked = old[n, _DAMAGE_TENSION] > 0
        onset = (old[n, _ONSET] or 1.0) if cracked else kupfer.tensile_fraction(third, peak)
        strength, ductility = onset * strength, ductility / onset**2
        # The equivalent tension is below twice the greatest one.
        if first > (0 if cracked else strength / 2):
            _prepare(p, n, modulus, frame, w)
            tension = _split(count, frame, w)
            if tension > strength:
                left = strength / tension * math.exp(2 * (1 - tension / strength) / (ductility * w[0, 0] - 1))
                reached = min(_rebased(1 - left, 1 / stiffening), _MOST_DAMAGE)
                new[n, _DAMAGE_TENSION], new[n, _ONSET] = max(old[n, _DAMAGE_TENSION], reached), onset
            opening = _rebased(new[n, _DAMAGE_TENSION], stiffening) * w[_CRACK, 0] * reach
            if opening > old[n, _OPENING]:
                new[n, _OPENING] = opening
                for i in range(3):
                    new[n, _NORMAL + i] = frame[0, i]

        trial_stress(p, strain, old, n, _PERMANENT, weakness, pulled)
        for i in range(6):
            s[i] = pulled[i]
        stretch(s, p.up, 1 / weakness)
        limit, size = elastic_limit * peak, 0.0
        for i in range(6):
            stress[n, i] = s[i]
            size += (1 + (i > 2)) * s[i] ** 2
        if new[n, _DAMAGE_TENSION] == 0 and old[n, _DAMAGE_COMPRESSION] == 0 and 2 * size < limit**2:
            continue
        _prepare(p, n, modulus, frame, w)
        damage, widest = _rebased(new[n, _DAMAGE_TENSION], stiffening), old[n, _WIDEST_STRAIN] * modulus
        wider = unlock(p.faces[n], frame, w[:_TRIAL], damage, widest, w[_TRIAL], s)
        new[n, _WIDEST_STRAIN] += (wider - widest) / modulus
        for i in range(6):
            new[n, _PERMANENT + i] -= s[i] / p.young[n]
        stretch(s, p.up, 1 / weakness)
        _split(count, frame, w)
        stretch(pulled, p.up, 1 / weakness)
        for i in range(6):
            stress[n, i] += s[i]
            s[i] = stress[n, i] - pulled[i]
        pressed = _crushing(s)
        if pressed > limit:
            beyond = pressed - (2 * peak - limit)
            tail = max(crushing_energy * p.fracture_energy[n] * p.young[n] / (p.size[n] * peak), peak)
            carried = peak - beyond**2 / (4 * (peak - limit)) if beyond < 0 else peak * math.exp(-beyond / tail)
            new[n, _DAMAGE_COMPRESSION] = max(old[n, _DAMAGE_COMPRESSION], min(1 - carried / pressed, _MOST_DAMAGE))
        for i in range(6):
            stress[n, i] = (1 - damage) * pulled[i] + (1 - new[n, _DAMAGE_COMPRESSION]) * s[i]
    return stress, new
