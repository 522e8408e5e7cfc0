"""An arch's rings from a user's table."""

import math
import re
from itertools import pairwise, product
from typing import Any

from pydantic import TypeAdapter, ValidationError

from damx.case.keys.rings import FACES, HALVES, ArchCurve, ArchRing, Ring, RingFile
from damx.case.text.column_labels import column_labels, value_labels
from damx.case.text.heading_units import Label, Scale, scale_of, settle_unit, without_unit
from damx.case.text.notes import unit_in_notes
from damx.case.text.plain import folded, to_number
from damx.case.text.sheets import Sheet, find_sheet
from damx.case.text.splitting import split_row
from damx.case.units import LENGTH
from damx.errors import InputError, suggestion

type _Key = tuple[str, ...]
_DEGREES = dict.fromkeys(("°", "deg", "degree", "degrees"), 1.0) | {"rad": 180 / math.pi, "gon": 0.9}


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(text)))


_KEYS: dict[str, _Key] = {
    _words(" ".join(key)): key
    for key in (
        *product(ArchRing.model_fields),
        *product(FACES, ["y", *ArchCurve.model_fields]),
        *product(FACES, HALVES, ArchCurve.model_fields),
    )
}


def read_rings(source: RingFile) -> list[Ring]:
    """From the lowest up."""
    sheet = find_sheet(source.file, ["elevation"] * 2, source.sheet, source.decimal)
    try:
        _refuse_lost_rows(sheet)
        tables = _tables(sheet, source)
        rings = sorted(((_ring(line, table), line) for line, table in tables.items()), key=lambda x: x[0].elevation)
        if len(rings) < 2:
            raise InputError(f"line {sheet.header.line}: expected at least two rings under these headings")
        for (below, first), (above, second) in pairwise(rings):
            if above.elevation == below.elevation:
                raise InputError(f"line {second}: a second ring at the elevation of line {first}")
    except InputError as error:
        raise InputError(f"{source.file}, {error}") from None
    return [ring for ring, _ in rings]


def _refuse_lost_rows(sheet: Sheet) -> None:
    """A ring whose elevation is missing or mistyped would pass for a note."""
    notes = [(line, split_row(text, sheet.separator, len(sheet.header.cells))) for line, text in sheet.notes]
    for line, cells in (*sheet.descriptions, *notes):
        numbers = sum(to_number(cell, decimal_comma=True) is not None for cell in cells)
        if line > sheet.header.line and numbers > 1 and not cells[0].startswith("#"):
            raise InputError(f"line {line}: elevation: expected a number")


def _columns(sheet: Sheet) -> dict[_Key, int]:
    """Numbers under an unknown heading are refused, since a half that loses its curve would take the face's."""
    columns: dict[_Key, int] = {}
    for index, heading in enumerate(sheet.header.cells):
        if (name := _words(without_unit(heading))) not in _KEYS:
            if all(to_number(cell, decimal_comma=True) is None for _, cell in sheet.column(index)):
                continue
            raise InputError(f'line {sheet.header.line}: "{heading}" is no key of a ring; {suggestion(name, _KEYS)}')
        if columns.setdefault(_KEYS[name], index) != index:
            raise InputError(f'line {sheet.header.line}: two columns are "{name}"')
    return columns


def _degrees(labels: list[Label]) -> float:
    """In the unit of a column of angles."""
    for text, line in [(label.text, label.line) for label in labels if label.stated and label.text][:1]:
        if folded(text) not in _DEGREES:
            raise InputError(f'line {line}: "{text}" is not a known unit for an angle; write deg, rad or gon')
        return _DEGREES[folded(text)]
    return 1.0


def _factors(sheet: Sheet, columns: dict[_Key, int], given: str) -> dict[_Key, float]:
    """From each column's unit to metres or degrees."""
    factors, stated, bare = {}, [], []
    for key, index in columns.items():
        if key[-1] == "angle":
            factors[key] = _degrees(column_labels(sheet, index))
            continue
        labels = value_labels(sheet, index)
        scale, doubts = settle_unit(labels, given, LENGTH, "unit")
        if not given and not any(scale_of(each.text, LENGTH) for each in labels):
            doubts += unit_in_notes(sheet.notes, LENGTH)
            bare.append(sheet.header.cell(index))
        elif not scale.equals(Scale(LENGTH.symbol), LENGTH):
            stated.append(scale.unit)
        if doubts:
            raise InputError(doubts[0])
        factors[key] = scale.size(LENGTH)[1]
    if stated and bare:
        raise InputError(
            f'line {sheet.header.line}: some columns are in {stated[0]}, but "{bare[0]}" states no unit; '
            "set `unit` if it is the same, or else put it in that heading"
        )
    return factors


def _tables(sheet: Sheet, source: RingFile) -> dict[int, dict[str, Any]]:
    """By line, the keys of a ring. An empty cell leaves its key out."""
    columns, tables = _columns(sheet), dict[int, dict[str, Any]]()
    for key, factor in _factors(sheet, columns, source.unit or "").items():
        cells = [(line, text) for line, text in sheet.column(columns[key]) if text.strip(" -–—")]
        for (line, text), number in zip(cells, sheet.numbers(cells, source.decimal), strict=True):
            if number is None:
                raise InputError(f'line {line}: "{text[:60]}" is not a number')
            table = tables.setdefault(line, {})
            for part in key[:-1]:
                table = table.setdefault(part, {})
            table[key[-1]] = number * factor
    return tables


def _ring(line: int, table: dict[str, Any]) -> Ring:
    try:
        ring: Ring = TypeAdapter(Ring).validate_python(table)
    except ValidationError as error:
        problem = error.errors()[0]
        key = " ".join(filter(None, [*map(str, problem["loc"][1:]), problem.get("ctx", {}).get("key")]))
        cause = "this is required" if problem["type"] == "missing" else problem["msg"].removeprefix("Value error, ")
        raise InputError(f"line {line}: {key}: {cause}") from None
    return ring
