"""Two checks of Mahdavi (2023) on the bundled `arch-elastic`: its inner temperatures, and its models of rock.

It prints the tables of docs/thesis-checks.md.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import damx
from damx import examples
from damx.results.endurance import read_ground

FOOT, DAY, GRAVITY = 0.3048, 86400.0, 9.80665
CREST, RADIUS = 71.93, 88.0
# Table 6.3 puts the middle of the lowest lift, 3.8 m above the base, at El. 1870.7 m.
BASE = 1866.9
NO_STUDIES = dict.fromkeys(("surveys", "calibration", "sampling", "fragility"))
# Eq. 6.2, and §8.1: the sun reaches only the upstream face and the crest.
FACES = {
    "upstream": {"on": "upstream", "air": {"mean": 12.8, "amplitude": 12.98, "peak_day": 201.8}},
    "downstream": {"on": "downstream", "absorptivity": 0},
}
COARSE = {"mesh.size": 28, "mesh.layers": 1, "mesh.monoliths": 3, "mesh.lifts": [22.86, 38.1, 53.34, CREST]}
ROCK_MODELS = ["rigid", "massless", "lysmer", "free-field"]
AGES = {"sound": "1 day", "aged": "50 year"}
# The spectrum of the case's fragility study. An intensifying motion reaches it at 2 s.
SPECTRUM = [[0, "0.4 g"], [0.1, "1 g"], [0.4, "1 g"], [1, "0.4 g"], [2, "0.2 g"]]
# In s. By then the ground's peak is near the 0.22 and 0.8 g at which the thesis reads its curves.
READ_AT = (1, 3.5)


def run(folder: Path, overrides: dict[str, Any]) -> damx.Results:
    case = damx.load(examples.write("arch-elastic", folder), NO_STUDIES | overrides)
    return damx.run(case, folder / "results", report=False, quiet=True)


def place(elevation: float, through: float, angle: float = 0.0) -> list[float]:
    """`through` is the fraction of the thickness from the upstream face, and `angle` is in degrees from the crown."""
    return polar(RADIUS - through * np.interp(elevation, [0, CREST], [26, 6.4]), angle, elevation)


def polar(radius: float, angle: float, elevation: float) -> list[float]:
    return [float(radius * np.sin(np.radians(angle))), float(radius * np.cos(np.radians(angle)) - RADIUS), elevation]


LOW, HIGH = (feet * FOOT - BASE for feet in (6243, 6348))
THERMOMETERS = {
    # Hole DH03-01, by Table A.2.
    **{f"hole-{feet}ft": polar(87.24, -36.25, CREST - feet * FOOT) for feet in (1, 10, 73)},
    "inside": place(63 - 7.7, 0.5),  # §10.1, taking its depth from the mean water level
    "heel": place(2, 0.1),
    "crest": place(CREST, 0.5),
    **{
        f"{level}-{name}": place(elevation, through)
        for level, elevation in (("low", LOW), ("high", HIGH))
        for name, through in (("upstream", 0), ("core", 0.5), ("downstream", 1))
    },
    "high-east": place(HIGH, 0.5, -40),
    "high-west": place(HIGH, 0.5, 40),
}


def temperatures(folder: Path, size: float, layers: int, step: float = 15, **changes: Any) -> pd.DataFrame:
    """By date, at each thermometer. It starts periodic and lasts a year, unless `phase` says otherwise."""
    phase = {"name": "heat", "type": "thermal", "start": "1980-01-01", "duration": "360 day", "step": step * DAY}
    settings = {"mesh.size": size, "mesh.layers": layers, "climate.faces": FACES}
    settings |= {"probes": {name: {"at": at} for name, at in THERMOMETERS.items()}}
    history = run(folder, settings | {"phases": [phase | changes.pop("phase", {})]} | changes).history("heat")
    table = history[[f"{name}.temperature" for name in THERMOMETERS]].set_axis(list(THERMOMETERS), axis=1)
    return table.set_index(pd.Timestamp("1980-01-01") + pd.to_timedelta(history["time"], unit="s"))


def seasons(year: pd.DataFrame) -> pd.DataFrame:
    """The dates are those of the rows, so they are good to half a step."""
    columns = {"mean": year.iloc[:-1].mean(), "lowest": year.min(), "on": year.idxmin().dt.strftime("%d %b")}
    return pd.DataFrame(columns | {"highest": year.max(), "and on": year.idxmax().dt.strftime("%d %b")})


def heat(folder: Path, size: float, layers: int) -> Iterator[str]:
    year, hole = temperatures(folder / "year", size, layers), [name for name in THERMOMETERS if "hole" in name]
    yield seasons(year).round(1).to_string()
    along = year[["high-east", "high-core", "high-west"]]
    yield f"along the high arch the core differs by at most {(along.max(axis=1) - along.min(axis=1)).max():.2f} K"
    for step in (7.5, 30):
        other = temperatures(folder / f"step-{step}", size, layers, step)
        yield f"steps of {step:g} days change the hole by at most {(other - year)[hole].abs().max().max():.2f} K"
    shaded = temperatures(folder / "shaded", size, layers, **{"climate.sun": None})
    yield f"the sun adds to the hole's means: {(year - shaded)[hole].iloc[:-1].mean().round(1).to_dict()} K"
    starts = [
        temperatures(
            folder / f"from-{start}", size, layers, phase={"duration": "1800 day", "initial_temperature": start}
        )
        for start in (4, "periodic")
    ]
    unsettled = (starts[0] - starts[1])[hole].abs().max(axis=1) > 0.1
    days = (unsettled[unsettled].index[-1] - unsettled.index[0]).days
    yield f"from a uniform 4 °C the hole is within 0.1 K of its periodic state after {days / 365.25:.1f} years"
    finer = temperatures(folder / "finer", size / 1.5, round(1.5 * layers))
    yield f"cells 1.5 times finer change any thermometer by at most {(finer - year).abs().max().max():.2f} K"


def rock_phases(states: list[str], models: list[str], step: float) -> list[dict[str, Any]]:
    motion = {"spectrum": {"table": SPECTRUM}, "target_time": 2, "duration": 4, "seed": 1}
    quake = {"type": "earthquake", "step": step, "accuracy": False, "duration": READ_AT[-1], "motion": {"y": motion}}
    quake |= {"damping": {"ratio": 0.05, "band": [1, 20]}, "integrator": {"alpha": -0.1}, "fields_every": 10_000}
    aging = {"type": "aging", "after": "fill", "start": "1980-01-01", "step": "1.5 month"}
    phases = [
        {"name": "build", "type": "construction"},
        {"name": "fill", "type": "static", "apply": ["water"], "steps": 3},
    ]
    for state in states:
        phases.append(aging | {"name": state, "duration": AGES[state]})
        phases += [quake | {"name": f"{state}-{x}", "after": state, "foundation": x} for x in models]
    return phases


def rock(folder: Path, states: list[str], models: list[str], step: float, rock_size: float) -> pd.DataFrame:
    """The most that the shaking has added so far: mm at the crest and in the joints, MPa of tension at the crest."""
    probes = {name: {"at": place(CREST, through)} for name, through in (("crest", 0.5), ("up", 0.05), ("down", 0.95))}
    settings = {"probes": probes, "solver.tolerance": 1e-4, "phases": rock_phases(states, models, step)}
    results, rows = run(folder, COARSE | settings | {"mesh.rock.size": rock_size}), {}
    for name in (f"{state}-{model}" for state in states for model in models):
        history, row = results.history(name), {}
        for end in READ_AT:
            until = history[history["time"] <= end + step / 2]
            added = until - until.iloc[0]
            at = f"{end:g} s, {float(read_ground(results, name)['y'].sa(0, until=end)) / GRAVITY:.2f} g"
            row[at, "crest"] = 1e3 * added["crest.uy"].abs().max()
            row[at, "opening"] = 1e3 * added["dam.opening_max"].max()
            row[at, "tension"] = 1e-6 * added[["up.s1", "down.s1"]].max().max()
        rows[name] = row
        for warning in results.summary["phases"][name].get("warnings", []):
            print(f"{name}: {warning}")
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["heat", "rock"])
    parser.add_argument("--size", type=float, default=6, help="of the cells for heat, in m")
    parser.add_argument("--layers", type=int, default=4, help="of cells through the dam, for heat")
    parser.add_argument("--step", type=float, default=0.005, help="of the earthquakes, in s")
    parser.add_argument("--rock-size", type=float, default=160, help="of the rock's cells, in m")
    parser.add_argument("--models", nargs="+", choices=[*ROCK_MODELS, "transmitting"], default=ROCK_MODELS)
    parser.add_argument("--states", nargs="+", choices=AGES, default=list(AGES))
    parser.add_argument("--output", type=Path, help="a new folder in which to keep the results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.output or Path(temporary)
        if arguments.only != "rock":
            for line in heat(folder / "heat", arguments.size, arguments.layers):
                print(line, flush=True)
        if arguments.only != "heat":
            table = rock(folder / "rock", arguments.states, arguments.models, arguments.step, arguments.rock_size)
            print(table.round(2).to_string())


if __name__ == "__main__":
    main()
