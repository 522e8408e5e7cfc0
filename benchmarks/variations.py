"""Seeded variations of small jointed and cracking dams in earthquakes of up to 1 g.

Each must end, or collapse, with its energy within 2 %. A seed that is in the results file is not run again.
"""

import argparse
import json
import multiprocessing
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import damx

type Tables = dict[str, Any]

LAWS = (None, "two-scalar", "rotating-crack", "fracture-plastic")
JOINTS = ("mohr-coulomb", "cohesive", "contact", None)
# Any 15 seeds in a row hold every pair of these.
PAIRS = [(law, joint) for joint in JOINTS for law in LAWS if law or joint]
ENERGY = 0.02
DURATION = 0.4


def _joint(model: str, draw: np.random.Generator) -> Tables:
    joint: Tables = {"on": ["lifts"], "model": model, "friction_angle": draw.uniform(40, 55)}
    if model != "contact":
        stiffness = 10.0 ** draw.integers(9, 13)
        joint |= {"normal_stiffness": stiffness, "shear_stiffness": stiffness * draw.choice([0.4, 1])}
    if model == "cohesive":
        joint |= {"fracture_energy": draw.uniform(50, 200), "dilatancy_angle": draw.choice([0.0, 10.0])}
    if model == "cohesive" or draw.random() < 0.5:
        joint |= {"tensile_strength": (strength := draw.uniform(1e5, 6e5)), "cohesion": 2 * strength}
    return joint


def variation(seed: int) -> Tables:
    """A gravity section with its reservoir, which stands under its static loads."""
    draw, (law, joint) = np.random.default_rng(seed), PAIRS[seed % len(PAIRS)]
    height, degree, simplex = draw.uniform(30, 70), int(draw.integers(1, 3)), bool(draw.integers(2))
    crest, foot = 0.12 * height, draw.uniform(0.75, 0.9) * height
    mesh: Tables = {"shape": "gravity", "size": height * degree / 6, "degree": degree, "simplices": simplex}
    mesh |= {"upstream": [[0, 0], [0, height]], "downstream": [[foot, 0], [crest, 0.85 * height], [crest, height]]}
    concrete: Tables = {"regions": ["dam"], "young": draw.uniform(20e9, 35e9), "poisson": 0.2, "density": 2400}
    if law:
        strength = draw.uniform(0.8e6, 2e6)
        concrete["damage"] = {"model": law, "tensile_strength": strength, "compressive_strength": 15 * strength}
        concrete["damage"]["fracture_energy"] = draw.uniform(100, 400)
    if joint:
        mesh["lifts"] = [height * each for each in ([0.3], [0.6], [0.3, 0.6])[draw.integers(3)]]
    pga = draw.choice([0.3, 0.5, 0.75, 1.0])
    motion = {"x": {"pga": f"{pga} g", "seed": seed, "duration": 1}}
    if draw.random() < 0.5:
        motion["y"] = {"pga": f"{2 * pga / 3} g", "seed": seed + 1000, "duration": 1}
    quake: Tables = {"name": "quake", "type": "earthquake", "step": 0.01, "duration": DURATION, "motion": motion}
    quake["damping"] = {"ratio": 0.05} | ({"band": [2, 30]} if draw.random() < 0.5 else {"frequencies": [5, 20]})
    quake |= {"integrator": {"alpha": draw.choice([0.0, -0.1])}, "fields_every": 100}
    return {
        "mesh": mesh,
        "materials": {"concrete": concrete},
        "joints": {"lifts": _joint(joint, draw)} if joint else {},
        "supports": {"base": "fixed"},
        "reservoir": {"level": draw.uniform(0.6, 0.95) * height},
        "probes": {"crest": {"at": [0, height]}},
        "phases": [{"name": "full", "type": "static", "apply": ["weight", "water"]}, quake],
    }


def _described(tables: Tables) -> str:
    mesh, quake, joint = tables["mesh"], tables["phases"][-1], tables["joints"].get("lifts", {})
    law = tables["materials"]["concrete"].get("damage", {}).get("model", "elastic")
    springs = f" {joint['normal_stiffness']:.0e}" if "normal_stiffness" in joint else ""
    cells = f"{'triangles' if mesh['simplices'] else 'quadrilaterals'} of degree {mesh['degree']}"
    shaking = f"{quake['motion']['x']['pga']}, alpha {quake['integrator']['alpha']:g}"
    return f"{law}, {joint.get('model', 'no joints')}{springs}, {cells}, {shaking}"


