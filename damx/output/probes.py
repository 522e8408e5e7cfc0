"""The values of the probes, sections and contributions: one row of a history."""

from functools import cached_property
from typing import Any

import numpy as np

from damx.arrays import AXES, COLUMNS, ROWS, VOIGT, Floats
from damx.case.quantities import INDICES
from damx.laws.properties import stated
from damx.output.checks import law_variables
from damx.output.derived import COMPRESSIVE_STRENGTH, DISPLACEMENT, OVER_STRENGTH, STRENGTH, STRESS, Derived
from damx.output.meters import JointMeter, StrainMeter, normal_stress
from damx.output.sampler import NodalSum, Sampler
from damx.output.sections import SectionForces
from damx.output.stress import directions
from damx.physics.contribution import Contribution
from damx.physics.dam import Dam
from damx.physics.loads.uplift import UpliftGauge
from damx.physics.solid import demand
from damx.physics.state import Mechanics, State
from damx.setup.meter_axes import base_axes
from damx.setup.probe_places import Place, origin, place, spans_a_joint, unit_direction

# By probe, section or contribution, and by quantity.
type Readings = dict[str, dict[str, float]]
# Of the quantities that are never negative.
_GREATEST = {"aar_extent": 1.0, "aar_strain": np.inf, "sliding": np.inf}
_CRACK_DYAD = [f"_crack_{pair}" for pair in VOIGT]
_OF_STRESS = [*(kind + pair for kind in "es" for pair in ("", *VOIGT)), "s1", "s3", "dcr", *INDICES]


