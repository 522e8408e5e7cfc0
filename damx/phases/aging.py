"""Years of seasons, moving water and swelling."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from damx.arrays import Floats
from damx.case import Aging
from damx.case.series import value_at
from damx.case.units import DAY
from damx.model.state import Mechanics, State
from damx.phases.context import Context
from damx.phases.schedule import controls, is_load_path
from damx.phases.static import loaded, settled
from damx.phases.stepping import advance, step_times
from damx.phases.thermal import Seasons
from damx.solvers.forecast import Forecast
from damx.solvers.statics import Statics

# Swelling follows a stress that is extrapolated to mid-step. A step is split where its swelling, if
# restrained, would raise the stress by more than this share of the limit stress.
_MOST_SEVERE = 0.2


class _Swelling:
    """The mechanical steps of an aging phase."""

    def __init__(self, context: Context, phase: Aging, seasons: Seasons) -> None:
        self._context, self._phase, self._seasons = context, phase, seasons
        self._statics = Statics(context.dam.structure, context.solver, context.work, context.cleanup)
        self.forecast = Forecast(seasons.first_state.recent, seasons.start.calendar)
        applied = list(dict.fromkeys([*context.mechanics(seasons.first_state).loads, *phase.apply]))
        following = controls(context.dam.case, applied)
        self._controls = {key: series for key, series in following.items() if not is_load_path(series)}
        names = [name for name in applied if name in phase.apply or any(key[0] == name for key in self._controls)]
        self.first_state = settled(context, self._statics, seasons.first_state, names)
        mechanics = context.mechanics(self.first_state)
        self._stress_rate = np.zeros_like(mechanics.solid.stress)
        self._remember(0.0, mechanics)

    def _remember(self, time: float, mechanics: Mechanics) -> None:
        owned = mechanics.displacement.ravel()[: self._context.dam.structure.space.size]
        self.forecast.record(self._seasons.start.calendar + time, owned)

    def advance(self, before: State, after: State, start: float, end: float) -> Mechanics:
        """Carry the mechanics of `before` to the temperature of `after`."""
        dam, uniform = self._context.dam, self._seasons.uniform
        assert before.mechanics is not None and after.temperature is not None
        first, last = before.mechanics.solid.temperature, dam.point_temperature(after.temperature)

        def temperature(time: float) -> Floats:
            if uniform is not None:
                return np.full_like(last, value_at(uniform, self._seasons.start.after(time)))
            return first + (last - first) * (time - start) / (end - start)

        def attempt(old: Mechanics, begin: float, finish: float) -> Mechanics:
            step, middle, solid = finish - begin, (begin + finish) / 2, dam.structure.solid
            humidity = self._phase.humidity
            moisture = None if humidity is None else value_at(humidity, self._seasons.start.after(middle))
            stress = old.solid.stress + self._stress_rate * (step / 2)
            swollen, severity = solid.swollen(old.solid, stress, temperature(middle), moisture, step)
            if severity > _MOST_SEVERE:
                return cut(cut(old, begin, middle), middle, finish)
            moment = self._seasons.start.after(finish)
            new = loaded(self._context, old, {key: value_at(each, moment) for key, each in self._controls.items()})
            new = replace(new, solid=solid.heated(swollen, temperature(finish)))
            new = self._statics.solve(new, guess=self.forecast.move(step))
            self._stress_rate = (new.solid.stress - old.solid.stress) / step
            self._remember(finish, new)
            return new

        def cut(old: Mechanics, begin: float, finish: float) -> Mechanics:
            return advance(self._context, attempt, old, (begin, finish), lambda time: f"day {time / DAY:.6g}")

        return cut(before.mechanics, start, end)


def run_aging(context: Context, phase: Aging, state: State) -> State:
    seasons, times = Seasons(context, phase, state), step_times(phase.duration, phase.step)
    swelling = _Swelling(context, phase, seasons)
    state = swelling.first_state
    context.recorder.begin(len(times) - 1, state)
    for start, end in pairwise(times):
        warmed = seasons.advance(state, start, end)
        state = replace(warmed, mechanics=swelling.advance(state, warmed, start, end))
        context.recorder.step(end, state)
    return replace(state, recent=swelling.forecast.past)
