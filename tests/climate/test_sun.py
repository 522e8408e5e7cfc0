from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance

import damx
from damx.case import Climate, Sun
from damx.case.series import Moment, to_calendar
from damx.climate.site import Site, compass
from damx.climate.sun import from_monthly_totals, sun_path
from support.cases import DAY
from support.commands import ROOT


def on(*date):
    return Moment(0, to_calendar(datetime(*date)))


@pytest.mark.parametrize(("latitude", "height"), [(42, 90 - 42 + 23.44), (-30, 90 - 30 - 23.44)])
def test_noon_sun_at_the_june_solstice(latitude, height):
    day = sun_path(latitude).reshape(365, -1, 3)[171]
    noon = day[day[:, 2].argmax()]
    assert np.degrees(np.arcsin(noon[2])) == pytest.approx(height, abs=0.15)
    assert np.sign(noon[1]) == -np.sign(latitude)


def test_a_day_holds_its_monthly_total():
    totals = [1e6 * month for month in range(1, 13)]
    sunshine = from_monthly_totals(Sun(latitude=50, direct=totals, diffuse=totals[::-1]))
    march_10 = slice(68 * 96, 69 * 96)
    assert np.linalg.norm(sunshine.beam[march_10], axis=1).mean() * DAY == pytest.approx(3e6)
    assert sunshine.diffuse[march_10].mean() * DAY == pytest.approx(10e6)


@pytest.mark.parametrize(("tilt", "bearing"), [(0, 0), (90, 90), (70, 200), (110, 330)])
def test_irradiance_agrees_with_pvlib(tilt, bearing):
    sunshine = from_monthly_totals(Sun(latitude=42, direct=[2e7] * 12, diffuse=[5e6] * 12))
    days = slice(180 * 96, 182 * 96)
    toward = sun_path(42)[days]
    expected = irradiance.get_total_irradiance(
        tilt,
        bearing,
        np.degrees(np.arccos(toward[:, 2])),
        np.degrees(np.arctan2(toward[:, 0], toward[:, 1])),
        np.linalg.norm(sunshine.beam[days], axis=1),
        sunshine.global_horizontal[days],
        sunshine.diffuse[days],
        albedo=0.25,
    )["poa_global"].mean()
    slope, angle = np.radians([tilt, bearing])
    normal = np.array([[np.sin(slope) * np.sin(angle), np.sin(slope) * np.cos(angle), np.cos(slope)]])
    assert sunshine.irradiance(normal, on(2003, 7, 1), 2 * DAY, 0.25) == pytest.approx([expected])


def test_direct_and_diffuse_add_up_to_the_published_global_totals():
    """Mahdavi (2023), Table A.6. Its third row tests how the direct light is spread over the day."""
    published = damx.load(ROOT / "damx/examples/arch-aar/case.toml").climate.sun
    sunshine = from_monthly_totals(published.model_copy(update={"global_horizontal": None}))
    days = pd.Series(sunshine.global_horizontal.reshape(365, -1).mean(axis=1) * DAY)
    months = days.groupby(pd.date_range("2001-01-01", periods=365).month).mean()
    assert months.tolist() == pytest.approx(published.global_horizontal, rel=0.02)


def test_compass():
    assert compass(np.eye(3), 270) == pytest.approx(np.diag([-1, -1, 1]))
    assert compass(np.eye(2), 0) == pytest.approx(np.array([[0, 1, 0], [0, 0, 1]]))


def test_polar_night_is_dark():
    site = Site(Climate(air=0, sun=Sun(latitude=85, direct=[1e7] * 12, diffuse=[1e6] * 12)))
    assert not site.absorbed(np.eye(3), on(2001, 12, 20), 10 * DAY).any()
