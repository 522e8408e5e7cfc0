"""The parts of an instrument's history against closed forms, and when stored ones serve again."""

import io
import json
import sys
import tomllib
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import damx
from damx.case.files import changed
from damx.case.series import to_calendar
from damx.errors import out_of_memory
from damx.runner import trials
from damx.runner.extensions import extended
from damx.runner.responses import archive, entry, model
from damx.runner.responses.entry import responses
from support.cases import AAR, DAY, POISSON, ROLLERS, YEAR, YOUNG, G, aging, block, concrete, pressure, static, thermal
from support.commands import ROOT, launch, write_case
from support.decks import WALL

START, DAYS = date(2010, 3, 1), 40
LENGTH, HEIGHT, EXPANSION, CLOSURE, SWELLING = 2.0, 1.0, 1e-5, 8.0, 3e-6 / DAY
MATERIAL = "materials.concrete."
GROWING = {"volumetric_strain": {"table": [[0, 0], [100 * DAY, 100 * DAY * SWELLING]]}}
CONDUCTS = {MATERIAL + "conductivity": 2, MATERIAL + "specific_heat": 900}


def level(days):
    return 60 + 10 * np.sin(days / 7)


def air(days):
    return 12 + 6 * np.cos(days / 5)


def write_readings(path, days=DAYS + 1, edit=None):
    every = np.arange(days)
    table = pd.DataFrame({"Level": level(every), "Air": air(every), "Gauge": np.cos(every)})
    table.insert(0, "Date", pd.date_range(START, periods=days))
    if edit:
        table.loc[edit] += 1
    (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path, index=False)
    return path


def tables(file):
    """A bar on rollers with the water on one end. Its middle plane shortens as under the mean pressure."""

    def column(name):
        return {"file": str(file), "time": "Date", "value": name}

    return {
        "mesh": block([LENGTH, HEIGHT, HEIGHT], [3, 1, 1]),
        "materials": concrete(thermal_expansion=EXPANSION, stress_free_temperature=CLOSURE, swelling=GROWING),
        "supports": ROLLERS,
        "reservoir": {"level": column("Level"), "face": "xmax"},
        "probes": {"end": {"at": [LENGTH, 0.5, 0.5]}},
        "surveys": {"gauge": {"phase": "life", "quantity": "end.ux", "data": column("Gauge") | {"unit": "mm"}}},
        "phases": [aging(DAYS * DAY, 4 * DAY, "life", start=START, apply=["water"], temperature=column("Air"))],
    }


@pytest.fixture
def bar(tmp_path):
    return damx.Case(**tables(write_readings(tmp_path / "readings.csv")))


def solved(case, stored=None):
    """And the number of runs that it took."""
    said = []
    return responses(case, stored, allow_code=False, comm=None, say=said.append), len(said)


def days_of(found):
    return (found.times - to_calendar(datetime(2010, 3, 1))) / DAY


def by_water(days):
    return -1000 * G * (level(days) - HEIGHT / 2) * LENGTH / YOUNG


def by_temperature(days):
    return EXPANSION * (air(days) - CLOSURE) * LENGTH


def assert_parts(found, water, temperature, swelling, rtol=1e-3):
    for got, expected in ((found.water, water), (found.temperature, temperature), (found.swelling, swelling)):
        np.testing.assert_allclose(got, expected, rtol=rtol, atol=2e-9)
    np.testing.assert_allclose(found.water + found.temperature + found.swelling, found.total, rtol=0, atol=1e-15)


def survey(case, phase, quantity):
    return {"phase": phase, "quantity": quantity, "data": case.surveys["gauge"].data.model_dump(exclude={"unit"})}


def test_a_bar_shortens_with_water_and_grows_with_warmth_and_swelling(bar):
    result, runs = solved(bar)
    days = days_of(found := result.by_survey["gauge"])
    # The level's peak gets a step that a history would not show.
    assert days.tolist() == sorted([*range(0, DAYS + 1, 4), 11])
    assert_parts(found, by_water(days), by_temperature(days), SWELLING * days * DAY / 3 * LENGTH)
    assert (runs, result.reused, result.skipped) == (3, False, {})
    assert not any("history shows" in each for each in result.warnings)


