"""The arch of ICOLD's 2022 benchmark, fitted to 2000 to 2005 and judged on the three years after."""

import runpy

import pytest

import damx
from support.commands import ROOT

SCRIPT = runpy.run_path(ROOT / "scripts/icold_2022.py")
# By a separate hydrostatic-season-time regression, in m.
BASELINES = {"CB2": 2.70e-3, "CB3": 1.17e-3, "PZCB2": 0.64}


@pytest.fixture
def case(data):
    return SCRIPT["without_model"](SCRIPT["whole_case"](data))


def test_it_is_predicted_better_than_by_the_baseline(case, tmp_path):
    found = damx.monitor(case, tmp_path, report=False)["instruments"]
    errors = {name: each["errors"][each["model"]]["judged"] for name, each in found.items()}
    baselines = {name: each["errors"]["hst"]["judged"] for name, each in found.items()}
    assert {name: baselines[name] for name in BASELINES} == pytest.approx(BASELINES, rel=0.04)
    assert errors["CB2"] < 1.6e-3
    assert all(errors[name] <= baselines[name] for name in found)
    held = sum(x["coverage"] * x["judged"] for x in found.values()) / sum(x["judged"] for x in found.values())
    assert 0.9 < held < 0.99
    assert 0.9 < found["CB2"]["coverage"] < 0.99
    assert not found["CB2"]["alarms"]
    # The drains were cleaned in that month, and the case does not say so.
    assert found["PZCB3"]["alarms"][-1]["first"].startswith("2008-09")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("fault", "days"), [("a step of 5 mm", 120), ("a drift of 2 mm a year", 1095)])
def test_a_fault_of_the_pendulum_raises_an_alarm(case, fault, days, sign):
    assert SCRIPT["days_to_alarm"](case, fault, "2006-01-01", sign) < days
