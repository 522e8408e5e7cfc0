"""A joint whose bond softens in opening and in sliding, with the parameters of Mahdavi (2023), Table 6.6.

The strength is the hyperbola τ² = (c - σ tan φ)² - (c - σt tan φ)². Both σt and c fall with the wear, which is the
length of the path of inelastic opening and sliding, along one straight line or two. docs/joints.md gives the whole law.

A return to the hyperbola has one unknown: the fraction of the trial's elastic jump that turns inelastic. Derivatives
are taken by complex steps, which are exact to round-off; so comparisons read `.real`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numba
import numpy as np

from damx.arrays import Floats, Mask
from damx.case import Joint
from damx.laws.joints.protocol import (
    LEAST_JUMP,
    JointLaw,
    JointResponse,
    Variables,
    friction_coefficient,
    stated_springs,
    tensile_strength,
)

# A crack unloads along a secant, which has lost the fraction `damage` of kn, from its widest reversible opening to the
# permanent one that dilatancy and debris have left.
HISTORY = ("wear", "permanent_opening", "crack_opening", "damage")
WEAR = HISTORY.index("wear")
PERMANENT = HISTORY.index("permanent_opening")
CRACK = HISTORY.index("crack_opening")
DAMAGE = HISTORY.index("damage")

# The defaults, from the joints of Mahdavi (2023), Table 6.6: GIF in N/m, and GIIF over GIF.
_FRACTURE_ENERGY, _SHEAR_FACTOR = 80.0, 10.0
# The wear of sawn faces, in m: chosen far beyond the end of any bond or dilatancy.
_WORN_OUT = 1e3
# A complex step suffers no cancellation, so it need only be small enough for its square to vanish.
_STEP = 1e-30
# The return ends near round-off. Bisection alone would get there in 47 steps, so the limit is only a guard.
_TOLERANCE, _MOST_STEPS = 1e-14, 100


class Parameters(NamedTuple):
    """Of one joint."""

    normal_stiffness: float
    shear_stiffness: float
    friction: float  # tan φ
    cohesion: float
    tensile_strength: float
    fracture_energy: float
    shear_fracture_energy: float
    dilatancy: float  # tan ψ
    dilatancy_limit: float
    irreversible_fraction: float
    # The strength and the wear where the softening bends. Zeros make it linear.
    tension_break: tuple[float, float] = (0.0, 0.0)
    cohesion_break: tuple[float, float] = (0.0, 0.0)


class Softening(NamedTuple):
    """Of one strength. The area under it is the energy, which sets where it ends."""

    strength: float
    energy: float
    bend: tuple[float, float]

    @property
    def knots(self) -> tuple[list[float], list[float]]:
        """Their wear and their strength."""
        stress, wear = self.bend
        if wear:
            return [0.0, wear, (2 * self.energy - self.strength * wear) / stress], [self.strength, stress, 0.0]
        return ([0.0, 2 * self.energy / self.strength], [self.strength, 0.0]) if self.strength else ([0.0], [0.0])

    def at(self, wear: Floats) -> Floats:
        return np.interp(wear, *self.knots)

    def work(self, stiffness: float) -> float:
        """To break it through a spring. It exceeds the energy if the strength falls faster than the spring unloads."""
        wears, strengths = np.array(self.knots)
        jumps = wears + strengths / stiffness
        if len(jumps) == 1 or jumps[1] >= jumps[0]:
            return self.energy
        rest = strengths[1] * (jumps[-1] - jumps[0]) ** 2 / (jumps[-1] - jumps[1]) if jumps[-1] > jumps[0] else 0.0
        return float(self.strength * jumps[0] + rest) / 2


def _softenings(p: Parameters) -> tuple[Softening, Softening]:
    return (
        Softening(p.tensile_strength, p.fracture_energy, p.tension_break),
        Softening(p.cohesion, p.shear_fracture_energy, p.cohesion_break),
    )


def _parameters(joint: Joint) -> Parameters:
    energy = joint.fracture_energy or _FRACTURE_ENERGY
    return Parameters(
        *stated_springs(joint),
        friction=friction_coefficient(joint),
        cohesion=joint.cohesion,
        tensile_strength=tensile_strength(joint),
        fracture_energy=energy,
        shear_fracture_energy=joint.shear_fracture_energy or _SHEAR_FACTOR * energy,
        dilatancy=math.tan(math.radians(joint.dilatancy_angle)),
        dilatancy_limit=joint.dilatancy_limit,
        irreversible_fraction=joint.irreversible_share,
        tension_break=joint.tension_break_point,
        cohesion_break=joint.cohesion_break_point,
    )


class Cohesive(JointLaw):
    history = HISTORY
    own_keys = (
        *("fracture_energy", "shear_fracture_energy", "tension_break_point", "cohesion_break_point"),
        *("dilatancy_angle", "dilatancy_limit", "irreversible_share"),
    )
    softens = True

    def __init__(self, joint: Joint, cell_stiffness: Floats) -> None:
        self._parameters = _parameters(joint)
        self._tension, self._cohesion = _softenings(self._parameters)
        self.normal_stiffness, self.shear_stiffness = stated_springs(joint)

    def respond(self, old: Variables) -> JointResponse:
        return JointResponse(*respond(self._parameters, old.jump, old.slip, old.history))

    def _parted(self, now: Variables) -> Mask:
        return now.jump[:, 0] - self.permanent_opening(now) > LEAST_JUMP

    def _holds_tension(self, now: Variables) -> Mask:
        return self._tension.at(now.history[:, WEAR]) > 0

    def is_open(self, now: Variables) -> Mask:
        return self._parted(now) & ~self._holds_tension(now)

    def cohesion_left(self, now: Variables) -> Floats:
        sound = self._cohesion.strength
        return np.where(self.is_open(now), 0.0, self._cohesion.at(now.history[:, WEAR]) / sound if sound else 1.0)

    def unloading_fraction(self, now: Variables) -> Floats:
        return np.where(self._parted(now), (1 - now.history[:, DAMAGE]) * self._holds_tension(now), 1.0)

    def permanent_opening(self, now: Variables) -> Floats:
        return now.history[:, PERMANENT]

    def sawn_history(self) -> Floats:
        history = np.zeros(len(HISTORY))
        history[WEAR] = _WORN_OUT
        return history

    @classmethod
    def warnings(cls, joint: Joint) -> Iterator[str]:
        p = _parameters(joint)
        if p.cohesion and joint.fracture_energy is None:
            yield f"no fracture_energy is given, so {p.fracture_energy:g} N/m is assumed."
        tension, cohesion = _softenings(p)
        modes = (
            ("tensile strength", "fracture_energy", tension, p.normal_stiffness),
            ("cohesion", "shear_fracture_energy", cohesion, p.shear_stiffness),
        )
        for what, name, softening, stiffness in modes:
            energy, work = softening.energy, softening.work(stiffness)
            if softening.bend[1] and work > energy:
                yield (
                    f"its {what} falls to the break point faster than its spring unloads. It drops at once, and takes "
                    f"{work:.3g} N/m to break, not its {name} of {energy:g} N/m; a stiffer joint would soften."
                )
            elif work > energy:
                yield (
                    f"at its {what} the joint stores {work:.3g} N/m, more than its {name} of {energy:g} N/m. It "
                    f"loses that strength at once and takes {work:.3g} N/m to break; a stiffer joint would soften."
                )
        wears = np.array(tension.knots[0] + cohesion.knots[0])
        if (cohesion.at(wears) < p.friction * (tension.at(wears) - 1e-8 * p.tensile_strength)).any():
            yield (
                "the cohesion would wear off before the tensile strength. It is kept at σt tan φ or more, "
                "so sliding takes more work than shear_fracture_energy."
            )


@numba.njit(cache=True)
def _softened(strength: float, energy: float, bend: tuple[float, float], wear: complex) -> complex:
    """`Softening.at`, for a complex step."""
    stress, at = bend
    if wear.real < at:
        return strength + (stress - strength) * wear / at
    start = stress if at > 0 else strength
    left = start * (1 - (wear - at) * start / (2 * energy - (strength + stress) * at))
    return left if left.real > 0 else 0j


@numba.njit(cache=True)
def _tensile_strength(p: Parameters, wear: complex) -> complex:
    return _softened(p.tensile_strength, p.fracture_energy, p.tension_break, wear)


@numba.njit(cache=True)
def _lift(p: Parameters, wear: complex) -> complex:
    """The integral of tan ψ, which fades linearly with wear."""
    if wear.real >= p.dilatancy_limit:
        return p.dilatancy * p.dilatancy_limit / 2 + 0j
    return p.dilatancy * wear * (1 - wear / (2 * p.dilatancy_limit))


@numba.njit(cache=True)
def _stretch(old: Floats, opening: complex) -> complex:
    """The normal traction over kn, if the history stays as it is."""
    if opening.real <= LEAST_JUMP:
        return opening
    secant, beyond = (1 - old[DAMAGE]) * opening, opening - old[CRACK]
    return secant if secant.real >= beyond.real else beyond


@numba.njit(cache=True)
def _returned(
    p: Parameters, old: Floats, opening: complex, shear: complex, fraction: complex
) -> tuple[complex, complex, complex, complex, complex, complex]:
    """The excess over the strength, σ, τ, the wear, the rise by dilatancy and the crack's new opening."""
    stretch = _stretch(old, opening)
    path = np.sqrt(shear * shear + stretch * stretch) if stretch.real > 0 else shear
    wear, rise, cracked = old[WEAR] + fraction * path, 0j, 0j
    if path.real > 0:
        rise = (_lift(p, wear) - _lift(p, old[WEAR] + 0j)) * shear / path
        stretch = _stretch(old, opening - rise)
    if stretch.real > 0:
        cracked = fraction * stretch
    sigma, tau = p.normal_stiffness * (stretch - cracked), p.shear_stiffness * (1 - fraction) * shear
    tip = p.friction * _tensile_strength(p, wear)
    # The hyperbola exists only while the cohesion is at least σt tan φ.
    bluntness = _softened(p.cohesion, p.shear_fracture_energy, p.cohesion_break, wear) - tip
    bluntness = bluntness if bluntness.real > 0 else 0j
    radius = np.sqrt(tau * tau + bluntness * bluntness) if bluntness.real > 0 else tau
    return radius - bluntness - tip + p.friction * sigma, sigma, tau, wear, rise, cracked


