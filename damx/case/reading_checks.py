"""What is wrong or odd in a series of readings, once they are in SI."""

from datetime import datetime
from itertools import product
from typing import Any

import numpy as np

from damx.arrays import Floats
from damx.case.units import DAY, TEMPERATURE, Unit
from damx.errors import InputError

# By key: beyond the records of weather, of liquid water's surroundings, and of the earth's surface.
_POSSIBLE = {"air": (-90, 70), "surface": (-90, 100), "bottom": (-90, 100), "level": (-11000, 9000)}
# Of any other temperature. A fire may reach the upper one.
_TEMPERATURES = (-200, 1500)
# Different values, at each end of the range, that may be codes or slips.
_MOST_ODD = 4


def refuse_impossible(values: list[float], places: list[str], kind: Unit, key: str | None) -> None:
    low, high = _POSSIBLE.get(key or "", _TEMPERATURES if kind == TEMPERATURE else (-1e300, 1e300))
    for value, place in zip(values, places, strict=True):
        if not low <= value <= high:
            raise InputError(
                f"{place}: {value:g} {kind.symbol} cannot be, since it is not between {low} and {high}; "
                "check `unit`, or list the number in `missing` if it marks a gap"
            )


def _usual_range(series: Floats) -> tuple[float, float]:
    """Without a few values at either end that are far from the rest. Judged one by one, they would hide each other."""
    values, counts = np.unique(series, return_counts=True)
    for below, above in sorted(product(range(_MOST_ODD + 1), repeat=2), key=sum, reverse=True):
        first, last = below, len(values) - 1 - above
        if first > last or counts[first : last + 1].sum() < 0.8 * len(series):
            continue
        low, high = values[first], values[last]
        far = max(1.5 * (high - low), 0.2 * max(abs(low), abs(high)))
        if (not below or low - values[first - 1] > far) and (not above or values[last + 1] - high > far):
            break
    return low, high


def lone_extremes(values: list[float], places: list[str], kind: Unit) -> list[str]:
    """A value far from all others is likely a slip, or a code that is not known, such as a level of 0."""
    series, notes = np.array(values), []
    low, high = _usual_range(series)
    for at in (np.flatnonzero(series < low), np.flatnonzero(series > high)):
        # A survey may begin at 0, and end with a leap.
        if np.any((at > 0) & (at < len(series) - 1)):
            more = f", like {len(at) - 1} more," if len(at) > 1 else ""
            notes.append(
                f"{f'{series[at[0]]:g} {kind.symbol}'.strip()} in {places[at[0]]}{more} is far from all other "
                f"readings, which run from {low:g} to {f'{high:g} {kind.symbol}'.strip()}; "
                "if it marks a gap, list it in `missing`"
            )
    return notes


def long_gaps(times: list[Any], skipped: list[Any]) -> list[str]:
    """`skipped` are the times of rows without a value."""
    if len(times) < 2:
        return []
    dated = isinstance(times[0], datetime)
    filled, empty = (
        np.array([(x - times[0]).total_seconds() if dated else x for x in each]) for each in (times, skipped)
    )
    steps = np.diff(filled)
    if dated:
        usual = np.median(steps if len(steps) > 3 else np.diff(np.union1d(filled, empty)))
        # A choice: a week among daily readings, a day among hourly ones, or a season among monthly ones.
        long = steps > min(max(3.5 * usual, 7 * DAY), max(24 * usual, DAY))
    else:
        # A path of loads may rest for as long as it likes, so only rows that are there and empty make a gap.
        long = np.diff(np.searchsorted(np.sort(empty), filled)) >= 5
    if not long.any():
        return []
    index, count = int(np.argmax(steps * long)), int(long.sum())
    start, end = (f"{x:%Y-%m-%d}" if dated else _span(x) for x in times[index : index + 2])
    others = f", the longest of {count} gaps" if count > 1 else ""
    return [f"no reading for {_span(steps[index])}, from {start} to {end}{others}; a straight line is drawn across"]


def span_of(times: list[Any]) -> str:
    """In words. The times are dates or seconds, in order."""
    ends = times[0], times[-1]
    words = (f"{x:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if isinstance(x, datetime) else _span(x) for x in ends)
    return "from {} to {}".format(*words)


def _span(seconds: float) -> str:
    return f"{seconds / DAY:.4g} days" if abs(seconds) >= DAY else f"{seconds:g} s"
