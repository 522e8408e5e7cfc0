"""The solid's part of the structure."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats, Indices, Mask
from damx.laws import elasticity
from damx.physics.conditions import TRACE_STIFFNESS, Conditions, Kind, Tangent, Trial
from damx.physics.contribution import Contribution, Discretisation
from damx.physics.free_body import FreeBody
from damx.physics.solid.assembly import FormAssembly, KernelAssembly
from damx.physics.solid.cracking import TangentChange
from damx.physics.solid.section import SolidSection
from damx.physics.solid.solid import Solid
from damx.physics.solid.state import SolidState
from damx.physics.spread import Spread, Tree
from damx.physics.state import TEMPERATURE

# These three are choices. They shape matrices and never forces.
# The most of its elastic stiffness that a crack retains in kept factors, and the least that it has in a vibration.
_CRACK_RETAINED, _CRACK_TRACE = 0.1, 100 * TRACE_STIFFNESS
# Kept factors need not follow a smaller loss of modulus.
_MODULUS_SLACK = 0.02


class SolidDetails(NamedTuple):
    strain: Floats  # the elastic one
    stress: Floats  # at the time when forces balance
    crack_drag: Floats | None


def _along(start: Floats, end: Floats, fraction: float) -> Floats:
    return start + fraction * (end - start)


class SolidContribution(Contribution[SolidState]):
    name, state_type, stored_on = "solid", SolidState, "points"

    def __init__(self, on: Discretisation) -> None:
        super().__init__(on)
        self.solid = Solid(on.layout, on.space, on.domain.my_cells(on.layout.solid))
        self.assembly = (FormAssembly if on.layout.case.solver.assembly == "ufl" else KernelAssembly)(on, self.solid)

    @property
    def is_linear(self) -> bool:
        return not self.solid.cracking

    def initial_state(self) -> SolidState:
        return self.solid.initial_state()

    def activated(self, state: SolidState, displacement: Floats, cells: Mask, loose: Indices) -> SolidState:
        return self.solid.activated(state, displacement, cells[self.solid.cells])

    def exposed(self, state: SolidState, scalars: Mapping[str, Floats]) -> SolidState:
        return self.solid.heated(state, scalars[TEMPERATURE]) if TEMPERATURE in scalars else state

    def respond(
        self, conditions: Conditions, old: SolidState, displacement: Floats, force: Floats
    ) -> Trial[SolidState]:
        # Cracks are evaluated at the step's end; see `Timing`.
        ahead = conditions.timing.ahead if self.solid.cracking else 1.0
        at_end = displacement if ahead == 1 else _along(conditions.start.displacement, displacement, ahead)
        strain = self.assembly.elastic_strain(at_end, conditions)
        new = self.solid.cracking.respond(conditions.points, strain, old)
        stress = new.stress if ahead == 1 else _along(old.stress, new.stress, 1 / ahead)
        drag = self._crack_drag(conditions, new)
        self.assembly.add_force(stress if drag is None else stress + drag, force)
        return Trial(new, SolidDetails(strain, stress, drag))

    def _crack_drag(self, conditions: Conditions, end: SolidState) -> Floats | None:
        """What makes the mean stress of a cracked point over a step that at the step's end.

        Without it, a point that is pressed at a step's start pushes on while its crack opens, and creates energy.
        One that is pulled keeps its old damage here, so that its new crack takes the fracture energy.
        """
        if conditions.crack_drag is None:
            return None
        old, new = conditions.damping_fractions, self.solid.cracking.damping_fractions(end)
        assert old is not None and new is not None
        start = conditions.start.solid.stress
        damage = 1 - np.where(start[:, 0] + start[:, 1] + start[:, 2] < 0, new, old)
        mean = damage[:, None] / 2 * (end.stress - start)
        return conditions.crack_drag + (mean - conditions.crack_drag) / conditions.timing.fraction

    def _changes(self, conditions: Conditions, trial: Trial[SolidState], wanted: Tangent) -> Iterator[TangentChange]:
        if wanted.kind is Kind.ELASTIC:
            return
        retained = {
            Kind.DEFINITE: min(wanted.retained, _CRACK_RETAINED),
            Kind.VIBRATION: max(wanted.retained, _CRACK_TRACE),
        }
        drag = 0.0 if conditions.crack_drag is None else conditions.timing.ahead / (2 * conditions.timing.fraction)
        # The part `gain` of the damping acts on the laws' tangent. Taken out as a factor, it leaves Rayleigh's form.
        factor = 1 + wanted.gain
        for change in self.solid.cracking.tangent_changes(
            conditions.points,
            trial.details.strain,
            (conditions.start.solid, trial.state),
            retained=retained.get(wanted.kind),
            damping=(wanted.stiffness_factor - factor) / factor,
            drag=(drag - wanted.gain) / factor,
        ):
            yield change._replace(
                local=factor * change.local, band=None if change.band is None else factor * change.band
            )

    def add_tangent(self, matrix: PETSc.Mat, conditions: Conditions, trial: Trial[SolidState], wanted: Tangent) -> None:
        # Cracks are taken off the elastic matrix, which must then be exact.
        slack = _MODULUS_SLACK if wanted.kind in (Kind.DEFINITE, Kind.ELASTIC) and self.is_linear else 0.0
        changes = () if self.is_linear else self._changes(conditions, trial, wanted)
        self.assembly.add_tangent(matrix, conditions.points.moduli, wanted.stiffness_factor, changes, slack)

    def stored_energy(self, conditions: Conditions, state: SolidState) -> float:
        """In the concrete between the cracks."""
        density = np.einsum("pi,pi->p", state.stress, elasticity.strain(state.stress, conditions.points.moduli)) / 2
        return float(density @ self.solid.kinematics.volumes)

    def section_force(self, body: FreeBody) -> SolidSection:
        return SolidSection(body, self.solid)

    def vibrating(self, conditions: Conditions, state: SolidState, move: Floats) -> SolidState:
        strain = self.assembly.strain(move)
        if self.is_linear:
            return replace(state, stress=conditions.points.elastic(strain))
        present = self.assembly.elastic_strain(conditions.start.displacement, conditions)
        return replace(state, stress=self.solid.cracking.secant_stress(conditions.points, present, state, strain))

    @classmethod
    def snapshot(cls, state: SolidState) -> Tree:
        given = {each.name: getattr(state, each.name) for each in fields(state)}
        tree = {name: Spread(cls.stored_on, values) for name, values in given.items() if values is not None}
        return tree | {"bands": Spread("cells", state.bands), "dynamic": state.dynamic}