@pytest.mark.parametrize(("swells", "expands"), [(False, True), (True, False), (False, False)])
def test_an_effect_that_the_case_lacks_takes_no_run(bar, swells, expands):
    lacks = {MATERIAL + "swelling": GROWING if swells else None, MATERIAL + "thermal_expansion": EXPANSION * expands}
    result, runs = solved(changed(bar, lacks))
    days = days_of(found := result.by_survey["gauge"])
    assert runs == 1 + swells + expands
    assert_parts(found, by_water(days), expands * by_temperature(days), swells * SWELLING * days * DAY / 3 * LENGTH)


def test_a_phase_goes_on_from_the_swelling_before_it_and_others_are_not_run(bar):
    life = bar.phases[0].model_dump(exclude_none=True)
    phases = [life | {"name": "early", "duration": 20 * DAY}, life | {"duration": 20 * DAY, "start": None}]
    # It would be refused, since the readings end.
    later = life | {"name": "later", "start": None}
    found = solved(changed(bar, {"phases": [*phases, later]}))[0].by_survey["gauge"]
    days = days_of(found)
    assert days[[0, -1]].tolist() == [20, 40]
    assert_parts(found, by_water(days), by_temperature(days), SWELLING * days * DAY / 3 * LENGTH)


def test_the_reaction_follows_the_temperature_and_is_all_swelling(bar):
    warm, kelvin = 30.0, 273.15
    changes = {MATERIAL + "swelling": None, MATERIAL + "aar": AAR, "phases.life.temperature": warm}
    changes |= {"phases.life.apply": [], "surveys.extent": survey(bar, "life", "end.aar_extent")}
    found = solved(changed(bar, changes))[0].by_survey
    days, cooler = days_of(found["gauge"]), 1 / (warm + kelvin) - 1 / (38 + kelvin)
    characteristic, latency = 25 * np.exp(5400 * cooler), 86 * np.exp(9400 * cooler)
    extent = (1 - np.exp(-days / characteristic)) / (1 + np.exp((latency - days) / characteristic))
    assert_parts(found["gauge"], 0, EXPANSION * (warm - CLOSURE) * LENGTH, 0.003 * extent / 3 * LENGTH)
    assert_parts(found["extent"], 0, 0, extent)


def core(day, **tested):
    return {"at": [1, 0.5, 0.5], "date": START + timedelta(day), **tested}


@pytest.mark.parametrize(
    ("key", "value", "at_once", "later"),
    [
        ("creep", {"chain": [["10 day", 0.5]]}, 1, lambda days: 0.5 * (1 - np.exp(-days / 10))),
        ("creep", {"coefficient": 0.5}, 1.5, lambda days: 0 * days),
        ("cores", [core(0, young=YOUNG / 2), core(DAYS, young=YOUNG / 4)], 2, lambda days: 4 / (2 - days / DAYS) - 2),
    ],
)
def test_what_goes_on_under_a_steady_load_counts_as_swelling(bar, key, value, at_once, later):
    steady = {MATERIAL + "swelling": None, MATERIAL + key: value, "reservoir.level": float(level(0))}
    found = solved(changed(bar, steady))[0].by_survey["gauge"]
    days, elastic = days_of(found), by_water(0)
    # Creep of any kind begins with the first step.
    water = np.where((days == 0) & (key == "creep"), 1, at_once) * elastic
    assert_parts(found, water, by_temperature(days), later(days) * elastic)


def test_the_load_of_an_event_counts_with_the_water(bar):
    event = {"loads.jack": pressure("ymax", 1e6), "phases.life.events": [{"at": 18 * DAY, "apply": "jack"}]}
    found = solved(changed(bar, event))[0].by_survey["gauge"]
    days = days_of(found)
    assert (np.diff(days) > 0).all()
    water = by_water(days) + (days >= 18) * POISSON * 1e6 / YOUNG * LENGTH
    assert_parts(found, water, by_temperature(days), SWELLING * days * DAY / 3 * LENGTH)


