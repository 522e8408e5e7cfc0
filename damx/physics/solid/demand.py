"""The demand-capacity ratio: tension over the strength that acts across it."""

import numpy as np

from damx.arrays import VOIGT_INDEX, Floats, Indices
from damx.physics.solid.solid import Solid
from damx.physics.solid.state import SolidState

# The least ratio of a point whose crack has begun. Its stress may have passed the peak between two steps.
_PASSED = 1 + 1e-6


def strengths(solid: Solid, state: SolidState, points: Indices | slice = slice(None)) -> Floats:
    """(point, 2): what is left of the tensile strength along the lifts, and across them."""
    sound, level = solid.sound(False), solid.strength(state)[points]
    return np.stack([level, level * sound.vertical_tensile_strength[points] / sound.tensile_strength[points]], axis=-1)


def over_strength(strengths: Floats, dim: int) -> Floats:
    """(..., 6): factors on a stress that make its greatest principal value the ratio, as the cracking laws take it."""
    with np.errstate(invalid="ignore"):
        roots = np.sqrt(strengths[..., [int(axis == dim - 1) for axis in range(3)]])
    factors = np.empty((*strengths.shape[:-1], 6))
    factors[..., VOIGT_INDEX] = 1 / (roots[..., :, None] * roots[..., None, :])
    return factors


def with_cracks(ratios: Floats, damage: Floats | float) -> Floats:
    return np.where(np.greater(damage, 0), np.maximum(ratios, _PASSED), ratios)
