"""Checks of the probes, sections, limits and observed cracks, before a solve."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from damx.arrays import AXES
from damx.case import Case, Uplift
from damx.case.quantities import BUILT_IN, DAM, EXTREMES, INSTRUMENTS, PROBE_KEYS, QUANTITIES, Owner, owned_by
from damx.case.usual.levels import idle_drains
from damx.case.usual.sections import stronger_than_joints
from damx.errors import InputError, suggestion
from damx.laws.protocol import REPORTED
from damx.output.derived import COMPONENTS, DISPLACEMENT, STRENGTH, STRESS, Derived
from damx.output.fields import CRACK_NORMAL, CRACKED_SHARE, SWELLING
from damx.output.view import observed_place
from damx.physics.loads.uplift import UpliftGauge, UpliftSurface, uplift_surfaces
from damx.physics.loads.uplift_places import PlaneUplift
from damx.physics.registry import CONTRIBUTIONS, SCALAR_FIELDS
from damx.setup.cut_surface import CutSurface
from damx.setup.layout import Layout
from damx.setup.probe_places import origin, place, unit_direction
from damx.setup.supports import Supports

# The owner of an earthquake's energies.
ENERGY = "energy"
# What probes and fields both give to an evaluator, beside the scalar fields and the variables of users' laws.
_GIVEN = (STRESS, DISPLACEMENT, STRENGTH, *COMPONENTS, *REPORTED, "aar_extent", "aar_strain", "opening", "sliding")
# The fraction of a section's submerged area that may lack uplift without a warning. A choice: less would warn of
# single points at the rim of a wet surface, and more would hide a real gain in safety.
_NEGLIGIBLE = 0.02


def field_names(scalars: Iterable[str]) -> set[str]:
    """Those of the saved fields that are no quantity's."""
    envelopes = {f"{name}_{end}" for name in (*scalars, "pressure") for end in ("max", "min")}
    peaks = {f"{name}_peak" for name in (STRESS, DISPLACEMENT)}
    return {
        STRESS,
        DISPLACEMENT,
        STRENGTH,
        SWELLING,
        CRACK_NORMAL,
        CRACKED_SHARE,
        "overstress_time",
        "overstress_onset",
        *peaks,
        *envelopes,
    }


def _shown(history: Iterable[str]) -> list[str]:
    return [name for name in history if not name.startswith("_")]


def law_variables(layout: Layout) -> list[str]:
    """Those that results show."""
    return _shown(name for law in layout.laws.values() for name in law.history)


def _of_contributions(case: Case) -> dict[str, list[str]]:
    return {name: [*each.quantities] for name, each in CONTRIBUTIONS.items() if each.quantities and each.applies(case)}


def check_column(case: Case, column: str, key: str, variables: Iterable[str] = ()) -> None:
    """`variables` are the `law_variables`."""
    scalars = [name for name, each in SCALAR_FIELDS.items() if each.applies(case)]
    of_probe, of_section = ([x for x in owned_by(owner) if x in BUILT_IN] for owner in (Owner.PROBE, Owner.SECTION))
    owners = [
        *((name, [*of_probe, *scalars, *variables, *Derived().added]) for name in case.probes),
        (DAM, [name for name in owned_by(Owner.DAM) if name in BUILT_IN or name in EXTREMES]),
        *((name, of_section) for name in case.cuts),
        *((name, owned_by(Owner.JOINT)) for name in case.joints),
        *_of_contributions(case).items(),
    ]
    known = list(dict.fromkeys(f"{owner}.{name}" for owner, names in owners for name in names))
    owner, _, quantity = column.rpartition(".")
    for needed in PROBE_KEYS.get(quantity, ()) if owner in case.probes and quantity not in variables else ():
        if not getattr(case.probes[owner], needed):
            raise InputError(f'{key}: the column "{column}" needs a `{needed}` in probes.{owner}')
    if column not in known:
        raise InputError(f'{key}: no history has the column "{column}"; {suggestion(column, known)}')


def _unwritten(layout: Layout) -> set[str]:
    """The built-in quantities whose name a law's variable may have: the instruments', and those that the case lacks."""
    case = layout.case
    names = {name for name in BUILT_IN if Owner.PROBE not in QUANTITIES[name].owners and name not in EXTREMES}
    for present, quantities in (
        (case.joints, ("opening", "sliding")),
        (any(probe.direction for probe in case.probes.values()), ("u",)),
        (case.reservoir, ("pressure", "uplift_pressure")),
        (any(material.aar for material in layout.materials), ("aar_extent", "aar_strain")),
    ):
        names.update(() if present else quantities)
    return names | {f"f{axis}" for axis in AXES} | set(INSTRUMENTS)


