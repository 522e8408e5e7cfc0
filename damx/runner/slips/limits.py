"""Limits that cannot be evaluated, cannot fail, or lack their unit."""

import math
from collections.abc import Iterator
from dataclasses import replace

from damx.case import Case, Construction, Limit
from damx.case.quantities import JOINT_METER, STRAINS, Worse, quantity_of
from damx.case.units import FORCE, LENGTH, STRESS, TILT
from damx.case.usual.ranges import Usual, times, units
from damx.case.usual.table import GAP, STRESSES
from damx.phases.plan import Plan
from damx.runner.slips.body import Body
from damx.runner.slips.columns import why_missing
from damx.setup.supports import Supports

_MOVEMENT = replace(GAP, span=(0, 1.5), likely=(1e-3, 1))
_OPENING = replace(GAP, span=(0, 0.25))
_STRESS = Usual("Pa", (1e4, 5e8), (3e5, 6e7), STRESSES, ("MPa", 1e6))
_PRESSURE = Usual("Pa", (1e3, 1e7), (2e4, 3e6), STRESSES, ("kPa", 1e3))
_FORCE = Usual("N", (0, math.inf), (1e6, 1e10), units({"MN": 1e6, "kN": 1e3}), ("MN", 1e6), in_dam=(1e4, math.inf))
_STRAIN = Usual("", (0, 0.03), (1e-6, 5e-3), units({"microstrain": 1e-6}), ("microstrain", 1e-6))
_TILT = Usual("rad", (0, 0.02), (1e-6, 5e-3), units({"µrad": 1e-6, "mm/m": 1e-3}), ("µrad", 1e-6))
_SHARE = Usual("", (0, 1), (0, 1), (times(0.01, "in per cent"),), ("%", 0.01))


def usual_of(column: str) -> Usual | None:
    quantity, name = quantity_of(column), column.rpartition(".")[2]
    if quantity.unit is LENGTH:
        return _OPENING if "opening" in name or name == "parting" else _MOVEMENT
    if name in STRAINS:
        return _STRAIN
    if quantity.unit is TILT:
        return _TILT
    if quantity.unit is STRESS:
        return _PRESSURE if "pressure" in name else _STRESS
    if quantity.shown[0] == "%":
        return replace(_SHARE, span=(0, 0.08)) if name.startswith("aar_") and name != "aar_extent" else _SHARE
    return _FORCE if quantity.unit is FORCE else None


def _unit(body: Body, key: str, column: str, value: float | None) -> Iterator[str]:
    usual = usual_of(column)
    if usual and value and (warning := usual.warning(key, value, dam=body.is_full_size)):
        yield warning


def _wrong_side(key: str, limit: Limit) -> Iterator[str]:
    quantity = quantity_of(limit.quantity)
    compression = quantity.worse is Worse.LOW and quantity.unit is STRESS
    if compression and (bound := limit.max if limit.min is None else limit.min) and bound > 0:
        yield (
            f"{key}.{'max' if limit.min is None else 'min'}: {quantity.in_words(bound)} is a tension, but "
            f"{limit.quantity} is negative in compression. To bound that, give a `min` of {quantity.in_words(-bound)}."
        )
    elif not compression:
        given, needed, way = ("max", "min", "low") if quantity.worse is Worse.LOW else ("min", "max", "high")
        if quantity.worse is not Worse.LARGE and getattr(limit, needed) is None:
            yield (
                f"{key}.{given}: {quantity.in_words(getattr(limit, given))} bounds the safe side, since "
                f"{limit.quantity} is worse when {way}. It is likely meant as `{needed}`."
            )


def _never_evaluated(body: Body, supports: Supports, plan: Plan, key: str, limit: Limit) -> Iterator[str]:
    """A limit must be evaluated in each phase that it names, or else in at least one."""
    missing = {}
    for name in limit.phases or plan.phases:
        reason = why_missing(body.layout, supports, plan.phases[name], plan.outlooks[name], limit.quantity)
        if reason is not None:
            missing[name] = reason
        elif not limit.phases:
            return
    for name, reason in list(missing.items())[-1:]:
        where = f'in phase "{name}"' if limit.phases else "in any phase"
        yield f"{key}.quantity: {limit.quantity} cannot be evaluated {where}, since {reason}. The limit cannot be met."


def _before_its_anchors(case: Case, key: str, limit: Limit) -> Iterator[str]:
    owner, _, name = limit.quantity.rpartition(".")
    probe = case.probes.get(owner)
    if probe is None or not (name in JOINT_METER or (probe.relative_to and quantity_of(name).from_start)):
        return
    for phase in case.phases:
        if isinstance(phase, Construction) and limit.applies_to(phase.name):
            yield (
                f'{key}: in phase "{phase.name}", {limit.quantity} includes what the older concrete moved before the '
                "newer was placed, which no instrument reads. Name the later phases in `phases`."
            )


def _no_stress_meters(case: Case) -> Iterator[str]:
    """Those that a limit, a survey or a target reads."""
    if not any(material.aar for material in case.materials.values()):
        return
    targets = case.calibration.targets if case.calibration else []
    columns = [each.quantity for each in case.limits.values()]
    columns += [each.quantity or "" for each in case.surveys.values()] + [each.quantity or "" for each in targets]
    for owner, _, name in (column.rpartition(".") for column in dict.fromkeys(columns)):
        if name == "free_strain":
            yield (
                f"probes.{owner}: its free_strain has the AAR of the concrete around it, which compression holds "
                "back. A no-stress meter is not pressed, and may read more."
            )


def limit_warnings(body: Body, supports: Supports, plan: Plan) -> Iterator[str]:
    case = body.case
    for name, limit in case.limits.items():
        key = f"limits.{name}"
        yield from _never_evaluated(body, supports, plan, key, limit)
        yield from _wrong_side(key, limit)
        yield from _before_its_anchors(case, key, limit)
        yield from _unit(body, f"{key}.min", limit.quantity, limit.min)
        yield from _unit(body, f"{key}.max", limit.quantity, limit.max)
    yield from _no_stress_meters(case)
    for name, state in case.fragility.states.items() if case.fragility else ():
        key = f"fragility.states.{name}.value"
        if not state.height:
            yield from _unit(body, key, state.quantity, state.value)
        elif warning := replace(_SHARE, span=(0, 0.02)).warning(key, state.value):
            yield warning
