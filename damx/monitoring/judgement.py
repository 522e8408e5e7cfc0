"""One instrument from its readings to its result and its table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.case.series import EPOCH
from damx.case.units import DAY
from damx.monitoring import cautions, findings
from damx.monitoring.bands import OUTLIER, REACH, band_of
from damx.monitoring.hybrid import Hybrid, hybrid_of, on_its_zero
from damx.monitoring.instruments import Instrument, date_of
from damx.monitoring.loads import Loads
from damx.monitoring.models import Models, Predictor, folds_of
from damx.monitoring.readings import Readings
from damx.monitoring.responses import Responses
from damx.monitoring.standstills import standstills
from damx.monitoring.terms import DAYS_A_YEAR, Regressors
from damx.monitoring.trend import factors_of, trend_of, wild_readings
from damx.results.monitoring import BASELINE, BLEND, COLUMNS, FINITE_ELEMENTS, HYBRID, PARTS, InstrumentResult
from damx.results.surveys import has_free_zero

# With less, the seasons cannot be told from a drift, or nothing is left to validate on.
_FEWEST, _FEWEST_YEARS, _FEWEST_TRIED = 20, 2, 8
# Of a year, by which the first and the last reading may fall short of those years.
_SLACK = 0.1


def _too_few(readings: Readings) -> str | None:
    times = np.unique(readings.times[readings.fitted])
    years = np.ptp(times) / DAYS_A_YEAR if len(times) else 0.0
    if len(times) < _FEWEST or years < _FEWEST_YEARS - _SLACK:
        return (
            f"a model needs {_FEWEST} readings over {_FEWEST_YEARS} years, with their loads, up to monitoring.until; "
            f"it has {len(times)} over {years:.1f}"
        )
    if (
        np.any([np.zeros(len(readings.times), bool), *(x.ahead for x in folds_of(readings))], axis=0).sum()
        < _FEWEST_TRIED
    ):
        return f"the later half of the fitted years has under {_FEWEST_TRIED} readings on which to validate a model"
    return None


def _columns(predictor: Predictor, *, positive: bool) -> dict[str, Floats]:
    """Of the readings whose loads are known."""
    blend, band = predictor.final, band_of(predictor)
    readings, parts = blend.readings, {name: blend.part(name) for name in PARTS}
    floor = 0.0 if positive else -np.inf
    predicted = np.maximum(blend.predicted, floor)
    parts["water"] += predicted - blend.predicted
    scores, shifts = (readings.values - predicted) / band.deviation, np.full(len(predicted), np.nan)
    judged = readings.judged & ~blend.shifted.spent
    if judged.any():
        shifts[judged] = band.shifts(readings.times[judged], scores[judged], blend.shifted.widening[judged])
    outlier, shifted = judged & (np.abs(scores) > OUTLIER), np.abs(shifts) > 1
    return parts | {
        "predicted": predicted,
        "lower": np.maximum(predicted - REACH * band.deviation, floor),
        "upper": predicted + REACH * band.deviation,
        "alarm": 1 * (outlier | shifted),
        "cause": np.select([shifted, outlier], ["shift", "outlier"], ""),
        "role": np.select([readings.fitted, judged, readings.judged], ["fitted", "judged", "zero"], "wild"),
        "score": scores,
        "shift": shifts,
    }


class Judgement:
    """`result` and `table` are complete once it is made."""

    def __init__(
        self, instrument: Instrument, loads: Loads, span: tuple[float, float], responses: Responses | None
    ) -> None:
        self._instrument, self._loads, times = instrument, loads, instrument.times
        self._known = known = loads.covers(times) & (times >= span[0])
        fitted = times[known] <= span[1]
        changes, behaviours = (
            dates[dates > times[known].min(initial=np.inf)]
            for dates in (instrument.dates_of("reset", "behaviour"), instrument.dates_of("behaviour"))
        )
        readings = Readings(times[known], instrument.values[known], fitted, ~fitted, changes, behaviours)
        self._warnings = list(cautions.of_readings(instrument, loads, span[0]))
        self.table, self.result = self._bare_table(), self._bare_result()
        if reason := _too_few(readings):
            self.result["reason"] = reason
        else:
            self._judge(readings, responses)
            self.result["state"], reason = findings.state_of(self.table)
            stuck = [first for first, last in standstills(instrument) if last == times[-1]]
            if stuck and self.result["state"] == "normal":
                self.result["state"], reason = "not judged", f"it has read the same since {date_of(stuck[0])}"
            if reason:
                self.result["reason"] = reason
        if self.result["state"] == "not judged":
            self._warnings.append(f"it is not judged: {reason}.")

    def _bare_table(self) -> pd.DataFrame:
        instrument, loads = self._instrument, self._loads
        table = pd.DataFrame(np.nan, range(len(instrument.times)), COLUMNS)
        dates = EPOCH + pd.to_timedelta((instrument.times * DAY).round(), "s")
        for name, record in (("level", loads.level), ("air", loads.air)):
            if record:
                table[name] = np.where(record.covers(instrument.times), record.at(instrument.times), np.nan)
        return table.assign(date=dates, reading=instrument.values, alarm=0, cause="", role="unjudged")

    def _bare_result(self) -> InstrumentResult:
        instrument = self._instrument
        return {
            "measures": instrument.measures,
            "unit": instrument.measure.unit.symbol,
            "shown": instrument.measure.shown,
            "quantity": instrument.survey.quantity,
            "state": "not judged",
            "last": date_of(instrument.times[-1]),
            "fitted": 0,
            "judged": 0,
            "model": None,
            "errors": {},
            "coverage": None,
            "trend": None,
            "alarms": [],
            "changes": findings.changes_of(instrument, None),
            "warnings": self._warnings,
        }

    def _fill(self, columns: dict[str, Floats]) -> None:
        for name, values in columns.items():
            self.table.loc[self._known, name] = values

    def _hybrid(self, readings: Readings, responses: Responses | None) -> Hybrid | None:
        if responses is None:
            return None
        hybrid = hybrid_of(responses, self._loads, readings.times)
        if np.isfinite(hybrid.alone[readings.fitted]).mean() < 0.5:
            cause = f'most of its fitted readings lie outside phase "{self._instrument.survey.phase}"'
        elif not hybrid.responses:
            cause = f"{self._instrument.survey.quantity} does not change in the model"
        else:
            return hybrid
        self._warnings.append(f"it has no hybrid model, since {cause}.")
        return None

    def _judge(self, readings: Readings, responses: Responses | None) -> None:
        instrument, survey = self._instrument, self._instrument.survey
        regressors = Regressors(self._loads, readings.times, readings.fitted)
        tamed = replace(readings, fitted=readings.fitted & ~(wild := wild_readings(readings, regressors)))
        if wild.any() and not _too_few(tamed):
            readings, dates = tamed, [date_of(each) for each in readings.times[wild]]
            more = f" and {len(dates) - 10} more dates" * (len(dates) > 10)
            self._warnings.append(f"the fit leaves out what was read on {', '.join(dates[:10])}{more}, as wild.")
        hybrid = self._hybrid(readings, responses)
        models = Models(readings, regressors, hybrid.terms(readings.scale) if hybrid else [])
        if (model := survey.model or models.best) not in models.predictors:
            self._warnings.append(f'the case lacks what the model "{model}" needs, so "{models.best}" is used.')
            model = models.best
        predictor = models.predictors[model]
        positive = instrument.measures == "flow" and readings.values[readings.fitted].min() >= 0
        self._fill(_columns(predictor, positive=positive) | {"baseline": models.predictors[BASELINE].final.predicted})
        judged = self.table[self.table["role"] == "judged"]
        coverage = float(judged["reading"].between(judged["lower"], judged["upper"]).mean()) if len(judged) else None
        self.result |= {
            "fitted": int(readings.fitted.sum()),
            "judged": len(judged),
            "model": model,
            "shares": models.predictors[BLEND].shares,
            "errors": {
                x: findings.errors_of(readings, y.final.predicted, y.validation) for x, y in models.predictors.items()
            },
            "coverage": coverage,
            "trend": trend_of(models),
            "alarms": findings.alarms_of(judged),
            "changes": findings.changes_of(instrument, predictor.final),
        }
        self._warnings += cautions.of_fit(instrument, self._loads, predictor, coverage)
        self._warnings += cautions.of_band(instrument, models.predictors[BLEND].final, self.table[self._known])
        self._warnings += cautions.of_new_zeros(instrument, judged)
        if hybrid:
            free = has_free_zero(survey.quantity or "", survey.free_zero)
            alone = on_its_zero(hybrid.alone, readings, instrument.dates_of("reset"), free=free)
            self._fill({"finite_elements": alone})
            self.result["errors"][FINITE_ELEMENTS] = findings.errors_of(readings, alone, None)
            self.result["factors"] = factors = factors_of(models, list(hybrid.responses))
            self._warnings += cautions.of_hybrid(instrument, hybrid, factors, models.predictors[HYBRID])
