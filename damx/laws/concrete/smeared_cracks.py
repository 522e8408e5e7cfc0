"""Three cracks across the principal stresses, in series with concrete that is elastic or plastic.

With a straight softening line, an energy criterion and a residual opening, this is the rotating crack of
Hariri-Ardebili and Mirzabozorg (2013). With Hordijk's curve and Menétrey-Willam plasticity, it is the
fracture-plastic model of Červenka and Papanikolaou (2008). docs/concrete.md gives the equations.

Strains are multiplied by Young's modulus here, so that they are stresses.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from damx.arrays import VOIGT, Floats
from damx.case.keys.materials import Damage
from damx.laws.concrete import kupfer, menetrey_willam
from damx.laws.concrete.crack_band import LEAST_DUCTILITY, relieve, softening, softening_rule, trial_stress
from damx.laws.concrete.unlocking import unlock
from damx.laws.protocol import (
    CRACK_NORMAL,
    CRACK_OPENING,
    DAMAGE_COMPRESSION,
    DAMAGE_TENSION,
    YOUNG,
    Law,
    Points,
    Softening,
)
from damx.laws.tensors import add_dyad, decompose, eigenvalues, normal_stress, stretch

HISTORY = (
    DAMAGE_TENSION,
    DAMAGE_COMPRESSION,
    # Each crack's widest opening, and its secant compliance.
    *(CRACK_OPENING, "_crack_opening_2", "_crack_opening_3"),
    *("_secant_compliance_1", "_secant_compliance_2", "_secant_compliance_3"),
    "_onset_fraction",  # of the strength, at which the first crack began
    "_plastic_path",  # the length of the plastic strain's
    *(f"_permanent_{component}" for component in VOIGT),  # the stress that permanent strains relieve, over E
    "_widest_strain",  # of the point's own first crack
    *CRACK_NORMAL,
)
# The kernels find a variable, or the first of several, by these.
_DAMAGE_TENSION = HISTORY.index(DAMAGE_TENSION)
_DAMAGE_COMPRESSION = HISTORY.index(DAMAGE_COMPRESSION)
_OPENING = HISTORY.index(CRACK_OPENING)
_COMPLIANCE = HISTORY.index("_secant_compliance_1")
_ONSET = HISTORY.index("_onset_fraction")
_PLASTIC = HISTORY.index("_plastic_path")
_PERMANENT = HISTORY.index("_permanent_xx")
_WIDEST_STRAIN = HISTORY.index("_widest_strain")
_NORMAL = HISTORY.index(CRACK_NORMAL[0])

# Hordijk (1991): σ / f′t = (1 + (c₁ x)³) exp(-c₂ x) - x (1 + c₁³) exp(-c₂), where x is the opening over the critical.
_HORDIJK_C1, _HORDIJK_C2 = 3.0, 6.93
# The critical openings over Gf / f′t, which make the area under each curve Gf.
_HORDIJK_END, _STRAIGHT_END = 5.136, 2.0
# Hordijk's curve begins 2.7 times as steeply as the straight line, and so needs 2.7 times its ductility.
_HORDIJK_DUCTILITY = 3.4

# The rest are choices, and not from a publication.
# The compliance of a crack that carries nothing, over the concrete's. It keeps the secant finite.
_MOST_COMPLIANCE = 1e9
# The steepest softening in compression: its plastic strain, in units of f′c / E. Large cells get more energy.
_LEAST_CRUSHING = 4.0
# The most residual opening that a point keeps, over that of its band.
_MOST_KEPT = 3.0
# Points below this fraction of the cracking stress, or of the stress that yields, are taken as elastic, which saves
# finding their axes.
_NEAR = 0.999
# Newton's method on a crack takes a slope of at least this fraction of the elastic one, which bounds its step.
_LEAST_SLOPE = 0.05
# The return to the plastic surface is bracketed by lowering the shear modulus by this factor, down to this fraction.
_BRACKET_FACTOR, _LEAST_SHEAR_FRACTION = 0.7, 1e-5
# Iterations end near round-off, as tangents are found by differences. The limits only guard against endless loops.
_TOLERANCE, _YIELD_TOLERANCE, _NARROWEST_BRACKET = 1e-14, 1e-12, 1e-15
_MOST_SWEEPS, _MOST_NEWTON_STEPS, _MOST_RETURN_STEPS = 400, 50, 100


class _Parameters(NamedTuple):
    plastic: bool
    residual_opening: float
    elastic_limit: float
    crushing_energy: float  # over the fracture energy
    dilatancy: float
    softening: Softening


class SmearedCracks(Law):
    history = HISTORY
    cracks_in_series = True

    def __init__(self, damage: Damage) -> None:
        plastic = damage.model == "fracture-plastic"
        curve = (_HORDIJK_END, _HORDIJK_DUCTILITY) if plastic else (_STRAIGHT_END, LEAST_DUCTILITY)
        self.softening = softening_rule(damage.large_cells, *curve)
        self._parameters = _Parameters(
            plastic,
            0.0 if plastic else damage.residual_opening,
            damage.elastic_limit,
            damage.crushing_energy_ratio,
            damage.dilatancy,
            self.softening,
        )

    def respond(self, points: Points, strain: Floats, old: Floats) -> tuple[Floats, None, Floats]:
        stress, new = _respond(self._parameters, points, strain, old)
        return stress, None, new


class _Point(NamedTuple):
    poisson: float
    axes: int  # the number that carry stress
    strength: float
    ductility: float
    curved: float  # the part of its softening that follows Hordijk's curve, and not a line
    onset: float  # zero until it has cracked
    weakness: float
    modulus: float  # that turns a crack's strain into a stress
    compressive_strength: float
    plastic: float  # in units of f′c / E
    crushing: float  # the same


# The rows of the work array, which has a column for each principal axis.
# From _RELIEF on, each holds the stresses that a unit strain of one crack relieves.
_TRIAL, _STRESS, _CRACK, _WIDEST, _SECANT, _UPRIGHT, _RELIEF = range(7)


@numba.njit(cache=True)
def _envelope(curved: float, crack: float, strength: float, work: float) -> tuple[float, float]:
    """The stress across a crack, and its slope. `work` is the area under the curve."""
    stress, slope, end = 0.0, 0.0, _STRAIGHT_END * work / strength
    if crack < end:
        stress, slope = (1 - curved) * strength * (1 - crack / end), (curved - 1) * strength / end
    end = _HORDIJK_END * work / strength
    if curved > 0 and crack < end:
        x, cube = crack / end, _HORDIJK_C1**3
        decay, tail = math.exp(-_HORDIJK_C2 * x), (1 + cube) * math.exp(-_HORDIJK_C2)
        cubic = 1 + cube * x**3
        stress += curved * strength * (cubic * decay - x * tail)
        slope += curved * strength / end * ((3 * cube * x * x - _HORDIJK_C2 * cubic) * decay - tail)
    return stress, slope


@numba.njit(cache=True, inline="always")
def _curved(law: _Parameters, ductility: float, lowered: bool) -> float:
    """A large cell softens along a line. The curve's long tail would stretch the crack's tip over many such cells."""
    if not (law.plastic and law.softening.at_tips):
        return 1.0 * law.plastic
    least = law.softening.tip_ductility
    return 0.0 if lowered else min(max((ductility - least) / (_HORDIJK_DUCTILITY - least), 0.0), 1.0)


@numba.njit(cache=True)
def _onset(law: _Parameters, point: _Point, second: float, third: float) -> float:
    """The fraction of the strength at which a crack begins: Kupfer's, or where σ₁ ε₁ is as in pure tension."""
    if point.onset > 0:
        return point.onset
    if law.plastic:
        return kupfer.tensile_fraction(min(second, third), point.compressive_strength)
    # half + √(half² + 1), which under a great compression would cancel to zero.
    return math.exp(math.asinh(point.poisson * (second + third) / (2 * point.strength)))


