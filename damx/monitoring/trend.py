"""What fits of their own tell: the irreversible trend, wild readings, and the factors on the model's responses."""

import numpy as np
from scipy import special

from damx.arrays import Floats
from damx.monitoring.bands import CONFIDENCE
from damx.monitoring.fitting import Fitter
from damx.monitoring.models import MEMORIES, Models
from damx.monitoring.readings import Readings
from damx.monitoring.regression import Memory
from damx.monitoring.terms import DAYS_A_YEAR, SPANS, Regressors
from damx.results.monitoring import HYBRID, Trend

_MEMORIES = *MEMORIES, Memory(10, 0.2), Memory(60, 0.5)
# A wild reading is off by so many times the error that nine readings in ten stay within. So many in a row may be,
# if their neighbours are not.
_WILD, _IN_A_ROW = 6.0, 3
_PASSES = 3
# A factor's greatest standard deviation, over its size or over one.
_DETERMINED = 0.2


def trend_of(models: Models) -> Trend:
    """The drift of a random walk. The blend will not do: it leaves out a trend that does not help it to predict."""
    zero, linear = models.drifts["linear"]
    loads = models.loads.get("nonlinear", models.loads["delayed"])
    fit = models.fitter.likeliest([zero, linear, models.drifts["wandering"][1], *models.steps, *loads], _MEMORIES)
    rate, deviation = np.array(fit.coefficient(linear)) * DAYS_A_YEAR / np.ptp(models.readings.span)
    # The walk's variance rests on one step for each span.
    reach = special.stdtrit(SPANS - 1, (1 + CONFIDENCE) / 2) * deviation
    return {"yearly_rate": float(rate), "lower": float(rate - reach), "upper": float(rate + reach)}


def factors_of(models: Models, causes: list[str]) -> dict[str, float]:
    """With no other correction than a drift, since those would share the responses' effect.

    One that the readings do not determine is left out, as when level and air are the same cycle every year.
    """
    readings, responses = models.readings, models.loads[HYBRID][: len(causes)]
    terms = [*models.drifts["steady" if "swelling" in causes else "linear"], *models.steps, *responses]
    fit, persistent, found = models.fitter.fit(terms, None), models.fitter.likeliest(terms, _MEMORIES), {}
    for cause, term in zip(causes, responses, strict=True):
        factor, deviation = np.array(fit.coefficient(term)) / readings.scale
        if max(deviation, persistent.coefficient(term)[1] / readings.scale) < _DETERMINED * max(abs(factor), 1):
            found[cause] = float(factor)
    return found


def _standing_out(errors: Floats, limit: float) -> np.ndarray:
    found = np.zeros(len(errors), bool)
    for count in range(1, _IN_A_ROW + 1):
        windows = np.lib.stride_tricks.sliding_window_view(np.r_[0, errors, 0], count + 2)
        beside = windows[:, [0, -1]].max(axis=1)
        for first in np.flatnonzero(windows[:, 1:-1].min(axis=1) > np.maximum(limit, 2 * beside)):
            found[first : first + count] = True
    return found


def wild_readings(readings: Readings, regressors: Regressors) -> np.ndarray:
    """Among the fitted ones. One slip of the pen would else widen the band until nothing is an alarm."""
    terms = [*regressors.drifts()["wandering"], *regressors.steps(readings.changes), *regressors.delayed()]
    kept = readings.fitted.copy()
    for _ in range(_PASSES):
        fit = Fitter(readings.times, readings.values, kept, terms).fit(terms, _MEMORIES[2])
        errors: Floats = np.abs(readings.values - fit.predicted)[kept]
        limit = max(_WILD * np.quantile(errors, 0.9), 1e-3 * readings.values[kept].std())
        if not (wild := _standing_out(errors, limit)).any():
            break
        kept[np.flatnonzero(kept)[wild]] = False
    return readings.fitted & ~kept
