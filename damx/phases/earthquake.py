"""The ground shakes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from damx.arrays import AXES, Floats
from damx.case import Earthquake, Hht
from damx.model.state import State
from damx.motion.record import Record
from damx.phases import vibration
from damx.phases.context import Context
from damx.phases.stepping import advance, step_times
from damx.solvers.dynamics import Dynamics


def shaking_duration(phase: Earthquake, records: dict[str, Record]) -> float:
    return phase.duration or max(record.duration for record in records.values())


def run_earthquake(context: Context, phase: Earthquake, state: State) -> State:
    state, records = vibration.at_rest(context, state), context.records
    times = step_times(shaking_duration(phase, records), phase.step)
    context.recorder.begin(len(times) - 1, state)

    def ground(time: float) -> Floats:
        axes = AXES[: context.dam.layout.mesh.dim]
        return np.array([records[axis].at(time) if axis in records else 0.0 for axis in axes])

    dynamics = Dynamics(
        context.dam.structure,
        vibration.conditions(context, phase, state),
        vibration.masses(context, phase, state),
        phase.damping,
        phase.integrator.alpha if isinstance(phase.integrator, Hht) else 0.0,
        ground,
        context.solver,
        context.work,
        context.cleanup,
    )

    def attempt(before: State, start: float, end: float) -> State:
        return replace(before, mechanics=dynamics.advance(end - start))

    for span in pairwise(times):
        state = advance(context, attempt, state, span, lambda time: f"{time:.6g} s")
        context.recorder.step(span[1], state)
    return state
