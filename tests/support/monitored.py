"""A made-up dam's level, air and rain by day, and cases of instruments that follow them by closed forms."""

import numpy as np
import pandas as pd
from scipy import signal

import damx
from damx.monitoring.review import Review

DAYS = np.arange(2922)
DATES = pd.date_range("2010-01-01", periods=len(DAYS))
YEARS = DAYS / 365.25
UNTIL = "2015-12-31"
WEEKLY = DAYS % 7 == 0


def lagged(values, days):
    """The solution of `days` dy/dt = x - y, after a year that was like the second."""
    keep = np.exp(-1 / days)
    return signal.lfilter([1 - keep], [1, -keep], np.r_[values[365:730], values])[365:]


def noise(seed, days=None):
    """Of unit variance. With `days`, it persists that long."""
    white = np.random.default_rng(seed).normal(size=len(DAYS))
    if days is None:
        return white
    keep = np.exp(-1 / days)
    return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], white, zi=[keep * white[-1]])[0]


FILLING = 0.6 + 0.2 * np.sin(2 * np.pi * YEARS + 1) + 0.12 * np.sin(2 * np.pi * YEARS / 0.61) + 0.06 * np.sin(9 * YEARS)
LEVEL = 100 + 50 * FILLING
AIR = 10 - 9 * np.cos(2 * np.pi * YEARS) + 3 * noise(1, 5)
RAIN = np.maximum(8 * noise(2) - 4, 0)  # mm
# A pendulum's parts, in mm.
WATER, WARMTH = 30 * FILLING**3, -0.9 * lagged(AIR, 20)
PENDULUM = WATER + WARMTH


def after(date):
    return date <= DATES


def tables(folder, readings, *, rows=WEEKLY, surveys=None, **more):
    """`readings` has each instrument's daily values, in mm unless `surveys` has another `unit` for it."""
    path = folder / "readings.csv"
    columns = {name: np.where(rows, values, np.nan) for name, values in readings.items()}
    pd.DataFrame({"date": DATES, "level": LEVEL, "air": AIR, "rain": RAIN, **columns}).to_csv(path, index=False)

    def column(name, **keys):
        return {"file": str(path), "time": "date", "value": name, **keys}

    own = {name: dict((surveys or {}).get(name, {})) for name in readings}
    return {
        "reservoir": {"level": column("level")},
        "climate": {"air": column("air")},
        "surveys": {name: {"data": column(name, unit=keys.pop("unit", "mm"))} | keys for name, keys in own.items()},
        "monitoring": {"until": UNTIL},
    } | more


def with_rain(case):
    case["monitoring"]["rain"] = case["reservoir"]["level"] | {"value": "rain", "unit": "mm"}
    return case


def judged(case):
    """The results and the tables, by instrument."""
    result, found = Review(damx.Case(**case)).judged({}, {}, "")
    return result["instruments"], found


def one(folder, values, rows=WEEKLY, **keys):
    results, found = judged(tables(folder, {"gauge": values}, rows=rows, surveys={"gauge": keys}))
    return results["gauge"], found["gauge"]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
