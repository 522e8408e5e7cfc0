"""Tension with compression, after the tests of Kupfer, Hilsdorf and Rüsch (1969)."""

import numba
import numpy as np

from damx.arrays import Floats

# σ₁ / f′t = 1 - 0.8 |σ₃| / f′c
_SLOPE = 0.8


@numba.njit(cache=True, inline="always")
def tensile_fraction[T: (float, Floats)](least_stress: T, compressive_strength: T) -> T:
    """Of f′t, at which a crack begins."""
    return 1 - _SLOPE * np.minimum(np.maximum(-least_stress / compressive_strength, 0.0), 1.0)