def _check_names(layout: Layout) -> None:
    """Raises InputError if two things would write one column or field, or a quantity needs what nothing gives."""
    case, derived, contributions = layout.case, Derived(), _of_contributions(layout.case)
    for table, names in (("probes", case.probes), ("sections", case.cuts)):
        for name in sorted(names.keys() & contributions.keys()):
            raise InputError(f"{table}.{name}: a contribution has this name too")
    taken = {*BUILT_IN, *EXTREMES, *SCALAR_FIELDS, *derived.added, *field_names(SCALAR_FIELDS)} - {
        *REPORTED,
        *_unwritten(layout),
    }
    taken.update(name for names in contributions.values() for name in names)
    for index, law in layout.laws.items():
        for name in sorted(taken.intersection(_shown(law.history))):
            meaning = f"the {QUANTITIES[name].label}" if name in QUANTITIES else "a saved field"
            raise InputError(
                f'materials.{list(case.materials)[index]}.law: its variable "{name}" has the name of {meaning}; '
                f'rename it, or hide it as "_{name}"'
            )
    given = [*_GIVEN, *SCALAR_FIELDS, *law_variables(layout), *(x for x in derived.evaluators if x in BUILT_IN)]
    for name, evaluator in derived.added.items():
        for need in (each for each in evaluator.needs if each not in given):
            raise InputError(f'the quantity "{name}" needs "{need}", which nothing gives; {suggestion(need, given)}')
        given.append(name)


def check_probes(layout: Layout, supports: Supports) -> None:
    for name, probe in layout.case.probes.items():
        if probe.reaction is None:
            place(layout, name, probe)
            origin(layout, name, probe)
            unit_direction(layout, name, probe)
        else:
            supports.reacting(probe.reaction, f"probes.{name}.reaction")
    _check_names(layout)
    for name in layout.case.cracks:
        observed_place(layout, name)
    for name, limit in layout.case.limits.items():
        check_column(layout.case, limit.quantity, f"limits.{name}.quantity", law_variables(layout))


def _uplift_warnings(uplifts: dict[str, UpliftSurface]) -> Iterator[str]:
    for first, second in combinations(uplifts, 2):
        if np.isin(uplifts[first].sides, uplifts[second].sides).any():
            yield f"loads.{second}: it shares faces with loads.{first}. Where both are on, their pressures add up."
    for name, surface in uplifts.items():
        yield from idle_drains(name, surface.load, surface.length)


def check_sections(layout: Layout, supports: Supports) -> Iterator[str]:
    """Raises InputError, or yields warnings."""
    case = layout.case
    uplifts = uplift_surfaces(layout)
    has_uplift = any(isinstance(each, Uplift) for each in case.loads.values())
    yield from _uplift_warnings(uplifts)
    for name, cut in case.cuts.items():
        surface = CutSurface(layout, supports, name, cut)
        points, judged = surface.points, surface.friction_angle is not None
        if not surface.is_flat:
            yield f"sections.{name}: it is not flat, so `normal` and `shear` are only those along its mean normal."
        if judged and layout.foundation[points.cells].any():
            yield (
                f"sections.{name}: it lies in the rock, which has no weight, and whose supports take a part of the "
                "thrust that depends on the block's size. Its safety is not that of a wedge, and may be far too high."
            )
        yield from stronger_than_joints(case, name, surface.joints, surface.friction_angle, surface.cohesion)
        if PlaneUplift(surface, name).loads or not (judged and case.reservoir and has_uplift):
            continue
        dry = submerged = points.areas * (points.places[:, -1] < case.highest_level)
        for wet in UpliftGauge(uplifts, points.cells, points.places, points.normals).points.values():
            dry = np.where(np.isin(np.arange(len(dry)), wet.indices), 0, dry)
        if dry.sum() > _NEGLIGIBLE * submerged.sum():
            yield (
                f"sections.{name}: {dry.sum() / submerged.sum():.0%} of its area under the water level has no uplift, "
                "and counts as dry in its safety."
            )
