"""The units and digits in which a report shows its numbers."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from damx.arrays import Floats
from damx.case.quantities import BUILT_IN, STRAINS, quantity_of
from damx.case.units import DAY, GRAVITY, YEAR, Unit
from damx.report.document import Cell, Tone

_FOOT, _POUND = 0.3048, 0.45359237
_KIP, _PSI = 1000 * _POUND * GRAVITY, _POUND * GRAVITY / (_FOOT / 12) ** 2
_GALLON = 231 * (_FOOT / 12) ** 3
# The International Table's Btu in J, and °F in a kelvin.
_BTU, _DEGREES = 1055.05585262, 1.8


class Shown(NamedTuple):
    """A value in SI times `factor`, plus `offset`, is in `symbol`. No more than `decimals` are shown."""

    symbol: str
    factor: float
    decimals: int
    offset: float = 0.0

    def of[T: (float, Floats)](self, values: T) -> T:
        return values * self.factor + self.offset

    @property
    def of_changes(self) -> "Shown":
        return self._replace(offset=0.0)


# By kind of quantity: in SI, and in US units.
_KINDS = {
    "length": (Shown("m", 1, 2), Shown("ft", 1 / _FOOT, 2)),
    "displacement": (Shown("mm", 1e3, 3), Shown("in", 12 / _FOOT, 4)),
    "area": (Shown("m²", 1, 2), Shown("ft²", _FOOT**-2, 1)),
    "force": (Shown("kN", 1e-3, 1), Shown("kip", 1 / _KIP, 2)),
    "moment": (Shown("kN m", 1e-3, 1), Shown("kip ft", 1 / (_KIP * _FOOT), 1)),
    "stress": (Shown("MPa", 1e-6, 3), Shown("psi", 1 / _PSI, 1)),
    "pressure": (Shown("kPa", 1e-3, 1), Shown("psi", 1 / _PSI, 1)),
    "acceleration": (Shown("g", 1 / GRAVITY, 3),) * 2,
    "angle": (Shown("°", 1, 1),) * 2,
    "percent": (Shown("%", 100, 2),) * 2,
    "plain": (Shown("", 1, 3),) * 2,
    "share": (Shown("%", 100, 4),) * 2,
    "strain": (Shown("microstrain", 1e6, 2),) * 2,
    "tilt": (Shown("µrad", 1e6, 2),) * 2,
    "frequency": (Shown("Hz", 1, 4),) * 2,
    "time": (Shown("s", 1, 6),) * 2,
    "rate": (Shown("/s", 1, 6),) * 2,
    "volume": (Shown("m³", 1, 3), Shown("ft³", _FOOT**-3, 1)),
    "speed": (Shown("m/s", 1, 3), Shown("ft/s", 1 / _FOOT, 3)),
    "flow": (Shown("l/min", 6e4, 3), Shown("gal/min", 60 / _GALLON, 3)),
    "per length": (Shown("/m", 1, 4), Shown("/ft", _FOOT, 4)),
    "density": (Shown("kg/m³", 1, 1), Shown("pcf", _FOOT**3 / _POUND, 2)),
    "modulus": (Shown("GPa", 1e-9, 3), Shown("ksi", 1e-3 / _PSI, 1)),
    "joint stiffness": (Shown("GPa/m", 1e-9, 3), Shown("ksi/in", 1e-3 / _PSI * _FOOT / 12, 3)),
    "line force": (Shown("kN/m", 1e-3, 1), Shown("kip/ft", _FOOT / _KIP, 2)),
    "fracture energy": (Shown("N/m", 1, 1), Shown("lbf/in", 1e3 / _KIP * _FOOT / 12, 3)),
    "energy": (Shown("kJ", 1e-3, 3), Shown("kip ft", 1 / (_KIP * _FOOT), 3)),
    "temperature": (Shown("°C", 1, 2), Shown("°F", _DEGREES, 2, 32)),
    "temperature change": (Shown("°C", 1, 2), Shown("°F", _DEGREES, 2)),
    "activation": (Shown("K", 1, 0), Shown("°R", _DEGREES, 0)),
    "expansivity": (Shown("microstrain/°C", 1e6, 2), Shown("microstrain/°F", 1e6 / _DEGREES, 2)),
    "conductivity": (Shown("W/(m K)", 1, 3), Shown("Btu/(h ft °F)", 3600 * _FOOT / _BTU / _DEGREES, 3)),
    "specific heat": (Shown("J/(kg K)", 1, 1), Shown("Btu/(lb °F)", _POUND / _BTU / _DEGREES, 3)),
    "film": (Shown("W/(m² K)", 1, 2), Shown("Btu/(h ft² °F)", 3600 * _FOOT**2 / _BTU / _DEGREES, 2)),
    "irradiation": (Shown("kWh/m²", 1 / 3.6e6, 3), Shown("Btu/ft²", _FOOT**2 / _BTU, 0)),
}
# By kind: the symbols that the case's keys and damx's messages have, and their worth in SI.
_WORTHS: dict[str, dict[str, float]] = {
    "length": {"m": 1},
    "displacement": {"mm": 1e-3, "cm": 1e-2},
    "area": {"m²": 1},
    "volume": {"m³": 1},
    "force": {"N": 1, "kN": 1e3, "MN": 1e6},
    "moment": {"N*m": 1, "N m": 1, "kN m": 1e3, "MN m": 1e6},
    "stress": {"Pa": 1, "MPa": 1e6},
    "pressure": {"kPa": 1e3},
    "modulus": {"GPa": 1e9},
    "joint stiffness": {"Pa/m": 1, "MPa/m": 1e6, "GPa/m": 1e9},
    "fracture energy": {"N/m": 1},
    "line force": {"kN/m": 1e3, "MN/m": 1e6},
    "acceleration": {"m/s^2": 1, "m/s²": 1},
    "speed": {"m/s": 1},
    "flow": {"m^3/s": 1, "m³/s": 1, "l/min": 1 / 6e4},
    "density": {"kg/m^3": 1, "kg/m³": 1},
    "temperature": {"degC": 1, "°C": 1},
    "temperature change": {"delta_degC": 1},
    "activation": {"K": 1},
    "conductivity": {"W/m/K": 1, "W/(m K)": 1},
    "specific heat": {"J/kg/K": 1, "J/(kg K)": 1},
    "film": {"W/m^2/K": 1, "W/(m² K)": 1},
    "irradiation": {"J/m^2": 1, "J/m²": 1},
    "expansivity": {"1/K": 1, "/K": 1},
    "per length": {"1/m": 1},
}
_SYMBOLS = {symbol: (kind, worth) for kind, symbols in _WORTHS.items() for symbol, worth in symbols.items()}
_SAME_IN_BOTH = {"": "plain", "degree": "angle", "rad": "tilt", "Hz": "frequency", "s": "time", "1/s": "rate"}
# In 2D these are for a unit length of the dam.
_FOR_A_LENGTH = ("force", "moment", "area", "volume", "energy")
_SYSTEM: ContextVar[tuple[str, bool]] = ContextVar("units", default=("SI", False))


@contextmanager
def shown_in(system: str, *, plane: bool) -> Iterator[None]:
    """Inside, numbers are shown in "SI" or "US" units. If `plane`, forces are for a length of the dam."""
    token = _SYSTEM.set((system, plane))
    try:
        yield
    finally:
        _SYSTEM.reset(token)


def unit(kind: str) -> Shown:
    system, plane = _SYSTEM.get()
    own, length = _KINDS[kind][system == "US"], _KINDS["length"][system == "US"]
    if plane and kind in _FOR_A_LENGTH:
        return own._replace(symbol=f"{own.symbol}/{length.symbol}", factor=own.factor / length.factor)
    return own


def digits(value: float, significant: int, decimals: int) -> str:
    """Never with an exponent, and round-off reads as 0. A whole number keeps all its digits."""
    if not math.isfinite(value):
        return "–"
    wanted = significant - 1 - math.floor(math.log10(abs(value))) if value else 0
    text = f"{value:,.{min(max(wanted, 0), decimals)}f}"
    return text.replace("-", "−") if text.strip("-0.,") else "0"


def number(kind: str, value: float | None, significant: int = 4) -> str:
    """Of a value in SI, without its unit."""
    own = unit(kind)
    return "–" if value is None else digits(value * own.factor + own.offset, significant, own.decimals)


def words(kind: str, value: float | None, significant: int = 4) -> str:
    """With its unit."""
    text, symbol = number(kind, value, significant), unit(kind).symbol
    return text if value is None or not symbol else text + " " * (symbol != "°") + symbol


def heading(label: str, kind: str) -> str:
    return f"{label} ({symbol})" if (symbol := unit(kind).symbol) else label


def cell(kind: str, value: float | None, significant: int = 4, tone: Tone = "plain") -> Cell:
    own = unit(kind)
    known = value is not None and math.isfinite(value)
    return Cell(
        number(kind, value, significant), value * own.factor + own.offset if value is not None and known else None, tone
    )


def is_us() -> bool:
    return _SYSTEM.get()[0] == "US"


def plain(value: float, significant: int = 4, decimals: int = 9) -> str:
    """As `digits`, without the zeros that end a fraction."""
    text = digits(value, significant, decimals)
    return text.rstrip("0").rstrip(".") if "." in text else text


def with_symbol(text: str, symbol: str) -> str:
    return text + " " * (symbol not in ("", "°")) + symbol


def brief(own: Shown, value: float, significant: int = 3) -> str:
    """A value in SI, for a sentence."""
    return with_symbol(plain(own.of(value), significant, own.decimals), own.symbol)


def elevation(value: float) -> str:
    """It keeps its decimals, however high it is."""
    return brief(unit("length"), value, 9)


def point(coordinates: Iterable[float], decimals: int = 2) -> str:
    own = unit("length")
    return f"({', '.join(plain(x * own.factor, 12, decimals).replace(',', '') for x in coordinates)}) {own.symbol}"


def span(seconds: float, significant: int = 4) -> str:
    """In the unit that suits it."""
    for size, name in ((YEAR, "year"), (DAY, "day"), (3600, "hour")):
        if abs(seconds) >= size:
            text = plain(seconds / size, significant)
            return f"{text} {name}{'s' * (text != '1')}"
    return f"{plain(seconds, significant)} s"


def kind_of(measure: Unit) -> str | None:
    """Of a key of the case."""
    if measure.symbol == "N/m" and "force" in measure.kind:
        return "line force"
    return _SYMBOLS[measure.symbol][0] if measure.symbol in _SYMBOLS else _SAME_IN_BOTH.get(measure.symbol)


def of_quantity(column: str) -> Shown:
    """Of a history's column or a field. One that a user added keeps its own unit, unless that is SI in a US report."""
    quantity = quantity_of(column)
    (symbol, factor), kind = quantity.shown, kind_of(quantity.unit)
    if symbol == "%" and factor == 100:
        return unit("share")
    if column.rpartition(".")[2] in STRAINS:
        return unit("strain")
    own = column.rpartition(".")[2] in BUILT_IN or (is_us() and quantity.unit.symbol in _SYMBOLS)
    if kind is None or not own:
        return Shown(symbol, factor, 9)
    return unit("displacement" if kind == "length" and factor > 1 else "pressure" if symbol == "kPa" else kind)


