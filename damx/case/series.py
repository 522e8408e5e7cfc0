"""Quantities that vary in time."""

import math
import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise
from typing import Annotated, Any, Self, get_args

import numpy as np
from annotated_types import Ge, Le, Len, MinLen
from pydantic import (
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainValidator,
    PrivateAttr,
    Tag,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from damx.arrays import Floats
from damx.case.base import Section, as_datetime, choice, first_key
from damx.case.columns import Columns as Columns
from damx.case.units import DAY, TIME, YEAR, Ratio, Unit
from damx.errors import InputError

# Calendar times count seconds from here. A case without dates begins here too, on 1 January.
EPOCH = datetime(2001, 1, 1)


def to_calendar(when: datetime) -> float:
    return (when - EPOCH).total_seconds()


def from_calendar(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=round(seconds, 3))


@dataclass(frozen=True)
class Moment:
    """An instant, as seconds since its phase began and as seconds on the calendar."""

    elapsed: float
    calendar: float

    def after(self, seconds: float) -> "Moment":
        return Moment(self.elapsed + seconds, self.calendar + seconds)


def _time_or_date(value: Any) -> float | datetime:
    if isinstance(value, date) or (isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value)):
        return as_datetime(value)
    seconds = TIME.parse(value)
    if not isinstance(seconds, int | float) or not math.isfinite(seconds):
        raise InputError(f"expected a time or a date; got {value}")
    return float(seconds)


TimeOrDate = Annotated[Any, PlainValidator(_time_or_date)]


@dataclass(frozen=True)
class _Origin:
    """It is no part of a table's values, so it makes no two cases differ."""

    notes: list[str] = field(default_factory=list, compare=False)
    summary: str = field(default="", compare=False)


class Table[T](Section):
    """Values at given times, linear in between."""

    table: Annotated[list[tuple[TimeOrDate, T]], MinLen(2)]
    """Rows of time and value. Times count from the phase's start, or are all dates."""

    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    @model_validator(mode="after")
    def _times_rise(self) -> Self:
        if any(isinstance(when, datetime) != self.dated for when, _ in self.table):
            raise InputError("the table mixes dates and times")
        for (before, _), (after, _) in pairwise(self.table):
            if after <= before:
                raise InputError(f"the table's times must rise, but {after} follows {before}")
        return self

    @property
    def notes(self) -> list[str]:
        """The warnings of the file that it was read from."""
        return self._origin.notes

    @property
    def summary(self) -> str:
        """Of that file and its readings, or empty."""
        return self._origin.summary

    @property
    def dated(self) -> bool:
        return isinstance(self.table[0][0], datetime)

    @cached_property
    def times(self) -> Floats:
        return np.array([to_calendar(when) if self.dated else when for when, _ in self.table])

    @cached_property
    def values(self) -> Floats:
        return np.array([value for _, value in self.table], dtype=float)

    def clock(self, moment: Moment) -> float:
        """The reading of `moment` on this table's time axis."""
        return moment.calendar if self.dated else moment.elapsed

    def covers(self, start: Moment, duration: float) -> bool:
        slack = 1e-9 * max(duration, 1.0)
        return bool(self.times[0] - slack <= self.clock(start) <= self.times[-1] - duration + slack)

    def at(self, moment: Moment) -> float:
        return float(np.interp(self.clock(moment), self.times, self.values))

    def mean(self, moment: Moment, window: float) -> float:
        """The mean over a window centred on `moment`, narrowed where it would pass the table's ends."""
        centre = self.clock(moment)
        half = min(window / 2, centre - self.times[0], self.times[-1] - centre)
        if half <= 1e-6 * window:
            return self.at(moment)
        first, last = np.searchsorted(self.times, [centre - half, centre + half])
        knots = np.r_[centre - half, self.times[first:last], centre + half]
        return float(np.trapezoid(np.interp(knots, self.times, self.values), knots) / (2 * half))


def between_months(values: Any, moment: Moment) -> Any:
    """Interpolate twelve mid-month values, or rows of values, around the year."""
    month, fraction = divmod(moment.calendar / YEAR * 12 - 0.5, 1)
    return (1 - fraction) * values[int(month) % 12] + fraction * values[int(month + 1) % 12]


class Monthly[T](Section):
    """A year that repeats."""

    monthly: Annotated[list[T], Len(12, 12)]
    """The values at the middle of each month from January, linear in between."""

    def at(self, moment: Moment) -> float:
        return float(between_months(self.monthly, moment))


class Harmonic[T, A](Section):
    """A yearly cosine."""

    mean: T
    """The mean over the year."""
    amplitude: A
    """The largest departure from the mean."""
    peak_day: Annotated[Ratio, Ge(0), Le(366)]
    """When the peak comes, in days after the start of 1 January."""

    def at(self, moment: Moment) -> float:
        angle = 2 * math.pi * (moment.calendar - self.peak_day * DAY) / YEAR
        return self.mean + self.amplitude * math.cos(angle)  # type: ignore[operator]


class _FromFile:
    """A file becomes a table at once, so its errors come early and the resolved case holds its values."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        number = get_args(source)[0]
        kind = next((each for each in get_args(number) if isinstance(each, Unit)), None)
        return core_schema.with_info_wrap_validator_function(partial(_read_file, kind), handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "object", "required": ["file", "time", "value"]}]}


def _read_file(kind: Unit | None, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if isinstance(value, dict) and "file" in value:
        value = Columns.model_validate(value, context=info.context)
    if not isinstance(value, Columns):
        return validate(value)
    found = value.read(kind, info.field_name or "value")
    if len(found.times) < 2:
        raise InputError(f'{value.file}: a series needs two readings or more, but "{value.value}" has one')
    try:
        table = validate({"table": list(zip(found.times, found.values, strict=True))})
    except ValidationError as error:
        problem = error.errors()[0]
        if (row := next((part for part in problem["loc"] if isinstance(part, int)), None)) is None:
            raise
        raise InputError(
            f"{value.file}, {found.places[row]}: {f'{found.values[row]:g} {found.kind.symbol}'.strip()} cannot be, "
            f"since {problem['msg'].replace('Input should', 'it must')}; check `unit`, or see `missing` and `clip`"
        ) from None
    table._origin = _Origin(found.notes, found.summary)
    return table


# The second type is that of a difference between two values, which for temperatures has other units.
type Varying[T, A] = Annotated[
    Annotated[T, Tag("<number>")]
    | Annotated[Table[T], Tag("<table>")]
    | Annotated[Monthly[T], Tag("<monthly>")]
    | Annotated[Harmonic[T, A], Tag("<mean>")],
    choice(
        first_key("table", "monthly", "mean", otherwise="number"),
        "a number, { table }, { monthly }, { mean, amplitude, peak_day } or { file, time, value, unit }",
    ),
    _FromFile(),
]

type Series = float | Table[float] | Monthly[float] | Harmonic[float, float]


def value_at(series: Series, moment: Moment) -> float:
    return series if isinstance(series, int | float) else series.at(moment)


def extremes(series: Series) -> tuple[float, float]:
    """The least and the greatest value."""
    if isinstance(series, Harmonic):
        return series.mean - abs(series.amplitude), series.mean + abs(series.amplitude)
    if isinstance(series, Table):
        return series.values.min(), series.values.max()
    return (min(series.monthly), max(series.monthly)) if isinstance(series, Monthly) else (series, series)


def is_load_path(series: Series) -> bool:
    """A table that ends by time 1 is read against a static phase's load fraction, and then holds its value."""
    return isinstance(series, Table) and not series.dated and series.times[-1] <= 1
