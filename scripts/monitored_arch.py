"""Make the synthetic data of the bundled case `monitored-arch`, whose case.toml states these forms.

python scripts/monitored_arch.py damx/examples/monitored-arch
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

SEED, YEAR = 1, 365.25
DAYS = pd.date_range("2011-01-01", "2020-12-31", name="date")
# The first year has loads alone, for the delays to settle.
WEEKS = pd.date_range("2012-01-02", DAYS[-1], freq="7D", name="date")
NOISE = {"pendulum": 0.4, "left_pendulum": 0.3, "piezometer": 0.15, "weir": 2.0, "joint": 0.04, "thermometer": 0.2}


def delayed(values: pd.Series, days: float) -> pd.Series:
    """The solution y of days dy/dt = values - y."""
    return values.ewm(alpha=1 - np.exp(-1 / days), adjust=False).mean()


def years_from(day: str) -> pd.Series:
    return pd.Series((DAYS - pd.Timestamp(day)).days / YEAR, DAYS)


def make_loads(random: np.random.Generator) -> pd.DataFrame:
    def wandering(days: float) -> pd.Series:
        """Noise of size 1 that remembers so many days."""
        white = pd.Series(np.r_[0, random.normal(size=len(DAYS) - 1)], DAYS)
        return delayed(white, days) * np.sqrt(2 * days)

    angle = 2 * np.pi * years_from("2011-01-01")
    level = (678 - 12 * np.cos(angle - 1.4) + 9 * delayed(wandering(60), 10)).clip(645, 700)
    air = 9 - 9 * np.cos(angle - 0.3) + 2.5 * wandering(5) + 1.2 * wandering(90)
    rain = random.exponential(9, len(DAYS)) * (random.random(len(DAYS)) < 0.3)
    return pd.DataFrame({"level": level.round(2), "air": air.round(1), "rain": rain.round(1)}) + 0.0


def truth(loads: pd.DataFrame) -> pd.DataFrame:
    """Each day's readings without their noise."""
    h, air, rain = (loads["level"] - 600) / 100, loads["air"] - 9, loads["rain"]
    drains = np.where(years_from("2016-05-10") < 0, 1, 0.6)
    forms = {
        "pendulum": 60 * h**3 - 1.1 * delayed(air, 30) - 0.6 * years_from("2012-01-01"),
        "left_pendulum": 30 * h**3 - 0.6 * delayed(air, 20) + 3 * years_from("2020-01-01").clip(lower=0),
        "piezometer": 605 + 30 * drains * delayed(h, 20),
        "weir": 20 + 90 * h**2 + 4 * delayed(rain, 5),
        "joint": 3 - 1.5 * h - 0.1 * delayed(air, 10) - 1.5 * (years_from("2015-09-15") >= 0),
        "thermometer": 9 + 0.8 * delayed(air, 45),
    }
    return pd.DataFrame(forms)


def write(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    loads = make_loads(random)
    readings = truth(loads).loc[WEEKS] + random.normal(size=(len(WEEKS), len(NOISE))) * list(NOISE.values())
    loads.to_csv(folder / "loads.csv", lineterminator="\n")
    readings.to_csv(folder / "readings.csv", float_format="%.2f", lineterminator="\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
