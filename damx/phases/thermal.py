"""Temperature through time, alone or for an aging phase."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from damx.arrays import Floats
from damx.case import Aging, Thermal
from damx.case.series import Moment, to_calendar, value_at
from damx.errors import ConvergenceError
from damx.model.state import State
from damx.phases.context import Context
from damx.phases.stepping import step_times
from damx.solvers.conduction import Conduction
from damx.solvers.work import StepFailedError


class Seasons:
    """The temperature of a phase: uniform if it gives one, else computed."""

    def __init__(self, context: Context, phase: Thermal | Aging, state: State) -> None:
        self._phase, self._dam = phase, context.dam
        self.start = Moment(0.0, state.calendar if phase.start is None else to_calendar(phase.start))
        self.uniform = phase.temperature if isinstance(phase, Aging) else None
        if self.uniform is None:
            self._conduction = Conduction(context.dam.heat, context.solver.tolerance, context.cleanup)
        self.first_state = replace(state, calendar=self.start.calendar, temperature=self._initial(state))

    def _initial(self, state: State) -> float | Floats:
        if self.uniform is not None:
            return value_at(self.uniform, self.start)
        given = self._phase.initial_temperature
        initial = state.temperature if given is None else given
        if isinstance(initial, np.ndarray):
            return initial
        if isinstance(initial, float):
            return np.full(len(self._dam.heat.space.nodes), initial)
        try:
            return self._conduction.periodic(self.start, self._phase.step)
        except StepFailedError as failure:
            raise ConvergenceError(f"at the start: {failure}") from None

    def advance(self, state: State, start: float, end: float) -> State:
        temperature: float | Floats
        if self.uniform is not None:
            temperature = value_at(self.uniform, self.start.after(end))
        else:
            assert isinstance(state.temperature, np.ndarray)
            try:
                temperature = self._conduction.advance(state.temperature, self.start.after(start), end - start)
            except StepFailedError as failure:
                raise ConvergenceError(f"at {end:g} s: {failure}") from None
        return replace(state, calendar=self.start.calendar + end, temperature=temperature)


def run_thermal(context: Context, phase: Thermal, state: State) -> State:
    seasons, times = Seasons(context, phase, state), step_times(phase.duration, phase.step)
    state = seasons.first_state
    context.recorder.begin(len(times) - 1, state)
    for start, end in pairwise(times):
        state = seasons.advance(state, start, end)
        context.recorder.step(end, state)
    return state
