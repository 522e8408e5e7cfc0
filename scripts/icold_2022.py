"""Prints the figures of docs/monitoring.md for the arch of icold_2022.toml, whose readings are in DAMX_TEST_DATA.

python scripts/icold_2022.py FOLDER
"""

import os
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import damx
from damx.monitoring.instruments import fitted_span, instruments_of
from damx.monitoring.judgement import Judgement
from damx.monitoring.loads import days_of, loads_of
from damx.results.monitoring import MonitoringResult

# In m, by the years since they began.
FAULTS = {"a step of 5 mm": lambda years: 5e-3 * (years >= 0), "a drift of 2 mm a year": lambda x: 2e-3 * x.clip(0)}


def whole_case(data: Path) -> damx.Case:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return damx.Case.model_validate(tables, context={"folder": data})


def without_model(case: damx.Case) -> damx.Case:
    surveys = {name: each.model_dump(exclude={"phase", "quantity"}) for name, each in case.surveys.items()}
    return damx.Case(reservoir=case.reservoir, climate=case.climate, monitoring=case.monitoring, surveys=surveys)


def days_to_alarm(case: damx.Case, fault: str, start: str, sign: int) -> float:
    """On CB2. NaN if none comes."""
    instruments, begins = instruments_of(case), pd.Timestamp(start)
    sound = instruments["CB2"]
    faulty = replace(sound, values=sound.values + sign * FAULTS[fault]((sound.times - days_of([begins])) / 365.25))
    table = Judgement(faulty, loads_of(case), fitted_span(case, instruments), None).table
    return (table["date"][(table["alarm"] == 1) & (table["date"] >= begins)].min() - begins) / pd.Timedelta("1D")


def print_errors(found: MonitoringResult) -> None:
    for name, each in found["instruments"].items():
        unit, factor = each["shown"]
        errors = ", ".join(f"{model} {factor * (x['judged'] or np.nan):.3f}" for model, x in each["errors"].items())
        alarms = [(x["first"], x["readings"]) for x in each["alarms"]]
        print(f"{name}, {each['judged']} readings, {each['model']}: {errors} {unit}; in band {each['coverage']:.1%}")
        print(f"  alarms {alarms}; factors {each.get('factors')}")


def main(folder: Path) -> None:
    case = whole_case(Path(os.environ["DAMX_TEST_DATA"]))
    print_errors(damx.monitor(plain := without_model(case), folder / "statistical", overwrite=True))
    for fault in FAULTS:
        for sign in (1, -1):
            days = [days_to_alarm(plain, fault, f"2006-{month:02}-01", sign) for month in range(1, 13)]
            print(f"{fault}, sign {sign:+}, from each month of 2006: median {np.median(days)} of {days} days")
    print_errors(damx.monitor(case, folder / "hybrid", overwrite=True))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