@numba.njit(cache=True, inline="always")
def _sum(w: Floats, row: int) -> float:
    return w[row, 0] + w[row, 1] + w[row, 2]


@numba.njit(cache=True, inline="always")
def _plastic_shear(point: _Point, w: Floats, shear_fraction: float) -> float:
    """The norm of the plastic strain's deviator."""
    first, second, third = w[_STRESS, 0], w[_STRESS, 1], w[_STRESS, 2]
    deviator = math.sqrt(((first - second) ** 2 + (second - third) ** 2 + (third - first) ** 2) / 3)
    return deviator * (1 + point.poisson) * (1 / shear_fraction - 1)


@numba.njit(cache=True)
def _crack(law: _Parameters, point: _Point, w: Floats, shear_fraction: float, grow: bool) -> float:
    """Find the cracks' strains and the stresses, with that fraction of the shear modulus. Returns the onset."""
    count, lateral = point.axes, point.poisson / (1 - point.poisson)
    # Plastic flow turns an elastic stress σ into shear_fraction σ + spread tr σ.
    spread = (1 - shear_fraction) / 3
    if count == 2:
        spread *= shear_fraction * (1 - lateral) / (shear_fraction + spread * (1 + 2 * lateral))
    for i in range(3):
        w[_CRACK, i] = 0.0
        w[_STRESS, i] = (shear_fraction * w[_TRIAL, i] + spread * _sum(w, _TRIAL)) * (i < count)
    # The stress that a unit of plastic strain in all directions relieves.
    bulk = (shear_fraction + count * spread) / (1 - (count - 1) * point.poisson)
    onset, dilation = 1.0, 0.0
    small = _TOLERANCE * (point.strength + abs(w[_TRIAL, 0]))
    for _ in range(_MOST_SWEEPS):
        moved = 0.0
        if shear_fraction < 1:
            change = law.dilatancy / math.sqrt(3) * _plastic_shear(point, w, shear_fraction) - dilation
            dilation, moved = dilation + change, abs(change)
            for j in range(count):
                w[_STRESS, j] -= bulk * change
        onset = _onset(law, point, w[_STRESS, 1], w[_STRESS, 2])
        work = max(point.ductility, LEAST_DUCTILITY * onset**2) * point.strength**2 / 2
        for i in range(count):
            shared = spread * _sum(w, _RELIEF + i)
            own = shear_fraction * w[_RELIEF + i, i] + shared
            shut = w[_STRESS, i] + own * w[_CRACK, i]
            crack = max(shut, 0.0) * w[_SECANT, i] / (1 + own * w[_SECANT, i])
            if grow and shut > 0:
                # Newton's method from the right, which cannot overshoot on a convex curve.
                kept = law.residual_opening * w[_WIDEST, i]
                if shut - own * crack > _envelope(point.curved, crack + kept, onset * point.strength, work)[0]:
                    crack = shut / own
                    for _ in range(_MOST_NEWTON_STEPS):
                        carried, slope = _envelope(point.curved, crack + kept, onset * point.strength, work)
                        step = (shut - own * crack - carried) / max(own + slope, _LEAST_SLOPE * own)
                        crack += step
                        if abs(step) <= small:
                            break
            change, w[_CRACK, i] = crack - w[_CRACK, i], crack
            for j in range(count):
                w[_STRESS, j] -= (shear_fraction * w[_RELIEF + i, j] + shared) * change
            moved += abs(change)
        if moved <= small:
            break
    return onset


