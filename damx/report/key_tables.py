"""Any table of the case as rows of words, and its lists as tables of their own."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from damx.case.units import DAY, LENGTH, TIME, YEAR
from damx.report import key_words, units
from damx.report.document import Cell, Measure, Table
from damx.report.key_words import capital
from damx.report.keyed import Keys, Number

# A longer series is summarised.
_MOST_ROWS = 30
APART = "see its table"
_AXES = ("x", "y", "z")


@dataclass(frozen=True)
class _Place:
    """Of a value in the case."""

    owner: str
    words: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()  # that lead to it, each by itself and then as "Class.key"

    @property
    def label(self) -> str:
        return capital(": ".join(self.words))

    @property
    def title(self) -> str:
        return ": ".join(filter(None, [self.owner, ", ".join(self.words)]))

    def unit(self, number: Number) -> units.Shown:
        kind = units.kind_of(number.unit) if number.unit else "plain"
        if kind == "length" and any(key in key_words.SMALL for key in self.keys):
            kind = "displacement"
        if kind == "stress" and any(key.endswith(("young", "modulus")) for key in self.keys):
            kind = "modulus"
        return units.unit(kind) if kind else units.Shown(number.unit.symbol if number.unit else "", 1, 9)


def _digits(value: float, number: Number) -> str:
    """An input keeps five digits, and an elevation its millimetres."""
    return units.plain(value, 12, 3) if number.unit == LENGTH and abs(value) >= 10 else units.plain(value, 5)


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, Number) for each in value)


def _is_point(value: Any) -> bool:
    return _is_numbers(value) and len(value) in (2, 3) and all(each.unit == LENGTH for each in value)


def _text(value: Any, place: _Place) -> str:
    if isinstance(value, Number):
        if value.unit == TIME:
            return Measure(units.span(value.value, 5))
        own = place.unit(value)
        return Measure(units.with_symbol(_digits(value.value * own.factor + own.offset, value), own.symbol))
    if _is_point(value) and not {"lifts", "joints", "banks", "depths", "cuts"} & {*place.keys}:
        return units.point((each.value for each in value), 3)
    if isinstance(value, list):
        return ("; " if any(isinstance(x, list | Number) for x in value) else ", ").join(_text(x, place) for x in value)
    if isinstance(value, dict):
        return "; ".join(f"{row[0]} {row[1]}" for row in _walk(value, _Place(place.owner)) if isinstance(row, tuple))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return re.sub(r"^(\d{4}-\d\d-\d\d)T00:00:00$", r"\1", str(value))


def _column(heading: str, values: list[Any], place: _Place) -> tuple[str, list[Cell | str]]:
    if not _is_numbers(values):
        return heading, ["" if each is None else _text(each, place) for each in values]
    own, most = place.unit(values[0]), max(abs(each.value) for each in values)
    if values[0].unit == TIME and most > 2 * DAY:
        own = units.Shown("years", 1 / YEAR, 9) if most > 2 * YEAR else units.Shown("days", 1 / DAY, 9)
    elif values[0].unit == TIME and heading == "Time" and most <= 1:
        heading, own = "Time (s) or load fraction", units.unit("plain")
    shown = [each.value * own.factor + own.offset for each in values]
    return heading + f" ({own.symbol})" * bool(own.symbol), [Cell(_digits(x, values[0]), x) for x in shown]


def _table(place: _Place, columns: list[tuple[str, list[Any]]]) -> Iterator[tuple[str, str] | Table]:
    headings, cells = zip(*(_column(heading, values, place) for heading, values in columns), strict=True)
    yield place.label, APART
    yield Table(place.title, list(headings), [list(row) for row in zip(*cells, strict=True)])


def _rows(rows: list[list[Any]], place: _Place) -> Iterator[tuple[str, str] | Table]:
    names = next((key_words.COLUMNS[key] for key in place.keys[:-3:-1] if key in key_words.COLUMNS), None)
    columns = [list(each) for each in zip(*rows, strict=True)]
    if names and len(rows) > _MOST_ROWS and "table" in place.keys:
        first, last, low, high = (_text(x, place) for x in (rows[0][0], rows[-1][0], min(columns[1]), max(columns[1])))
        yield place.label, f"{len(rows):,} values from {first} to {last}, between {low} and {high}"
        return
    if names is None and all(map(_is_point, rows)):
        names = ("x", "Elevation") if len(columns) == 2 else ("x", "y", "Elevation")
    headings = [each or capital(place.words[-1]) for each in names or ()]
    headings += [f"Value {index + 1}" for index in range(len(headings), len(columns))]
    yield from _table(place, list(zip(headings, columns, strict=False)))


def _list(value: list[Any], place: _Place) -> Iterator[tuple[str, str] | Table]:
    months = ("Month", list(calendar.month_abbr)[1:])
    of_lists = all(isinstance(each, list) for each in value)
    if all(isinstance(x, Keys) and not any(isinstance(y, dict) or _is_nested(y) for y in x.values()) for x in value):
        keys = dict.fromkeys(key for each in value for key in each)
        headings = {key: capital(key_words.label(value[0].section, key)) for key in keys}
        yield place.label, APART
        columns = [_column(headings[key], [x.get(key) for x in value], replace(place, keys=(key,))) for key in keys]
        yield Table(place.title, [x for x, _ in columns], [*map(list, zip(*(x for _, x in columns), strict=True))])
    elif all(_is_point(x) or (isinstance(x, dict) and "through" in x) for x in value) and not of_lists:
        xs, heights = zip(*(x["through"] if isinstance(x, dict) else x for x in value), strict=True)
        roles = ["on an arc" if isinstance(x, dict) else "corner" for x in value]
        yield from _table(place, [("x", [*xs]), ("Elevation", [*heights]), ("Point", roles)])
    elif any(isinstance(each, dict) or _is_nested(each) for each in value):
        for index, each in enumerate(value, 1):
            yield from _walk(each, replace(place, words=(*place.words[:-1], f"{place.words[-1]} {index}")))
    elif _is_numbers(value) and len(value) == 12 and {"monthly", "sun"} & {*place.keys}:
        yield from _table(place, [months, (capital(place.words[-1]), value)])
    elif of_lists and "monthly" in place.keys:
        yield from _table(place, [months, *((f"At depth {n}", each) for n, each in enumerate(value, 1))])
    elif of_lists and len({*map(len, value)}) == 1 and "within" not in place.keys and isinstance(value[0][-1], Number):
        yield from _rows(value, place)
    else:
        yield place.label, _text(value, place)


def _is_nested(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(each, list | dict) for each in value)


def _walk(value: Any, place: _Place) -> Iterator[tuple[str, str] | Table]:
    if isinstance(value, Keys):
        for key, each in value.items():
            if key not in value.defaults or key not in key_words.IDLE:
                is_form = key in key_words.FORMS and isinstance(each, list) and place.words
                words = place.words if is_form else (*place.words, key_words.label(value.section, key))
                yield from _walk(each, _Place(place.owner, words, (*place.keys, key, f"{value.section}.{key}")))
    elif isinstance(value, dict):
        for name, each in value.items():
            along = name in _AXES and place.words
            words = (*place.words[:-1], f"{place.words[-1]} along {name}") if along else (*place.words, name)
            yield from _walk(each, replace(place, words=words))
    elif isinstance(value, list):
        yield from _list(value, place) if value else ()
    elif value != "":
        yield place.label, _text(value, place)


def _unit_in(heading: str) -> str:
    return heading[heading.index(" (") :] if " (" in heading else ""


def described(table: Any, owner: str, *words: str) -> tuple[dict[str, str], list[Table]]:
    """Its values by their labels, which begin with `words`, and the tables of its lists, titled after `owner`."""
    found = list(_walk(table, _Place(owner, words)))
    tables = [x for x in found if isinstance(x, Table)]
    if len(monthly := [x for x in tables if x.headings[0] == "Month" and len(x.headings) == 2]) > 1:
        headings = ["Month", *(capital(x.title.partition(": ")[2]) + _unit_in(x.headings[1]) for x in monthly)]
        rows = [[own[0][0], *(row[1] for row in own)] for own in zip(*(x.rows for x in monthly), strict=True)]
        tables = [x for x in tables if x not in monthly] + [Table(f"{owner}: by month", headings, rows)]
    return dict(x for x in found if not isinstance(x, Table)), tables


def only(table: Keys, keys: Any, *, wanted: bool = True) -> Keys:
    """With these keys, or else without them."""
    return Keys({key: x for key, x in table.items() if (key in keys) == wanted}, table.section, table.defaults)
