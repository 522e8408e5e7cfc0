"""Results outlive a run that goes wrong in their folder, and the log ends with the verdict."""

import json
import os
import signal
import zipfile
from contextlib import nullcontext

import pytest
from petsc4py import PETSc

import damx
from damx.errors import Stopped
from damx.results import checkpoint
from damx.results.verdict import verdict_line
from damx.runner.recording import Recording
from damx.runner.trials import Outcome, Trials
from damx.studies import ensemble
from support.cases import DAY, aging, block, concrete, points, pressure, static, thermal
from support.folders import contents, put
from support.studies import bar


def column(days=2, **more):
    return {
        "mesh": block([1, 1], degree=1, plane="stress"),
        "materials": concrete(conductivity=2, specific_heat=900),
        "supports": {"ymin": "fixed"},
        "loads": {"press": pressure("ymax", 2e6)},
        "probes": points(top=[1, 1]),
        "limits": {"moved": {"quantity": "top.uy", "min": -1.0}},
        "phases": [static("press", steps=3), aging(days * DAY, DAY, temperature=10)],
    } | more


def run(folder, tables=None, **options):
    return damx.run(damx.Case(**tables or column()), folder, **{"report": False, "quiet": True} | options)


def after_steps(monkeypatch, count, event):
    step, taken = Recording.step, iter(range(10**6))

    def stepping(*arguments):
        if next(taken) == count:
            event()
        step(*arguments)

    monkeypatch.setattr(Recording, "step", stepping)


def raising(error):
    def event(*_, **__):
        raise error

    return event


@pytest.mark.parametrize(
    ("tables", "flag"),
    [
        (column(), "overwrite"),
        (column(phases=[thermal(DAY, DAY, initial_temperature=5), static("press")]), "overwrite"),
        (column(4), "resume"),
    ],
)
def test_bad_petsc_options_cost_nothing(tmp_path, tables, flag):
    before = contents(run(tmp_path).folder)
    with pytest.raises((PETSc.Error, damx.InputError)):
        run(tmp_path, tables | {"solver": {"petsc": {"snes_type": "nonsense"}}}, **{flag: True})
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("steps", "error"), [(0, damx.ConvergenceError), (0, damx.InputError), (2, damx.InputError)])
def test_a_run_that_begins_badly_leaves_the_earlier_one(tmp_path, monkeypatch, steps, error):
    before = contents(run(tmp_path).folder)
    after_steps(monkeypatch, steps, raising(error("It is bad.")))
    with pytest.raises(error, match="still holds the earlier run's results"):
        run(tmp_path, overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["overwrite", "resume"])
def test_a_kill_at_any_change_of_the_folder_leaves_a_run_to_resume(tmp_path, monkeypatch, flag):
    """A copy of the folder before each rename and removal is what a kill there would leave."""
    folder, new = tmp_path / "out", column(3, title="New")
    before, copies = contents(run(folder).folder), []

    def copying(change):
        def changed(*arguments, **options):
            if (now := contents(folder)) not in copies:
                copies.append(now)
            return change(*arguments, **options)

        return changed

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "unlink"):
            patch.setattr(os, name, copying(getattr(os, name)))
        whole = run(folder, new, **{flag: True})
    assert len(copies) > 15
    for index, copy in enumerate(copies):
        for name, content in copy.items():
            if content is not False:
                put(tmp_path / str(index), name, content)
        if any(copy.get(name) != content for name, content in before.items()):
            first = "load" if flag == "overwrite" else "swell"
            rows = copy.get(f".damx-draft/{first}/history.csv") or copy[f"{first}/history.csv"]
            assert rows.count(b"\n") == 5, "the earlier results were touched before the new ones had begun well"
        resumed = run(tmp_path / str(index), new, resume=True)
        for phase in whole.phases:
            assert list(resumed.history(phase)["top.uy"]) == pytest.approx(list(whole.history(phase)["top.uy"]))


