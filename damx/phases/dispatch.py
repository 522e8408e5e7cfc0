"""Running a phase of any type."""

from collections.abc import Callable
from typing import Any

from damx.case.phases import Phase
from damx.model.state import State
from damx.phases.aging import run_aging
from damx.phases.construction import run_construction
from damx.phases.context import Context
from damx.phases.earthquake import run_earthquake
from damx.phases.modal import run_modal
from damx.phases.static import run_static
from damx.phases.thermal import run_thermal
from damx.solvers.failures import named_failures

_PHASES: dict[str, Callable[[Context, Any, State], State]] = {
    "thermal": run_thermal,
    "construction": run_construction,
    "static": run_static,
    "aging": run_aging,
    "modal": run_modal,
    "earthquake": run_earthquake,
}


def run_phase(context: Context, phase: Phase, state: State) -> State:
    with named_failures(context.dam.comm):
        return _PHASES[phase.type](context, phase, state)