def of_instrument(symbol: str, shown: tuple[str, float]) -> Shown:
    """Of readings whose SI unit is `symbol`, and which a report in SI shows as `shown`."""
    if not is_us() or symbol not in _SYMBOLS:
        return Shown(*shown, 9)
    kind = _SYMBOLS[symbol][0]
    return unit("displacement" if kind == "length" and shown[1] > 1 else kind)


def in_shown_units(text: str) -> str:
    """One of damx's messages, which are in SI. Its key and what it quotes stay as they are."""
    return _IN_MESSAGE.sub(_rewritten, text)


_NUMBER = r"[-−]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]\d\d+)?"
_IN_MESSAGE = re.compile(
    rf"""^\w+\.\w[\w. -]*:|"[^"]*"|`[^`]*`
    |(?<!\w)\((?P<point>{_NUMBER}(?:,\ {_NUMBER}){{1,2}})\)(?:\ m\b(?!/))?
    |(?<![\w.,/-])(?P<lead>by\ |between\ |within\ |deviation\ is\ )?
    (?:(?P<low>{_NUMBER})(?P<link>\ to\ |(?(lead)\ and\ |(?!))))?(?P<value>{_NUMBER})
    \ (?P<symbol>{"|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})(?![\w/^*-])
    |(?<![\w.,/-])(?P<bare>[-−]?\d+(?:\.\d+)?e[-+]\d\d+)(?!\w)""",
    re.VERBOSE,
)