def test_a_resume_without_checkpoints_touches_nothing(tmp_path):
    for path in run(tmp_path).folder.glob("*/checkpoint.zip"):
        path.unlink()
    before = contents(tmp_path)
    with pytest.raises(damx.InputError, match="no checkpoints"):
        run(tmp_path, resume=True)
    assert contents(tmp_path) == before


def test_a_new_phase_does_not_take_a_file_of_the_users(tmp_path):
    put(run(tmp_path, column(phases=[static("press", steps=3)])).folder, "swell/history.csv")
    before = contents(tmp_path)
    with pytest.raises(damx.InputError, match=r"swell/history\.csv was not written by damx"):
        run(tmp_path, resume=True)
    assert contents(tmp_path) == before


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-30])


def flip_a_bit(path):
    with zipfile.ZipFile(path) as archive:
        end = archive.infolist()[-1].header_offset
    content = bytearray(path.read_bytes())
    content[end - 1] ^= 1
    path.write_bytes(content)


def drop_a_member(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if name != "0.npy"}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        *((f"{x}/checkpoint.zip", harm) for x in ("load", "swell") for harm in (cut_short, flip_a_bit, drop_a_member)),
        ("swell/history.csv", cut_short),
        ("load/history.csv", os.unlink),
    ],
)
def test_damage_is_named_before_anything_is_touched(tmp_path, name, damage):
    damage(run(tmp_path).folder / name)
    before = contents(tmp_path)
    with pytest.raises(damx.InputError, match=f"{name} (is damaged|has changed|is missing)"):
        run(tmp_path, column(4), resume=True)
    assert contents(tmp_path) == before
    assert run(tmp_path, overwrite=True).summary["verdict"] == "met"


@pytest.mark.parametrize("flag", ["overwrite", "resume"])
def test_no_stale_file_is_left(tmp_path, monkeypatch, flag):
    monkeypatch.setattr("damx.report.page.build_page", lambda _: "The first run's.")
    run(tmp_path / "out", report=True)
    tables = column(3) if flag == "resume" else column(phases=[static("press", name="other")])
    assert set(contents(run(tmp_path / "out", tables, **{flag: True}).folder)) == set(
        contents(run(tmp_path / "new", tables).folder)
    )


def test_a_manifest_cannot_name_a_file_outside_its_folder(tmp_path):
    put(tmp_path, "notes.txt")
    path = run(tmp_path / "out").folder / ".damx-files.json"
    listing = json.loads(path.read_text())
    path.write_text(json.dumps({"run": listing["run"] | {"../notes.txt": "", str(tmp_path / "notes.txt"): ""}}))
    run(tmp_path / "out", overwrite=True)
    assert (tmp_path / "notes.txt").exists()


@pytest.mark.parametrize("report", ["none", "made", "failing"])
@pytest.mark.parametrize("error", [None, damx.ConvergenceError, damx.InputError, OSError, Stopped])
def test_the_log_ends_with_the_verdict(tmp_path, monkeypatch, capsys, error, report):
    page = raising(OSError("No space left")) if report == "failing" else lambda _: "A report."
    monkeypatch.setattr("damx.report.page.build_page", page)
    if error is not None:
        stop = (lambda: signal.raise_signal(signal.SIGTERM)) if error is Stopped else raising(error("It is bad."))
        after_steps(monkeypatch, 1, stop)
    with pytest.raises(error or OSError) if error or report == "failing" else nullcontext():
        run(tmp_path, report=report != "none", quiet=False)
    summary, said = damx.Results(tmp_path).summary, capsys.readouterr().out.splitlines()
    assert summary["verdict"] == ("inconclusive" if error else "met")
    assert (tmp_path / "run.log").read_text().splitlines()[-1] == said[-1] == verdict_line(summary)
    if report == "made" and error not in (OSError, Stopped):
        assert said[-2] == f"Report: {tmp_path / 'report.html'}"


