import numpy as np
import pytest

from damx.case import WaterProfile, WaterTable
from damx.case.series import Moment
from damx.climate.water import water_temperature
from support.cases import YEAR


@pytest.mark.parametrize("decay", [-0.02, 1e-7, 0.1])
def test_profile(decay):
    """Mahdavi (2023), Eq. 6.3."""
    depths, floor = np.array([0, 10, 45, 60.0]), np.exp(-decay * 60)
    expected = (4 * (1 - np.exp(-decay * depths)) + 15 * (np.exp(-decay * depths) - floor)) / (1 - floor)
    assert water_temperature(WaterProfile(surface=15, decay=decay), depths, 60, Moment(0, 0)) == pytest.approx(expected)


def test_table_by_depth_and_month():
    table = WaterTable(depths=[2, 12], monthly=[list(range(10, 22)), [5] * 12])
    got = water_temperature(table, np.array([0, 7, 30.0]), 60, Moment(0, YEAR / 6))
    assert got == pytest.approx([11.5, 8.25, 5])
