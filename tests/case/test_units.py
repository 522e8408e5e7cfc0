import pytest

from damx import InputError
from damx.case.units import ACCELERATION, LENGTH, RATIO, STRESS, TEMPERATURE, TIME, Unit


@pytest.mark.parametrize(
    ("unit", "text", "value"),
    [
        (STRESS, "22.75 GPa", 22.75e9),
        (STRESS, "1 psi", 6894.757),
        (LENGTH, "295 ft", 89.916),
        (TIME, "50 year", 50 * 365.25 * 86400),
        (TEMPERATURE, "45 degF", 65 / 9),
        (TEMPERATURE, "300 K", 26.85),
        (Unit("delta_degC", "a difference"), "9 degF", 5),
        (ACCELERATION, "0.5 g", 4.903325),
        (ACCELERATION, "100 gal", 1),
        (RATIO, "0.3 %", 0.003),
        (Unit("kg/m^3", "a density"), "2.4 t/m3", 2400),
    ],
)
def test_conversion(unit, text, value):
    assert unit.parse(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("unit", "text", "message"),
    [
        (STRESS, "3 m", "wrong dimension"),
        (Unit("Hz", "a frequency"), "3 rad/s", "wrong dimension"),
        (LENGTH, "3 smoots", "not a known unit"),
        (LENGTH, "1 m**9**9**9", "not a known unit"),
        (LENGTH, "tall", "a number and its unit"),
        (LENGTH, True, "not true or false"),
    ],
)
def test_refusal(unit, text, message):
    with pytest.raises(InputError, match=message):
        unit.parse(text)
