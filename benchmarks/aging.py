"""Time the aging steps of `arch-aar` on a mesh as large as the thesis's. Run it on an idle machine."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import damx
from damx import examples

FINE = ["mesh.size=5.5", "phases.swell.step=15 day", "surveys={}"]
ONLY_AGING = [f"phases.{name}=" for name in ("first-day", "sound-modes", "sound-quake", "aged-modes", "aged-quake")]
METHODS, REPEATS = ("accelerated", "newton"), 3
YEAR = """
[[phases]]
name = "{0}-{1}"
type = "aging"
after = "swell"
method = "{0}"
duration = "1 year"
step = "15 day"
fields_every = 25  # no more often than in a run of fifty years
"""


def run(case: Path, ranks: int, *settings: str) -> tuple[damx.Results, float]:
    """Also returns the peak memory of the largest rank, in GB."""
    folder = case.parent / "results"
    command = ["mpiexec", "-n", str(ranks), sys.executable, "-m", "damx", "run", str(case), "-o", str(folder)]
    command += ["--overwrite", "--no-report", *(f"--set={each}" for each in (*FINE, *ONLY_AGING, *settings))]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=sys.stderr).pid, 0)
    if status:
        sys.exit("the run failed")
    return damx.Results(folder), usage.ru_maxrss * 1024 / 1e9


def effort(results: damx.Results, phase: str) -> str:
    text = "{seconds:.1f} s, {steps} steps, {iterations} iterations, {factorizations} factorisations"
    return text.format(**results.summary["phases"][phase])


def against_newton(case: Path, ranks: int) -> None:
    """Both methods take the 16th year from the same state, in turns, since a machine's speed drifts."""
    with case.open("a", encoding="utf-8") as file:
        file.writelines(YEAR.format(method, turn) for turn in range(REPEATS) for method in METHODS)
    results, _ = run(case, ranks, "phases.swell.duration=15 year")
    fast, slow = (results.history(f"{method}-0") for method in METHODS)
    seconds = {name: entry["seconds"] for name, entry in results.summary["phases"].items()}
    ratios = [seconds[f"newton-{turn}"] / seconds[f"accelerated-{turn}"] for turn in range(REPEATS)]
    crest = ["crest.ux", "crest.uy", "crest.uz"]
    difference = (fast[crest] - slow[crest]).abs().max().max()
    print(f"{results.summary['nodes']:,} nodes on {ranks} ranks; extent at the crest {slow['crest.aar_extent'][0]:.2f}")
    for name in results.phases[-2 * REPEATS :]:
        print(f"one year, {name}: {effort(results, name)}")
    print(f"ratio: median {statistics.median(ratios):.1f}, from {min(ratios):.1f} to {max(ratios):.1f}")
    print(f"crest: they differ by at most {difference / slow[crest].abs().max().max():.4%} of its displacement")


def fifty_years(case: Path, ranks: int) -> None:
    results, memory = run(case, ranks)
    print(f"fifty years: {effort(results, 'swell')}; {memory:.2f} GB on the largest rank")
    print(f"crest.uy at the end: {results.history('swell')['crest.uy'].iloc[-1] * 1e3:.1f} mm")


def main() -> None:
    parts = {"newton": against_newton, "life": fifty_years}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](examples.write("arch-aar", Path(folder)), arguments.ranks)


if __name__ == "__main__":
    main()
