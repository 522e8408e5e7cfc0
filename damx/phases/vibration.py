"""What modal and earthquake phases share: the state at rest, and the models of water and rock."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from petsc4py import PETSc

from damx.case import Case, Earthquake, Modal
from damx.case.schema import WATER
from damx.case.series import Moment, value_at
from damx.model.inertia import added_mass, solid_mass
from damx.model.state import State
from damx.model.structure import Conditions
from damx.phases.context import Context
from damx.phases.static import settled
from damx.solvers.statics import Statics


def reservoir_model(case: Case, phase: Modal | Earthquake) -> str:
    return "none" if case.reservoir is None else phase.reservoir or case.reservoir.model


def foundation_model(case: Case, phase: Modal | Earthquake) -> str:
    return phase.foundation or case.foundation.model


def at_rest(context: Context, state: State) -> State:
    """The state in equilibrium, which it is not if a thermal phase has just changed the temperature."""
    dam, mechanics = context.dam, context.mechanics(state)
    felt = state.temperature is None or np.allclose(
        mechanics.solid.temperature, dam.point_temperature(state.temperature), rtol=0, atol=1e-9, equal_nan=True
    )
    if all(dam.comm.allgather(felt)):
        return replace(state, mechanics=mechanics)
    with ExitStack() as cleanup:
        return settled(context, Statics(dam.structure, context.solver, context.work, cleanup), state, [])


def conditions(context: Context, phase: Modal | Earthquake, state: State) -> Conditions:
    dam = context.dam
    rigid = foundation_model(dam.case, phase) == "rigid"
    return dam.structure.conditions(context.mechanics(state), frozen=dam.layout.foundation if rigid else None)


def masses(context: Context, phase: Modal | Earthquake, state: State) -> tuple[PETSc.Mat, PETSc.Mat | None]:
    """Of the solid, and of the water at the level that the state has, or else at the case's present level."""
    structure, reservoir = context.dam.structure, context.dam.case.reservoir
    solid = solid_mass(structure, context.cleanup)
    if reservoir is None or reservoir_model(context.dam.case, phase) == "none":
        return solid, None
    level = context.mechanics(state).loads.get(WATER, value_at(reservoir.level, Moment(0.0, state.calendar)))
    return solid, added_mass(structure, level, context.cleanup)