def test_with_a_joint_that_closes_the_parts_add_up_to_the_true_run(bar, tmp_path):
    """Warmth alone leaves the gap open. With swelling it closes, and the bar's half can grow no more."""
    gap = 3e-4
    joint = {"on": ["cuts"], "normal_stiffness": 1e14, "shear_stiffness": 1e11, "friction_angle": 30}
    changes = {"mesh": block([LENGTH, 1, 1], [2, 1, 1], cuts={"x": [1]}), "joints.gap": joint | {"initial_gap": gap}}
    changes |= {"supports.xmax": ["x"], "phases.life.apply": [], "phases.life.temperature": CLOSURE + 13}
    case = changed(bar, changes | {"probes.end.at": [0.5, 0.5, 0.5]})
    found = solved(case)[0].by_survey["gauge"]
    free = 13 * EXPANSION + SWELLING * days_of(found) * DAY / 3
    strain = np.minimum(free, gap / LENGTH)
    assert_parts(found, 0, 13 * EXPANSION / 2, (strain - 13 * EXPANSION) / 2)
    history = damx.run(case, tmp_path / "run", report=False, quiet=True).history("life")
    np.testing.assert_allclose(found.total, history["end.ux"], rtol=1e-8)


def heated(bar, phase):
    """All faces but one end are insulated."""
    return changed(bar, CONDUCTS | {"heat.end": {"on": "xmin", "temperature": 20}, "phases": [phase]})


