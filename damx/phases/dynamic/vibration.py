"""What modal and earthquake phases share: the state at rest, and the models of water and rock."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from damx.case import Case, Dynamic, Earthquake, Modal
from damx.case.keys.loads import WATER
from damx.case.keys.surroundings import MESHED_WATER, ROCK_WITH_MASS
from damx.case.series import Moment, value_at
from damx.phases.context import Context
from damx.phases.ramp import settled
from damx.physics.conditions import Conditions
from damx.physics.loads import wetness
from damx.physics.reservoir.acoustics import Acoustics
from damx.physics.state import TEMPERATURE, Mechanics, State
from damx.physics.statics.statics import Statics
from damx.setup.pools import Pool, pool_on, tailwater_pool

# A stress counts as kept within this fraction of the greatest, and within so many Pa where there is only round-off.
_KEPT, _NO_STRESS = 0.01, 1e3


def reservoir_model(case: Case, phase: Modal | Earthquake) -> str:
    return "none" if case.reservoir is None else phase.reservoir or case.reservoir.model


def foundation_model(case: Case, phase: Modal | Earthquake) -> str:
    """Rock with mass has no modes of its own, only those of the box that it was cut to."""
    model = phase.foundation or case.foundation.model
    return "massless" if not phase.radiates and model in ROCK_WITH_MASS else model


def _in_equilibrium(context: Context, state: State) -> bool:
    dam, mechanics = context.dam, context.mechanics(state)
    felt = state.temperature is None or np.allclose(
        mechanics.solid.temperature, dam.at_points(state.scalars)[TEMPERATURE], rtol=0, atol=1e-9, equal_nan=True
    )
    structure, conditions = dam.structure, dam.structure.conditions(mechanics)
    response = structure.at_rest(conditions)
    misfit = np.delete(response.residual, conditions.dirichlet_dofs)
    balanced = np.sqrt(dam.comm.allreduce(misfit @ misfit)) <= 10 * context.solver.tolerance * structure.carried_force(
        response
    )
    return all(dam.comm.allgather(felt)) and balanced


def _settled(context: Context, state: State) -> State:
    if _in_equilibrium(context, state):
        return replace(state, mechanics=context.mechanics(state))
    with ExitStack() as cleanup:
        return settled(context, Statics(context.dam.structure, context.solver, context.work, cleanup), state, [])


def at_rest(context: Context, state: State) -> tuple[State, State]:
    """The state in equilibrium, which it is not just after a thermal phase or an earthquake.

    The second has the properties for fast loads.
    """
    slow = _settled(context, state)
    if all(material.dynamic == Dynamic() for material in context.dam.layout.materials):
        return slow, slow
    mechanics = context.mechanics(slow)
    fast = replace(
        mechanics, solid=context.dam.structure.solid.with_dynamic_properties(mechanics.solid, mechanics.displacement)
    )
    _check_kept(context, fast)
    return slow, _settled(context, replace(slow, mechanics=fast, static_birth_strain=mechanics.solid.birth_strain))


def _check_kept(context: Context, fast: Mechanics) -> None:
    """A user's law may have an envelope that no strength of the case can move."""
    structure, before = context.dam.structure, fast.solid.stress
    at_start = structure.at_rest(structure.conditions(fast))
    after = at_start.mechanics.solid.stress
    sizes = [np.abs(each).max(initial=0.0) for each in (after - before, before)]
    change, greatest = np.max(context.dam.comm.allgather(sizes), axis=0)
    if change > _KEPT * greatest + _NO_STRESS:
        context.recorder.warn(
            f"The `dynamic` properties cannot carry the stress at rest, which changes by up to {change / 1e6:.3g} MPa "
            "before anything moves. Check them against the material's law.",
            doubt=True,
        )


def with_static_properties(state: State, slow: State) -> State:
    """With the static properties again, which `slow` had."""
    assert state.mechanics is not None and slow.mechanics is not None
    birth_strain = slow.mechanics.solid.birth_strain
    solid = replace(state.mechanics.solid, dynamic=False, stiffening=None, reserve=None, birth_strain=birth_strain)
    return replace(state, mechanics=replace(state.mechanics, solid=solid), static_birth_strain=None)


def conditions(context: Context, phase: Modal | Earthquake, state: State) -> Conditions:
    dam = context.dam
    rigid = foundation_model(dam.case, phase) == "rigid"
    return dam.structure.conditions(context.mechanics(state), frozen=dam.layout.foundation if rigid else None)


def added_pools(context: Context, phase: Modal | Earthquake, state: State) -> tuple[Pool | None, Pool | None]:
    """The reservoir and the tailwater, where they have Westergaard's mass: at the state's levels, or the case's."""
    layout, reservoir, loads = context.dam.layout, context.case.reservoir, context.mechanics(state).loads
    if reservoir is None or (model := reservoir_model(context.case, phase)) == "none":
        return None, None
    if WATER in loads:
        level, tail = loads[WATER], tailwater_pool(layout, wetness.tailwater(layout, loads, loads[WATER]))
    else:
        level, tail = (
            value_at(reservoir.level, Moment(0.0, state.calendar)),
            tailwater_pool(layout, reservoir.tailwater),
        )
    if model not in MESHED_WATER:
        return pool_on(layout, layout.wet_sides, level), tail
    if tail is None or not len(unmeshed := np.setdiff1d(tail.sides, context.dam.water.pushed)):
        return None, None
    return None, tail._replace(sides=unmeshed)


def present(*pools: Pool | None) -> tuple[Pool, ...]:
    return tuple(pool for pool in pools if pool is not None)


def acoustics(context: Context, phase: Modal | Earthquake) -> Acoustics | None:
    dam, model = context.dam, reservoir_model(context.dam.case, phase)
    if model not in MESHED_WATER:
        return None
    waves = dam.water.settings.surface_waves and phase.radiates
    return Acoustics(dam, context.cleanup, compressible=model == "acoustic", waves=waves)
