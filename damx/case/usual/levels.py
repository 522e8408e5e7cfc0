"""Levels and loads that do not act as their writer may think. Both methods warn of them."""

from collections.abc import Collection, Iterable, Iterator

from damx.case import Case, Combined, Gate, Ice, Overtopping, Static, Uplift
from damx.case.keys.loads import WATER

# Of the face's height. A choice: no dam is checked for a flood so far above its crest,
# and no toe lies so far below its heel.
_FAR = 0.5
# Of the gates' height, by which their sill may miss the top of the face. A choice: it forgives rounded elevations.
_SILL_SLACK = 0.005


def level_warnings(key: str, level: float, tailwater: float | None, bottom: float, top: float) -> Iterator[str]:
    """The reservoir's face spans `bottom` to `top`."""
    face = f"the dam's face, which spans {bottom:.6g} to {top:.6g} m"
    if level < bottom - 1e-6 * (top - bottom):
        yield f"{key}.level: {level:.6g} m is below {face}, so the reservoir is empty. A level is an elevation."
    if level > top + _FAR * (top - bottom):
        yield f"{key}.level: {level:.6g} m is far above {face}. A bare number is in metres."
    if tailwater is not None and tailwater < bottom - _FAR * (top - bottom):
        yield f"{key}.tailwater: {tailwater:.6g} m is far below {face}, so there is none. A level is an elevation."
    if tailwater is not None and tailwater > max(level, bottom):
        yield f"{key}.tailwater: {tailwater:.6g} m is above the reservoir's level, {level:.6g} m."


def lost_ice(case: Case, key: str, applied: Iterable[str], level: float, top: float) -> Iterator[str]:
    """Of the ice that lies above the `top` of the reservoir's face, as against gates."""
    for name in applied:
        if isinstance(ice := case.loads.get(name), Ice) and level - ice.depth > top + 1e-9 * abs(top):
            yield (
                f"{key}: the ice of loads.{name} lies at {level - ice.depth:.6g} m, above the reservoir's face, which "
                f"ends at {top:.6g} m, so it would push on nothing. Give what gates pass on as line loads."
            )


def _waters(case: Case, own_level: float) -> Iterator[tuple[str, float, set[str]]]:
    """For each static phase or combination, and each other phase that applies a load: its key, level and loads."""
    for phase in case.phases:
        level, applied = own_level, set[str]()
        for each in case.lineage(phase.name):
            keys = each.combination if isinstance(each, Combined) else each
            given = {*getattr(keys, "apply", ()), *(x.apply for x in getattr(keys, "events", ()) if x.apply)}
            applied = given if isinstance(each, Combined) else (applied - {*getattr(keys, "remove", ())}) | given
            level = level if (set_to := getattr(keys, "level", None)) is None else set_to
        if WATER in applied and (given or isinstance(phase, Static)):
            yield getattr(phase, "made_for", None) or f"phases.{phase.name}", level, applied


def overflow_warnings(
    case: Case, own_level: float, top: float, faces: str, aside: Collection[str] = ()
) -> Iterator[str]:
    """`top` is that of the face. The gates `aside` do not stand on it."""
    floods: dict[str, dict[str, float]] = {}
    for key, level, applied in [*_waters(case, own_level)] or [("", case.highest_level, set[str]())]:
        loads = {name: load for name, load in case.loads.items() if name in applied and name not in aside}
        if level > max([top, *(load.top for load in loads.values() if isinstance(load, Gate))]):
            names = [f"loads.{name}" for name, load in loads.items() if isinstance(load, Overtopping)]
            floods.setdefault(" and ".join(names), {})[key] = level
    for crests, levels in floods.items():
        where = f" in {', '.join(levels)}" if any(levels) else ""
        counted = (
            f"The water on the crest is that of {crests}. The nappe on the downstream face and scour are not counted."
            if crests
            else "Water over the top is not modelled: its weight on the crest, which a load of type "
            '"overtopping" adds, the nappe on the downstream face, and scour.'
        )
        yield (
            f"The reservoir rises to {max(levels.values()):g} m{where}, but {faces}. "
            f"The face takes the full head up to its top. {counted}"
        )


def _misses(gate: Gate, top: float) -> bool:
    return abs(top - gate.sill) > _SILL_SLACK * (gate.top - gate.sill)


def begins_above(gate: Gate, top: float) -> bool:
    return gate.sill > top and _misses(gate, top)


def sill_warnings(name: str, gate: Gate, top: float) -> Iterator[str]:
    """The reservoir's face has its `top` under the gates."""
    if _misses(gate, top):
        where, counted = ("below", "counts twice") if gate.sill < top else ("above", "is not counted")
        yield (
            f"loads.{name}.sill: {gate.sill:.6g} m is {where} the top of reservoir.face, {top:.6g} m, so the thrust of "
            f"the water between them {counted}. Let the face end at the sill."
        )


def idle_drains(name: str, load: Uplift, length: float) -> Iterator[str]:
    """`length` is the longest way from heel to toe."""
    if load.drains and load.drains.distance >= length:
        yield f"loads.{name}.drains: they lie beyond the toe, {length:.4g} m from the heel, and do nothing."


def idle_loads(case: Case, applied: Collection[str]) -> Iterator[str]:
    owner = "phase or combination" if case.combinations else "phase"
    for name in [*case.loads, *([WATER] if case.reservoir else [])]:
        if name not in applied:
            yield f'No {owner} lists the load "{name}" in `apply`, so it does not act.'
