"""How far a normal reading may lie from its prediction, and when that is an alarm. The validation sets both."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from damx.arrays import Floats
from damx.monitoring.models import Blend, Predictor
from damx.monitoring.readings import Readings

CONFIDENCE = 0.95
# The band's half width, in the standard deviations in which scores are counted.
REACH = float(special.ndtri((1 + CONFIDENCE) / 2))
# A score beyond this is an alarm by itself. Normal errors pass it once in 2,000 readings.
OUTLIER = 3.5
# The running mean of the scores forgets in so many days, but gives no reading more than this weight.
_MEMORY, _HEAVIEST = 60.0, 0.3
# It is an alarm at so many times its root mean square in the validation.
_SHIFT = 3.0
# It draws the scatter's slope toward zero, and leaves about half of it. A choice.
_PENALTY = 1.0


def _least(readings: Readings) -> float:
    """Readings that are exact, or all alike, must still have a band."""
    own = readings.values[readings.fitted]
    return float(max(1e-6 * own.std(), 1e-9 * np.abs(own).max(), 1e-30))


def _doubt(blend: Blend) -> Floats:
    """It grows with the years ahead, and with loads that the fit has not seen. The band follows it halfway."""
    readings = blend.readings
    own = readings.fitted & (readings.times <= blend.until)
    scatter = np.average(blend.errors[own] ** 2, weights=readings.weights[own]) + _least(readings) ** 2
    return np.sqrt(scatter + blend.doubt()) * blend.shifted.widening


def _deviations(predictor: Predictor) -> Callable[[Blend], Floats]:
    """Of the validation's errors, which may grow or fall with the reading, as a flow's do."""
    from sklearn.linear_model import GammaRegressor

    readings = predictor.final.readings
    known = predictor.final.predicted[readings.fitted]

    def size(blend: Blend) -> Floats:
        return (np.clip(blend.predicted, known.min(), known.max()) - known.mean()) / (known.std() + _least(readings))

    squares = predictor.pooled(lambda blend: (blend.errors**2 + _least(readings) ** 2) / _doubt(blend))
    mean = np.average(squares, weights=predictor.weights)
    scatter = GammaRegressor(alpha=_PENALTY).fit(predictor.pooled(size)[:, None], squares / mean, predictor.weights)
    return lambda blend: np.sqrt(mean * scatter.predict(size(blend)[:, None]) * _doubt(blend))


def running_mean(times: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Exponentially weighted, and the standard deviation that it would have if the scores were independent.

    A wild reading counts no more than one at the limit, so that it does not hold an alarm for months.
    """
    weights = np.minimum(-np.expm1(-np.diff(times, prepend=2 * times[0] - times[:2][-1]) / _MEMORY), _HEAVIEST)
    found, mean, variance = np.zeros((2, len(times))), 0.0, 0.0
    for index, (weight, score) in enumerate(zip(weights, np.clip(scores, -OUTLIER, OUTLIER), strict=True)):
        mean, variance = (1 - weight) * mean + weight * score, (1 - weight) ** 2 * variance + weight**2
        found[:, index] = mean, variance
    return found[0], np.sqrt(found[1])


@dataclass(frozen=True)
class Band:
    deviation: Floats  # at each reading
    shift: float  # the root mean square of the scores' running mean, in the validation

    def shifts(self, times: Floats, scores: Floats, widening: Floats) -> Floats:
        """The running mean of some readings' scores, over its limit. The error of a new zero does not average out."""
        mean, independent = running_mean(times, scores)
        return mean / (_SHIFT * np.sqrt(np.maximum(self.shift, independent) ** 2 + 1 - 1 / widening))


def band_of(predictor: Predictor) -> Band:
    """It is scaled so that it would have held its share of the readings in the validation."""
    times, weights, deviations = predictor.final.readings.times, predictor.weights, _deviations(predictor)
    tried = [(times[fold.ahead], (blend.errors / deviations(blend))[fold.ahead]) for fold, blend in predictor.tried]
    scores = np.concatenate([each for _, each in tried])
    # The quantile suits heavy tails, and the mean square is the steadier with few readings.
    quantile = np.quantile(np.abs(scores), CONFIDENCE, weights=weights, method="inverted_cdf") / REACH
    student = special.stdtrit(predictor.count, (1 + CONFIDENCE) / 2) / REACH
    factor = (max(quantile, 0.5) + 1) / 2 * student
    means = np.concatenate([running_mean(when, each / factor)[0] for when, each in tried])
    return Band(factor * deviations(predictor.final), max(float(np.sqrt(np.average(means**2, weights=weights))), 1e-3))
