"""The names by which a case's tables refer to each other."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from damx.case.base import LONGEST_NAME
from damx.case.keys.geometry import NoMesh
from damx.case.keys.loads import FOLLOWS_LEVEL, WATER, WEIGHT, Ice
from damx.case.keys.phases import Aging, Combined, Construction, Modal, Static, Thermal
from damx.case.made_phases import is_made, made_phases
from damx.errors import InputError, suggestion

if TYPE_CHECKING:
    from damx.case.schema import Case


def _require(key: str, kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f'{key}: there is no {kind} "{name}"; {suggestion(name, known)}')


def _load_names(case: "Case") -> set[str]:
    return {WEIGHT, *case.loads, *([WATER] if case.reservoir else [])}


def _require_loads(case: "Case", key: str, names: list[str]) -> None:
    for name in names:
        if name not in _load_names(case):
            hint = "add a [reservoir]" if name == WATER else suggestion(name, _load_names(case))
            raise InputError(f'{key}: there is no load "{name}"; {hint}')


def _check_phases(case: "Case") -> None:
    loads = _load_names(case)
    earlier: list[str] = []
    for phase in case.phases:
        key = f"phases.{phase.name}"
        if phase.name.casefold() in map(str.casefold, earlier):
            raise InputError(f"{key}: two phases have this name")
        if isinstance(phase, Combined):
            raise InputError(f"{key}: damx makes this type of phase; write the loads under [combinations]")
        if phase.after is not None and phase.after not in earlier:
            hint = suggestion(phase.after, earlier)
            raise InputError(f'{key}.after: no earlier phase is named "{phase.after}"; {hint}')
        for own in ("apply", "remove"):
            _require_loads(case, f"{key}.{own}", getattr(phase, own, []))
        if isinstance(phase, Static) and case.reservoir is None and (phase.level, phase.tailwater) != (None, None):
            raise InputError(f"{key}: a `level` or a `tailwater` needs a [reservoir]")
        for name in phase.grout if isinstance(phase, Construction) else []:
            _require(f"{key}.grout", "joint", name, case.joints)
        for index, event in enumerate(phase.events if isinstance(phase, Aging) else []):
            if event.apply is not None:
                _require(f"{key}.events.{index}.apply", "load", event.apply, loads)
            else:
                _require(f"{key}.events.{index}", "joint", event.cut or event.grout or "", case.joints)
        earlier.append(phase.name)


def _add_made_phases(case: "Case") -> None:
    for name, combination in case.combinations.items():
        _require_loads(case, f"combinations.{name}.apply", combination.apply)
    if case.combinations and not case.cuts:
        raise InputError("sections: the combinations need at least one to check")
    if case.criteria and not case.combinations:
        raise InputError("criteria: they judge [combinations], and the case has none; for phases use [limits]")
    for phase in list(made_phases(case)):
        key, name = getattr(phase, "made_for", ""), phase.name
        if name.casefold() in (each.name.casefold() for each in case.phases):
            raise InputError(f'{key}: its phase would be named "{name}", as another is; rename one of them')
        if len(name) > LONGEST_NAME:
            raise InputError(f'{key}: its phase "{name}" would have over {LONGEST_NAME} letters; shorten the names')
        case.phases.append(phase)


def _require_a_model(case: "Case") -> None:
    if not isinstance(case.mesh, NoMesh):
        if not case.materials:
            raise InputError("materials: this is required")
    elif case.materials or case.phases or case.combinations or case.suites or not (case.surveys or case.monitoring):
        raise InputError("mesh: this is required")


def _check_targets(case: "Case") -> None:
    for index, target in enumerate(case.calibration.targets if case.calibration else ()):
        if (name := target.survey) is not None:
            _require(key := f"calibration.targets.{index}.survey", "survey", name, case.surveys)
            if case.surveys[name].phase is None:
                raise InputError(f"{key}: the model does not predict surveys.{name}; give it `phase` and `quantity`")


def resolve(case: "Case") -> None:
    """Check every name, and make the phases of the combinations and suites anew."""
    _require_a_model(case)
    for name in {WEIGHT, WATER} & set(case.loads):
        raise InputError(f'loads.{name}: "{name}" is built in; choose another name')
    case.__dict__["phases"] = [phase for phase in case.phases if not is_made(phase)]
    _check_phases(case)
    _add_made_phases(case)
    earlier = [phase.name for phase in case.phases]
    for name, survey in case.surveys.items():
        if survey.phase is not None:
            _require(f"surveys.{name}.phase", "phase", survey.phase, earlier)
    _check_targets(case)
    for name, crack in case.cracks.items():
        _require(f"cracks.{name}.phase", "phase", crack.phase, earlier)
        if isinstance(case.phases[earlier.index(crack.phase)], Modal | Thermal):
            raise InputError(f'cracks.{name}.phase: nothing can crack in a modal or thermal one, as "{crack.phase}" is')
    for name, limit in case.limits.items():
        for each in limit.phases or []:
            _require(f"limits.{name}.phases", "phase", each, earlier)
    for name in set(case.cuts) & set(case.probes):
        raise InputError(f"sections.{name}: a probe has this name too")
    for name, load in case.loads.items():
        if isinstance(load, FOLLOWS_LEVEL | Ice) and case.reservoir is None:
            raise InputError(f"loads.{name}: {load.type} needs a [reservoir]")