@numba.njit(cache=True)
def _flow(law: _Parameters, point: _Point, w: Floats, shear_fraction: float) -> float:
    """The plastic strain along the most compressed axis, in units of f′c / E."""
    deviator = _sum(w, _STRESS) / 3 - min(w[_STRESS, 0], w[_STRESS, 1], w[_STRESS, 2])
    dilation = law.dilatancy / math.sqrt(3) * _plastic_shear(point, w, shear_fraction)
    return (deviator * (1 + point.poisson) * (1 / shear_fraction - 1) - dilation) / point.compressive_strength


@numba.njit(cache=True, inline="always")
def _strength(law: _Parameters, point: _Point, flow: float) -> float:
    fraction = menetrey_willam.strength_fraction(point.plastic + flow, law.elastic_limit, point.crushing)
    return fraction * point.compressive_strength


@numba.njit(cache=True)
def _excess(law: _Parameters, point: _Point, w: Floats, shear_fraction: float) -> float:
    strength, extra = _strength(law, point, _flow(law, point, w, shear_fraction)), point.weakness - 1
    return menetrey_willam.excess(
        w[_STRESS, 0] / (1 + extra * w[_UPRIGHT, 0]) / strength,
        w[_STRESS, 1] / (1 + extra * w[_UPRIGHT, 1]) / strength,
        w[_STRESS, 2] / (1 + extra * w[_UPRIGHT, 2]) / strength,
    )


