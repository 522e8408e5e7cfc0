"""Targets that name a survey, and fitted values that cannot be."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import damx
from damx.case.files import changed
from damx.runner.prepare import prepare
from damx.studies.calibration.plausible import Plausible
from support.cases import DAY, aging, small_arch
from support.commands import write_case
from support.studies import AAR_KEY, bar, larive, prism

STRAIN, START, DAYS = AAR_KEY + "volumetric_strain", date(2000, 1, 1), np.arange(0, 241, 10)


def day(number):
    return START + timedelta(int(number))


def case(folder, changes=None, jump=0.0):
    values = larive(DAYS * DAY, 0.002, 25 * DAY, 86 * DAY) / 3 + 0.004 + jump * (DAYS >= 100)
    pd.DataFrame({"day": map(day, DAYS), "u": values}).to_csv(folder / "u.csv", index=False)
    data = {"file": "u.csv", "time": "day", "value": "u"}
    tables = prism() | {
        "phases": [aging(240 * DAY, 10 * DAY, temperature=38, start=START)],
        "surveys": {"gauge": {"phase": "swell", "quantity": "corner.ux", "data": data}, "well": {"data": data}},
        "calibration": {"parameters": {STRAIN: {"min": 1e-4, "max": 0.007}}, "targets": [{"survey": "gauge"}]},
    }
    return damx.load(write_case(folder, tables), changes)


def test_a_target_follows_its_survey_through_changes_and_into_the_fitted_case(tmp_path):
    found = damx.calibrate(changed(case(tmp_path), {"surveys.gauge.scale": 2}), tmp_path / "fit", quiet=True)
    assert found["parameters"][STRAIN]["value"] == pytest.approx(0.004, rel=1e-3)
    assert f"with {STRAIN} " in (tmp_path / "fit" / damx.results.folder.LOG).read_text()
    again = damx.calibrate(
        damx.load(tmp_path / "fit/fitted-case.toml", {"surveys.gauge.scale": 3}), tmp_path / "again", quiet=True
    )
    assert again["parameters"][STRAIN]["value"] == pytest.approx(0.006, rel=1e-3)


@pytest.mark.parametrize("method", ["least-squares", "bayesian"])
def test_each_stretch_between_resets_has_a_zero(tmp_path, method):
    changes = [{"date": day(100)}, {"date": day(150), "kind": "behaviour"}, {"date": day(220)}]
    settings = {"calibration.until": day(185), "calibration.method": method, "calibration.runs": 20}
    given = case(tmp_path, {"surveys.gauge.changes": changes} | settings, jump=-0.003)
    found = damx.calibrate(given, tmp_path / "fit", quiet=True)
    (target,), warnings = found["targets"], " ".join(found["warnings"])
    assert found["parameters"][STRAIN]["value"] == pytest.approx(0.002, rel=1e-3)
    assert target["zeros"] == pytest.approx([0.004, 0.001], abs=1e-6)
    assert target["held_out"] == 3 and target["held_out_rms"] < 1e-6
    assert "unknown for 3 later readings" in warnings and "behaviour changes on 2000-05-30" in warnings
    for forecast in found.get("forecasts", []):
        assert forecast["model"]["median"] == pytest.approx(pd.read_csv(tmp_path / "u.csv")["u"].tolist(), abs=1e-6)


def test_a_named_survey_keeps_its_slips_and_a_fit_at_a_bound_is_named(tmp_path):
    found = damx.calibrate(case(tmp_path, {"surveys.gauge.scale": 1000}), tmp_path / "fit", quiet=True)
    assert any("surveys.gauge.data: the readings' range" in each for each in found["warnings"])
    assert any(f"{STRAIN} ends at its bound `max`" in each for each in found["warnings"])


def test_a_fit_that_is_not_physical_gets_a_warning(tmp_path):
    """Pulled by 2 MPa, the bar moves by 2 MPa / E."""
    (tmp_path / "u.csv").write_text("t,u\n0,0\n1,5e-6\n")
    target = {"phase": "load", "quantity": "end.ux", "data": {"file": tmp_path / "u.csv", "time": "t", "value": "u"}}
    settings = {"parameters": {"materials.concrete.young": {"min": 1e10, "max": 1e12}}, "targets": [target]}
    found = damx.calibrate(damx.Case(**bar(), calibration=settings), tmp_path / "fit", quiet=True)
    assert found["warnings"][0].startswith("materials.concrete.young is fitted to 400 GPa, which is not physical")


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"survey": "guage"}, 'calibration.targets.0.survey: there is no survey "guage"'),
        ({"survey": "well"}, "does not predict surveys.well"),
        ({"survey": "gauge", "scale": -1}, "calibration.targets.0.scale: surveys.gauge gives this"),
        ({"phase": "swell", "quantity": "corner.ux"}, "calibration.targets.0.data: this is required"),
    ],
)
def test_a_target_is_described_once(tmp_path, target, words):
    with pytest.raises(damx.InputError, match=words):
        case(tmp_path, {"calibration.targets.0": target})


def test_a_modulus_of_49_gpa_suits_rock_but_not_a_dam():
    layout = prepare(damx.Case(**small_arch()), damx.runner.libraries.world()).layout
    keys = ["materials.concrete.young.layers.0.1", "materials.rock.young"]
    (warning,) = Plausible(layout, keys).warnings(dict.fromkeys(keys, 49e9))
    assert warning.startswith(f"{keys[0]} is fitted to 49 GPa, which is not physical: a dam's concrete has 8 to 45 GPa")
    assert not list(Plausible(layout, keys).warnings(dict.fromkeys(keys, 30e9)))