def outcome(tables: Tables, folder: Path) -> Tables:
    """`energy` is the worse of the balance's error and what joints and cracks created, over the greatest input."""
    began, ending = time.process_time(), "ended"
    try:
        damx.run(damx.Case(**tables), folder, report=False, quiet=True)
    except damx.ConvergenceError as error:
        ending = "collapse" if error.cause == "collapse" else f"numerical: {error}"
    seconds, results = time.process_time() - began, damx.Results(folder)
    phases = results.summary["phases"].values()
    found = {"ending": ending, "seconds": seconds}
    found |= {name: sum(each[name] for each in phases) for name in ("iterations", "factorizations")}
    if "quake" not in results.summary["phases"]:
        return found | {"energy": 0.0, "steps": 0, "cracked": 0.0, "opening": 0.0}
    quake, history = results.summary["phases"]["quake"], results.history("quake")
    created = -history["energy.inelastic"].min() / max(history["energy.input"].max(), 1e-300)
    found |= {"energy": max(quake["energy_error"], created), "steps": quake.get("inner_steps", {}).get("taken", 0)}
    peaks = history.max(numeric_only=True)
    return found | {"cracked": peaks.get("dam.cracked", 0.0), "opening": peaks.get("dam.opening_max", 0.0)}


@cache
def _warm_up(kind: str) -> None:
    """Compiling and loading the kernels is no part of a variation's time."""
    tables = json.loads(kind)
    with tempfile.TemporaryDirectory() as folder:
        outcome(tables, Path(folder, "results"))


def _run(seed: int) -> Tables:
    tables = variation(seed)
    _warm_up(json.dumps(tables | {"phases": [tables["phases"][0], tables["phases"][1] | {"duration": 0.01}]}))
    with tempfile.TemporaryDirectory() as folder:
        return {"seed": seed, "case": _described(tables)} | outcome(tables, Path(folder, "results"))


def _outcomes(seeds: list[int], workers: int) -> Iterator[Tables]:
    if workers == 1:
        yield from map(_run, seeds)
        return
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield from (each.result() for each in as_completed([pool.submit(_run, seed) for seed in seeds]))


def _is_sound(row: Tables) -> bool:
    return not row["ending"].startswith("numerical") and row["energy"] <= ENERGY


def _line(row: Tables) -> str:
    effort = "{seconds:.1f} s, {steps} steps, {iterations} iterations, {factorizations} factorisations"
    state = "energy {energy:.2%}, cracked {cracked:.0%}, opening {opening:.2g} m"
    return ("{seed}: {case}: " + f"{effort}; {state}; " + "{ending}").format(**row)


def summary(rows: list[Tables]) -> str:
    endings = [row["ending"].partition(":")[0] for row in rows]
    counts = ", ".join(f"{endings.count(each)} {each}" for each in ("ended", "collapse", "numerical"))
    lines = [
        f"{len(rows)} variations: {counts}",
        f"{sum(x['cracked'] > 0 for x in rows)} cracked, {sum(x['opening'] > 1e-5 for x in rows)} opened a joint",
        f"energy: worst {max(row['energy'] for row in rows):.2%}, {sum(x['energy'] > ENERGY for x in rows)} above 2 %",
    ]
    for name in ("seconds", "iterations"):
        most, median = max(rows, key=lambda row: row[name]), statistics.median(row[name] for row in rows)
        lines.append(
            f"{name}: {sum(row[name] for row in rows):.0f} in all, median {median:.1f}, "
            f"most {most[name]:.1f} (seed {most['seed']}), or {most[name] / median:.1f} times the median"
        )
    return "\n".join(lines + [f"FAILED {_line(row)}" for row in rows if not _is_sound(row)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 99), metavar=("FIRST", "LAST"))
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--results", type=Path, default=Path("variations.jsonl"), help="delete it to start again")
    arguments = parser.parse_args()
    seeds, path = range(arguments.seeds[0], arguments.seeds[1] + 1), arguments.results
    if not seeds or seeds[0] < 0 or arguments.workers < 1:
        parser.error("seeds must rise from 0 or more, and there must be a worker")
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    rows = {row["seed"]: row for row in map(json.loads, lines)}
    for row in _outcomes([seed for seed in seeds if seed not in rows], arguments.workers):
        rows[row["seed"]] = row
        with path.open("a", encoding="utf-8") as file:
            print(json.dumps(row), file=file)
        print(_line(row), flush=True)
    print(summary([rows[seed] for seed in seeds]))
    return int(not all(_is_sound(rows[seed]) for seed in seeds))


if __name__ == "__main__":
    sys.exit(main())