@numba.njit(cache=True)
def _return(law: _Parameters, point: _Point, w: Floats, grow: bool) -> tuple[float, float]:
    """Plastic flow shrinks the deviator as a lower shear modulus would. Returns that fraction, and the onset."""
    onset = _crack(law, point, w, 1.0, grow)
    outside = _excess(law, point, w, 1.0) if law.plastic else 0.0
    if outside <= _YIELD_TOLERANCE:
        return 1.0, onset
    high, low, inside = 1.0, 1.0, outside
    while inside > 0 and low > _LEAST_SHEAR_FRACTION:
        high, outside, low = low, inside, low * _BRACKET_FACTOR
        _crack(law, point, w, low, grow)
        inside = _excess(law, point, w, low)
    # The Illinois method.
    for _ in range(_MOST_RETURN_STEPS):
        if inside * outside >= 0 or abs(inside) < _TOLERANCE or abs(high - low) < _NARROWEST_BRACKET:
            break
        fraction = low - inside * (low - high) / (inside - outside)
        _crack(law, point, w, fraction, grow)
        found = _excess(law, point, w, fraction)
        high, outside = (low, inside) if found * inside < 0 else (high, outside / 2)
        low, inside = fraction, found
    return low, onset


@numba.njit(cache=True)
def _prepare(point: _Point, c: Floats, history: Floats, reach: float, up: int, w: Floats, frame: Floats) -> None:
    """`frame` holds the trial stress in its last row, and gets the principal axes in the first three."""
    decompose(frame[3], w[_TRIAL], frame, point.axes)
    for i in range(3):
        w[_WIDEST, i], w[_SECANT, i] = history[_OPENING + i] / reach, history[_COMPLIANCE + i] / reach
        w[_UPRIGHT, i] = frame[i, up] ** 2
    relieve(c, point.modulus, up, point.weakness, frame, w[_RELIEF:])