class PointProbe:
    """Each rank reads its part of the means; the parts add up over the ranks."""

    def __init__(self, dam: Dam, name: str, where: Place) -> None:
        layout, probe = dam.layout, dam.case.probes[name]
        self._dam, self._where, self._at = dam, where, np.array([probe.at])
        self._origin, self._direction = origin(layout, name, probe), unit_direction(layout, name, probe)
        self._sampler = Sampler(dam, where.cells, where.reference)
        self._reactive = layout.cells_where(lambda material: material.aar is not None)[where.cells].any()
        self._lawful = np.isin(layout.material[where.cells], list(layout.laws)).any()
        self._cracks = layout.cells_where(lambda material: material.damage is not None)[where.cells].any()
        self._judged = layout.cells_where(lambda m: stated(m, "tensile_strength") is not None)[where.cells].all()
        self._pressed = layout.cells_where(lambda m: stated(m, "compressive_strength") is not None)[where.cells].all()
        self._law_variables = law_variables(layout)
        self._joint_meter = JointMeter(dam, where, self._direction) if len(where.joint_sides) else None
        self._axes = ({} if self._direction is None else {"u": self._direction}) | base_axes(probe)

    @cached_property
    def _nodal(self) -> NodalSum:
        return self._sampler.on(self._dam.structure.space)

    @cached_property
    def _of_origin(self) -> NodalSum | None:
        return None if self._origin is None else Sampler(self._dam, *self._origin).on(self._dam.structure.space)

    def _displacements(self, mechanics: Mechanics) -> dict[str, float]:
        moved = self._nodal(mechanics.displacement, mechanics.datum)
        if self._of_origin is not None:
            moved = moved - self._of_origin(mechanics.displacement, mechanics.datum)
        values = {f"u{axis}": value for axis, value in zip(AXES, moved, strict=False)}
        return values | {name: float(moved @ axis) for name, axis in self._axes.items()}

    @cached_property
    def _strain_meter(self) -> StrainMeter:
        return StrainMeter(self._dam, self._sampler, self._direction)

    @cached_property
    def _water(self) -> UpliftGauge:
        return UpliftGauge(self._dam.structure.loads.uplifts, self._where.cells[:1], self._at)

    def _uplift(self, mechanics: Mechanics) -> tuple[float, Floats]:
        """Its pressure, and the stress that the water takes off the solid: that across the wet surface."""
        total, stress, dim = 0.0, np.zeros((3, 3)), self._at.shape[1]
        for points, (pressure,) in self._water.by_load(mechanics) if self._dam.comm.rank == 0 else ():
            total += pressure
            stress[:dim, :dim] += pressure * points.normals.T @ points.normals
        return total, stress[ROWS, COLUMNS]

    def partial_sums(self, state: State, mechanics: Mechanics | None, bounded: bool) -> dict[str, float]:
        values = {} if mechanics is None else self._mechanical(state, mechanics, bounded)
        for name in self._dam.scalar_kinds:
            if name in state.scalars and (value := self._sampler.of_scalar(name, state.scalars[name])) is not None:
                values[name] = value
        return values

    def _mechanical(self, state: State, mechanics: Mechanics, bounded: bool) -> dict[str, float]:
        structure, sampler, solid = self._dam.structure, self._sampler, mechanics.solid
        values: dict[str, Any] = self._displacements(mechanics)
        pressure, carried = self._uplift(mechanics)
        stress = sampler.mean(sampler.recovery.stress(solid, bounded=bounded)) + carried
        values |= {f"s{pair}": x for pair, x in zip(VOIGT, stress, strict=True)}
        if self._direction is not None:
            values["s"] = normal_stress(stress, self._direction)
        birth_strain = solid.birth_strain if state.static_birth_strain is None else state.static_birth_strain
        values |= self._strain_meter.read(mechanics, birth_strain if bounded else None)
        if self._joint_meter:
            values |= self._joint_meter.read(mechanics)
        if self._water.points:
            values["uplift_pressure"] = pressure
        if self._reactive:
            values["aar_extent"] = sampler.extrapolated(solid.aar_extent[sampler.points])
            swelling = sampler.extrapolated(solid.aar_strain[sampler.points])[:3]
            values["aar_strain"] = swelling.sum()
            values |= {f"aar_{axis}{axis}": x for axis, x in zip(AXES, swelling, strict=True)}
        # A variable of a user's law keeps its name, though an instrument has it too.
        values = {name: x for name, x in values.items() if name not in self._law_variables}
        if self._lawful:
            values |= {name: sampler.nearest(x) for name, x in structure.solid.cracking.named(solid.history).items()}
        if self._cracks:
            dyads = directions.crack_dyads(structure.solid.cracking, solid, sampler.nearest_points)
            values |= zip(_CRACK_DYAD, dyads.sum(axis=0), strict=True)
        if self._judged:
            values["_strength"], values["_lift_strength"] = sampler.mean(sampler.recovery.strengths(solid))
        if self._pressed:
            values[COMPRESSIVE_STRENGTH] = float(sampler.mean(sampler.recovery.compressive_strength(solid)))
        return values


def _crack_normal(totals: dict[str, float]) -> dict[str, float]:
    if _CRACK_DYAD[0] not in totals:
        return {}
    (normal,) = directions.crack_normals(np.array([[totals[name] for name in _CRACK_DYAD]]))
    return {f"crack_n{axis}": x for axis, x in zip(AXES, normal, strict=True)}


def _in_range(totals: dict[str, float]) -> dict[str, float]:
    """Extrapolation from the quadrature points can overshoot."""
    return totals | {name: min(max(totals[name], 0.0), most) for name, most in _GREATEST.items() if name in totals}


