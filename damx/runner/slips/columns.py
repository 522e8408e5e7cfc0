"""Why a phase's history will lack a column, as far as that is certain without building the model."""

from collections.abc import Iterator

import numpy as np

from damx.case import Material, Modal
from damx.case.quantities import (
    BUILT_IN,
    DAM,
    EXTREMES,
    INDICES,
    JOINT_METER,
    PROBE_KEYS,
    ZONES,
    Combination,
    quantity_of,
)
from damx.laws.properties import stated
from damx.output.checks import law_variables
from damx.phases.checks import Outlook
from damx.phases.phase import Phase
from damx.physics.loads.uplift import UpliftGauge, uplift_surfaces
from damx.physics.loads.uplift_places import PlaneUplift
from damx.setup.cut_surface import CutSurface
from damx.setup.layout import Layout
from damx.setup.meter_axes import base_axes, joint_axes
from damx.setup.probe_places import place
from damx.setup.supports import Supports

_FORCES, _SHAKING = ("fx", "fy", "fz"), ("ax", "ay", "az", "pressure")
_ONLY_3D = ("uz", "az", "fz", "mx", "my", "ezz", "exz", "eyz", "slip_z")
_NEED_TENSILE = ("dcr", "overstressed", "dcr_mohr_coulomb", "dcr_drucker_prager")


def _of_materials(materials: list[Material], field: str, whose: str) -> Iterator[str]:
    for key, fields in (("tensile_strength", _NEED_TENSILE), ("compressive_strength", INDICES)):
        if field in fields and all(stated(each, key) is None for each in materials):
            yield f"{whose} has a `{key}`"
    if field.startswith("aar_") and not any(each.aar for each in materials):
        yield f"{whose} has `aar`"
    if field.startswith(("damage_", "crack")) and not any(each.damage or each.law for each in materials):
        yield f"{whose} has `damage`"


def _of_probe(layout: Layout, name: str, field: str) -> Iterator[str]:
    probe = layout.case.probes[name]
    if probe.reaction is not None:
        yield from () if field in _FORCES else ["a probe of a reaction gives only forces"]
        return
    if field in _FORCES:
        yield "only a section or the probe of a `reaction` gives forces"
    yield from (f"the probe has no `{key}`" for key in PROBE_KEYS.get(field, ()) if getattr(probe, key) is None)
    if field == "tilt" and field not in base_axes(probe):
        yield "its `direction` runs along the line between its points"
    where = place(layout, name, probe)
    if not len(where.cells) and field != "pressure":
        yield "the probe lies in the water"
    if field in ("opening", "sliding", *JOINT_METER) and not len(where.joint_sides):
        yield "the probe lies on no joint"
    if field in JOINT_METER:
        if not (axes := joint_axes(layout.mesh, where)[0]):
            yield "the probe lies where joints cross"
        elif field.startswith("slip_") and field not in axes:
            yield f"the joint faces that axis, and has {' and '.join(axes)}"
    if field == "pressure" and layout.case.reservoir is None:
        yield "the case has no reservoir"
    if field == "uplift_pressure":
        gauge = UpliftGauge(uplift_surfaces(layout), where.cells[:1], np.array([probe.at]))
        yield from () if gauge.points else ["no uplift acts at the probe"]
    yield from _of_materials([layout.materials[i] for i in layout.material[where.cells]], field, "no material there")


def _of_model(layout: Layout, supports: Supports, owner: str, field: str) -> Iterator[str]:
    case = layout.case
    if layout.mesh.dim == 2 and field in _ONLY_3D:
        yield "the mesh is 2D, where y points up"
    if owner in case.probes and (owner != DAM or field in BUILT_IN - {*EXTREMES, *ZONES, "cracked", "overstressed"}):
        yield from _of_probe(layout, owner, field)
    elif owner in case.cuts and field in ("safety", "uplift"):
        surface = CutSurface(layout, supports, owner, case.cuts[owner])
        if field == "safety" and surface.friction_angle is None:
            yield f"sections.{owner} has no `friction_angle`"
        at, named = surface.points, PlaneUplift(surface, owner).loads
        wet = named or UpliftGauge(uplift_surfaces(layout), at.cells, at.places, at.normals).points
        if field == "uplift" and not wet:
            yield "no uplift acts on the section"
    elif owner == DAM:
        field = (EXTREMES | ZONES).get(field, field)
        if field in ("opening", "sliding") and not case.joints:
            yield "the case has no joints"
        yield from _of_materials(layout.materials, field, "no material")


def _of_phase(phase: Phase, outlook: Outlook, field: str) -> Iterator[str]:
    if field == "temperature":
        yield from () if outlook.has_temperature else ["nothing has given the dam a temperature by then"]
    elif not phase.mechanical:
        yield "a thermal phase gives only temperatures"
    elif field in _SHAKING and not phase.shaken:
        yield "only an earthquake or a response spectrum gives it"
    elif isinstance(phase.keys, Modal) and phase.shaken and quantity_of(field).combination is Combination.NONE:
        yield "a response spectrum cannot give it"


def why_missing(layout: Layout, supports: Supports, phase: Phase, outlook: Outlook, column: str) -> str | None:
    """None if the phase may give it. That holds for all that users' laws and extensions add."""
    owner, _, field = column.rpartition(".")
    case = layout.case
    if field not in BUILT_IN or (field in law_variables(layout) and any(each.law for each in layout.materials)):
        return None
    if owner not in (DAM, *case.probes, *case.cuts, *case.joints):
        return None
    return next(_of_model(layout, supports, owner, field), None) or next(_of_phase(phase, outlook, field), None)
