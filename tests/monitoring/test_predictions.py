"""Predictions, parts, bands, trends and alarms, on readings whose truth is known."""

import numpy as np
import pytest

from damx.results.monitoring import PARTS
from support.monitored import (
    AIR,
    DATES,
    DAYS,
    FILLING,
    LEVEL,
    PENDULUM,
    RAIN,
    UNTIL,
    WARMTH,
    WATER,
    WEEKLY,
    YEARS,
    after,
    judged,
    lagged,
    noise,
    one,
    rms,
    tables,
    with_rain,
)

LATER = (DATES > UNTIL)[WEEKLY]
NOISY = PENDULUM + 0.3 * noise(3)
# Scatter of the same size that is bounded and never persists, so that no alarm comes by chance.
CALM = PENDULUM + 0.3 * np.sqrt(2) * np.sin(2.4 * DAYS / 7)


def test_the_baseline_is_the_plain_regression(tmp_path):
    angle = 2 * np.pi * YEARS
    columns = [(LEVEL - 130) ** n for n in range(5)] + [f(n * angle) for f in (np.sin, np.cos) for n in (1, 2)]
    regressors = np.transpose([*columns, YEARS])[WEEKLY]
    expected = regressors @ np.linalg.lstsq(regressors[~LATER], NOISY[WEEKLY][~LATER])[0]
    result, table = one(tmp_path, NOISY, model="hst")
    assert 1e3 * table["predicted"].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert table["baseline"].equals(table["predicted"])
    assert 1e3 * result["errors"]["hst"]["judged"] == pytest.approx(rms((expected - NOISY[WEEKLY])[LATER]))


def test_the_parts_and_the_trend_are_the_true_ones(tmp_path):
    result, table = one(tmp_path, NOISY - 0.5 * YEARS)
    assert (result["model"], result["state"], result["warnings"]) == ("blend", "normal", [])
    assert table[list(PARTS)].sum(axis=1).to_numpy() == pytest.approx(table["predicted"], abs=1e-12)
    for part, truth in (("water", WATER), ("temperature", WARMTH), ("time", -0.5 * YEARS)):
        assert np.std(1e3 * table[part] - truth[WEEKLY]) < 0.3, part
    assert 1e3 * result["errors"]["blend"]["judged"] < 1.25 * 0.3
    trend = result["trend"]
    assert -0.65e-3 < trend["lower"] < -0.5e-3 < trend["upper"] < -0.35e-3


def test_a_weir_follows_the_rain_and_never_flows_backward(tmp_path):
    wet = 3 * lagged(RAIN, 3)
    flow = np.maximum(40 * np.maximum(FILLING - 0.6, 0) + wet + 0.3 * noise(4), 0)
    case = tables(tmp_path, {"weir": flow}, surveys={"weir": {"measures": "flow", "unit": "l/min"}})
    results, found = judged(with_rain(case))
    assert 6e4 * results["weir"]["errors"]["blend"]["judged"] < 0.5
    assert np.std(6e4 * found["weir"]["rain"] - wet[WEEKLY]) < 0.2
    assert found["weir"]["lower"].min() == 0


def test_an_effect_of_the_air_that_depends_on_the_level(tmp_path):
    result, _ = one(tmp_path, NOISY + 2 * (FILLING - 0.6) * lagged(AIR - 10, 8))
    assert result["shares"]["nonlinear"] > 0.9
    assert 1e3 * result["errors"]["blend"]["judged"] < 0.5


def test_later_readings_change_no_model(tmp_path):
    """Neither their values, nor how many there are."""
    _, whole = one(tmp_path, NOISY)
    rows = WEEKLY & ~after("2016-09-01")
    _, other = one(tmp_path, NOISY + 50 * noise(5) * (DATES > UNTIL), rows)
    for column in ("predicted", "lower", "upper"):
        assert other[column].to_numpy() == pytest.approx(whole[column][: len(other)], abs=1e-10)


def test_the_unit_and_the_zero_do_not_matter(tmp_path):
    (_, plain), (_, other) = one(tmp_path, NOISY), one(tmp_path, 1500 - NOISY, unit="m", measures="head")
    assert 1500 - other["lower"].to_numpy() == pytest.approx(1e3 * plain["upper"], abs=1e-4)


@pytest.mark.parametrize(
    ("fault", "cause", "days"),
    [
        (2.0 * after("2016-06-01"), "outlier", 7),
        (-0.45 * after("2016-06-01"), "shift", 120),
        (1.0 * np.maximum(YEARS - YEARS[after("2016-06-01")][0], 0), "shift", 365),
    ],
    ids=["step", "small step", "drift"],
)
def test_a_fault_raises_an_alarm(tmp_path, fault, cause, days):
    result, table = one(tmp_path, CALM + fault)
    first = table[table["alarm"] == 1].iloc[0]
    assert 0 <= (first["date"] - np.datetime64("2016-06-01")).days <= days
    assert (result["state"], result["alarms"][0]["cause"]) == ("alarm", cause)
    assert np.sign(result["alarms"][-1]["departure"]) == np.sign(fault[-1])


