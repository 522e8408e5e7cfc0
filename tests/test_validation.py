"""scripts/validation.py, on shortened runs."""

import runpy

import numpy as np
import pytest

import damx
from support.cases import G
from support.commands import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/validation.py"))
main = SCRIPT["main"]


@pytest.fixture
def records(tmp_path):
    """A stand-in for El Centro."""
    (tmp_path / "records").mkdir()
    record = damx.motion.make_record(damx.case.SyntheticMotion(pga=2, seed=1, duration=1))
    damx.motion.write_records(tmp_path / "records/IELC180.AT2", [record])
    return ["--data", str(tmp_path), "-o", str(tmp_path / "out")]


@pytest.mark.slow
def test_a_trial_is_scaled_marked_and_resumed(records, tmp_path, capsys):
    words = ["koyna", *records, "--set", "mesh.size=20", "--duration", "0.05"]
    assert main(words) == 0
    table, results = capsys.readouterr().out, damx.Results(tmp_path / "out/koyna-nonlinear")
    assert table.startswith("**A trial") and f"| {1e3 * np.max(results.history('quake')['crest.ux']):.1f} mm |" in table
    assert results.summary["model"]["phases"]["quake"]["motion"]["x"]["pga"] == pytest.approx(0.5 * G)
    written = (history := results.folder / "quake/history.csv").stat().st_mtime_ns
    assert main(words) == 0 and capsys.readouterr().out == table and history.stat().st_mtime_ns == written


def test_a_run_that_does_not_end_gives_no_figure(records, capsys):
    assert main(["koyna", *records, "--set", "supports={}"]) == 1
    table = capsys.readouterr().out
    assert "did not end" in table and "no support" in table and " mm" not in table


@pytest.mark.parametrize(
    ("dam", "message"), [("karadj", "needs records/RSN1633"), ("hoover", "there is no dam hoover")]
)
def test_what_is_missing_is_named_before_any_run(records, tmp_path, capsys, dam, message):
    with pytest.raises(SystemExit):
        main(["cabril", dam, *records])
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()
