"""A series that the case takes from a user's table."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Literal, Self, cast

from annotated_types import Ge, Le, Len, MinLen, MultipleOf
from pydantic import AfterValidator, BeforeValidator, PrivateAttr, Strict

from damx.case.adjustments import OPEN_ENDS, bare_numbers, clipped, converts, shift_in_si
from damx.case.base import Count, File, Section
from damx.case.quantities import unit_of
from damx.case.reading_checks import lone_extremes, long_gaps, refuse_impossible, span_of
from damx.case.text.dates import Order
from damx.case.text.heading_units import Scale
from damx.case.text.tables import Query, Readings, read_readings
from damx.case.text.times import Calendar
from damx.case.text.zones import time_zone
from damx.case.units import TIME, Ratio, Unit
from damx.errors import InputError


def _number_or_text(value: Any) -> Any:
    """Else pydantic would refuse it twice, once for each."""
    if isinstance(value, bool) or not (
        isinstance(value, str) or (isinstance(value, Real) and abs(cast(float, value)) < 1e308)
    ):
        raise InputError(f"expected a finite number or a text; got {str(value)[:80]}")
    return value


# A number, or a text: a quantity with its unit, or what a cell holds.
Value = Annotated[Annotated[float, Strict()] | str, BeforeValidator(_number_or_text)]
# An open end is kept as a text, since JSON has no infinity.
_Bound = Annotated[Value, BeforeValidator(lambda x: str(x) if str(x) in OPEN_ENDS else x)]


def _known_zone(name: str) -> str:
    time_zone(name)
    return name


@dataclass(frozen=True)
class Sampled:
    """Readings in SI, in the order of time."""

    times: list[Any]
    values: list[float]
    places: list[str]  # of each in its file
    kind: Unit
    notes: list[str]
    summary: str = ""  # the file, and its readings as they were understood


@dataclass(frozen=True)
class _Use:
    """What a survey does with its readings. It is no part of what the keys say, so it makes no two cases differ."""

    quantity: str | Unit | None = field(default=None, compare=False)
    scale: float = field(default=1.0, compare=False)


class Columns(Section):
    """Two columns of a table in text, CSV or Excel."""

    file: File
    """The table, with a row of headings."""
    time: str | Annotated[list[str], Len(2, 6)]
    """The heading of the times: dates or numbers. Or those of a date's parts, from the year or the date downward."""
    value: str
    """The heading of the values. Rows without one are left out."""
    unit: str = ""
    """The values' unit. Default: what the table says, else that of a bare number."""
    time_unit: str | None = None
    """The unit of times that are numbers. Default: what the table says, else seconds."""
    date_order: Order | None = None
    """For dates such as 01/02/1990, where no row shows which it is."""
    decimal: Literal[".", ","] | None = None
    """The decimal sign, for numbers such as 1,234 where no row shows which it is."""
    sheet: str | Annotated[list[str], MinLen(1)] | None = None
    """Of a workbook, or several whose rows are joined. Default: the one that has these columns."""
    where: dict[str, Value] | None = None
    """Only the rows that hold these values under these headings, such as { station = "P3" }."""
    missing: list[Value] | None = None
    """The numbers and words that stand for a gap. Default: the usual codes, such as -999, with a warning."""
    century: Annotated[Count, Ge(1800), Le(2100), MultipleOf(100)] | None = None
    """Of the first year, where years have two digits: 1900 or 2000. Default: the latest past one, with a warning."""
    day_of_month: Annotated[Count, Le(31)] | None = None
    """For dates such as 1990-01; 31 is each month's last. Default: its middle, with a warning."""
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None
    """The site's, such as "Europe/Zurich" or "UTC-6". Times are brought to its standard time."""
    scale: Ratio | None = None
    """Multiplies the numbers as they are written."""
    shift: Value | None = None
    """Is then added, such as "-1870 m" from an elevation above the sea to one of the mesh. A bare number is SI."""
    clip: tuple[_Bound, _Bound] | None = None
    """The least and the greatest value, to which the readings are then held. A bare number is SI; `inf` is no bound."""

    _use: _Use = PrivateAttr(default_factory=_Use)

    def measuring(self, quantity: str | Unit | None, scale: float) -> Self:
        """As the readings of a history's column, or of a kind of value, which a survey multiplies by `scale`."""
        columns = self.model_copy()
        columns._use = _Use(quantity, scale)
        return columns

    def rows(self) -> list[tuple[float | datetime, str]]:
        """Times as dates or in seconds, and values with their unit."""
        found = self.read()
        return [(when, f"{x!r} {found.kind.symbol}") for when, x in zip(found.times, found.values, strict=True)]

    def read(self, kind: Unit | None = None, key: str | None = None) -> Sampled:
        """With `key`, as the series of that name, which is also needed between its readings."""
        measured = self._use.quantity
        kind = kind or (unit_of(measured) if isinstance(measured, str) else measured)
        calendar = Calendar(self.date_order, self.century, self.day_of_month, self.time_zone, self.time_unit)
        query = Query(
            [self.time] if isinstance(self.time, str) else self.time,
            self.value,
            kind,
            self.unit,
            calendar=calendar,
            decimal=self.decimal,
            missing=self.missing,
            where=self.where or {},
            repeats=not key,
        )
        sheets: list[Any] = self.sheet if isinstance(self.sheet, list) else [self.sheet]
        parts = {sheet: read_readings(self.file, query, sheet) for sheet in sheets}
        kind = parts[sheets[0]].kind
        try:
            found = self._joined(parts, kind, repeats=not key)
            refuse_impossible(found.values, found.places, kind, key)
        except InputError as error:
            raise InputError(f"{self.file}, {error}") from None
        times, values, places = found.times, clipped(found.values, self.clip, kind), found.places
        low, high = sorted(x * self._use.scale + 0.0 for x in (min(values), max(values)))
        count = f"{len(values):,} reading{'s' * (len(values) > 1)}"
        summary = f"{self.file.name}, {count} {span_of(times)}, between {low:.6g} and {high:.6g} {kind.symbol}".strip()
        notes = found.notes + (lone_extremes(values, places, kind) if not key or isinstance(times[0], datetime) else [])
        if key:
            notes += long_gaps(times, [when for part in parts.values() for when in part.skipped])
            # The value of the first or last month holds for all of that month.
            reach = {when: half for part in parts.values() for when, half in part.reach.items()}
            if times[0] in reach:
                times, values, places = [times[0] - reach[times[0]], *times], values[:1] + values, places[:1] + places
            if times[-1] in reach:
                times, values, places = (
                    [*times, times[-1] + reach[times[-1]]],
                    values + values[-1:],
                    places + places[-1:],
                )
        return Sampled(
            times, values, places, kind, [f"{self.file.name}: {note}" for note in dict.fromkeys(notes)], summary
        )

    def _joined(self, parts: dict[str | None, Readings], kind: Unit, *, repeats: bool) -> Sampled:
        if len({isinstance(part.rows[0].when, datetime) for part in parts.values()}) > 1:
            raise InputError("some sheets have dates, and others numbers")
        _refuse_assumed_units(parts, kind)
        shift, scale = shift_in_si(self.shift, kind), 1.0 if self.scale is None else self.scale
        rows: dict[tuple[Any, float], str] = {}
        notes = []
        for sheet, part in parts.items():
            prefix, (unit, factor) = f"sheet {sheet}, " if len(parts) > 1 else "", part.scale
            notes += [prefix + note for note in part.notes]
            if not self.unit and converts(part.scale, kind, (scale, self._use.scale), shift):
                key = "shift" if unit == "K" else "scale"
                notes.append(f"`{key}` converts from the table's unit, which is not done twice; drop it, or set `unit`")
                unit, factor = kind.symbol, 1.0
            notes += bare_numbers(self.shift, self.clip, unit, kind)
            for when, number, line in part.rows:
                rows.setdefault((when, kind.convert(number * scale * factor, unit) + shift), f"{prefix}line {line}")
        ordered = sorted(rows, key=lambda row: row[0])
        for before, row in pairwise(ordered):
            if row[0] == before[0]:
                second = f"{rows[row]}: a second, different value at the time of {rows[before]}"
                if not repeats:
                    raise InputError(second)
                notes.append(f"{second}; all are kept, unless `where` chooses among several series")
                break
        times, values = map(list, zip(*ordered, strict=True))
        return Sampled(times, values, [rows[row] for row in ordered], kind, notes)


def _refuse_assumed_units(parts: dict[str | None, Readings], kind: Unit) -> None:
    """A sheet without a unit is hardly in SI, if another sheet is not."""
    for key, measure in (("unit", kind), ("time_unit", TIME)):
        units = {sheet: part.units[key] for sheet, part in parts.items() if key in part.units}
        bare = [sheet for sheet, unit in units.items() if unit is None]
        for sheet, unit in units.items():
            if bare and unit and not unit.equals(Scale(measure.symbol), measure):
                raise InputError(
                    f"sheet {sheet} is in {unit.unit}, but sheet {bare[0]} states no unit; "
                    f"set `{key}` if it is the same, or else put it in that sheet's heading"
                )
