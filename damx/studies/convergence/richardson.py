"""The error that is left in the last of three values, each from finer cells or steps than the one before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

CONVERGES, STEADY, OSCILLATES, DIVERGES, UNKNOWN = "converges", "steady", "oscillates", "diverges", "unknown"

# All of these are choices. A stress at a corner has an order of 0 or less, and a displacement beside it 1 or more.
_LEAST_ORDER = 0.5
# On the error of a power law; and on the range of values that follow none.
_SAFETY, _SAFETY_ON_RANGE = 2.0, 3.0
# Of the value: a range so small needs no trend.
_STEADY = 0.005
# Of the size of its like: the widest oscillation, and the greatest error, that still count as converged.
_WIDEST_SWING, _GREATEST_ERROR = 0.05, 0.5
_ORDERS = (-20.0, 20.0)


class Estimate(NamedTuple):
    trend: str
    order: float | None = None
    error: float | None = None  # None unless it converges


def observed_order(factors: Sequence[int], first: float, second: float) -> float:
    """The p for which an error C / factor^p makes these two changes, which have one sign."""
    low, middle, high = np.log(factors)

    def excess(order: float) -> float:
        # exprel has no 0 / 0 at an order of 0.
        late, early = (gap * scipy.special.exprel(order * gap) for gap in (middle - high, middle - low))
        return float(-late / early - second / first)

    if excess(_ORDERS[0]) <= 0 or excess(_ORDERS[1]) >= 0:
        return _ORDERS[int(second / first < 1)]
    return float(scipy.optimize.brentq(excess, *_ORDERS))


def estimate(factors: Sequence[int], values: Sequence[float], *, highest: float, size: float, noise: float) -> Estimate:
    """No order above `highest` is relied on. `size` is that of the quantity's like, and `noise` that of round-off."""
    if not np.isfinite(values).all():
        return Estimate(UNKNOWN)
    (first, second), span = np.diff(values), float(np.ptp(values))
    if span <= noise:
        return Estimate(STEADY, error=_SAFETY_ON_RANGE * span)
    turns = first * second < 0
    order = observed_order(factors, first, second) if first and not turns else None
    if order is not None and order >= _LEAST_ORDER:
        # A last change may be small by chance, so it counts as at least what the first leaves at the highest order.
        low, middle, high = np.power(factors, -1.0 * highest)
        change = max(abs(second), abs(first) * (middle - high) / (low - middle))
        error = float(_SAFETY * change / ((factors[2] / factors[1]) ** min(order, highest) - 1))
        return Estimate(CONVERGES, order, error) if error <= _GREATEST_ERROR * size else Estimate(DIVERGES, order)
    if span <= _STEADY * abs(values[-1]):
        return Estimate(STEADY, error=_SAFETY_ON_RANGE * span)
    if turns:
        return Estimate(OSCILLATES, error=_SAFETY_ON_RANGE * span if span <= _WIDEST_SWING * size else None)
    return Estimate(DIVERGES, order)
