"""Runs of a study. They write no files, and share what their cases have in common."""

import gc
from dataclasses import dataclass, field, replace
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from threadpoolctl import threadpool_limits

from damx.arrays import Floats
from damx.case import Case
from damx.case.phases import Phase
from damx.errors import ConvergenceError, InputError
from damx.model.dam import Dam
from damx.model.domain import Domain
from damx.model.state import State
from damx.parallel import collective_cleanup
from damx.phases.context import Context
from damx.phases.dispatch import run_phase
from damx.results import folder as files
from damx.runner.observer import Observer
from damx.runner.past import lineage, past, thermal_past
from damx.runner.prepare import Prepared, prepare
from damx.runner.progress import Reporter
from damx.runner.recording import Recording
from damx.runner.sinks import MemorySink
from damx.solvers import linear
from damx.solvers.work import Work

# The field that studies map.
ONSET = "overstress_onset"


@dataclass
class Outcome:
    """Complete on rank 0. `arrays` has `PHASE/COLUMN` for the histories, as far as they came."""

    arrays: dict[str, Floats] = field(default_factory=dict)
    error: str = ""
    diverged: str = ""  # the phase that found no equilibrium

    def stored(self, phases: list[str]) -> dict[str, Any]:
        """As a file's arrays, with the histories of these phases."""
        wanted = {name: values for name, values in self.arrays.items() if name.split("/")[0] in phases}
        return {"error": self.error, "diverged": self.diverged, **wanted}

    @classmethod
    def restored(cls, arrays: dict[str, Floats]) -> "Outcome":
        return cls(error=str(arrays.pop("error")), diverged=str(arrays.pop("diverged")), arrays=arrays)

    @property
    def lasting(self) -> bool:
        """Whether the same run would end in the same way again, so that a resumed study may keep it."""
        return True

    def keep(self, phase: str, recording: Recording) -> None:
        assert isinstance(recording.sink, MemorySink)
        rows, frame = recording.sink.tables[files.HISTORY], recording.sink.last.get(files.FIELDS, {})
        columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ()) if name != "date"}
        columns |= {f"f{n}.frequency": [x] * len(rows) for n, x in enumerate(recording.extra.get("frequencies", []), 1)}
        self.arrays |= {f"{phase}/{name}": np.array(values, dtype=float) for name, values in columns.items()}
        if ONSET in frame:
            self.arrays[f"{phase}/{ONSET}"] = frame[ONSET].astype(np.float32)


def only(case: Case, wanted: list[str]) -> Case:
    """Without the phases that these do not need."""
    needed = {each.name for phase in case.phases if phase.name in wanted for each in lineage(case, phase)}
    phases = [phase.model_copy(update={"after": case.parent(phase)}) for phase in case.phases if phase.name in needed]
    limits = {name: limit for name, limit in case.limits.items() if set(limit.phases or ()) <= needed}
    return case.model_copy(update={"phases": phases, "surveys": {}, "limits": limits})


class Trials:
    """It remembers the latest mesh, and for each phase the latest state and temperatures."""

    def __init__(self, comm: MPI.Comm, *, allow_code: bool) -> None:
        self._comm, self._allow_code = comm, allow_code
        self._domain: tuple[Any, Domain] | None = None
        self._states: dict[str, tuple[Any, State, Outcome]] = {}
        self._temperatures: dict[str, tuple[Any, dict[float, Floats]]] = {}

    def _prepare(self, case: Case) -> tuple[Prepared, Domain]:
        shape = case.mesh, case.surfaces, case.reservoir, [each.on for each in case.joints.values()]
        key = shape, [getattr(phase, "reservoir", None) for phase in case.phases if getattr(phase, "reservoir", None)]
        known = self._domain[1] if self._domain and self._domain[0] == key else None
        prepared = prepare(case, self._comm, allow_code=self._allow_code, mesh=known.mesh if known else None)
        if known is None:
            self._states, self._temperatures, known = {}, {}, Domain(self._comm, prepared.layout.mesh)
        self._domain = key, known
        return prepared, known

    def run(self, case: Case) -> Outcome:
        """A case that is refused or finds no equilibrium gives an outcome with its `error`."""
        outcome = Outcome()
        try:
            prepared, domain = self._prepare(case)
            with threadpool_limits(1), linear.case_options(prepared.layout), collective_cleanup() as cleanup:
                observer = Observer(Dam(prepared.layout, prepared.supports, prepared.site, domain, cleanup))
                states: dict[str | None, tuple[Any, State]] = {None: ((), State(prepared.plan.initial.calendar))}
                for phase in case.phases:
                    before, state = states[case.parent(phase)]
                    key = before, past(prepared, phase), phase, case.solver
                    states[phase.name] = key, self._phase(prepared, observer, phase, key, state, outcome)
        except (InputError, ConvergenceError) as error:
            outcome.error = str(error)
        # DOLFINx frees its communicators and matrices only then.
        gc.collect()
        PETSc.garbage_cleanup(self._comm)
        return outcome

    def _phase(
        self, prepared: Prepared, observer: Observer, phase: Phase, key: Any, state: State, outcome: Outcome
    ) -> State:
        name = phase.name
        if name not in self._states or self._states[name][0] != key:
            thermal = thermal_past(prepared, phase), prepared.layout.case.solver.tolerance
            if name not in self._temperatures or self._temperatures[name][0] != thermal:
                self._temperatures[name] = thermal, {}
            work, own, records = Work(), Outcome(), prepared.plan.records.get(name, {})
            recording = Recording(observer, phase, work, MemorySink(), Reporter(None, speaks=False), dated=False)
            try:
                with collective_cleanup() as cleanup:
                    context = Context.of(observer.dam, phase, records, recording, work, cleanup)
                    state = run_phase(replace(context, temperatures=self._temperatures[name][1]), phase, state)
            except ConvergenceError as error:
                outcome.keep(name, recording)
                outcome.diverged = name
                raise ConvergenceError(f'phase "{name}": {error}') from None
            recording.finish()
            own.keep(name, recording)
            self._states[name] = key, state, own
        outcome.arrays |= self._states[name][2].arrays
        return self._states[name][1]
