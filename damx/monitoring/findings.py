"""The entries of an instrument's result."""

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.monitoring.instruments import Instrument
from damx.monitoring.loads import days_of
from damx.monitoring.models import Blend
from damx.monitoring.readings import ZERO_READINGS, Readings
from damx.results.monitoring import Alarm, ChangeResult, Errors, State

_NOT_JUDGED = {
    "unjudged": "the loads at its last reading are not known",
    "zero": f"the first {ZERO_READINGS} readings after a change set its new zero",
}


def errors_of(readings: Readings, predicted: Floats, validation: float | None) -> Errors:
    def rms(own: np.ndarray) -> float | None:
        errors = (readings.values - predicted)[own & np.isfinite(predicted)]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else None

    spent = readings.shifted(predicted, readings.span[1]).spent
    return {"fitted": rms(readings.fitted), "validation": validation, "judged": rms(readings.judged & ~spent)}


def alarms_of(judged: pd.DataFrame) -> list[Alarm]:
    found: list[Alarm] = []
    for _, rows in judged[judged["alarm"] == 1].groupby((judged["alarm"] == 0).cumsum()):
        first, last = (rows["date"].iloc[at].date().isoformat() for at in (0, -1))
        departure = float(max(rows["reading"] - rows["predicted"], key=abs))
        found.append(
            Alarm(first=first, last=last, cause=rows["cause"].iloc[0], readings=len(rows), departure=departure)
        )
    return found


def state_of(table: pd.DataFrame) -> tuple[State, str | None]:
    """With the reason, if its last reading is not judged. An alarm stands until a judged reading ends it."""
    judged, role = table[table["role"] == "judged"], table["role"].iloc[-1]
    reason = None if role == "judged" else _NOT_JUDGED.get(role, "it has no reading after monitoring.until")
    if len(judged) and judged["alarm"][judged["date"] == judged["date"].iloc[-1]].any():
        return "alarm", reason
    return "not judged" if reason else "normal", reason


def _gain(blend: Blend, own: np.ndarray, before: np.ndarray) -> float | None:
    """The loads' effect at the readings `own` over that at those `before`, each against the first behaviour's."""
    added = blend.mean([fit.alteration() for fit in blend.fits])
    first = sum(blend.part(name) for name in ("water", "temperature", "rain")) - added
    if not added.any() or any(x.sum() < ZERO_READINGS or np.ptp(first[x]) == 0 for x in (own, before)):
        return None
    now, then = (1 + np.polyfit(first[x], added[x], 1)[0] for x in (own, before))
    return float(now / then)


def changes_of(instrument: Instrument, blend: Blend | None) -> list[ChangeResult]:
    found = []
    for change in instrument.survey.changes or []:
        entry = ChangeResult(date=change.date.date().isoformat(), kind=change.kind, note=change.note, step=None)
        found.append(entry)
        date = days_of([change.date])[0]
        if blend is None or not blend.readings.times[0] < date <= blend.readings.times[-1]:
            continue
        readings, after = blend.readings, int(np.searchsorted(blend.readings.times, date))
        moved = blend.part("changes") + blend.mean([fit.alteration() for fit in blend.fits])
        entry["step"] = float(moved[after] - moved[after - 1])
        if change.kind == "behaviour":
            stretch = np.searchsorted(readings.behaviours, readings.times, "right")
            own, before = (readings.fitted & (stretch == stretch[after] - back) for back in (0, 1))
            if (gain := _gain(blend, own, before)) is not None:
                entry["gain"] = gain
    return found
