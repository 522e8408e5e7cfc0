"""Principal values of symmetric tensors, in closed form."""

import math

import numba
import numpy as np

from damx.arrays import Floats


@numba.njit(cache=True)
def eigenvalues(s: Floats) -> tuple[float, float, float]:
    """Of one stress, from the most tensile."""
    mean = (s[0] + s[1] + s[2]) / 3
    x, y, z = s[0] - mean, s[1] - mean, s[2] - mean
    radius = math.sqrt((x * x + y * y + z * z + 2 * (s[3] ** 2 + s[4] ** 2 + s[5] ** 2)) / 6)
    if radius < 1e-90:
        return mean, mean, mean
    determinant = x * y * z + 2 * s[3] * s[4] * s[5] - x * s[5] ** 2 - y * s[4] ** 2 - z * s[3] ** 2
    angle = math.acos(min(max(determinant / (2 * radius**3), -1.0), 1.0)) / 3
    first, third = 2 * radius * math.cos(angle), 2 * radius * math.cos(angle + 2 * math.pi / 3)
    return mean + first, mean - first - third, mean + third


@numba.njit(cache=True)
def principal(stress: Floats) -> Floats:
    """(point, 3), from the most tensile."""
    values = np.empty((len(stress), 3))
    for point in range(len(stress)):
        values[point, 0], values[point, 1], values[point, 2] = eigenvalues(stress[point])
    return values


@numba.njit(cache=True)
def add_product(s: Floats, a: float, b: float, factor: float, out: Floats) -> None:
    """Add factor (s - a I)(s - b I) to `out`. With two eigenvalues, this projects on the third's axis."""
    xx, yy, zz, xy, xz, yz = s[0], s[1], s[2], s[3], s[4], s[5]
    out[0] += factor * ((xx - a) * (xx - b) + xy * xy + xz * xz)
    out[1] += factor * ((yy - a) * (yy - b) + xy * xy + yz * yz)
    out[2] += factor * ((zz - a) * (zz - b) + xz * xz + yz * yz)
    out[3] += factor * (xy * (xx + yy - a - b) + xz * yz)
    out[4] += factor * (xz * (xx + zz - a - b) + xy * yz)
    out[5] += factor * (yz * (yy + zz - a - b) + xy * xz)
