"""Isotropic linear elasticity."""

import numba
import numpy as np

from damx.arrays import Floats


@numba.njit(cache=True)
def _lame(young: Floats, poisson: Floats, plane_stress: bool) -> tuple[Floats, Floats]:
    shear = young / (2 * (1 + poisson))
    return 2 * shear * poisson / (1 - (1 if plane_stress else 2) * poisson), shear


@numba.njit(cache=True)
def stress(strain: Floats, young: Floats, poisson: Floats, plane_stress: bool) -> Floats:
    """Hooke's law. In plane stress the zz strain is free, and the given one is not read."""
    first, shear = _lame(young, poisson, plane_stress)
    normals = 2 if plane_stress else 3
    result = np.zeros_like(strain)
    for point in range(len(strain)):
        trace = strain[point, 0] + strain[point, 1] + (0.0 if plane_stress else strain[point, 2])
        for i in range(normals):
            result[point, i] = first[point] * trace + 2 * shear[point] * strain[point, i]
        for i in range(3, 6):
            result[point, i] = shear[point] * strain[point, i]
    return result


def tangent(young: Floats, poisson: Floats, plane_stress: bool) -> Floats:
    """(point, 6, 6)."""
    first, shear = _lame(young, poisson, plane_stress)
    normal = np.array([1, 1, not plane_stress, 0, 0, 0], dtype=float)
    doubled = np.diag(2 * normal + [0, 0, 0, 1, 1, 1])
    return first[:, None, None] * np.outer(normal, normal) + shear[:, None, None] * doubled
