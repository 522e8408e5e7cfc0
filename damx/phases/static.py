"""Loads and temperature are switched on in steps."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from damx.arrays import Floats
from damx.case import Static
from damx.case.series import Moment, is_load_path, to_calendar, value_at
from damx.phases.checks import Outlook, PhaseChecks
from damx.phases.context import Context
from damx.phases.load_warnings import sheared_drains, stale_loads
from damx.phases.phase import Inputs, Phase
from damx.phases.schedule import Control, controls, is_level, load_series, with_one_level
from damx.phases.stepping import advance
from damx.physics.state import TEMPERATURE, Mechanics, State
from damx.physics.statics.statics import Statics


def loaded(context: Context, mechanics: Mechanics, values: dict[Control, float | Floats]) -> Mechanics:
    """`mechanics` under new load values, not yet in equilibrium."""
    imposed = {key: value for key, value in values.items() if key[1]}
    loads = mechanics.loads | {name: 0.0 if axis else float(value) for (name, axis), value in values.items()}
    displacement = context.dam.structure.loads.imposed(mechanics, imposed) if imposed else mechanics.displacement
    return replace(mechanics, loads=loads, displacement=displacement)


class Ramp:
    """The way from an equilibrium to the temperature of `state` and the present values of some loads."""

    def __init__(
        self, context: Context, statics: Statics, state: State, names: list[str], now: Moment | None = None
    ) -> None:
        dam = context.dam
        self._context, self._statics, self._calendar = context, statics, state.calendar
        self._now = now or Moment(0.0, state.calendar)
        self.start = start = context.mechanics(state)
        self._controls = controls(dam.case, with_one_level(dam.case, names, start.loads))
        self._initial: dict[Control, float | Floats] = {}
        for name, axis in self._controls:
            absent = dam.layout.reservoir_bottom if is_level(dam.case, name) else 0.0
            present = dam.structure.loads.present(start, (name, axis)) if axis else start.loads.get(name, absent)
            self._initial[name, axis] = present
        self._scalars = dam.at_points(state.scalars)

    def _values(self, fraction: float) -> dict[Control, float | Floats]:
        values: dict[Control, float | Floats] = {}
        for key, series in self._controls.items():
            if is_load_path(series):
                values[key] = value_at(series, Moment(fraction, self._calendar))
            else:
                final = value_at(series, self._now)
                values[key] = (1 - fraction) * self._initial[key] + fraction * final
        return values

    def _attempt(self, old: Mechanics, _: float, fraction: float) -> Mechanics:
        mechanics = loaded(self._context, old, self._values(fraction))
        solid, first = self._context.dam.structure.solid, self.start.solid.measured
        measured = first + fraction * (solid.cores.at(self._calendar) - first)
        mechanics = replace(mechanics, solid=replace(mechanics.solid, measured=measured))
        structure, scalars = self._context.dam.structure, dict(self._scalars)
        if (final := scalars.get(TEMPERATURE)) is not None:
            mechanics, before = (
                replace(mechanics, solid=solid.heated(mechanics.solid, final)),
                self.start.solid.temperature,
            )
            before = np.where(np.isnan(before), mechanics.solid.stress_free_temperature, before)
            scalars[TEMPERATURE] = before + fraction * (final - before)
        mechanics = structure.exposed(mechanics, scalars)
        return self._statics.solve(mechanics, before=old)

    def advance(self, mechanics: Mechanics, start: float, end: float) -> Mechanics:
        return advance(self._context, self._attempt, mechanics, (start, end), lambda at: f"load fraction {at:.4g}")


def settled(context: Context, statics: Statics, state: State, names: list[str], now: Moment | None = None) -> State:
    """The equilibrium at the end of a ramp, without a record of the way."""
    ramp = Ramp(context, statics, state, names, now)
    return replace(state, mechanics=ramp.advance(ramp.start, 0.0, 1.0))


class StaticPhase(Phase[Static]):
    independent_of = Inputs.HEAT | Inputs.REACTION
    mechanical_keys = frozenset({"apply", "steps"})
    thermal_keys = frozenset({"start", "temperature"})

    @property
    def start(self) -> datetime | None:
        return self.keys.start

    @property
    def loads(self) -> list[str]:
        return self.keys.apply

    def check(self, checks: PhaseChecks, now: Outlook) -> Outlook:
        checks.cover_loads(self.loads, now, 0.0)
        moved = with_one_level(self.case, self.loads, now.applied)
        now = checks.with_level(checks.read_tables(load_series(self.case, moved), now, 0.0), moved, 0.0)
        warmed = now.has_temperature or self.keys.temperature is not None
        return replace(now, steps=self.keys.steps, has_temperature=warmed)

    def run(self, context: Context, state: State) -> State:
        calendar = state.calendar if self.keys.start is None else to_calendar(self.keys.start)
        state = replace(state, calendar=calendar, mechanics=context.mechanics(state))
        if self.keys.temperature is not None:
            state = state.with_scalars({TEMPERATURE: self.keys.temperature})
        context.recorder.begin(self.keys.steps, state)
        before = context.mechanics(state)
        for warning in (*stale_loads(context.dam, self.keys, before, calendar), *sheared_drains(context.dam, before)):
            context.recorder.warn(warning)
        ramp = Ramp(
            context,
            Statics(context.dam.structure, context.solver, context.work, context.cleanup),
            state,
            self.keys.apply,
        )
        state = context.resumed.state if context.resumed else state
        for start, end in context.spans(np.arange(self.keys.steps + 1) / self.keys.steps):
            state = replace(state, mechanics=ramp.advance(context.mechanics(state), start, end))
            context.recorder.step(end, state)
            context.keep(state, dict)
        return state
