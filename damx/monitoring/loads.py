"""Level, air and rain, day by day. Times are days on the calendar."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy.linalg import solve_banded

from damx.arrays import Floats
from damx.case import Case, Table
from damx.case.series import to_calendar
from damx.case.units import DAY
from damx.errors import InputError

# A gap is bridged if it is no longer than so many days, or so many of the table's usual intervals. Choices.
_GAP_DAYS, _GAP_INTERVALS = 14.0, 3.5
# The first year is run through so often beforehand, so that slow delays begin in their yearly cycle.
_SPIN_UP = 3


def days_of(times: list[datetime]) -> Floats:
    return np.array([to_calendar(when) for when in times]) / DAY


def delayed(daily: Floats, days: float) -> Floats:
    """The response of first order, with this time constant, to each column of daily values."""
    keep, lead = np.exp(-1 / days), np.concatenate([daily[:365]] * _SPIN_UP)
    driven = (1 - keep) * np.concatenate([lead, daily])
    driven[0] += keep * lead.mean(axis=0)
    bands = np.array([[1.0], [-keep]]) * np.ones(len(driven))
    return solve_banded((1, 0), bands, driven)[len(lead) :]


@dataclass(frozen=True)
class Record:
    """The rows of one table."""

    key: str
    times: Floats
    values: Floats
    notes: Sequence[str] = ()  # the warnings of its file

    @property
    def interval(self) -> float:
        return float(np.median(np.diff(self.times)))

    def at(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.values)

    def covers(self, times: Floats) -> np.ndarray:
        """A row holds for the rest of its day."""
        before = np.clip(np.searchsorted(self.times, times, "right") - 1, 0, None)
        bridged = np.r_[np.diff(self.times) <= max(_GAP_DAYS, _GAP_INTERVALS * self.interval), False]
        return (times >= np.floor(self.times[0])) & (bridged[before] | (times < self.times[before] + 1))

    def daily(self, days: Floats) -> Floats:
        """Of a table with several rows a day, the mean over the day before."""
        if self.interval > 0.75:
            return self.at(days)
        return np.mean([self.at(days - (hour + 0.5) / 24) for hour in range(24)], axis=0)


class Rain(Record):
    """Each row's depth fell in the usual interval before it. Rows that are missing were dry."""

    def covers(self, times: Floats) -> np.ndarray:
        return (times >= np.floor(self.times[0])) & (times < self.times[-1] + 1)

    def daily(self, days: Floats) -> Floats:
        starts = np.maximum(self.times - self.interval, np.r_[-np.inf, self.times[:-1]])
        total = np.cumsum(self.values)
        knots, fallen = np.c_[starts, self.times].ravel(), np.c_[total - self.values, total].ravel()
        return np.interp(days, knots, fallen) - np.interp(days - 1, knots, fallen)


@dataclass(frozen=True)
class Loads:
    """Only dated tables count: what repeats every year cannot be told from the seasons."""

    level: Record | None = None
    air: Record | None = None
    rain: Record | None = None

    @property
    def records(self) -> list[Record]:
        return [each for each in (self.level, self.air, self.rain) if each is not None]

    def covers(self, times: Floats) -> np.ndarray:
        return np.all([np.ones(len(times), bool), *(each.covers(times) for each in self.records)], axis=0)

    def days(self, times: Floats) -> Floats:
        """From when all are known until after the last of `times`."""
        first = max((each.times[0] for each in self.records), default=times[0])
        return np.arange(np.floor(min(first, times[0])), np.ceil(times[-1]) + 2)


def _record(key: str, series: object) -> Record | None:
    if isinstance(series, Table) and series.dated:
        return Record(key, series.times / DAY, series.values, series.notes)
    return None


def _rain(case: Case) -> Rain | None:
    if case.monitoring is None or case.monitoring.rain is None:
        return None
    key = "monitoring.rain"
    try:
        found = case.monitoring.rain.read()
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if not isinstance(found.times[0], datetime) or len(set(found.times)) < max(len(found.times), 2):
        raise InputError(f"{key}: it needs two rows or more, each with a date of its own")
    if (least := min(found.values)) < 0:
        place = found.places[found.values.index(least)]
        raise InputError(f"{key}: {place} has a negative depth; if that stands for a gap, list it under `missing`")
    # Even this much a day is beyond any record.
    if (daily := sum(found.values) / max(np.ptp(times := days_of(found.times)), 1)) > 0.1:
        raise InputError(f'{key}: the mean is {daily:.3g} m a day; set `unit = "mm"`, and give no running total')
    return Rain(key, times, np.array(found.values), found.notes)


def loads_of(case: Case) -> Loads:
    return Loads(
        _record("reservoir.level", case.reservoir and case.reservoir.level),
        _record("climate.air", case.climate and case.climate.air),
        _rain(case),
    )