def test_every_summary_has_a_verdict(tmp_path, monkeypatch):
    verdicts, write = [], damx.results.folder.write_atomically

    def writing(path, text):
        verdicts.extend([json.loads(text)["verdict"]] if path.name == "summary.json" else [])
        write(path, text)

    monkeypatch.setattr("damx.results.folder.write_atomically", writing)
    run(tmp_path)
    run(tmp_path, column(3), resume=True)
    assert verdicts == ["inconclusive"] * 4 + ["met"] + ["inconclusive"] * 2 + ["met"]
    assert checkpoint.read(tmp_path / "swell")[0]["format"] == 3


@pytest.fixture
def sample(tmp_path, monkeypatch):
    """It gives the number of runs that it did."""
    monkeypatch.setattr("damx.studies.pages.sampling", lambda *_: "A report.")
    done, solve = [], Trials.run
    monkeypatch.setattr(Trials, "run", lambda *arguments, **more: done.append(1) or solve(*arguments, **more))

    def study(tables=None, **options):
        done.clear()
        damx.sample(damx.Case(**tables or bar(samples=4)), tmp_path, quiet=True, **options)
        return len(done)

    return study


@pytest.mark.parametrize("damage", [cut_short, flip_a_bit, lambda path: path.write_bytes(b"")])
def test_a_damaged_run_of_a_study_is_done_again(tmp_path, sample, damage):
    sample()
    result, path = (tmp_path / "sampling.json").read_text(), min(tmp_path.glob("runs/*.npz"))
    damage(path)
    assert sample(resume=True) == 1
    assert (tmp_path / "sampling.json").read_text() == result
    assert f"{path} is damaged" in (tmp_path / "run.log").read_text()


def test_a_run_whose_end_may_not_last_is_done_again(sample, monkeypatch):
    assert (sample(), sample(resume=True)) == (4, 0)
    monkeypatch.setattr(Outcome, "lasting", False)
    assert sample(resume=True) == 4


def test_an_overwritten_study_is_run_anew_and_leaves_nothing_stale(tmp_path, sample):
    sample()
    assert sample(overwrite=True) == 4
    assert sample(bar(samples=3, seed=5) | {"materials": concrete()}, overwrite=True) == 3
    assert len(list(tmp_path.glob("runs/*"))) == 3 and not (tmp_path / "probability.vtkhdf").exists()


def test_a_long_study_that_is_refused_at_its_end_keeps_both_its_runs_and_the_earlier_study(
    tmp_path, sample, monkeypatch
):
    sample()
    before, tables = contents(tmp_path), bar(samples=3, seed=5)
    monkeypatch.setattr(ensemble, "_WORTH_KEEPING", 0.0)
    with monkeypatch.context() as patch, pytest.raises(damx.InputError):
        patch.setattr("damx.studies.pages.sampling", raising(damx.InputError("It is bad.")))
        sample(tables, overwrite=True)
    after = contents(tmp_path)
    assert {name for name in before if after[name] != before[name]} <= {"run.log", ".damx-files.json"}
    assert sample(tables, resume=True) == 0


def test_a_study_is_run_again_when_a_file_that_its_mesh_includes_has_changed(tmp_path, sample):
    cards = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*ELEMENT,TYPE=CPS4,ELSET=block\n1,1,2,3,4\n*INCLUDE,INPUT=sets.inp\n"
    put(tmp_path, "bar.inp", cards.encode())
    tables = bar(samples=2) | {"mesh": {"file": tmp_path / "bar.inp"}, "supports": {"held": "fixed"}, "loads": {}}
    counts = []
    for nodes in ("1,2", "1,2", "1,4"):
        put(tmp_path, "sets.inp", f"*NSET,NSET=held\n{nodes}\n".encode())
        counts.append(sample(tables | {"phases": [static("weight")]}, resume=True))
    assert counts == [2, 0, 2]
