"""The default solver against Newton's method, on `arch-elastic` with the thesis's node count. Use an idle machine."""

import argparse
import tempfile
from pathlib import Path

from timing import petsc_events, profiled, run

import damx
from damx import examples

FINE = ["mesh.size=5.5", "phases.swell.step=15 day", "surveys={}"]
FINE += [f"phases.{name}=" for name in ("first-day", "sound-modes", "sound-quake", "aged-modes", "aged-quake")]
CRACKING = """materials.concrete.damage={model="rotating-crack", tensile_strength=1.5e6, compressive_strength=3e7,\
fracture_energy=120, large_cells="raise-energy"}"""
METHODS = ("accelerated", "newton")
YEAR = 'type = "aging"\nduration = "{0} day"\nstep = "15 day"\n'
QUAKE = """type = "earthquake"
step = 0.02
accuracy = false
duration = {0}
motion.y = {{ pga = "0.8 g", seed = 2, duration = 1 }}
damping = {{ ratio = 0.05, frequencies = [3, 10] }}
integrator = {{ alpha = -0.1 }}
"""


def against_newton(case: Path, ranks: int, phase: str, *settings: str) -> damx.Results:
    """Both methods take the same steps from the state that `swell` leaves."""
    both = case.with_name("both.toml")
    added = (
        f'[[phases]]\nname = "{each}"\nmethod = "{each}"\nafter = "swell"\nfields_every = 50\n{phase}'
        for each in METHODS
    )
    both.write_text("\n".join([case.read_text(encoding="utf-8"), *added]), encoding="utf-8")
    results, cost = run(both, ranks, *FINE, *settings)
    print(f"{results.summary['nodes']:,} nodes on {ranks}; {cost.memory:.2f} GB on the largest rank")
    for name in ("swell", *METHODS):
        effort = "{seconds:.1f} s, {steps} steps, {iterations} iterations, {factorizations} factorisations, {cuts} cuts"
        print(f"  {name}: {effort.format(**results.summary['phases'][name])}")
    fast, slow = (results.history(method)["crest.uy"] for method in METHODS)
    print(
        f"  the crest's histories differ by {(fast - slow).abs().max() / (slow.max() - slow.min()):.3%} of their range"
    )
    return results


def aging(case: Path, ranks: int) -> None:
    against_newton(case, ranks, YEAR.format(360))


def shaking(case: Path, ranks: int) -> None:
    shaken = against_newton(case, ranks, QUAKE.format(0.24), "phases.swell.duration=15 day", CRACKING)
    print(shaken.history("newton")[["dam.cracked", "dam.opening_max"]].max().to_string())


def substitutions(case: Path, ranks: int) -> None:
    solves = petsc_events(case, ranks, *FINE).loc["MatSolve"].max()
    swell = damx.Results(case.parent / "results").summary["phases"]["swell"]
    step, substitution = swell["seconds"] / swell["steps"], solves["Time"] / solves["Count"]
    print(f"{swell['seconds']:.0f} s, {swell['iterations']} iterations, {solves['Count']:.0f} back-substitutions")
    print(f"a mean step takes {step:.3f} s, or {step / substitution:.1f} back-substitutions of {substitution:.4f} s")


def profile(case: Path, ranks: int) -> None:
    print(profiled(case, ranks, *FINE).head(45).round(1).to_string())


def main() -> None:
    parts = {part.__name__: part for part in (aging, shaking, substitutions, profile)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        case = examples.write("arch-elastic", Path(folder))
        for name in arguments.only:
            parts[name](case, arguments.ranks)


if __name__ == "__main__":
    main()
