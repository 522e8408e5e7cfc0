"""The surface of Menétrey and Willam (1995), with the hardening of Červenka and Papanikolaou (2008)."""

import math

import numba

# The fraction of the strength that crushed concrete keeps. A choice, which stops the surface shrinking to a point.
_RESIDUAL_STRENGTH = 0.1
# The strength under equal biaxial compression over f′c, from the tests of Kupfer, Hilsdorf and Rüsch (1969).
BIAXIAL_STRENGTH = 1.16
# The tensile strength, over the compressive one, that shapes the surface. With it the strength under a confinement of
# f′c / 5 is f′c + 4.1 times that, as Richart, Brandtzaeg and Brown (1928) found. The concrete's own f′t would make it
# stronger in compression as it weakens in tension.
_TENSILE = 0.125
_FLATNESS = _TENSILE / BIAXIAL_STRENGTH * (BIAXIAL_STRENGTH**2 - 1) / (1 - _TENSILE**2)
_ECCENTRICITY = (1 + _FLATNESS) / (2 - _FLATNESS)
_FRICTION = 3 * (1 - _TENSILE**2) / _TENSILE * _ECCENTRICITY / (_ECCENTRICITY + 1)


@numba.njit(cache=True)
def strength_fraction(plastic: float, elastic_limit: float, softening: float) -> float:
    """Of f′c, by the plastic strain in units of f′c / E: an ellipse up to 1, then a line of length `softening`."""
    if plastic < 1:
        return elastic_limit + (1 - elastic_limit) * math.sqrt(1 - (1 - plastic) ** 2)
    return max(1 - (plastic - 1) / softening, _RESIDUAL_STRENGTH)


@numba.njit(cache=True)
def excess(first: float, second: float, third: float) -> float:
    """Above zero outside the surface, for principal stresses over the strength. Tension is left to the cracks."""
    first, second, third, e = min(first, 0.0), min(second, 0.0), min(third, 0.0), _ECCENTRICITY
    mean = (first + second + third) / 3
    mises = math.sqrt(((first - second) ** 2 + (second - third) ** 2 + (third - first) ** 2) / 2)
    cos = min(max(1.5 * (max(first, second, third) - mean) / (mises + 1e-300), 0.5), 1.0)
    reach = (4 * (1 - e * e) * cos * cos + (2 * e - 1) ** 2) / (
        2 * (1 - e * e) * cos + (2 * e - 1) * math.sqrt(4 * (1 - e * e) * cos * cos + 5 * e * e - 4 * e)
    )
    return mises**2 + _FRICTION * (mises * reach / 3 + mean) - 1
