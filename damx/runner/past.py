"""What a phase's results depend on. While that is the same, they need not be computed again.

Every list, here and on the phases, is of keys that are known not to matter, so a key that is added to the case counts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from damx.case import Case
from damx.phases.phase import Inputs, Phase
from damx.phases.registry import phases_of
from damx.runner import extensions
from damx.runner.inputs import NOT_OF_A_RUN, by_content, file_digests, mesh_digests
from damx.runner.prepare import Prepared

_WATCHED = {"probes", "sections", "limits"}
_CONDUCTION = {"conductivity", "specific_heat"}
# These act only as the concrete reacts, in an aging phase.
_REACTION = {
    *("volumetric_strain", "characteristic_time", "latency_time", "reference_temperature", "limit_stress"),
    *("residual_modulus", "residual_strength", "characteristic_activation", "latency_activation", "retardation"),
    *("compression_shape", "tension_threshold", "tension_residual", "tension_stress"),
    *("humidity", "humidity_exponent", "drying"),
}
_MECHANICAL = {
    *("young", "poisson", "vertical_young", "vertical_poisson", "vertical_shear_modulus", "tensile_strength"),
    *("thermal_expansion", "stress_free_temperature", "aar", "swelling", "cores", "creep", "damage", "law", "dynamic"),
    "compressive_strength",
}
_JOINT_LAW = {
    *("model", "normal_stiffness", "shear_stiffness", "friction_angle", "cohesion", "tensile_strength"),
    *("initial_gap", "sealed", "key_depth", "fracture_energy", "shear_fracture_energy"),
    *("dilatancy_angle", "dilatancy_limit", "irreversible_share", "tension_break_point", "cohesion_break_point"),
}
# Of every phase: how it is solved and saved, and not what is solved.
_PROCEDURE = {"method", "fields_every"}
# The keys whose tables are in time. Rows after the last cannot have acted yet.
_SERIES = {"value", "x", "y", "z", "force", "level", "air", "surface", "bottom", "temperature", "humidity"}
_SERIES |= {"volumetric_strain", "tailwater"}


def _without(table: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def _past(prepared: Prepared, phase: Phase, until: float, *, defaults: bool) -> dict[str, Any]:
    case, outlook = prepared.layout.case, prepared.plan.outlooks[phase.name]
    options: dict[str, Any] = {"mode": "json", "exclude_none": True, "exclude_defaults": not defaults}
    tree = case.model_dump(exclude=NOT_OF_A_RUN | {"phases", "solver"}, **options)
    own = phase.keys.model_dump(exclude=_PROCEDURE | ({"duration"} if phase.can_lengthen else set()), **options)
    own = phase.keys_until(own, outlook, until)
    # Nothing is known of what an extension reads.
    added = extensions.active()
    if "loads" in tree and not added:
        tree["loads"] = _without(tree["loads"], set(case.loads) - phase.loads_until(outlook, until))
    if not added and all(Inputs.REACTION in each.independent_of for each in phase.lineage):
        for material in tree["materials"].values():
            material |= {"aar": _without(material["aar"], _REACTION)} if "aar" in material else {}
    if not added and all(Inputs.HEAT in each.independent_of for each in phase.lineage):
        tree = _without(tree, {"climate", "heat"})
        tree["materials"] = {name: _without(material, _CONDUCTION) for name, material in tree["materials"].items()}
    tree["mesh"] |= mesh_digests(prepared.layout.mesh)
    if prepared.layout.mesh.plane == "strain":  # which a deck may say in place of the case
        tree["mesh"]["plane"] = "strain"
    if added:
        tree["extensions"] = added
    dated = {"start": prepared.plan.initial.calendar} if phase.parent is None else {}
    return tree | {"phases": {phase.name: dated | own | {"after": phase.after}}}


def past(
    prepared: Prepared, phase: Phase, until: float = np.inf, digests: dict[str, str] | None = None
) -> dict[str, Any]:
    """Of a phase up to a time, apart from its duration and the phases before it. `digests` are of the input files."""
    digests = file_digests(prepared.layout.case) if digests is None else digests
    return by_content(_past(prepared, phase, until, defaults=True), digests)


def thermal_past(prepared: Prepared, phase: Phase) -> Any:
    """All that the temperature depends on, up to the end of a phase."""
    case = prepared.layout.case
    apart = NOT_OF_A_RUN | _WATCHED | {"materials", "joints", "supports", "loads", "phases"}
    return [
        case.model_dump(exclude=apart),
        [material.model_dump(exclude=_MECHANICAL) for material in case.materials.values()],
        [joint.model_dump(exclude=_JOINT_LAW) for joint in case.joints.values()],
        [each.keys.model_dump(exclude=_PROCEDURE | each.mechanical_keys) for each in phase.lineage],
        extensions.active(),
        prepared.plan.initial.calendar,
        mesh_digests(prepared.layout.mesh),
    ]


def mesh_inputs(case: Case) -> Any:
    """All that the mesh depends on."""
    apart = (
        NOT_OF_A_RUN | _WATCHED | {"materials", "joints", "supports", "loads", "phases", "climate", "heat", "solver"}
    )
    return [
        case.model_dump(exclude=apart),
        [material.model_dump(exclude=_MECHANICAL | _CONDUCTION | {"density"}) for material in case.materials.values()],
        [joint.model_dump(exclude=_JOINT_LAW) for joint in case.joints.values()],
        [x.keys.model_dump(exclude=_PROCEDURE | x.mechanical_keys | x.thermal_keys) for x in phases_of(case).values()],
    ]


def changes(prepared: Prepared, phase: Phase, until: float, old: dict[str, Any]) -> Iterator[str]:
    """The dotted keys in which a stored past differs from the case's."""
    new, stated = past(prepared, phase, until), _past(prepared, phase, until, defaults=False)
    if old.get("extensions") != new.get("extensions"):  # which changes what else counts
        return iter(["extensions"])
    if "groups" not in old["mesh"]:  # as in format 1
        del new["mesh"]["groups"]
        # It stored another default, whose cracks the present one carries on.
        for name, material in new["materials"].items():
            if "large_cells" not in stated["materials"][name].get("damage", ["large_cells"]):
                before = old["materials"].get(name, {}).get("damage", {}).get("large_cells")
                material["damage"]["large_cells"] = before if before == "lower-strength" else "crack-tip"
    return (".".join(key) for key in _differences(old, new, stated, ()))


def can_be_made_again(name: str, old: dict[str, Any], changed: list[str]) -> bool:
    """Whether a stored phase was made for a combination or a suite, and differs only in that and its loads."""
    return "made_for" in old["phases"][name] and all(key.split(".")[0] in ("phases", "loads") for key in changed)


def _differences(old: Any, new: Any, stated: Any, key: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """`stated` is `new` without its defaults. A key that `old` does not know is no change while it has its default."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            if name in old or name in (stated or {}):
                yield from _differences(old.get(name), new.get(name), (stated or {}).get(name), (*key, name))
    elif isinstance(old, list) and isinstance(new, list):
        if key[-1] == "table" and key[-2] in _SERIES and key[-3] != "spectrum":
            new = new[: len(old)]
        rows = zip(old, new, stated or [None] * len(new), strict=False)
        if len(old) != len(new) or any(next(_differences(*row, (*key, "row")), None) for row in rows):
            yield key
    elif old != new:
        yield key
