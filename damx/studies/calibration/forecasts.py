"""Bands of each target through its phase, and the chance that each limit is passed."""

from datetime import datetime

import numpy as np

from damx.arrays import Floats
from damx.case.series import from_calendar, to_calendar
from damx.case.units import YEAR
from damx.results.studies import Forecast, LimitForecast
from damx.runner.trials import Outcome
from damx.studies.calibration.emulator import interpolated
from damx.studies.calibration.inference import Inference
from damx.studies.calibration.instruments import rms
from damx.studies.calibration.misfit import Drawn
from damx.studies.calibration.series import ROUND_OFF, LimitSeries, Series, TargetSeries

QUANTILES = (0.025, 0.5, 0.975)
# So many times at once keep the draws' histories to 16 MB.
_CHUNK = 1000
# Of the emulator's error at a true run, for its chance of passing a limit there.
_REPEATS = 200


def _date(series: Series, time: float | None) -> str | None:
    if series.start is None or time is None:
        return None
    return from_calendar(series.start + time).isoformat(timespec="seconds")


def _bands(series: TargetSeries, drawn: Drawn, times: Floats, random: np.random.Generator) -> Floats:
    """(model or reading, quantile, time)"""
    emulator, instrument, parts = series.emulator, series.instrument, []
    # One number for all times gives the same band at each, and a smooth edge.
    noise = random.standard_normal((len(drawn.last), 1))
    for own in np.array_split(times, 1 + len(times) // _CHUNK):
        model = np.interp(own, series.times, emulator.mean) + drawn.zeros @ instrument.offsets(own).T
        model += drawn.scores @ interpolated(own, series.times, emulator.shapes)
        mean, deviation = drawn.ahead(own - instrument.times[instrument.fitted][-1])
        parts.append([np.quantile(each, QUANTILES, axis=0) for each in (model, model + mean + deviation * noise)])
    return np.concatenate(parts, axis=2)


def forecast(inference: Inference, series: TargetSeries) -> Forecast:
    instrument, random, draws = series.instrument, inference.random, inference.draws
    if instrument.target.weight:
        sizes = inference.points[:, draws.shape[1] + inference.fitted.index(series)]
        drawn = series.misfit.draw(*series.emulator.scores(draws), sizes, random)
    else:
        drawn = series.misfit.draw_apart(series.emulator.drawn_scores(draws, random), random)
    held, count = instrument.values[~instrument.fitted], len(series.times)
    bands = _bands(series, drawn, np.concatenate([series.times, instrument.times[~instrument.fitted]]), random)
    (model, reading), (low, middle, high) = bands[:, :, :count].tolist(), bands[1, :, count:]
    return {
        "name": series.name,
        "phase": series.phase,
        "quantity": series.quantity,
        "time": series.times.tolist(),
        "date": None if series.start is None else [str(_date(series, each)) for each in series.times],
        "model": {"lower": model[0], "median": model[1], "upper": model[2]},
        "reading": {"lower": reading[0], "median": reading[1], "upper": reading[2]},
        "held_out": len(held),
        "held_out_inside": float(np.mean((low <= held) & (held <= high))) if len(held) else None,
        "held_out_rms": rms(middle - held),
        "misfit": {
            "deviation": float(np.median(drawn.deviation)),
            "correlation_time": float(np.median(drawn.correlation_time)),
            "white_share": float(np.median(drawn.white_share)),
        },
    }


def _stop(outcome: Outcome, phase: str) -> float:
    """How far a run came in a phase."""
    return np.inf if outcome.ended(phase) else float(outcome.arrays.get(f"{phase}/time", np.zeros(1))[-1])


def _years(series: Series) -> Floats:
    """Each new year, and the phase's end; or in a phase of under two years, the times of its history."""
    if (end := series.times[-1]) < 2 * YEAR:
        return series.times
    if series.start is None:
        years = np.arange(YEAR, end, YEAR)
    else:
        first, last = (from_calendar(series.start + each).year for each in (0, end))
        years = np.array([to_calendar(datetime(year + 1, 1, 1)) - series.start for year in range(first, last)])
    return np.append(years[years < end * (1 - ROUND_OFF)], end)


def _passed(series: LimitSeries, draws: Floats, random: np.random.Generator) -> Floats:
    """When each draw first passes the limit, with the emulator's error. Infinite if it never does."""
    emulator = series.emulator
    margins = emulator.mean + emulator.drawn_scores(draws, random) @ emulator.shapes
    beyond = margins < -ROUND_OFF * np.abs(emulator.mean).max()
    rows, after = np.arange(len(margins)), beyond.argmax(axis=1)
    before = np.maximum(after - 1, 0)
    # Between the steps, or the date would be up to a step late.
    left = np.maximum(margins[rows, before], 0)
    share = left / np.maximum(left - margins[rows, after], 1e-300) * beyond.any(axis=1)
    when = series.times[before] + share * (series.times[after] - series.times[before])
    return np.where(beyond.any(axis=1), when, np.inf)


def limit_forecast(
    inference: Inference, series: LimitSeries, neighbours: list[Outcome], checks: list[tuple[Floats, Outcome]]
) -> LimitForecast:
    """`neighbours` has the run that is nearest to each draw, and `checks` the true runs from the posterior."""
    phase, passed = series.phase, _passed(series, inference.draws, inference.random)
    stops = np.array([_stop(each, phase) for each in neighbours])
    passed = np.where([bool(each.fallen) for each in neighbours], np.minimum(passed, stops), passed)
    years = _years(series)
    by = years[:, None] * (1 + ROUND_OFF)
    lower, median, upper = (
        float(each) if np.isfinite(each) else None for each in np.quantile(passed, QUANTILES, method="inverted_cdf")
    )
    judged = [(np.tile(x, (_REPEATS, 1)), each) for x, each in checks if each.ended(phase)]
    fallen = sum(bool(each.fallen) and not each.ended(phase) for _, each in checks)
    expected = sum(np.isfinite(_passed(series, x, inference.random)).mean() for x, _ in judged)
    return {
        "name": series.name,
        "phase": phase,
        "quantity": series.quantity,
        "time": years.tolist(),
        "date": None if series.start is None else [str(_date(series, each)) for each in years],
        "probability": np.mean(passed <= by, axis=1).tolist(),
        "with_failed": np.mean(np.minimum(passed, stops) <= by, axis=1).tolist(),
        "passed": {"lower": lower, "median": median, "upper": upper},
        "passed_on": {"lower": _date(series, lower), "median": _date(series, median), "upper": _date(series, upper)},
        "true_runs": len(judged) + fallen,
        "true_passed": sum(bool(series.of(each)[-1] < 0) for _, each in judged) + fallen,
        "emulated_passed": float(expected + fallen),
    }
