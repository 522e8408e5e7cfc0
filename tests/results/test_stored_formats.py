"""What releases have stored must open whole. Each archive stays as it is; a new format gets a new one."""

import shutil
from pathlib import Path

import pytest

import damx
from support.cases import G
from support.compare import assert_same_history


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), tmp_path, filter="data")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plain", "resumable"])
def test_results_open(stored, name):
    results = damx.Results(stored / name)
    assert results.history("load")["base.fy"].iloc[-1] == pytest.approx(2 * 2400 * G)
    assert [len(results.times(phase)) for phase in results.phases] == [2, 5, 2, 5]
    assert all(results.fields(phase)["displacement"].any() for phase in results.phases)
    assert "A column on a joint" in results._repr_html_()
    assert "The dam through time" in damx.write_report(results.folder).read_text(encoding="utf-8")


def test_checkpoints_resume(stored):
    """An earthquake that began with fixed steps keeps them, and says so."""
    longer = {"phases.swell.duration": "80 day", "phases.quake.duration": 0.1}
    case = damx.load(stored / "case.toml", longer)
    resumed = damx.run(case, stored / "resumable", resume=True, report=False, quiet=True)
    assert any("accuracy = false" in each for each in resumed.summary["phases"]["quake"]["warnings"])
    case = damx.load(stored / "case.toml", longer | {"phases.quake.accuracy": False})
    whole = damx.run(case, stored / "whole", report=False, quiet=True)
    assert (stored / "resumable/run.log").read_text().count("resuming after step 4") == 2
    for phase in ("swell", "quake"):
        columns = damx.Results(stored / "plain").history(phase).columns
        assert_same_history(resumed.history(phase)[columns], whole.history(phase)[columns], 1e-6)
        # Its strains begin where it resumed.
        strains, later = resumed.history(phase).filter(like=".eyy"), whole.history(phase).filter(like=".eyy")[5:]
        assert later.size and strains[:5].isna().all(axis=None)
        assert_same_history(strains[5:], later, 1e-6)


def test_results_without_checkpoints_are_not_overwritten_by_a_resume(stored):
    with pytest.raises(damx.InputError, match="no checkpoints"):
        damx.run(stored / "case.toml", stored / "plain", resume=True)


def test_a_resume_warns_of_what_the_first_release_computed(stored):
    case = damx.load(stored / "case.toml", {"phases.quake.duration": 0.1})
    for _ in range(2):
        phases = damx.run(case, stored / "resumable", resume=True, report=False, quiet=True).summary["phases"]
        for entry in phases.values():
            assert sum("0.1.0" in each and "docs/corrections.md" in each for each in entry["warnings"]) == 1
    assert "\nWarning: phases.load: damx 0.1.0" in (stored / "resumable/run.log").read_text()


@pytest.mark.parametrize("name", ["plain", "resumable"])
def test_results_are_overwritten_but_not_a_report_of_the_users(stored, name):
    (stored / name / "report.html").write_text("mine")
    with pytest.raises(damx.InputError, match=r"report\.html was not written by damx"):
        damx.write_report(stored / name)
    case = damx.load(stored / "case.toml", {"phases.quake": None})
    damx.run(case, stored / name, overwrite=True, report=False, quiet=True)
    assert (stored / name / "report.html").read_text() == "mine" and not (stored / name / "quake").exists()


def test_cracks_of_the_first_release_resume_under_the_new_default(tmp_path):
    """Its cell was past its peak. It unloads along the secant, and closes with the whole modulus."""
    shutil.unpack_archive(Path(__file__).with_name("format-1-cracked.tar.xz"), tmp_path, filter="data")
    case = damx.load(tmp_path / "case.toml", {"phases.cycle.duration": "12 day"})
    force = damx.run(case, tmp_path / "cracked", resume=True, report=False, quiet=True).history("cycle")["grip.fy"]
    elastic = 30e9 * 0.24e-3 / 4 * 8
    assert 0 < force[4] < 0.5 * elastic
    assert force[[6, 12]].tolist() == pytest.approx([force[4] / 2, -elastic], rel=1e-4)
