"""`damx monitor`: its files, what it refuses, and what it will not call normal."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

import damx
from damx.cli import main
from damx.monitoring.review import Review
from support.commands import command, launch, write_case
from support.folders import contents, put
from support.monitored import DAYS, PENDULUM, WEEKLY, after, judged, noise, one, tables, with_rain

NOISY = PENDULUM + 0.3 * noise(3)


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path, tables(tmp_path, {"P 1": NOISY, "P2": NOISY + 5 * after("2017-01-01")}))


def test_it_writes_its_files_without_dolfinx_or_mpi(case, tmp_path):
    blocked = "dolfinx", "petsc4py", "mpi4py", "gmsh", "ufl", "pyvista", "numba"
    program = f"import sys; sys.modules.update(dict.fromkeys({blocked})); from damx.cli import main; sys.exit(main())"
    assert "P 1.data: readings.csv, 418 readings" in launch(sys.executable, "-c", program, "check", case).stdout
    done = launch(sys.executable, "-c", program, "monitor", case)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == "State: alarm (P2)"
    folder = tmp_path / "case-monitor"
    assert "P 1" in (folder / "report.html").read_text(encoding="utf-8")
    assert json.loads((folder / "monitoring.json").read_bytes())["until"] == "2015-12-31"
    table = pd.read_csv(folder / "P 1.csv")
    assert list(table)[:6] == ["date", "reading", "predicted", "lower", "upper", "alarm"]
    assert table["reading"].to_numpy() == pytest.approx(NOISY[WEEKLY] / 1e3, abs=1e-10)
    assert table["date"][1] == "2010-01-08"


def test_three_ranks_give_the_same(case, tmp_path):
    done = command("monitor", case, "-o", tmp_path / "three", "--no-report", ranks=3)
    assert (done.returncode, done.stdout.count("State:")) == (0, 1), done.stderr
    damx.monitor(case, tmp_path / "one", report=False)
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / each / "P2.csv") for each in ("one", "three")))


def test_nothing_is_lost(case, tmp_path):
    folder = tmp_path / "out"
    damx.monitor(case, folder, report=False)
    before = contents(folder)
    with pytest.raises(damx.InputError, match="already holds results"):
        damx.monitor(case, folder)
    with pytest.raises(damx.InputError, match="no instrument can be modelled"):
        damx.monitor(damx.load(case, {"monitoring.until": "2010-06-01"}), folder, overwrite=True)
    assert contents(folder) == before
    damx.monitor(damx.load(case, {"surveys.P 1": None}), folder, overwrite=True, report=False)
    assert not (folder / "P 1.csv").exists()
    put(folder, "P 1.csv")
    with pytest.raises(damx.InputError, match=r"P 1\.csv was not written by damx"):
        damx.monitor(case, folder, overwrite=True)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("surveys={}", "surveys: the case has none"),
        ("surveys.P2.measures=flow", 'surveys.P2.data: .*"mm" has the wrong dimension; expected a flow'),
        ("surveys.P2.data.value=nothing", "surveys.P2.data: .*nothing"),
        ("surveys.P2.quantity=crest.ux", "surveys.P2.phase: this is required"),
        ("surveys.P2.model=hybrid", "surveys.P2.model: a hybrid needs"),
        ("surveys.P2.changes=[{date=2012-01-01},{date=2011-01-01}]", "must rise"),
        ("surveys.P2.data.time=level", "surveys.P2.data: .*need dates"),
        ("monitoring.since=2016-01-01", "`since` must come before `until`"),
        ('monitoring.rain={file="readings.csv",time="date",value="rain"}', 'monitoring.rain: .*unit = "mm"'),
        ('monitoring.rain={file="readings.csv",time="date",value="air",unit="mm"}', "negative depth"),
    ],
)
def test_bad_input_is_named(case, capsys, setting, message):
    assert main(["monitor", str(case), "--set", setting]) == 2
    assert pd.Series([capsys.readouterr().err]).str.contains(message).all()


@pytest.mark.parametrize("name", ["run", "mesh", "calibrate", "sample", "stability", "converge", "search", "fragility"])
def test_the_other_commands_refuse_readings_alone(case, capsys, name):
    assert main([name, str(case)]) == 2
    assert capsys.readouterr().err.startswith("damx: ")


def test_readings_without_their_loads_are_not_judged(tmp_path):
    case = with_rain(tables(tmp_path, {"calm": NOISY, "moved": NOISY + 5 * after("2017-06-01")}))
    table = pd.read_csv(tmp_path / "readings.csv")
    table.loc[(DAYS >= 2900) | (abs(DAYS - 2400) < 30), "level"] = np.nan
    table.to_csv(tmp_path / "readings.csv", index=False)
    results, found = judged(case)
    lacking = ((DAYS >= 2900) | (abs(DAYS - 2400) < 30))[WEEKLY]
    assert list(found["calm"]["predicted"].isna()) == list(found["calm"]["role"] == "unjudged") == list(lacking)
    assert (results["calm"]["state"], results["moved"]["state"]) == ("not judged", "alarm")
    assert "for want of rows in reservoir.level." in results["calm"]["warnings"][0]


def test_a_young_instrument_is_not_judged_and_the_others_are(tmp_path):
    results, _ = judged(tables(tmp_path, {"old": NOISY, "young": np.where(after("2015-01-01"), NOISY, np.nan)}))
    assert (results["old"]["state"], results["young"]["state"]) == ("normal", "not judged")
    assert "it has 52 over 1.0" in results["young"]["reason"]


def test_since_leaves_out_the_first_years(tmp_path):
    case = tables(tmp_path, {"gauge": NOISY + 20 * ~after("2011-01-01")})
    case["monitoring"]["since"] = "2011-01-01"
    assert 1e3 * judged(case)[0]["gauge"]["errors"]["blend"]["judged"] < 0.4


def test_without_until_the_last_year_is_judged(tmp_path):
    case = damx.Case(**tables(tmp_path, {"gauge": NOISY}, monitoring=None))
    found = damx.monitor(case, tmp_path / "out", report=False)
    assert (found["until"], found["instruments"]["gauge"]["judged"]) == ("2016-12-29", 53)
    assert found["warnings"][0].startswith("monitoring.until: it is not given")


@pytest.mark.parametrize(
    ("values", "keys", "warning"),
    [
        (NOISY, {"unit": "m"}, "hardly right; check `unit`"),
        (NOISY + 30 * after("2014-09-01"), {}, "Look for a reset"),
        (NOISY + 3 * after("2014-09-01"), {}, "such a band hides real faults"),
        (NOISY + 6 * after("2017-01-01"), {"changes": [{"date": "2017-06-01"}]}, "it was in alarm, and off by"),
        (NOISY, {"changes": [{"date": "2001-01-01"}]}, "comes before its first reading"),
    ],
)
def test_doubts_are_told(tmp_path, values, keys, warning):
    assert any(warning in each for each in one(tmp_path, values, **keys)[0]["warnings"])


def test_a_level_that_was_never_fitted_is_told_and_widens_the_band(tmp_path):
    case = tables(tmp_path, {"gauge": NOISY})
    table = pd.read_csv(tmp_path / "readings.csv")
    table.loc[after("2017-10-01"), "level"] = 165
    table.to_csv(tmp_path / "readings.csv", index=False)
    results, found = judged(case)
    assert any("the level is outside what was fitted" in each for each in results["gauge"]["warnings"])
    width = (found["gauge"]["upper"] - found["gauge"]["lower"]).to_numpy()
    assert width[-1] > 1.3 * width[-30]


def test_an_instrument_that_has_stuck_is_not_normal_but_a_dry_drain_is(tmp_path):
    flow = {"drain": {"measures": "flow", "unit": "gpm"}}
    results, _ = judged(tables(tmp_path, {"sound": NOISY, "stuck": 4.2 + 0 * DAYS, "drain": 0.0 * DAYS}, surveys=flow))
    assert [each["state"] for each in results.values()] == ["normal", "not judged", "normal"]
    assert results["stuck"]["reason"] == "it has read the same since 2010-01-01" and not results["sound"]["warnings"]


def test_an_instrument_that_is_no_longer_read_leaves_the_dam_not_judged(tmp_path, capsys):
    case = tables(tmp_path, {"sound": NOISY, "dead": np.where(after("2016-03-01"), np.nan, NOISY)})
    assert main(["monitor", str(write_case(tmp_path, case)), "--no-report"]) == 0
    printed = capsys.readouterr().out
    assert "surveys.dead: it was last read on 2016-02-26" in printed and printed.endswith("State: not judged (dead)\n")


def test_a_year_without_rows_of_rain_is_told(tmp_path):
    case = with_rain(tables(tmp_path, {"gauge": NOISY}))
    table = pd.read_csv(tmp_path / "readings.csv")
    table.loc[after("2016-01-01") & ~after("2017-01-01"), "rain"] = np.nan
    table.to_csv(tmp_path / "readings.csv", index=False)
    assert "no rows between 2015-12-31 and 2017-01-01" in Review(damx.Case(**case)).slips()[0]


@pytest.mark.parametrize(
    ("unit", "size"), [("gpm", 3.785411784e-3 / 60), ("cfs", 0.3048**3), ("MGD", 3785.411784 / 86400)]
)
def test_flows_in_us_units(tmp_path, unit, size):
    (tmp_path / "q.csv").write_text(f"date,Q ({unit})\n2020-01-01,1\n2020-02-01,2\n")
    data = {"file": str(tmp_path / "q.csv"), "time": "date", "value": "Q"}
    survey = damx.Case(surveys={"q": {"measures": "flow", "data": data}}).surveys["q"]
    assert list(survey.data.read().values) == pytest.approx([size, 2 * size])
