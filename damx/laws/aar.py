"""Alkali-aggregate reaction, after Saouma and Perotti (2006) as given in Mahdavi (2023), §2.2."""

import math
from typing import NamedTuple

import numba
import numpy as np

from damx.arrays import Floats
from damx.case.units import ZERO_CELSIUS
from damx.laws.tensors import add_product, eigenvalues


class Parameters(NamedTuple):
    """One value for each point, in SI and °C. `damx.case.Aar` describes them."""

    volumetric_strain: Floats
    characteristic_time: Floats
    latency_time: Floats
    reference_temperature: Floats
    tensile_strength: Floats
    compressive_strength: Floats
    limit_stress: Floats
    residual_modulus: Floats
    residual_strength: Floats
    characteristic_activation: Floats
    latency_activation: Floats
    retardation: Floats
    compression_shape: Floats
    tension_threshold: Floats
    tension_residual: Floats
    humidity: Floats
    humidity_exponent: Floats


# exp overflows a double above 709.
_LARGEST_EXPONENT = 600.0
# Principal stresses count as equal within this fraction of the limit stress. It is about the root of the machine's
# precision, to which the closed form tells two close eigenvalues apart.
_EQUAL_STRESSES = 1e-7
# Saouma and Perotti's weight of direction k, by the compression along k, l and m: none, the limit stress, the strength.
_WEIGHTS = np.array(
    [
        [[1 / 3, 1 / 2, 1 / 2], [1 / 2, 1, 1], [1 / 2, 1, 1]],
        [[0, 0, 0], [0, 1 / 3, 1 / 2], [0, 1 / 2, 1]],
        [[0, 0, 0], [0, 0, 0], [0, 0, 1 / 3]],
    ]
)


@numba.njit(cache=True)
def reacted(extent: float, step: float, characteristic: float, latency: float) -> float:
    """How much the extent grows: the exact step of dξ/dt = (1 - ξ)(ξ + e) / (τc (1 + e)), e = exp(-τl/τc)."""
    seeded = extent + math.exp(min(max(-latency / characteristic, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
    ratio = step / characteristic
    return (1 - extent) * seeded * -math.expm1(-ratio) / (seeded + (1 - extent) * math.exp(-ratio))


@numba.njit(cache=True)
def degraded(sound: Floats, residual: Floats, extent: Floats) -> Floats:
    """A modulus or strength that falls linearly to the fraction `residual` as the reaction ends."""
    return sound * (1 - (1 - residual) * extent)


def fractions_left(p: Parameters, extent: Floats) -> tuple[Floats, Floats]:
    """Of the modulus and of the tensile strength."""
    return 1 - (1 - p.residual_modulus) * extent, 1 - (1 - p.residual_strength) * extent


class Cracks(NamedTuple):
    """The widest crack of each point, which takes up gel."""

    opening: Floats  # over the critical one
    room: Floats  # its volume over the concrete's, less the gel that it holds


def with_cracks(p: Parameters, cracks: Cracks, growth: Floats) -> tuple[Floats, Floats]:
    """What is left of the `growth` that points would have with Γt = 1, and the volume that their cracks take of it.

    Eq. 2.12 of Mahdavi (2023) has w / wc where it had σ₁ / f′t. Alone, that would let a hairline crack stop the
    swelling of a cell of any size for ever, until its neighbours tore it apart. So a crack takes only what it holds.
    """
    threshold, volume = p.tension_threshold, growth[:, :3].sum(axis=1)
    wanted = volume * (1 - p.tension_residual) * (1 - threshold / np.maximum(cracks.opening, threshold))
    taken = np.minimum(wanted, np.maximum(cracks.room, 0))
    return growth * (1 - np.divide(taken, volume, out=np.zeros_like(taken), where=taken > 0))[:, None], taken


@numba.njit(cache=True)
def _level(stress: float, limit: float, strength: float) -> tuple[int, float]:
    """The interval of the weight table that holds a stress, and the place in it."""
    compression = min(max(-stress, 0.0), strength)
    return (0, compression / limit) if compression <= limit else (1, (compression - limit) / (strength - limit))


@numba.njit(cache=True)
def weight(own: float, second: float, third: float, limit: float, strength: float) -> float:
    """The fraction of the swelling along the principal stress `own`. Stresses are signed, limits magnitudes."""
    (i, a), (j, b), (k, c) = (
        _level(own, limit, strength),
        _level(second, limit, strength),
        _level(third, limit, strength),
    )
    total = 0.0
    for di in range(2):
        for dj in range(2):
            fraction = (a if di else 1 - a) * (b if dj else 1 - b)
            total += fraction * ((1 - c) * _WEIGHTS[i + di, j + dj, k] + c * _WEIGHTS[i + di, j + dj, k + 1])
    return total


@numba.njit(cache=True)
def swell(
    p: Parameters, extent: Floats, stress: Floats, tension: Floats, temperature: Floats, step: float
) -> tuple[Floats, Floats]:
    """Advance the reaction by `step` under a stress and temperature held at their mid-step values.

    `tension` is the greatest principal stress of the concrete around each point, which opens the cracks of Γt.
    Returns the new extent and the step's swelling strain.
    """
    new_extent, strain = np.empty_like(extent), np.zeros_like(stress)
    for n in range(len(extent)):
        s, limit, strength = stress[n], p.limit_stress[n], p.compressive_strength[n]
        s1, s2, s3 = eigenvalues(s)
        confinement = min(max(-(s1 + s2 + s3) / (3 * strength), 0.0), 1.0)

        cooling = 1 / (temperature[n] + ZERO_CELSIUS) - 1 / (p.reference_temperature[n] + ZERO_CELSIUS)
        characteristic = p.characteristic_time[n] * math.exp(p.characteristic_activation[n] * cooling)
        latency = p.latency_time[n] * math.exp(p.latency_activation[n] * cooling)
        growth = reacted(extent[n], step, characteristic, latency * (1 + p.retardation[n] * confinement))
        new_extent[n] = min(extent[n] + growth, 1.0)

        shape = math.exp(p.compression_shape[n])
        in_compression = 1 - shape * confinement / (1 + (shape - 1) * confinement)
        tensile = degraded(p.tensile_strength[n], p.residual_strength[n], extent[n] + growth / 2)
        threshold, residual = p.tension_threshold[n] * tensile, p.tension_residual[n]
        in_tension = residual + (1 - residual) * threshold / max(tension[n], threshold)
        moisture = 1.0 if p.humidity[n] == 1 else p.humidity[n] ** p.humidity_exponent[n]
        volume = in_tension * in_compression * moisture * growth * p.volumetric_strain[n]

        # Equal stresses have equal weights, so the projectors are needed only where they are well defined.
        w1, w3 = weight(s1, s2, s3, limit, strength), weight(s3, s1, s2, limit, strength)
        w2, out = 1 - w1 - w3, strain[n]
        out[:3] = volume * w2
        if s1 - s2 > _EQUAL_STRESSES * limit:
            add_product(s, s2, s3, volume * (w1 - w2) / ((s1 - s2) * (s1 - s3)), out)
        if s2 - s3 > _EQUAL_STRESSES * limit:
            add_product(s, s1, s2, volume * (w3 - w2) / ((s3 - s1) * (s3 - s2)), out)
        for i in range(3, 6):
            out[i] *= 2
    return new_extent, strain
