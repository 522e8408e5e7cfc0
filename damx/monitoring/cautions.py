"""Why an instrument's judgement may deserve less trust than its numbers suggest."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.case import Case
from damx.monitoring.hybrid import Hybrid
from damx.monitoring.instruments import Instrument, date_of
from damx.monitoring.loads import Loads, days_of, delayed
from damx.monitoring.models import Blend, Predictor
from damx.monitoring.readings import ZERO_READINGS, Readings
from damx.monitoring.standstills import standstills
from damx.monitoring.terms import DAYS_A_YEAR

# The limits below are choices of when to warn.
# In SI, the range of readings beyond which a unit is likely to be missing.
_GREATEST_RANGE = {"m": 1.0, "m^3/s": 2.0, "rad": 0.05}
# Of a load's fitted range, by which it may pass that range.
_BEYOND = 0.1
# Fewer fitted years than this leave the validation little to try.
_YEARS = 4
# The validation's error over the readings' standard deviation.
_POOR = 0.7
# The factors on a model's responses that are plausible.
_FACTORS = 0.5, 2.0
# The share of judged readings within the band, below which it has failed, if there are so many.
_HELD, _ENOUGH = 0.8, 20
# A band's half width is about twice the errors' standard deviation. It is wide at so many times their scatter, as
# readings so many days apart show it.
_WIDE, _APART = 8, 28
_DRY_DAYS = 120


def of_case(case: Case, loads: Loads, until: float) -> Iterator[str]:
    if case.monitoring is None or case.monitoring.until is None:
        yield (
            f"monitoring.until: it is not given, so the fit ends on {date_of(until)}, a year before the last reading. "
            "As that date moves on, a slow drift becomes normal: set it."
        )
    for key, record, given in (
        ("reservoir.level", loads.level, case.reservoir),
        ("climate.air", loads.air, case.climate),
    ):
        if record is None and (given is not None or key == "reservoir.level"):
            yield f"{key}: there is no table of dated values, so the seasons alone stand for its effect."
    if loads.rain and (gaps := np.diff(loads.rain.times)).max() > max(_DRY_DAYS, 2 * loads.rain.interval):
        first, last = map(date_of, loads.rain.times[gaps.argmax() :][:2])
        yield f"{loads.rain.key}: it has no rows between {first} and {last}, which counts as dry."


def of_readings(instrument: Instrument, loads: Loads, since: float) -> Iterator[str]:
    times, unit = instrument.times, instrument.measure.unit.symbol
    yield from instrument.notes
    if instrument.measures != "head" and (spread := np.ptp(instrument.values)) > _GREATEST_RANGE.get(unit, np.inf):
        yield f"its readings range over {spread:.3g} {unit}, which is hardly right; check `unit` and `measures`."
    if times[-1] > days_of([datetime.now()])[0] + 1:
        yield f"its last reading is dated {date_of(times[-1])}, which has not come yet."
    for first, last in standstills(instrument):
        yield f"it reads the same from {date_of(first)} to {date_of(last)}, and may have stuck."
    own = times[times >= since]
    if len(lacking := own[~loads.covers(own)]):
        span = f"{date_of(lacking[0])} to {date_of(lacking[-1])}"
        keys = " and ".join(each.key for each in loads.records if not each.covers(own).all())
        yield f"{len(lacking)} of its readings, from {span}, are left out for want of rows in {keys}."
    for date in instrument.dates_of("reset", "behaviour"):
        if date <= times[0]:
            yield f"the change of {date_of(date)} comes before its first reading, and has no effect."


def _new_loads(readings: Readings, loads: Loads) -> Iterator[str]:
    times, days = readings.times, loads.days(readings.times)
    known: list[tuple[str, Floats]] = [("the level", loads.level.at(times))] if loads.level else []
    if loads.air:
        known.append(("the air of the weeks before", np.interp(times, days, delayed(loads.air.daily(days), 16))))
    for name, values in known:
        fitted = values[readings.fitted]
        outside = readings.judged & (
            np.abs(values - (fitted.min() + fitted.max()) / 2) > (0.5 + _BEYOND) * np.ptp(fitted)
        )
        if outside.any():
            yield (
                f"at {outside.sum()} of its judged readings, first on {date_of(times[outside][0])}, {name} is outside "
                "what was fitted. The prediction is an extrapolation there."
            )


def of_fit(instrument: Instrument, loads: Loads, predictor: Predictor, coverage: float | None) -> Iterator[str]:
    readings = predictor.final.readings
    years, ahead = np.ptp(readings.span) / DAYS_A_YEAR, (readings.times[-1] - readings.span[1]) / DAYS_A_YEAR
    if years < _YEARS - 0.1:
        yield f"only {years:.1f} years are fitted, so its band and trend are rough."
    if predictor.validation > _POOR * readings.scale:
        yield (
            f"in the validation the model misses by {instrument.in_words(predictor.validation)}, and the readings' own "
            f"standard deviation is {instrument.in_words(readings.scale)}. Only large departures will raise an alarm. "
            "Look for a reset that is not among its `changes`."
        )
    if ahead > years:
        yield f"it is judged {ahead:.0f} years ahead of a fit to {years:.0f}; move monitoring.until on."
    yield from _new_loads(readings, loads)
    if coverage is not None and coverage < _HELD and readings.judged.sum() >= _ENOUGH:
        yield f"the band holds only {coverage:.0%} of the judged readings: they do not behave as the fitted ones did."
    for date in readings.changes:
        if np.sum(readings.fitted & (readings.times >= date)) < ZERO_READINGS and date <= readings.times[-1]:
            old = " The rest are judged by the old behaviour." * (date in readings.behaviours)
            yield (
                f"the fit has not seen the change of {date_of(date)}. The first {ZERO_READINGS} readings after it "
                f"set the new zero, and a real step among them would go unseen.{old}"
            )


def of_band(instrument: Instrument, blend: Blend, table: pd.DataFrame) -> Iterator[str]:
    """A step or a turn in the fitted years widens the band, but leaves most differences of errors as they were."""
    fitted = blend.readings.fitted
    times, errors = blend.readings.times[fitted], blend.errors[fitted]
    later = np.searchsorted(times, times + _APART)
    # The quantile of 90 % suits a flow, which scatters only when it is high.
    scatter = np.quantile(np.abs(errors[later[later < len(times)]] - errors[later < len(times)]), 0.9) / 1.645 / 2**0.5
    half = (table["upper"] - table["predicted"])[table["role"] == "judged"].median()
    if half > _WIDE * max(scatter, 1e-3 * blend.readings.scale) and np.ptp(blend.readings.values[fitted]):
        yield (
            f"its band is ±{instrument.in_words(half)}, though from month to month it follows its model within "
            f"{instrument.in_words(scatter)}. Its fitted years hold something that could not be foreseen, such as a "
            "step, wrong readings or a rate that changed. Look at its irreversible part: such a band hides real faults."
        )


def of_new_zeros(instrument: Instrument, judged: pd.DataFrame) -> Iterator[str]:
    for change in instrument.survey.changes or []:
        before = judged[judged["date"] < change.date]
        if len(before) and before["alarm"].iloc[-1] and days_of([change.date])[0] <= instrument.times[-1]:
            off = (before["reading"] - before["predicted"]).iloc[-1]
            yield (
                f"it was in alarm, and off by {instrument.in_words(off)}, before the change of {change.date:%Y-%m-%d}. "
                "The new zero hides that, so it counts as normal even if the dam has not moved back."
            )


def of_hybrid(instrument: Instrument, hybrid: Hybrid, factors: dict[str, float], predictor: Predictor) -> Iterator[str]:
    readings = predictor.final.readings
    for cause, factor in factors.items():
        matters = hybrid.responses[cause][readings.fitted].std() * max(abs(factor), 1) > 0.2 * readings.scale
        if matters and not _FACTORS[0] <= factor <= _FACTORS[1]:
            hint = "the sign, or the probe's direction" if factor < 0 else "the unit, the probe and the properties"
            yield f"it shows {factor:.2f} times the finite element model's response to {cause}; check {hint}."
    if (outside := readings.judged & np.isnan(hybrid.alone)).any():
        swelling = ", and swelling goes on at its last rate" * ("swelling" in hybrid.responses)
        if swelling or hybrid.stand_in > 0.25 * predictor.validation:
            yield (
                f'{outside.sum()} of its judged readings lie beyond phase "{instrument.survey.phase}". There a '
                f"regression stands in, and follows the model within {instrument.in_words(hybrid.stand_in)}{swelling}."
            )