def test_one_wild_reading_is_one_alarm_and_spoils_no_fit(tmp_path):
    result, table = one(tmp_path, CALM + 300 * (DAYS == 700) + 9 * (DAYS == 1400) + 300 * (DAYS == 2450))
    assert list(table["date"][table["role"] == "wild"]) == list(DATES[[700, 1400]])
    assert list(table["date"][table["alarm"] == 1]) == [DATES[2450]]
    assert result["state"] == "normal"
    assert 1e3 * (table["upper"] - table["predicted"]).max() < 2 * 1.96 * 0.3


def test_wild_readings_in_a_row_spoil_no_fit(tmp_path):
    wrong = np.isin(DAYS, [1400, 1407, 1414])
    result, table = one(tmp_path, np.where(wrong, CALM + 30, CALM) + 3 * (DAYS == 2919))
    assert list(table["date"][table["role"] == "wild"]) == list(DATES[wrong]) and result["state"] == "alarm"


@pytest.mark.parametrize("date", ["2011-03-01", "2014-09-01", "2015-12-20", "2016-06-01"])
def test_a_reset_is_no_alarm(tmp_path, date):
    result, table = one(tmp_path, CALM - 7 * after(date), changes=[{"date": date}])
    assert 1e3 * result["changes"][0]["step"] == pytest.approx(-7, abs=0.4)
    assert not result["alarms"]
    assert 1e3 * result["errors"][result["model"]]["judged"] < 0.45
    assert result["trend"]["lower"] < 0 < result["trend"]["upper"]
    assert any("set the new zero" in each for each in result["warnings"]) == (date > "2015-12")
    assert ((table["role"] == "zero").sum() > 0) == (date > "2015-12")


def test_a_fault_after_a_reset_is_still_seen(tmp_path):
    result, _ = one(
        tmp_path, CALM - 7 * after("2016-03-01") + 2 * after("2017-01-01"), changes=[{"date": "2016-03-01"}]
    )
    assert "2017-01-01" <= result["alarms"][0]["first"] <= "2017-01-31"


def test_cleaned_drains_lower_the_gain(tmp_path):
    head = 90 + np.where(after("2013-05-01"), 12, 20) * lagged(FILLING, 10) + 0.1 * noise(6)
    result, _ = one(tmp_path, head, measures="head", unit="m", changes=[{"date": "2013-05-01", "kind": "behaviour"}])
    (change,) = result["changes"]
    assert change["gain"] == pytest.approx(0.6, abs=0.02)
    assert change["step"] == pytest.approx(-8 * lagged(FILLING, 10)[after("2013-05-01")][0], abs=0.3)
    assert result["errors"]["blend"]["judged"] < 0.13


@pytest.mark.parametrize("value", [0.0, 3.2])
def test_an_instrument_that_never_moved_raises_an_alarm_when_it_does(tmp_path, value):
    _, table = one(tmp_path, value + 0.1 * after("2017-06-01"))
    assert list(table["alarm"]) == list(table["date"] >= "2017-06-01")


def test_few_readings_a_year_and_no_loads(tmp_path):
    case = tables(tmp_path, {"mark": 3 * np.sin(2 * np.pi * YEARS) + 2 * YEARS + 0.3 * noise(7)}, rows=DAYS % 67 == 0)
    del case["reservoir"], case["climate"]
    result = judged(case)[0]["mark"]
    assert result["trend"]["lower"] < 2e-3 < result["trend"]["upper"] < 2.5e-3
    assert 1e3 * result["errors"][result["model"]]["judged"] < 0.6


@pytest.mark.slow
@pytest.mark.parametrize("days", [None, 30], ids=["white", "persistent"])
def test_bands_trends_and_alarms_keep_their_promises(tmp_path, days):
    readings = {
        f"g{n}": PENDULUM + 0.3 * YEARS + 0.4 * noise(100 + n) + (0.8 * noise(n + 300, days) if days else 0)
        for n in range(100)
    }
    results, found = judged(tables(tmp_path, readings))
    held = np.mean([each["coverage"] for each in results.values()])
    trends = sum(each["trend"]["lower"] < 0.3e-3 < each["trend"]["upper"] for each in results.values())
    alarms = np.mean([each["alarm"].to_numpy()[LATER] for each in found.values()])
    episodes = np.mean([len(each["alarms"]) for each in results.values()]) / 2
    print(f"in band {held:.1%}, trends held {trends}, readings in alarm {alarms:.2%}, alarms a year {episodes:.2f}")
    assert 0.9 < held < 0.99
    assert trends >= 90
    assert episodes < 0.5