@numba.njit(cache=True)
def _root(p: Parameters, old: Floats, opening: complex, shear: complex) -> float:
    """Newton's method, kept between the trial, which is outside the strength, and a return of all of it."""
    low, high, fraction = 0.0, 1.0, 0.0
    for _ in range(_MOST_STEPS):
        excess = _returned(p, old, opening, shear, complex(fraction, _STEP))[0]
        low, high = (fraction, high) if excess.real > 0 else (low, fraction)
        # Without a falling slope, a step out of the bracket makes it bisect.
        step = -excess.real * _STEP / excess.imag if excess.imag < 0 else 2.0
        if abs(step) < _TOLERANCE or high - low < _TOLERANCE:
            break
        fraction = fraction + step if low < fraction + step <= high else (low + high) / 2
    return fraction


@numba.njit(cache=True)
def _fraction(p: Parameters, old: Floats, opening: complex, shear: complex) -> tuple[float, bool]:
    """The inelastic fraction, and whether the faces are apart with nothing between them."""
    apart = opening.real > LEAST_JUMP and _tensile_strength(p, old[WEAR] + 0j).real == 0
    if not apart and _returned(p, old, opening, shear, 0j)[0].real <= p.shear_stiffness * LEAST_JUMP:
        return 0.0, False
    _, _, _, wear, rise, _ = _returned(p, old, opening, shear, 1 + 0j)
    if (opening - rise).real > LEAST_JUMP and _tensile_strength(p, wear).real == 0:
        return 1.0, True
    return _root(p, old, opening, shear), False