def _read(text: str) -> tuple[float, int]:
    """A number, and how many digits it was given with."""
    text = text.replace(",", "").replace("−", "-")
    return float(text), len(re.sub(r"\D", "", text.partition("e")[0]).lstrip("0"))


def _without_exponent(text: str, decimals: int) -> str:
    return plain(*_read(text), decimals) if "e" in text else text


def _rewritten(match: re.Match[str]) -> str:
    if match["bare"]:
        return _without_exponent(match["bare"], 30)
    if match["point"]:
        parts = match["point"].split(", ")
        return point(_read(x)[0] for x in parts) if is_us() or "e" in match["point"] else match[0]
    if not match["symbol"]:
        return match[0]
    symbol, given = match["symbol"], [x for x in (match["low"], match["value"]) if x]
    texts, (kind, worth) = [_without_exponent(x, 9) for x in given], _SYMBOLS[symbol]
    if is_us():
        small = kind == "activation" and abs(_read(given[-1])[0]) < 200
        difference = kind == "temperature" and match["lead"] not in (None, "between ")
        own = unit("temperature change" if small or difference else kind)
        if kind in ("area", "volume"):
            own = _KINDS[kind][1]  # as it is written, and not for a length of the dam
        least, symbol = 4 if kind == "length" else 3, own.symbol
        texts = [plain(x * worth * own.factor + own.offset, max(count, least)) for x, count in map(_read, given)]
    return f"{match['lead'] or ''}{(match['link'] or '').join(texts)} {symbol}"
