"""Loads, levels and temperature change in steps."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from damx.arrays import Floats
from damx.case import Static
from damx.case.series import to_calendar
from damx.errors import InputError
from damx.phases.checks import Outlook, PhaseChecks
from damx.phases.context import Context
from damx.phases.load_warnings import sheared_drains, stale_loads
from damx.phases.phase import Inputs, Phase
from damx.phases.ramp import Ramp
from damx.phases.schedule import load_series, with_one_level
from damx.physics.loads.aftermath import with_rule
from damx.physics.loads.wetness import CRACK_RULES, VENTED
from damx.physics.state import TEMPERATURE, State
from damx.physics.statics.statics import Statics


class StaticPhase(Phase[Static]):
    independent_of = Inputs.HEAT | Inputs.REACTION
    mechanical_keys = frozenset({"apply", "remove", "drains", "crack_uplift", "steps"})
    thermal_keys = frozenset({"start", "temperature", "level", "tailwater"})

    @property
    def start(self) -> datetime | None:
        return self.keys.start

    @property
    def loads(self) -> list[str]:
        return self.keys.apply

    @property
    def levels(self) -> tuple[float | None, float | None]:
        return self.keys.level, self.keys.tailwater

    def _unloaded(self, checks: PhaseChecks, now: Outlook) -> Outlook:
        for name in (name for name in self.keys.remove if name not in now.applied):
            raise InputError(f'{checks.key}.remove: the load "{name}" is not on when this phase begins')
        return checks.without(now, self.keys.remove)

    def loads_until(self, outlook: Outlook, time: float) -> set[str]:
        return {*outlook.applied, *self.keys.remove}

    def check(self, checks: PhaseChecks, now: Outlook) -> Outlook:
        checks.cover_loads(self.loads, now, 0.0)
        moved = with_one_level(self.case, self.loads, now.applied, moved=self.keys.level is not None)
        checks.check_levels(*self.levels)
        checks.warn(*checks.lost_ice(now))
        now = checks.with_level(checks.read_tables(load_series(self.case, moved), now, 0.0), moved, 0.0)
        warmed = now.has_temperature or self.keys.temperature is not None
        return replace(now, steps=self.keys.steps, has_temperature=warmed)

    def _recorded(self, state: State, earlier: float | Floats | None, fraction: float) -> State:
        """With the temperature on its way from the `earlier` one. The ramp itself needs the final one."""
        if earlier is None or (final := self.keys.temperature) is None:
            return state
        return state.with_scalars({TEMPERATURE: (1 - fraction) * earlier + fraction * final})

    def run(self, context: Context, state: State) -> State:
        calendar = state.calendar if self.keys.start is None else to_calendar(self.keys.start)
        state = replace(state, calendar=calendar, mechanics=context.mechanics(state))
        earlier, layout = state.temperature, context.dam.layout
        if isinstance(earlier, np.ndarray) and not layout.conducting[layout.solid].all():
            earlier = None  # rock that had no temperature must show the new one
        if self.keys.temperature is not None:
            state = state.with_scalars({TEMPERATURE: self.keys.temperature})
        context.recorder.begin(self.keys.steps, self._recorded(state, earlier, 0.0))
        keys, structure, before = self.keys, context.dam.structure, context.mechanics(state)
        sheared = sheared_drains(context.dam, before) if keys.drains is not False else ()
        for warning in (*stale_loads(self.case, keys, before, calendar), *sheared):
            context.recorder.warn(warning)
        if rule := CRACK_RULES[keys.crack_uplift]:
            state = replace(state, mechanics=with_rule(structure, before, rule))
        statics = Statics(structure, context.solver, context.work, context.cleanup)
        relevelled = keys.level is not None
        ramp = Ramp(context, statics, state, keys.apply, removed=keys.remove, relevelled=relevelled, drains=keys.drains)
        state = context.resumed.state if context.resumed else state
        for start, end in context.spans(np.arange(keys.steps + 1) / keys.steps):
            state = replace(state, mechanics=ramp.advance(context.mechanics(state), start, end))
            context.recorder.step(end, self._recorded(state, earlier, end))
            context.keep(state, dict)
        if rule:
            state = replace(state, mechanics=with_rule(structure, context.mechanics(state), 0, rule | VENTED))
        return state
