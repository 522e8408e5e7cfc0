"""US units against pint's own, and damx's messages in them."""

import pint
import pytest

from damx.case.quantities import QUANTITIES
from damx.report import units

PINT = pint.UnitRegistry()


@pytest.mark.parametrize(
    ("kind", "si", "us"),
    [
        ("volume", "m^3", "ft^3"),
        ("speed", "m/s", "ft/s"),
        ("per length", "1/m", "1/ft"),
        ("density", "kg/m^3", "lb/ft^3"),
        ("modulus", "Pa", "ksi"),
        ("joint stiffness", "Pa/m", "ksi/inch"),
        ("line force", "N/m", "kip/ft"),
        ("fracture energy", "N/m", "lbf/inch"),
        ("energy", "J", "kip*ft"),
        ("temperature", "degC", "degF"),
        ("temperature change", "delta_degC", "delta_degF"),
        ("activation", "K", "degR"),
        ("expansivity", "1/K", "ppm/delta_degF"),
        ("conductivity", "W/m/K", "Btu_it/hour/ft/delta_degF"),
        ("specific heat", "J/kg/K", "Btu_it/lb/delta_degF"),
        ("film", "W/m^2/K", "Btu_it/hour/ft^2/delta_degF"),
        ("irradiation", "J/m^2", "Btu_it/ft^2"),
    ],
)
def test_factors(kind, si, us):
    with units.shown_in("US", plane=False):
        assert units.unit(kind).of(7.0) == pytest.approx(PINT.Quantity(7.0, si).to(us).magnitude)


def test_no_quantity_stays_in_si():
    with units.shown_in("US", plane=True):
        symbols = {units.of_quantity(name).symbol for name in QUANTITIES}
    assert symbols <= {"in", "ft", "g", "kip/ft", "kip ft/ft", "psi", "°F", "%", "Hz", "microstrain", "µrad", ""}


@pytest.mark.parametrize(
    ("message", "us"),
    [
        ("at 320.04 m, 2.1 MPa and 12.7 mm.", "at 1,050 ft, 305 psi and 0.5 in."),
        ("spans 304.8 to 365.76 m", "spans 1,000 to 1,200 ft"),
        ("lifts 2 and 3.048 m more", "lifts 2 and 10 ft more"),
        ("between -10 and 20 degC, or by 5 °C", "between 14 and 68 °F, or by 9 °F"),
        ("at (0, 304.8), or (-3.048, 0, 6.096) m", "at (0, 1000) ft, or (−10, 0, 20) ft"),
        ("1e+03 m² at 9.80665 m/s² of 1,000 kg/m³", "10,764 ft² at 1 g of 62.43 pcf"),
        ("-5.65e-13 MPa, 1e-05", "0 psi, 0.00001"),
        ('phases.to 5 m: write "5 m" or `2 mm`; 3 modes, 2 m-long, (2004), 5 m/day, run-1e+03', None),
    ],
)
def test_messages(message, us):
    with units.shown_in("US", plane=False):
        assert units.in_shown_units(message) == (us or message)


def test_si_messages_lose_only_their_exponents():
    assert units.in_shown_units("320.04 m at (0, 304.8): 1.5e+03 N") == "320.04 m at (0, 304.8): 1,500 N"
