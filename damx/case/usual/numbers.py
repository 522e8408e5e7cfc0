"""A case's numbers against their usual ranges."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from damx.case.keys.calibration import Parameter
from damx.case.keys.materials import Layers, Profile
from damx.case.keys.studies import Variable
from damx.case.schema import Case
from damx.case.series import Harmonic, Monthly, Table, extremes
from damx.case.usual.ranges import Span, Usual, figure
from damx.case.usual.table import USUAL, VARIATION


def _children(value: Any) -> Iterator[tuple[str, Any]]:
    """By the names that `--set` takes."""
    if isinstance(value, BaseModel):
        yield from value
    elif isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, list | tuple):
        yield from ((getattr(each, "name", str(index)), each) for index, each in enumerate(value))


def find(table: Any, pattern: str) -> Iterator[tuple[str, Any]]:
    """The dotted keys that a pattern of `USUAL` matches, with their values."""
    head, _, rest = pattern.partition(".")
    for name, child in _children(table):
        if child is None or not (head in ("*", f"<{getattr(child, 'type', '')}>") or name in head.split("|")):
            continue
        if rest:
            yield from ((f"{name}.{key}", value) for key, value in find(child, rest))
        else:
            yield name, child


def _numbers(value: Any, usual: Usual) -> list[float]:
    """Those of a key's value that are judged."""
    if isinstance(value, Layers | Profile):
        return [number for _, number in (value.layers if isinstance(value, Layers) else value.profile)]
    if isinstance(value, Table | Monthly | Harmonic):
        least, greatest = extremes(value)
        # A load may grow from nothing, so only its peak says something of its unit.
        return [greatest, least] if usual.signed else [max(least, greatest, key=abs)]
    if isinstance(value, list):
        return sorted((number for each in value for number in _numbers(each, usual)), reverse=True)
    return [value] if isinstance(value, int | float) else []


def number_warnings(case: Case, *, dam: bool) -> Iterator[str]:
    """At most one for each key. `dam` says that the model is no laboratory specimen."""
    for pattern, usual in USUAL.items():
        for key, value in find(case, pattern):
            odd = (usual.warning(key, number, dam=dam) for number in _numbers(value, usual))
            if warning := next(filter(None, odd), None):
                yield warning


def _astray(variable: Parameter | Variable, usual: Span) -> Iterator[tuple[str, float]]:
    """Its mean, and a bound that shuts out the whole usual range. Any other bound may well lie far out."""
    for name, value in variable:
        if isinstance(value, float) and {"mean": True, "min": value > usual[1], "max": 0 < value < usual[0]}.get(name):
            yield name, value


def _spread_warning(name: str, variable: Variable, usual: Usual | None) -> str | None:
    if variable.variation:
        return VARIATION.warning(f"{name}.variation", variable.variation)
    if variable.deviation and usual and variable.deviation < 1e-3 * usual.span[0]:
        understood = f"{figure(variable.deviation)} {usual.unit}".strip()
        return f"{name}.deviation: {understood} is next to no scatter. Give it in SI, or give `variation`."
    return None


def usual_at(case: Case, key: str) -> Usual | None:
    """Of the number that a study names, which may lie inside a key's value."""
    owner = key.partition(".layers.")[0].partition(".profile.")[0].removesuffix(".mean")
    if owner != key and key.endswith(".0"):  # that is an elevation
        return None
    return {name: usual for pattern, usual in USUAL.items() for name, _ in find(case, pattern)}.get(owner)


def study_warnings(case: Case, *, dam: bool) -> Iterator[str]:
    """Of the bare numbers that a study puts in the place of the case's own."""
    tables = dict(find(case, "calibration.parameters")) | dict(find(case, "sampling.variables"))
    for table, variables in tables.items():
        for key, variable in variables.items():
            usual = usual_at(case, key)
            if isinstance(variable, Variable) and (warning := _spread_warning(f'{table}."{key}"', variable, usual)):
                yield warning
            if usual is None:
                continue
            for name, value in _astray(variable, usual.bounds(dam=dam)):
                if warning := usual.warning(f'{table}."{key}".{name}', value, dam=dam):
                    yield warning


def likely_meaning(key: str, value: Any) -> str:
    """For a number that the schema refuses at a dotted key: a sentence with a space before it, or nothing."""
    if not isinstance(value, int | float) or not abs(value) < 1e300:
        return ""
    for pattern, usual in USUAL.items():
        heads, names = pattern.split("."), key.split(".")
        alike = all(head[0] in "*<" or name in head.split("|") for head, name in zip(heads, names, strict=False))
        inside = names[len(heads) :][:1] in ([], ["layers"], ["profile"], ["table"], ["monthly"], ["mean"])
        if alike and inside and len(names) >= len(heads) and not usual.holds(value):
            return usual.meaning(value)
    return ""
