"""A survey beside a computed history. Reports and calibration take its zero by the one rule that is here."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from damx.arrays import Floats
from damx.results.summary import SurveyFit, SurveyReadings

if TYPE_CHECKING:
    import pandas as pd

# A reading may lie this fraction of a phase's length past its end, for round-off.
_END_SLACK = 1e-9


def has_free_zero(column: str, stated: bool | None) -> bool:
    """A thermometer reads from a known zero; a survey or a gauge from its own."""
    return not column.endswith(".temperature") if stated is None else stated


def zero(measured: Floats, computed: Floats, *, free: bool) -> float:
    """What is added to the computed values: by least squares, so that no one reading's error decides it."""
    return float(np.mean(measured - computed)) if free else 0.0


def zeros(times: Floats, measured: Floats, computed: Floats, resets: Floats, *, free: bool) -> Floats:
    """At each reading. After a reset the zero is always free."""
    stretch, found = np.searchsorted(resets, times, "right"), np.zeros(len(times))
    for index in np.unique(stretch):
        own = stretch == index
        found[own] = zero(measured[own], computed[own], free=free or index > 0)
    return found


def within(times: Floats, end: float) -> np.ndarray:
    """Which readings fall in a phase."""
    return (times >= 0) & (times <= end * (1 + _END_SLACK))


def _seconds(history: "pd.DataFrame", times: Sequence[float | str]) -> Floats:
    import pandas as pd

    if not times or not isinstance(times[0], str):
        return np.array(times, dtype=float)
    return (pd.to_datetime(times, format="ISO8601") - history["date"].iloc[0]).total_seconds().to_numpy()


def readings_in(history: "pd.DataFrame", survey: SurveyReadings) -> tuple[Floats, Floats]:
    """The times and values of those that a history reaches. Those after a reset are brought to the zero before it."""
    seconds, column = _seconds(history, survey["times"]), survey["quantity"]
    inside = within(seconds, history["time"].iloc[-1])
    times, values = seconds[inside], np.array(survey["values"])[inside]
    if "resets" in survey and column in history and len(times):
        computed, free = np.interp(times, history["time"], history[column]), has_free_zero(column, survey["free_zero"])
        own = zeros(times, values, computed, _seconds(history, survey["resets"]), free=free)
        values = values - own + own[0] * free
    return times, values


def compare(history: "pd.DataFrame", survey: SurveyReadings) -> SurveyFit | str:
    """Or the reason that it cannot be done."""
    column, (times, measured) = survey["quantity"], readings_in(history, survey)
    if column not in history:
        return f"the history has no column {column}"
    if not len(times):
        return "none of its readings falls in this phase"
    computed = np.interp(times, history["time"], history[column])
    if np.isnan(computed).any():
        return f"{column} has no value at some of its readings"
    free = has_free_zero(column, survey.get("free_zero"))
    if free and len(times) == 1:
        return "only one of its readings falls in this phase, and its zero is free"
    shift = zero(measured, computed, free=free)
    return {"readings": len(times), "zero": shift, "rms": float(np.sqrt(np.mean((computed + shift - measured) ** 2)))}
