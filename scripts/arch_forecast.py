"""Fits `arch-aar` to its survey before 2000 by the Bayesian method, and draws the forecast for docs/calibration.md.

Usage: mpiexec -n 2 python scripts/arch_forecast.py FOLDER. A second call uses the runs in FOLDER again.
"""

import sys
from datetime import date
from pathlib import Path

from mpi4py import MPI

import damx

ROOT = Path(__file__).resolve().parents[1]
AAR = "materials.concrete.aar."
# One cell through the thickness, and three monoliths, so that a run takes seconds.
COARSE = {
    "mesh.size": 28,
    "mesh.layers": 1,
    "mesh.monoliths": 3,
    "mesh.lifts": [22.86, 38.1, 53.34, 71.93],
    "mesh.rock.size": 160,
    "phases.swell.duration": "41 year",
    # A dam that swells until it crushes would else take hours to fail.
    "solver.max_cuts": 2,
}
# The priors are the default, wide ones, since the case's own values were fitted to all the readings.
CALIBRATION = {
    "calibration.method": "bayesian",
    "calibration.runs": 160,
    "calibration.until": date(1999, 12, 31),
    "calibration.parameters": {
        AAR + "volumetric_strain": {"min": 0.001, "max": 0.04},
        AAR + "characteristic_time": {"min": "2 year", "max": "100 year"},
        AAR + "latency_time": {"min": "-30 year", "max": "60 year"},
    },
    "limits.crest": {"quantity": "crest.uy", "max": "20 cm"},
}


def main(folder: str) -> None:
    case = damx.load(ROOT / "damx/examples/arch-aar/case.toml", COARSE | CALIBRATION)
    found = damx.calibrate(case, folder, resume=True)
    if MPI.COMM_WORLD.rank:
        return

    from damx.report.figures import new_figure
    from damx.studies.calibration.page import draw_target
    from damx.studies.calibration.study import check
    from damx.studies.ensemble import Options

    assert case.calibration is not None
    figure, instruments = new_figure(9, 3.4), check(case, case.calibration, Options(comm=MPI.COMM_SELF))[1]
    for axes, instrument, bands in zip(figure.subplots(1, 2), instruments, found["forecasts"], strict=True):
        draw_target(axes, instrument, (bands["time"], bands["model"]["median"]), bands)
        print(bands["name"], {key: bands[key] for key in ("held_out", "held_out_inside", "held_out_rms", "misfit")})
    figure.savefig(ROOT / "docs/figures/arch-forecast.png", dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