@numba.njit(cache=True)
def _respond(law: _Parameters, p: Points, strain: Floats, old: Floats) -> tuple[Floats, Floats]:
    stress, new = np.zeros_like(strain), old.copy()
    w, frame, own = np.empty((_RELIEF + 3, 3)), np.empty((4, 6)), np.empty(6)
    s, count = frame[3], 2 if p.plane_stress else 3
    for n in range(len(strain)):
        young, peak = p.young[n], p.compressive_strength[n]
        if p.moduli[n, 0] == 0:
            continue
        weakness = p.tensile_strength[n] / p.vertical_tensile_strength[n]
        strength, ductility, modulus, reach = softening(p, n, law.softening)
        crushing = max(2 * law.crushing_energy * p.fracture_energy[n] * young / (p.size[n] * peak**2), _LEAST_CRUSHING)
        point = _Point(
            p.poisson[n],
            count,
            strength,
            ductility,
            _curved(law, ductility, strength < p.tensile_strength[n]),
            old[n, _ONSET],
            weakness,
            modulus,
            peak,
            old[n, _PLASTIC],
            crushing,
        )

        trial_stress(p, p.band_strain, old, n, _PERMANENT, weakness, s)
        first, second, third = eigenvalues(s)
        if first > 0 and (old[n, _OPENING] > 0 or first > _NEAR * strength * _onset(law, point, second, third)):
            _prepare(point, p.moduli[n], old[n], reach, p.up, w, frame)
            onset = _return(law, point, w, True)[1]
            trial_stress(p, strain, old, n, _PERMANENT, weakness, own)
            for i in range(3):
                growth = max(w[_CRACK, i] - (1 - law.residual_opening) * w[_WIDEST, i], 0.0)
                kept = law.residual_opening * growth
                if kept and w[_TRIAL, i] > 0:
                    # A point keeps as much as it opens itself, or the band's residual opening would push.
                    left = kept * min(max(normal_stress(own, frame, i) / w[_TRIAL, i], 0.0), _MOST_KEPT)
                    for j in range(3):
                        add_dyad(frame, j, left * w[_RELIEF + i, j] / young, new[n, _PERMANENT:])
                elastic = w[_CRACK, i] - kept
                if elastic > 0:
                    secant = elastic / max(w[_STRESS, i], elastic / _MOST_COMPLIANCE)
                    new[n, _OPENING + i] += growth * reach
                    if i == 0 and growth > 0:
                        for j in range(3):
                            new[n, _NORMAL + j] = frame[0, j]
                    new[n, _COMPLIANCE + i] = max(old[n, _COMPLIANCE + i], secant * reach)
                    damage = secant / (p.stiffening[n, YOUNG] + secant)
                    new[n, _DAMAGE_TENSION], new[n, _ONSET] = max(new[n, _DAMAGE_TENSION], damage), onset

        trial_stress(p, strain, new, n, _PERMANENT, weakness, s)
        first, second, third = eigenvalues(s)
        is_open = first > 0 and new[n, _OPENING] > 0
        if is_open or (law.plastic and -third * max(1 / weakness, 1.0) > _NEAR * _strength(law, point, 0.0)):
            _prepare(point, p.moduli[n], new[n], reach, p.up, w, frame)
            if is_open:
                compliance, widest = w[_RELIEF, 0] * w[_SECANT, 0], old[n, _WIDEST_STRAIN] * modulus
                wider = unlock(p.faces[n], frame, w[_RELIEF:], compliance / (1 + compliance), widest, w[_TRIAL], own)
                new[n, _WIDEST_STRAIN] += (wider - widest) / modulus
                for i in range(6):
                    new[n, _PERMANENT + i] -= own[i] / young
            fraction = _return(law, point, w, False)[0]
            s[:] = 0
            for i in range(3):
                add_dyad(frame, i, w[_STRESS, i], s)
            if fraction < 1:
                for i in range(3):
                    relieved = w[_TRIAL, i] - w[_STRESS, i]
                    for j in range(3):
                        relieved -= w[_CRACK, j] * w[_RELIEF + j, i]
                    add_dyad(frame, i, relieved / young, new[n, _PERMANENT:])
                new[n, _PLASTIC] = plastic = point.plastic + _flow(law, point, w, fraction)
                if plastic > 1:
                    lost = 1 - menetrey_willam.strength_fraction(plastic, 1.0, crushing)
                    new[n, _DAMAGE_COMPRESSION] = max(old[n, _DAMAGE_COMPRESSION], lost)
        stretch(s, p.up, 1 / weakness)
        for i in range(6):
            stress[n, i] = s[i]
    return stress, new
