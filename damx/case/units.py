"""Quantities with units. Strings such as "22.75 GPa" become SI here, and nowhere else."""

import functools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from annotated_types import Ge, Gt, Le
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from damx.case.unit_spelling import readings, registry
from damx.errors import InputError

GRAVITY = 9.80665
DAY = 86400.0
YEAR = 365.25 * DAY
ZERO_CELSIUS = 273.15

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# What may be given in place of a unit, and its worth: a unit weight for a density, in 2D a force for each metre, and
# a slope for a tilt.
_UNIT_WEIGHT = {"kg/m^3": ("N/m^3", 1 / GRAVITY)}
_PER_THICKNESS = {"N": ("N/m", 1.0), "N*m": ("N*m/m", 1.0)}
_SLOPE = {"rad": ("", 1.0)}
_PLANE: ContextVar[bool] = ContextVar("plane", default=False)


@contextmanager
def in_plane(plane: bool) -> Iterator[None]:
    """Inside, if `plane`, forces and moments may be given for a length of the dam, as in kip/ft."""
    token = _PLANE.set(plane)
    try:
        yield
    finally:
        _PLANE.reset(token)


@dataclass(frozen=True)
class Unit:
    """Marks a float as a physical quantity, stored in the unit `symbol`."""

    symbol: str
    kind: str

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, handler(source))

    def parse(self, value: Any) -> Any:
        """Turn a number, or a string with its unit, into a number in `symbol`."""
        if isinstance(value, bool):
            raise InputError(f"expected {self.kind}, not true or false")
        if not isinstance(value, str):
            return value
        match = _QUANTITY.fullmatch(value.replace("−", "-"))
        if not match:
            raise InputError(f'expected {self.kind}: a number, or a number and its unit; got "{value}"')
        if re.match(r"[,']\d|\d{3}\b", match[2]):
            raise InputError(f'write "{value}" with a decimal point, and with no mark between thousands')
        return self.convert(float(match[1]), match[2]) if match[2] else float(match[1])

    def convert(self, values: Any, unit: str) -> Any:
        """Convert a number or an array from `unit`."""
        # A case in SI never loads pint, which is slow to start.
        factor, offset = (1.0, 0.0) if unit == self.symbol else _conversion(unit, self, _PLANE.get())
        return values * factor + offset


@functools.cache
def _conversion(unit: str, target: Unit, plane: bool) -> tuple[float, float]:
    try:
        sources = list(readings(unit, absolute=target.symbol != "delta_degC" and target != _ACTIVATION))
    except InputError:
        raise
    except ValueError:
        raise InputError(f'"{unit}" is not a known unit; expected {target.kind}') from None
    pint, others = registry(), _UNIT_WEIGHT | _PER_THICKNESS | _SLOPE
    for symbol, worth in [(target.symbol, 1.0), *([others[target.symbol]] if target.symbol in others else [])]:
        wanted = pint.parse_units(symbol)
        # Root units keep the radian, which tells 1 rad/s from 1 Hz and an angle from a ratio.
        source = next((x for x in sources if pint.get_root_units(x)[1] == pint.get_root_units(wanted)[1]), None)
        if source is None:
            continue
        if symbol != target.symbol and target.symbol in _PER_THICKNESS and not plane:
            raise InputError(
                f'"{unit}" is {target.kind} for each unit of length, which needs a 2D model whose points have two '
                f"coordinates; in 3D give the whole of it, in a unit such as k{target.symbol}"
            )
        try:
            zero, one = (float(pint.Quantity(x, source).to(wanted).magnitude) for x in (0.0, 1.0))
        except TypeError:
            raise InputError(f'"{unit}" does not measure {target.kind}') from None
        return (one - zero) * worth, zero
    example = f" (such as {target.symbol})" if target.symbol else ""
    raise InputError(f'"{unit}" has the wrong dimension; expected {target.kind}{example}')


LENGTH = Unit("m", "a length")
TIME = Unit("s", "a time")
STRESS = Unit("Pa", "a stress or pressure")
FORCE = Unit("N", "a force")
ACCELERATION = Unit("m/s^2", "an acceleration")
TEMPERATURE = Unit("degC", "a temperature")
TEMPERATURE_CHANGE = Unit("delta_degC", "a temperature difference")
_ACTIVATION = Unit("K", "an activation energy over the gas constant")
RATIO = Unit("", "a pure number")
TILT = Unit("rad", "a tilt")

Length = Annotated[float, LENGTH]
Time = Annotated[float, TIME]
Stress = Annotated[float, STRESS]
Speed = Annotated[float, Unit("m/s", "a speed")]
Acceleration = Annotated[float, ACCELERATION]
Ratio = Annotated[float, RATIO]
Temperature = Annotated[float, TEMPERATURE, Gt(-ZERO_CELSIUS)]
TemperatureChange = Annotated[float, TEMPERATURE_CHANGE]
ActivationTemperature = Annotated[float, _ACTIVATION]
Angle = Annotated[float, Unit("degree", "an angle")]
Frequency = Annotated[float, Unit("Hz", "a frequency")]
Rate = Annotated[float, Unit("1/s", "a rate")]
PerLength = Annotated[float, Unit("1/m", "an inverse length")]
Density = Annotated[float, Unit("kg/m^3", "a density or a unit weight")]
JointStiffness = Annotated[float, Unit("Pa/m", "a stress per length")]
Expansivity = Annotated[float, Unit("1/K", "a strain per degree")]
Conductivity = Annotated[float, Unit("W/m/K", "a thermal conductivity")]
SpecificHeat = Annotated[float, Unit("J/kg/K", "a specific heat")]
Film = Annotated[float, Unit("W/m^2/K", "a film coefficient")]
Force = Annotated[float, FORCE]
LineForce = Annotated[float, Unit("N/m", "a force per length")]
FractureEnergy = Annotated[float, Unit("N/m", "an energy per area")]
Irradiation = Annotated[float, Unit("J/m^2", "an energy per area")]

_T = TypeVar("_T")
Positive = Annotated[_T, Gt(0)]
NotNegative = Annotated[_T, Ge(0)]
Fraction = Annotated[Ratio, Ge(0), Le(1)]