class Probes:
    def __init__(self, dam: Dam) -> None:
        self._dam, self.derived = dam, Derived()
        probes = dam.case.probes
        places = {name: place(dam.layout, name, probe) for name, probe in probes.items() if probe.at}
        # A probe in the water has no cell of the solid.
        self._points = {name: PointProbe(dam, name, where) for name, where in places.items() if len(where.cells)}
        self._in_rock = [name for name in self._points if dam.layout.foundation[places[name].cells].all()]
        self._reacting = {n: dam.supports.reacting(p.reaction, n) for n, p in probes.items() if p.reaction}

    @cached_property
    def sections(self) -> dict[str, SectionForces]:
        return {name: SectionForces(self._dam, name) for name in self._dam.case.cuts}

    @cached_property
    def _contributions(self) -> list[Contribution[Any]]:
        return [each for each in self._dam.structure.contributions.values() if each.quantities]

    def forces_in_rock(self) -> list[str]:
        """The sections and reactions that the foundation's stress gives."""
        layout = self._dam.layout
        rock = layout.nodes[layout.foundation]
        names = [name for name, dofs in self._reacting.items() if np.isin(dofs // layout.mesh.dim, rock).any()]
        return names + [
            name for name, cut in self.sections.items() if layout.foundation[cut.surface.points.cells].any()
        ]

    def blanks(self, *, rigid_rock: bool, spectrum: bool) -> dict[str, str]:
        """The columns of points that a shaking cannot give, each with the reason."""
        found, layout = dict[str, str](), self._dam.layout
        for name in self._in_rock if rigid_rock else ():
            found |= {f"{name}.{each}": "rigid rock has no stress or strain of the shaking" for each in _OF_STRESS}
        for name in self._points if spectrum else ():
            if spans_a_joint(layout, layout.case.probes[name]):
                found[f"{name}.extension"] = "it spans a joint, which a response spectrum cannot open"
        return found

    def totals(self, state: State, *, mechanical: bool, bounded: bool = False) -> Readings:
        """What adds up over the ranks, which all get. A real state is `bounded`, and a mode is not."""
        mechanics, partial_sums = state.mechanics if mechanical else None, {}
        for name in self._dam.case.probes:
            if name in self._points:
                partial_sums[name] = self._points[name].partial_sums(state, mechanics, bounded)
            elif mechanics is not None and name in self._reacting:
                space = self._dam.structure.space
                own = space.own(self._reacting[name])
                force = np.bincount(own % space.width, mechanics.reaction[own], minlength=space.width)
                partial_sums[name] = {f"f{axis}": value for axis, value in zip(AXES, force, strict=False)}
        if mechanics is not None:
            partial_sums |= {name: cut.partial_sums(mechanics, state.inertia) for name, cut in self.sections.items()}
            for each in self._contributions:
                read = each.read(mechanics.parts[each.name])
                partial_sums[each.name] = {name: read[name] for name in each.quantities}
        totals = iter(
            self._dam.comm.allreduce(np.array([x for each in partial_sums.values() for x in each.values()], float))
        )
        return {name: {quantity: float(next(totals)) for quantity in each} for name, each in partial_sums.items()}

    def values(self, totals: dict[str, float]) -> dict[str, Floats]:
        """A point's `totals`, as evaluators take them."""
        at = {name: np.array([value]) for name, value in _in_range(totals).items()}
        if "sxx" in totals:
            at[STRESS] = np.array([[totals[f"s{pair}"] for pair in VOIGT]])
            at[DISPLACEMENT] = np.array([[totals.get(f"u{axis}", 0.0) for axis in AXES]])
        if "_strength" in totals:
            strengths = np.array([[totals["_strength"], totals["_lift_strength"]]])
            at[STRENGTH] = strengths[:, 0]
            at[OVER_STRENGTH] = demand.over_strength(strengths, self._dam.layout.mesh.dim)
        return at

    def is_point(self, name: str) -> bool:
        return name in self._points

    def _completed(self, name: str, totals: dict[str, float]) -> dict[str, float]:
        """With what is no linear function of the fields."""
        if self.is_point(name):
            derived = {key: x[0] for key, x in self.derived(self.values(totals)).items()}
            return _in_range(totals) | derived | _crack_normal(totals)
        return self.sections[name].completed(totals) if name in self._dam.case.cuts else totals

    def read(self, state: State, *, mechanical: bool, bounded: bool = False) -> dict[str, float]:
        """By `OWNER.QUANTITY`, the same on every rank."""
        totals = self.totals(state, mechanical=mechanical, bounded=bounded)
        return as_columns({name: self._completed(name, each) for name, each in totals.items()})


def as_columns(readings: Readings) -> dict[str, float]:
    return {
        f"{name}.{quantity}": float(value)
        for name, each in readings.items()
        for quantity, value in each.items()
        if not quantity.startswith("_")
    }
