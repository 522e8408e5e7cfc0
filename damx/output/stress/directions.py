"""The directions of cracks and of swelling, as nodes and probes show them."""

import numpy as np

from damx.arrays import COLUMNS, ROWS, VOIGT_INDEX, Floats, Indices
from damx.laws.protocol import CRACK_OPENING
from damx.physics.solid.cracking import Cracking
from damx.physics.solid.state import SolidState

# A smaller component of a unit vector is round-off, and a greater difference between two is real.
_ROUND_OFF = 1e-6


def crack_dyads(cracking: Cracking, state: SolidState, points: Indices | slice = slice(None)) -> Floats:
    """(point, 6): n ⊗ n times the opening. Unlike normals, whose sign means nothing, these can be averaged."""
    normals, opening = cracking.normals(state)[points], cracking.named(state.history).get(CRACK_OPENING)
    return (1.0 if opening is None else opening[points, None]) * normals[:, ROWS] * normals[:, COLUMNS]


def crack_normals(dyads: Floats) -> Floats:
    """(point, 3), from means of `crack_dyads`: zero without a crack, and else with its largest component positive."""
    normals, cracked = np.zeros((len(dyads), 3)), dyads.any(axis=1)
    found = np.linalg.eigh(dyads[cracked][:, VOIGT_INDEX])[1][..., -1]
    sizes = np.abs(found)
    largest = (sizes > sizes.max(axis=1, keepdims=True) - _ROUND_OFF).argmax(axis=1)
    normals[cracked] = np.where(sizes > _ROUND_OFF, found * np.sign(found[np.arange(len(found)), largest])[:, None], 0)
    return normals


def swelling_tensor(strain: Floats) -> Floats:
    """From the solid's strain, whose shears are twice the tensor's."""
    return strain * [1, 1, 1, 0.5, 0.5, 0.5]