def test_a_thermometer_takes_one_run_and_follows_conduction(bar):
    phase = thermal(DAYS * DAY, DAY, "life", start=START, initial_temperature=10)
    result, runs = solved(changed(heated(bar, phase), {"surveys.gauge": survey(bar, "life", "end.temperature")}))
    found, odd = result.by_survey["gauge"], 2 * np.arange(50)[:, None] + 1
    fourier = 2 / (2400 * 900) * days_of(found)[5:] * DAY / LENGTH**2
    left = (4 / np.pi * (-1) ** (odd // 2) / odd * np.exp(-((odd * np.pi / 2) ** 2) * fourier)).sum(axis=0)
    np.testing.assert_allclose(found.temperature[5:], 20 - 10 * left, atol=0.05)
    assert (runs, found.water.any(), found.swelling.any()) == (1, False, False)


def test_the_runs_share_their_temperatures(bar, monkeypatch):
    from damx.solvers.diffusion import Diffusion

    steps, advance = [], Diffusion.advance
    monkeypatch.setattr(Diffusion, "advance", lambda *given: steps.append(given) or advance(*given))
    result, runs = solved(heated(bar, aging(DAYS * DAY, 4 * DAY, "life", start=START, initial_temperature=20)))
    assert (runs, len(steps)) == (3, 10)
    np.testing.assert_allclose(result.by_survey["gauge"].temperature, EXPANSION * (20 - CLOSURE) * LENGTH, rtol=1e-5)


def test_surveys_that_do_not_follow_the_calendar_are_skipped_without_a_run(bar):
    own = {"surveys.alone": {"data": survey(bar, "", "")["data"] | {"unit": "mm"}}}
    for phase, reason in ((static(name="life", start=START), "no aging or thermal"), (aging(9, 1, "life"), "`start`")):
        result, runs = solved(changed(bar, own | {"phases": [phase]}))
        assert (runs, result.by_survey, list(result.skipped)) == (0, {}, ["gauge"])
        assert reason in result.skipped["gauge"]


@pytest.mark.parametrize(
    ("quantity", "words"),
    [("ende.ux", 'no probe "ende"; did you mean "end"'), ("end.opening", "no column"), ("end.u", "`direction`")],
)
def test_a_column_that_no_run_gives_is_refused(bar, quantity, words):
    with pytest.raises(damx.InputError, match=f"^surveys.gauge.quantity: .*{words}"):
        solved(changed(bar, {"surveys.gauge.quantity": quantity}))


def test_a_thermal_phase_has_no_displacement(bar):
    with pytest.raises(damx.InputError, match=r'^surveys.gauge.quantity: .*"life" has no column'):
        solved(heated(bar, thermal(DAY, DAY, "life", start=START, initial_temperature=10)))


def test_a_phase_that_outlasts_its_tables_is_refused(bar):
    with pytest.raises(damx.InputError, match=r"^reservoir.level: the table runs"):
        solved(changed(bar, {"phases.life.duration": 50 * DAY}))


def store(case, folder):
    (path := folder / "responses.npz").write_bytes(solved(case)[0].content)
    return path


def test_a_dam_that_fails_is_skipped_and_not_solved_again(bar, tmp_path):
    joint = {"on": ["cuts"], "normal_stiffness": 1e11, "shear_stiffness": 1e11, "friction_angle": 30}
    changes = {"mesh": block([LENGTH, 1, 1], [2, 1, 1], cuts={"x": [1]}), "joints.loose": joint}
    changes |= {"loads.pull": pressure("xmax", -1e7), "phases.life.apply": ["pull"], "solver.max_cuts": 1}
    result, runs = solved(case := changed(bar, changes))
    assert (runs, result.by_survey) == (1, {})
    assert result.skipped["gauge"].startswith('the finite element run failed: phase "life"')
    (stored := tmp_path / "responses.npz").write_bytes(result.content)
    again, runs = solved(case, stored)
    assert (runs, again.skipped) == (0, result.skipped)


def test_a_run_that_lacked_memory_is_tried_again(bar, tmp_path, monkeypatch):
    def lack(*_):
        raise out_of_memory("")

    with monkeypatch.context() as patch:
        patch.setattr(trials, "run_phases", lack)
        stored = store(bar, tmp_path)
    assert list(solved(bar, stored)[0].by_survey) == ["gauge"]


def test_a_doubt_of_any_run_skips_the_survey(bar, monkeypatch):
    run = trials.Trials.run

    def doubting(self, case, **options):
        outcome = run(self, case, **options)
        outcome.doubts += ["phases.life: it drifts"] * (case.materials["concrete"].thermal_expansion == 0)
        return outcome

    monkeypatch.setattr(trials.Trials, "run", doubting)
    result = solved(changed(bar, {"surveys.warmth": survey(bar, "life", "end.temperature")}))[0]
    assert result.skipped["gauge"].endswith("under the loads alone is not to be trusted: phases.life: it drifts")
    assert list(result.by_survey) == ["warmth"]


def mark(case):
    columns = list(model.surveyed(case)[0].values())
    return model.fingerprint(model.model_for(case, columns), set(columns))


@pytest.mark.parametrize("name", ["readings.csv", "readings.xlsx"])
def test_only_the_rows_that_a_run_reads_count(tmp_path, name):
    def with_rows(days, edit=None):
        return mark(damx.Case(**tables(write_readings(tmp_path / name, days, edit))))

    first = with_rows(DAYS + 1)
    assert first == with_rows(DAYS + 9) == with_rows(DAYS + 9, (DAYS + 1, "Level")) == with_rows(50, (3, "Gauge"))
    assert first not in (with_rows(DAYS + 9, (DAYS, "Level")), with_rows(DAYS + 9, (3, "Air")))


def test_a_periodic_start_reads_a_whole_year(tmp_path):
    def with_rows(edit, **start):
        given = tables(write_readings(tmp_path / "readings.csv", 400, edit))
        heat = {"end": {"on": "xmin", "temperature": given["phases"][0].pop("temperature")}}
        return mark(damx.Case(**given | {"heat": heat, "phases": [given["phases"][0] | start]}))

    within = int(YEAR / DAY), "Air"
    assert with_rows(None) == with_rows((380, "Air")) != with_rows(within)
    assert with_rows(None, initial_temperature=5) == with_rows(within, initial_temperature=5)


def test_what_no_run_reads_does_not_count(bar):
    for changes in (
        {"title": "Another", "monitoring.until": START, "report.units": "US"},
        {"surveys.gauge.model": "hst", "surveys.gauge.changes": [{"date": START}], "surveys.gauge.scale": -1},
        {"probes.other": {"at": [0, 0, 0]}, "limits.far": {"quantity": "end.ux", "max": 1}},
        {"phases": [bar.phases[0].model_dump(), static("weight")]},
    ):
        assert mark(changed(bar, changes)) == mark(bar), changes


def test_every_other_key_counts(bar, monkeypatch):
    changes = {MATERIAL + "young": 2e10, "mesh.cells": [4, 1, 1], "solver.tolerance": 1e-7, "phases.life.step": DAY}
    changes |= {"probes.end.at": [1, 0, 0], "surveys.gauge.quantity": "end.uy", "reservoir.density": 1020}
    marks = [mark(bar), *(mark(changed(bar, {key: value})) for key, value in changes.items())]
    with extended(quantities={"own": damx.case.quantities.QUANTITIES["ux"]}):
        marks.append(mark(bar))
    monkeypatch.setattr(model, "version", lambda _: "99")
    assert len({*marks, mark(bar)}) == len(changes) + 3


@pytest.mark.parametrize("main", ["wall.inp", "main.inp"])
def test_a_mesh_counts_by_what_its_files_hold(bar, tmp_path, main):
    def of(text):
        (tmp_path / "wall.inp").write_text(text)
        (tmp_path / "main.inp").write_text("*Include, input=wall.inp\n")
        return mark(changed(bar, {"mesh": {"file": str(tmp_path / main)}}))

    assert of(WALL) == of(WALL) != of(WALL.replace("5, 4, 10", "5, 3, 10"))


def test_a_damaged_or_newer_file_is_solved_again(bar, tmp_path, monkeypatch):
    content = (stored := store(bar, tmp_path)).read_bytes()
    middle, other = content.index(b"NUMPY", content.index(b"arr_0")) + 300, io.BytesIO()
    np.savez(other, format=1, notes=json.dumps([]))
    with monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT", archive.FORMAT + 1)
        newer = archive.Archive(mark(bar)).packed()
    flipped = content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
    for bad in (b"", b"text", content[:-40], flipped, other.getvalue(), newer):
        stored.write_bytes(bad)
        assert entry.read_archive(stored) is None
    assert solved(bar, stored)[1] == solved(bar, tmp_path / "missing.npz")[1] == 3


SCRIPT = """
import sys
from pathlib import Path
import damx
from damx.runner.responses.entry import responses
folder = Path(sys.argv[1])
found = responses(damx.load(folder / "case.toml"), folder / "responses.npz", allow_code=False, comm=None, say=print)
mpi = sys.modules.get("mpi4py.MPI")
(folder / f"rank-{mpi.COMM_WORLD.rank if mpi else 0}.npz").write_bytes(found.content)
print(found.reused, *sorted({"mpi4py", "petsc4py", "dolfinx"} & set(sys.modules)))
"""


def test_new_readings_need_no_solve_and_no_solver(bar, tmp_path):
    before = entry.read_archive(store(bar, tmp_path))
    write_case(tmp_path, tables(write_readings(tmp_path / "readings.csv", DAYS + 8)))
    done = launch(sys.executable, "-c", SCRIPT, tmp_path)
    assert done.stdout.split() == ["True"], done.stderr
    after = entry.read_archive(tmp_path / "rank-0.npz")
    np.testing.assert_equal(vars(after.solved["life/end.ux"]), vars(before.solved["life/end.ux"]))
    assert after.warnings == before.warnings
    assert not solved(changed(bar, {MATERIAL + "young": 2e10}), tmp_path / "responses.npz")[0].reused


@pytest.mark.slow
def test_three_ranks_solve_together_and_all_get_the_parts(tmp_path):
    write_case(tmp_path, tables(write_readings(tmp_path / "readings.csv")))
    done = launch(sys.executable, "-c", SCRIPT, tmp_path, ranks=3, timeout=200)
    assert (done.returncode, done.stdout.count("Solving")) == (0, 3), done.stderr
    for rank in range(3):
        days = days_of(found := entry.read_archive(tmp_path / f"rank-{rank}.npz").solved["life/end.ux"])
        assert_parts(found, by_water(days), by_temperature(days), SWELLING * days * DAY / 3 * LENGTH)


def test_the_monitored_arch_leans_downstream_under_water_and_cold(data):
    tables = tomllib.loads((ROOT / "scripts" / "icold_2022.toml").read_text(encoding="utf-8"))
    case = damx.Case.model_validate(tables, context={"folder": data})
    # It starts far below the dam's foot, and is still below it after the first step.
    levels, cooling = [[0, 174], [2 * DAY, 193], [4 * DAY, 237]], [[0, 4.6], [4 * DAY, -5]]
    short = {"phases.life.duration": 4 * DAY, "phases.life.temperature": {"table": cooling}}
    found = solved(changed(case, short | {"mesh.size": 18, "reservoir.level": {"table": levels}}))[0].by_survey
    for each in found.values():
        assert each.water[1] == pytest.approx(each.water[0], abs=1e-8)
        assert each.water[2] > each.water[0] + 1e-3
    assert found["CB2"].temperature[2] > 1e-3
