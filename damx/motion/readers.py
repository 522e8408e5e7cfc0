"""Acceleration records in PEER's .AT2 format or in columns. Units and steps are never guessed."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from damx.arrays import Floats, Mask
from damx.case.tables import read_text, to_number
from damx.case.units import ACCELERATION, GRAVITY
from damx.errors import InputError
from damx.motion.record import Record

_HIGHEST_PEAK = 10 * GRAVITY
_PEER_SIZES = (
    re.compile(r"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*([\d.]+(?:E[-+]?\d+)?)", re.IGNORECASE),
    re.compile(r"^\s*(\d+)\s+([\d.]+)\s+NPTS\s*,\s*DT", re.IGNORECASE),
)


@dataclass(frozen=True)
class _Samples:
    """What a file holds; the unit and step only if it states them."""

    values: Floats
    unit: str | None = None
    step: float | None = None


def read_record(path: Path, unit: str | None = None, step: float | None = None) -> Record:
    """`unit` and `step` are needed where the file lacks them, and must agree with it where it has them."""
    lines = read_text(path).split("\n")
    try:
        return _record(_peer(lines) or _columns(lines), unit, step)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _record(samples: _Samples, unit: str | None, step: float | None) -> Record:
    if len(samples.values) < 2:
        raise InputError("it holds fewer than two samples")
    factors = [ACCELERATION.convert(1.0, each) for each in (samples.unit, unit) if each]
    steps = [each for each in (samples.step, step) if each]
    if not factors:
        raise InputError('it does not state its unit; give one, such as unit = "g"')
    if not steps:
        raise InputError("it does not state its time step; give one, such as step = 0.01")
    if not math.isclose(factors[0], factors[-1], rel_tol=1e-3):
        raise InputError(f'its unit is "{samples.unit}", but "{unit}" was given')
    if not math.isclose(steps[0], steps[-1], rel_tol=1e-3):
        raise InputError(f"its time step is {samples.step:g} s, but {step:g} s was given")
    record = Record(steps[0], samples.values * factors[0])
    if record.pga > _HIGHEST_PEAK:
        raise InputError(f"its peak is {record.pga / GRAVITY:.3g} g, which no ground has shown; check the unit")
    return record


def _fields(line: str) -> list[str]:
    """Split at separators, and where fixed-width numbers touch."""
    return re.sub(r"(?<=[\d.])(?=[-+][\d.])", " ", line).split()


def _numbers(fields: list[str], line: int, *, decimal_comma: bool = False) -> list[float]:
    numbers = [to_number(field, decimal_comma=decimal_comma) for field in fields]
    if None in numbers:
        raise InputError(f'line {line}: "{fields[numbers.index(None)][:40]}" is not a finite number')
    return [number or 0.0 for number in numbers]


def _peer(lines: list[str]) -> _Samples | None:
    found = ((row, size.search(line)) for row, line in enumerate(lines[:12]) for size in _PEER_SIZES)
    row, size = next(((row, size) for row, size in found if size), (0, None))
    if size is None:
        return None
    header = " ".join(lines[:row]).upper()
    if other := re.search(r"(VELOCITY|DISPLACEMENT)\s+TIME", header):
        raise InputError(f"it holds {other[1].lower()}, not acceleration; use the .AT2 file")
    values = [x for n, line in enumerate(lines[row + 1 :], row + 2) for x in _numbers(_fields(line), n)]
    if len(values) != int(size[1]):
        raise InputError(f"its header promises {size[1]} samples, but it holds {len(values)}")
    step = to_number(size[2])
    if not step:
        raise InputError(f'line {row + 1}: "{size[2]}" is no time step')
    unit = re.search(r"UNITS\s+OF\s+([A-Z/^*\d]+)", header)
    return _Samples(np.array(values), unit[1].lower().replace("sec", "s") if unit else None, step)


def _columns(lines: list[str]) -> _Samples:
    content = [(n, line.strip().replace('"', "")) for n, line in enumerate(lines, 1) if line.strip(" \t,;")]
    comment = re.compile(r"%|#(?![A-Z/0]+[!?,;])")  # and not a spreadsheet's #DIV/0!
    heading = [line for _, line in content if comment.match(line)]
    content = [(n, line) for n, line in content if not comment.match(line)]
    while content and not re.match(r"[-+−]?(\.?\d[-+\d.,eEdD]*|nan|inf)([\s,;]|$)", content[0][1], re.IGNORECASE):
        if len(content) > 1 and _is_sample_without_time(content[0][1], content[1][1]):
            raise InputError(f'line {content[0][0]}: "{content[0][1][:40]}" has no time; put # before a heading')
        heading.append(content.pop(0)[1])
    if not content:
        raise InputError("it holds no numbers; expected a PEER .AT2 file, or one or two columns")
    # A comma is a decimal sign where something else parts the columns.
    decimal_comma = all(re.search(r";|\d\s+[-+\d]", line) and "." not in line for _, line in content)
    separators = r"[;\s]+" if decimal_comma else r"\s*[,;]\s*|\s+"
    rows = []
    for n, line in content:
        rows.append(_numbers(re.split(separators, line.rstrip(",; \t")), n, decimal_comma=decimal_comma))
        if len(rows[-1]) > 2 or len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"line {n} has {len(rows[-1])} numbers; expected acceleration, or time and acceleration, on every line"
            )
    table, unit = np.array(rows), _heading_unit(heading)
    if table.shape[1] == 1 and len(table) > 20 and _rise_evenly(table[:, 0]).all():
        raise InputError("its only column rises in equal steps: these are times, and the acceleration is missing")
    if table.shape[1] == 1 or len(table) < 2:
        return _Samples(table[:, -1], unit)
    steps = np.diff(table[:, 0])
    uneven = np.flatnonzero(~_rise_evenly(table[:, 0]))
    if len(uneven):
        raise InputError(f"line {content[uneven[0] + 1][0]}: the times do not rise in equal steps")
    if steps.mean() > 0.5:
        raise InputError(f"its samples are {steps.mean():g} s apart; times must be in seconds")
    return _Samples(table[:, 1], unit, float(steps.mean()))


def _rise_evenly(times: Floats) -> Mask:
    steps = np.diff(times)
    return np.abs(steps - np.median(steps)) < 0.05 * np.median(steps)


def _is_sample_without_time(line: str, following: str) -> bool:
    """Whether what looks like a heading is a row like the next, but for its first cell."""
    cells, next_cells = (re.split(r"\s*[,;\t]\s*", each) for each in (line, following))
    return len(cells) == len(next_cells) == 2 and None not in map(to_number, [cells[1], *next_cells])


def _heading_unit(heading: list[str]) -> str | None:
    """The unit in brackets at the end of the last heading, as in "time, acc (g)"."""
    match = re.search(r"[(\[]([^()\[\]]+)[)\]][\s,;]*$", heading[-1]) if heading else None
    if match is None:
        return None
    unit = match[1].strip().lower().replace("sec", "s")
    if re.fullmatch(r"(m|cm|mm|in|ft)(/s)?", unit):
        raise InputError(f'its heading gives the unit "{match[1]}": that is no acceleration')
    return unit if re.fullmatch(r"g|gal|(m|cm|mm|in|ft)/s(\^?2|²|/s)", unit) else None