@numba.njit(cache=True)
def _slopes(p: Parameters, old: Floats, opening: complex, shear: complex, fraction: float) -> Floats:
    """The derivatives of σ and τ by the opening and the shear, along the strength if the point yields."""
    slopes = np.empty((2, 2))
    by_fraction = _returned(p, old, opening, shear, complex(fraction, _STEP))
    for column, (across, along) in enumerate(((_STEP * 1j, 0j), (0j, _STEP * 1j))):
        direct = _returned(p, old, opening + across, shear + along, fraction + 0j)
        drift = -direct[0].imag / by_fraction[0].imag if fraction > 0 and by_fraction[0].imag != 0 else 0.0
        slopes[0, column] = (direct[1].imag + drift * by_fraction[1].imag) / _STEP
        slopes[1, column] = (direct[2].imag + drift * by_fraction[2].imag) / _STEP
    return slopes


@numba.njit(cache=True)
def respond(p: Parameters, jump: Floats, slip: Floats, history: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The traction, its derivative by the jump, the new slip (whose normal part stays zero) and the new history."""
    count, dim = jump.shape
    traction, tangent = np.zeros((count, dim)), np.zeros((count, dim, dim))
    new_slip, new_history, direction = slip.copy(), history.copy(), np.zeros(dim)
    for n in range(count):
        old, new, length = history[n], new_history[n], 0.0
        for i in range(1, dim):
            length += (jump[n, i] - slip[n, i]) ** 2
        length = math.sqrt(length)
        opening, shear = jump[n, 0] - old[PERMANENT] + 0j, length + 0j
        fraction, apart = _fraction(p, old, opening, shear)
        _, sigma, tau, wear, rise, cracked = _returned(p, old, opening, shear, fraction + 0j)
        for i in range(1, dim):
            direction[i] = (jump[n, i] - slip[n, i]) / length if length > 0 else 0.0
            traction[n, i] = tau.real * direction[i]
            new_slip[n, i] += fraction * length * direction[i]
        traction[n, 0] = sigma.real
        if fraction > 0:
            gain = rise.real + p.irreversible_fraction * cracked.real
            new[WEAR], new[PERMANENT] = wear.real, old[PERMANENT] + gain
            reversible = opening.real - gain
            if reversible > LEAST_JUMP:
                stretch = sigma.real / p.normal_stiffness
                new[CRACK] = max(old[CRACK], reversible - stretch)
                new[DAMAGE] = max(old[DAMAGE], 1 - stretch / reversible)
        if apart:
            continue
        slopes, turning = _slopes(p, old, opening, shear, fraction), (1 - fraction) * p.shear_stiffness
        tangent[n, 0, 0] = slopes[0, 0]
        for i in range(1, dim):
            tangent[n, 0, i], tangent[n, i, 0] = slopes[0, 1] * direction[i], slopes[1, 0] * direction[i]
            for j in range(1, dim):
                tangent[n, i, j] = turning * (i == j) + (slopes[1, 1] - turning) * direction[i] * direction[j]
    return traction, tangent, new_slip, new_history
