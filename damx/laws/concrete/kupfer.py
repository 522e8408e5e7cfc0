"""Tension with compression, after the tests of Kupfer, Hilsdorf and Rüsch (1969)."""

import numba

# σ₁ / f′t = 1 - 0.8 |σ₃| / f′c
_SLOPE = 0.8


@numba.njit(cache=True, inline="always")
def tensile_fraction(least_stress: float, compressive_strength: float) -> float:
    """Of f′t, at which a crack begins."""
    return 1 - _SLOPE * min(max(-least_stress / compressive_strength, 0.0), 1.0)
