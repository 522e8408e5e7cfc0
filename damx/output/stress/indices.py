"""Local damage indices (Mahdavi 2023, §2.1.1.2 and §5.4): by what factor a stress passes a criterion of failure.

Each is 1 at f′c in uniaxial compression, and those with f′t are 1 there in uniaxial tension.
"""

import numpy as np

from damx.arrays import Floats


def compression(s3: Floats, compressive: Floats) -> Floats:
    return np.maximum(-s3 / compressive, 0)


def mohr_coulomb(s1: Floats, s3: Floats, tensile: Floats, compressive: Floats) -> Floats:
    return np.maximum(s1 / tensile - s3 / compressive, 0)


def drucker_prager(principal: Floats, tensile: Floats, compressive: Floats) -> Floats:
    """Of principal stresses (point, 3). The cone passes through both uniaxial strengths."""
    mises = np.sqrt(((principal - np.roll(principal, 1, axis=1)) ** 2).sum(axis=1) / 2)
    demand = (compressive + tensile) * mises + (compressive - tensile) * principal.sum(axis=1)
    return np.maximum(demand / (2 * compressive * tensile), 0)
