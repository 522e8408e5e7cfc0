"""A bar with water on one end, whose true modulus, expansion and swelling are not the model's."""

import sys

import numpy as np
import pandas as pd
import pytest

import damx
from damx.case.series import to_calendar
from damx.monitoring.responses import Responses
from damx.monitoring.review import Review
from support.cases import DAY, ROLLERS, YEAR, YOUNG, G, aging, block, concrete, static
from support.commands import command, launch, write_case
from support.monitored import AIR, DATES, DAYS, LEVEL, WEEKLY, YEARS, after, noise, rms, tables

LENGTH, EXPANSION, SWELLING = 100.0, 1e-5, 3e-5
# In mm, as the model has them.
WATER = -1e3 * LENGTH * 1000 * G * (LEVEL - 0.5) / YOUNG
WARMTH, GROWTH = 1e3 * LENGTH * EXPANSION * (AIR - 10), 1e3 * LENGTH * SWELLING / 3 * YEARS
TRUE = 2 + 1.25 * WATER + 0.8 * WARMTH + 1.5 * GROWTH + 0.02 * noise(8)


def bar(folder, values=TRUE, years=7, rows=WEEKLY, **keys):
    case = tables(folder, {"end": values}, rows=rows, surveys={"end": {"phase": "life", "quantity": "end.u"} | keys})
    swelling = {"volumetric_strain": {"table": [[0, 0], [10 * YEAR, 10 * SWELLING]]}}
    air = case.pop("climate")["air"]
    case["reservoir"]["face"] = "xmax"
    return case | {
        "mesh": block([LENGTH, 1, 1], [1, 1, 1], degree=1),
        "materials": concrete(thermal_expansion=EXPANSION, stress_free_temperature=10, swelling=swelling),
        "supports": ROLLERS,
        "climate": {"air": air, "exposed": ["zmax"], "water": {"surface": 10, "decay": 0}},
        "probes": {"end": {"at": [LENGTH, 0.5, 0.5], "direction": [1, 0, 0]}},
        "phases": [aging(years * 364 * DAY, 14 * DAY, "life", start=DATES[0].date(), apply=["water"], temperature=air)],
    }


def test_the_data_correct_the_responses_and_new_readings_need_no_solve(tmp_path):
    path, folder = write_case(tmp_path, bar(tmp_path, rows=WEEKLY & ~after("2016-06-01"))), tmp_path / "out"
    result = damx.monitor(path, folder, report=False, quiet=True)["instruments"]["end"]
    assert result["factors"] == pytest.approx({"water": 1.25, "temperature": 0.8, "swelling": 1.5}, rel=0.02)
    assert 1e3 * result["errors"]["hybrid"]["judged"] < 0.1
    # The model is solved at every other reading.
    table, model = pd.read_csv(folder / "end.csv"), (WATER + WARMTH + GROWTH)[WEEKLY]
    assert np.ptp((1e3 * table["finite_elements"] - model[: len(table)])[::2]) < 1e-3
    fitted = table[table["role"] == "fitted"]
    assert result["errors"]["finite-elements"]["fitted"] == pytest.approx(
        np.std(fitted["reading"] - fitted["finite_elements"])
    )

    # They go on for a year past the phase.
    bar(tmp_path, TRUE + 2 * after("2017-09-01"))
    program = "import sys; sys.modules.update(dolfinx=None, mpi4py=None); from damx.cli import main; sys.exit(main())"
    done = launch(sys.executable, "-c", program, "monitor", path, "-o", folder, "--overwrite")
    assert done.returncode == 0, done.stderr
    assert 'beyond phase "life"' in done.stdout
    later = pd.read_csv(folder / "end.csv")
    assert later["predicted"][: len(table)].to_numpy() == pytest.approx(table["predicted"], abs=1e-8)
    assert 1e3 * rms((later["reading"] - later["predicted"])[later["date"].between("2017", "2017-08-31")]) < 0.1
    assert later["alarm"][later["date"] >= "2017-09-01"].all()


@pytest.mark.slow
def test_a_wrong_sign_is_told_on_three_ranks(tmp_path):
    done = command("monitor", write_case(tmp_path, bar(tmp_path, years=4, scale=-1)), "--no-report", ranks=3)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("times the finite element model's response to temperature; check the sign") == 1


def test_a_phase_without_dates_gives_no_hybrid(tmp_path):
    case = bar(tmp_path) | {"phases": [static(name="life")]}
    result = damx.monitor(damx.Case(**case), tmp_path / "out", report=False, quiet=True)["instruments"]["end"]
    assert "hybrid" not in result["errors"]
    assert result["state"] == "normal"
    assert any("no hybrid model" in each for each in result["warnings"])


def test_a_run_takes_a_reset_out_of_its_survey_and_passes_over_one_without_a_quantity(tmp_path):
    exact = WATER + WARMTH + GROWTH + 4 - 9 * after("2010-05-01")
    case = bar(tmp_path, exact, years=1, rows=np.arange(len(DATES)) % 14 == 0, changes=[{"date": "2010-05-01"}])
    case["surveys"]["other"] = {"data": case["surveys"]["end"]["data"]}
    surveys = damx.run(damx.Case(**case), tmp_path / "out", report=False, quiet=True).summary["surveys"]
    assert list(surveys) == ["end"]
    assert (surveys["end"]["zero"], surveys["end"]["rms"]) == pytest.approx((4e-3, 0), abs=1e-6)


def test_responses_that_are_the_same_cycle_get_no_factors(tmp_path):
    case, cycle = tables(tmp_path, {"end": 5 * np.cos(2 * np.pi * YEARS) + YEARS + noise(9)}), np.cos(2 * np.pi * YEARS)
    del case["reservoir"], case["climate"]
    parts = 1e-3 * np.array([cycle + 0.01 * np.sin(2 * np.pi * YEARS), 4 * cycle, YEARS])
    responses = Responses(to_calendar(DATES[0]) + DAYS * DAY, parts.sum(axis=0), *parts)
    result, _ = Review(damx.Case(**case)).judged({"end": responses}, {}, "")
    assert result["instruments"]["end"]["factors"] == pytest.approx({"swelling": 1}, abs=0.1)


def test_a_check_of_the_model_also_reads_the_instruments(tmp_path):
    case = bar(tmp_path, changes=[{"date": "2001-01-01"}])
    assert any("comes before its first reading" in each for each in damx.check(damx.Case(**case))["warnings"])
