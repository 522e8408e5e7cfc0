"""A survey's zero is the same in the summary, the report and a calibration."""

import numpy as np
import pytest

import damx
from support.cases import ROLLERS, YOUNG, block, concrete, points, pressure, static

# In mm: a zero of 5, and errors whose mean is nothing and that have no trend. The first is the greatest.
TIMES, ERRORS = np.array([0.2, 0.4, 0.6, 0.8, 1.0]), np.array([0.2, -0.1, -0.2, -0.1, 0.2])


@pytest.fixture
def case(tmp_path):
    """A bar that shortens by 1 mm."""
    rows = np.c_[[*TIMES, 2], [*(5 - TIMES + ERRORS), 99]]
    np.savetxt(tmp_path / "survey.csv", rows, delimiter=",", header="t,mm", comments="")
    data = {"file": tmp_path / "survey.csv", "time": "t", "value": "mm", "unit": "mm"}
    survey = {"phase": "load", "quantity": "top.uy", "data": data}
    return damx.Case(
        mesh=block([1, 1], degree=1),
        materials=concrete(),
        supports={axis: ROLLERS[axis] for axis in ("xmin", "ymin")},
        loads={"top": pressure("ymax", 1e-3 * YOUNG)},
        probes=points(top=[0, 1]),
        surveys={"free": survey, "known": survey | {"free_zero": False}},
        calibration={"parameters": {"materials.concrete.young": {"min": 1e10, "max": 9e10}}, "targets": [survey]},
        phases=[static("top", steps=2)],
    )


def test_one_rule_for_the_zero(case, tmp_path):
    rms = np.sqrt(np.mean(ERRORS**2)) * 1e-3
    for resume in (False, True):
        surveys = damx.run(case, tmp_path / "run", resume=resume, report=False, quiet=True).summary["surveys"]
        assert [surveys["free"][key] for key in ("readings", "zero", "rms")] == pytest.approx([5, 5e-3, rms])
        assert [surveys["known"][key] for key in ("zero", "rms")] == pytest.approx([0, np.hypot(5e-3, rms)])
    html = damx.write_report(tmp_path / "run").read_text(encoding="utf-8")
    assert f"Survey free: 5 readings, {rms * 1e3:.3g} mm RMS" in html and "by +5 mm" in html
    (target,) = damx.calibrate(case, tmp_path / "fit", quiet=True)["targets"]
    assert [target["zero"], target["rms"]] == pytest.approx([5e-3, rms], rel=1e-3)
