"""The finite element model's responses as regressors, on any date."""

from dataclasses import dataclass

import numpy as np

from damx.arrays import Floats
from damx.case.units import DAY
from damx.monitoring.fitting import Fitter
from damx.monitoring.loads import Loads
from damx.monitoring.readings import Readings
from damx.monitoring.regression import Memory
from damx.monitoring.responses import Responses
from damx.monitoring.terms import DAYS_A_YEAR, Regressors, Term
from damx.results import surveys

_WHITE = Memory(1.0, 0.0)
# Past the phase's end, swelling keeps the rate of so many years: whole ones, since it follows the seasons.
_LAST_YEARS = 2
# A response that is this small beside the whole history is the solver's noise.
_NOTHING = 1e-4


@dataclass(frozen=True)
class Hybrid:
    """At an instrument's times."""

    responses: dict[str, Floats]  # by cause
    alone: Floats  # the model's own history, without a zero; NaN outside its phase
    stand_in: float  # the error of what stands in for the model past its phase

    def terms(self, scale: float) -> list[Term]:
        """For readings whose standard deviation is `scale`. Their coefficients are the factors on the responses."""
        return [
            Term("time" if cause == "swelling" else cause, (values - values[0])[:, None] / scale, free=True)
            for cause, values in self.responses.items()
        ]


def _swelling(steps: Floats, values: Floats, times: Floats) -> Floats:
    back = min(_LAST_YEARS * DAYS_A_YEAR, np.ptp(steps))
    rate = (values[-1] - np.interp(steps[-1] - back, steps, values)) / back
    return np.interp(times, steps, values) + rate * np.maximum(times - steps[-1], 0)


def hybrid_of(responses: Responses, loads: Loads, times: Floats) -> Hybrid:
    """A regression on the model's history gives its response to each day's loads, also after the phase has ended."""
    steps = responses.times / DAY
    both = np.unique(np.r_[steps, times])
    solved, asked = np.isin(both, steps), np.searchsorted(both, times)
    regressors = Regressors(Loads(loads.level, loads.air), both, solved)
    terms = [*regressors.drifts()["steady"], *regressors.delayed(), *regressors.interplay()]
    found, missed, least = {}, np.zeros(len(steps)), _NOTHING * np.ptp(responses.total)
    for cause, values in (("water", responses.water), ("temperature", responses.temperature)):
        if np.ptp(values) > least:
            smooth = Fitter(both, np.interp(both, steps, values), solved, terms).fit(terms, _WHITE).predicted
            rest = values - np.interp(steps, both, smooth)
            found[cause], missed = smooth[asked] + np.interp(times, steps, rest, left=0, right=0), missed + rest
    if np.ptp(responses.swelling) > least:
        found["swelling"] = _swelling(steps, responses.swelling, times)
    alone = np.interp(times, steps, responses.total, left=np.nan, right=np.nan)
    return Hybrid(found, alone, float(np.sqrt(np.mean(missed**2))))


def on_its_zero(alone: Floats, readings: Readings, resets: Floats, *, free: bool) -> Floats:
    """The model's own history, with the zeros that the fitted readings give."""
    own, times = readings.fitted & np.isfinite(alone), readings.times
    zeros = surveys.zeros(times[own], readings.values[own], alone[own], resets, free=free)
    shifted = alone + zeros[np.clip(np.searchsorted(times[own], times, "right") - 1, 0, None)]
    return shifted + readings.shifted(shifted, readings.span[1]).steps
