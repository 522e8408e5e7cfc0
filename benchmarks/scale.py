"""How time and memory grow with unknowns, steps, ranks and workers, and how fast damx starts. Use an idle machine."""

import argparse
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import tomli_w
from side_by_side import ARCH
from timing import damx_command, petsc_events, run, timed

import damx
from damx import examples
from damx.meshes.build import build_mesh
from damx.meshes.readers.gmsh_file import write_msh

CONCRETE = {"regions": ["dam"], "young": 25e9, "poisson": 0.2, "density": 2400}
STATIC = {"name": "it", "type": "static", "apply": ["weight"]}
QUAKE = {"name": "it", "type": "earthquake", "step": 0.01, "motion": {"y": {"pga": 2, "seed": 1, "duration": 10}}}
# The mesh, steps and tolerance of the studies in docs/validation.md.
COARSE = ["mesh.size=28", "mesh.layers=1", "mesh.monoliths=3", "mesh.lifts=[22.86,38.1,53.34,71.93]"]
COARSE += ["mesh.rock.size=160", "phases.swell.step=1.5 month", "solver.tolerance=1e-3"]


def write(folder: Path, mesh: dict, phase: dict, region: str = "dam", base: str = "base") -> Path:
    tables = {"mesh": mesh, "materials": {"it": CONCRETE | {"regions": [region]}}, "supports": {base: "fixed"}}
    (folder / "case.toml").write_text(tomli_w.dumps(tables | {"phases": [phase]}))
    return folder / "case.toml"


def arch(unknowns: int) -> dict:
    """Refined in all three directions."""
    layers = round(ARCH["layers"] * (unknowns / 33_700) ** (1 / 3))
    return ARCH | {"layers": layers, "size": ARCH["size"] * (33_700 / unknowns * (layers + 1) / 7) ** 0.5 * 0.97}


def shaking(folder: Path, unknowns: int, ranks: int, steps: int) -> None:
    """A step's time is the median between the rows of its history, which are watched as they come."""
    case = write(folder, arch(unknowns), QUAKE | {"duration": steps * 0.01, "fields_every": 100})
    history, stamps = folder / "results/it/history.csv", {}
    history.unlink(missing_ok=True)
    with ThreadPoolExecutor() as pool:
        task = pool.submit(run, case, ranks)
        while not task.done():
            if history.exists():
                stamps.setdefault((status := history.stat()).st_size, status.st_mtime)
            time.sleep(0.01)
    results, cost = task.result()
    step = np.median(np.diff(sorted(stamps.values())))
    print(
        f"{3 * results.summary['nodes']:,} unknowns, {steps} steps on {ranks}: {cost.seconds:.1f} s,"
        f" {step:.3f} s a step, {cost.memory:.2f} GB a rank"
    )


def ranks(folder: Path) -> None:
    for count in (1, 2):
        shaking(folder, 100_000, count, 150)


def unknowns(folder: Path) -> None:
    for count, steps in ((40_000, 50), (40_000, 500), (400_000, 20)):
        shaking(folder, count, 2, steps)


def million(folder: Path) -> None:
    for count in (1, 2):
        results, cost = run(write(folder, arch(950_000), STATIC), count)  # the mesh just over a million
        size = 3 * results.summary["nodes"]
        print(f"{size:,} unknowns, static on {count}: {cost.seconds:.0f} s, {cost.memory:.2f} GB a rank")


def messages(folder: Path) -> None:
    """Counts only, so the ranks may outnumber the cores. A step's share is the difference of two runs."""
    for count, size in ((2, 100_000), (4, 100_000), (8, 100_000), (8, 400_000)):
        case = write(folder, arch(size), QUAKE)
        short, long = (petsc_events(case, count, f"phases.it.duration={seconds}") for seconds in (0.01, 0.04))
        step = (long.loc[["MatMult", "MatSolve"]] - short.loc[["MatMult", "MatSolve"]]).groupby("Event Name").max() / 3
        print(f"{3 * damx.Results(folder / 'results').summary['nodes']:,} unknowns on {count}, the busiest rank:")
        for event, row in step.iterrows():
            calls = row["Count"]
            sent = f"{row['Num Messages'] / calls:.0f} messages and {row['Message Length'] / calls / 1e3:.0f} kB"
            print(f"  {calls:.1f} {event} a step, each with {sent}")


def start(folder: Path) -> None:
    case = write(folder, {"shape": "block", "extent": [1, 1, 1], "cells": [1, 1, 1]}, STATIC, "block", "zmin")
    run(case, 1)
    caches = [Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "damx"), Path(damx.__file__).parent]
    began, one_cell = time.time(), min(run(case, 1)[1].seconds for _ in range(3))
    compiled = [
        path
        for each in caches
        for kind in ("*.so", "*.nbc")
        for path in each.rglob(kind)
        if path.stat().st_mtime > began
    ]
    helped = min(timed([Path(sys.executable).with_name("damx"), "--help"], folder).seconds for _ in range(5))
    print(f"--help: {helped:.2f} s; one cell: {one_cell:.2f} s; compiled again: {len(compiled)} files")


def reading(folder: Path) -> None:
    bundled = examples.write("arch-elastic", folder)
    for size, layers in ((10, 2), (3.3, 4)):
        mesh = build_mesh(damx.load(bundled, {"mesh.size": size, "mesh.layers": layers}))
        write_msh(mesh, folder / "dam.msh")
        case, began = damx.Case(mesh={"file": folder / "dam.msh"}, materials={"it": CONCRETE}), time.perf_counter()
        print(f"{len(build_mesh(case).cells):,} cells are read in {time.perf_counter() - began:.2f} s")


def shade(folder: Path) -> None:
    case = examples.write("arch-elastic", folder)
    for shaded in ("false", "true") * 2:
        _, cost = run(case, 2, f"climate.shade={shaded}")
        print(f"the demo with shade={shaded}: {cost.seconds:.1f} s")


def workers(folder: Path) -> None:
    """The rate is that between each worker's first sample and the last."""
    case = examples.write("arch-elastic", folder)
    for count in (1, 2):
        settings = [f"--set={each}" for each in (*COARSE, f"sampling.samples={4 * count}")]
        timed(damx_command("sample", case, "-o", folder / str(count), "--workers", count, *settings), folder)
        ends = np.sort([path.stat().st_mtime for path in (folder / str(count)).glob("runs/*.npz")])
        print(f"{count} workers: {3600 * 3 * count / (ends[-count:].mean() - ends[:count].mean()):.0f} samples an hour")


def main() -> None:
    parts = {part.__name__: part for part in (start, reading, ranks, unknowns, million, messages, workers, shade)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
