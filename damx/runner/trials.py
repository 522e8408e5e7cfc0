"""Runs of a study. They write no files, and share what their cases have in common."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from mpi4py import MPI

import numpy as np
from threadpoolctl import threadpool_limits

from damx.arrays import Floats
from damx.case import Case
from damx.errors import Cause, ConvergenceError, InputError
from damx.fem.domain import Domain
from damx.output.observer import Observer
from damx.phases.context import Resumed
from damx.phases.phase import Phase
from damx.physics.spread import Tree
from damx.physics.state import State
from damx.results import folder as files
from damx.results.stability import Judgement
from damx.results.summary import PhaseResult
from damx.results.verdict import NO_LIMITS, Entries, verdicts
from damx.runner.loop import observed_dam, run_phases
from damx.runner.past import mesh_inputs, past, thermal_past
from damx.runner.prepare import Prepared, prepare
from damx.runner.progress import Reporter
from damx.runner.recording import Recording
from damx.runner.sinks import MemorySink
from damx.solvers.failures import named_failures
from damx.solvers.options import free_earlier_models
from damx.solvers.work import Work
from damx.stability.review import Review
from damx.stability.standing import Standing, by_elements

# The field that studies map.
ONSET = "overstress_onset"
# After a limit's name: the worst value that it saw, which may lie between an earthquake's rows.
WORST = ":worst"
_NOTES = ("cause", "warnings", "doubts", "verdict", "fallen", "unfinished", "limits", "standings", "suites")


@dataclass
class Outcome:
    """Complete on rank 0. `arrays` has `PHASE/COLUMN` for the histories, as far as they came."""

    arrays: dict[str, Floats] = field(default_factory=dict)
    error: str = ""
    diverged: str = ""  # the phase that could not be solved
    cause: Cause | Literal["", "input"] = ""  # of the error
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # the warnings for which it is not to be trusted
    verdict: str = NO_LIMITS
    fallen: list[str] = field(default_factory=list)  # the phases in which the dam collapses or slides
    unfinished: list[str] = field(default_factory=list)  # all that failed or fell, or follow one that did
    limits: dict[str, dict[str, str]] = field(default_factory=dict)  # verdicts, by limit and phase
    standings: dict[str, Standing] = field(default_factory=dict)  # by the phase of a combination
    suites: dict[str, str] = field(default_factory=dict)  # verdicts

    def stored(self, phases: list[str]) -> dict[str, Any]:
        """As a file's arrays, with the histories of these phases."""
        wanted = {name: values for name, values in self.arrays.items() if name.split("/")[0] in phases}
        notes = {name: getattr(self, name) for name in _NOTES}
        return {"error": self.error, "diverged": self.diverged, "notes": json.dumps(notes), **wanted}

    @classmethod
    def restored(cls, arrays: dict[str, Floats]) -> "Outcome":
        error, diverged = str(arrays.pop("error")), str(arrays.pop("diverged"))
        notes = json.loads(str(arrays.pop("notes")))
        return cls(arrays, error, diverged, **notes)

    def __post_init__(self) -> None:
        if self.error and not self.cause:
            self.cause = "input"
        if self.cause == "collapse" and self.diverged and not self.fallen:  # as a release stored it
            self.fallen = [self.diverged]

    @property
    def lasting(self) -> bool:
        """Whether the same run would end in the same way again, so that a resumed study may keep it."""
        return self.cause != "memory"

    @property
    def cut_short(self) -> bool:
        """The analysis failed, which says nothing of the dam."""
        return self.cause not in ("", "collapse")

    def ended(self, phase: str) -> bool:
        """With the dam standing."""
        return f"{phase}/time" in self.arrays and phase != self.diverged and phase not in self.unfinished

    def add(self, other: "Outcome") -> None:
        self.arrays |= other.arrays
        self.warnings += other.warnings
        self.doubts += other.doubts

    def keep(self, phase: str, recording: Recording) -> None:
        assert isinstance(recording.sink, MemorySink)
        rows, frame = recording.sink.tables[files.HISTORY], recording.sink.last.get(files.FIELDS, {})
        columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ()) if name != "date"}
        columns |= {f"f{n}.frequency": [x] * len(rows) for n, x in enumerate(recording.notes.get("frequencies", []), 1)}
        self.arrays |= {f"{phase}/{name}": np.array(values, dtype=float) for name, values in columns.items()}
        for name, record in recording.notes.get("limits", {}).items():
            if "worst" in record:
                self.arrays[f"{phase}/{name}{WORST}"] = np.array([record["worst"]["value"]], dtype=float)
        if ONSET in frame:
            self.arrays[f"{phase}/{ONSET}"] = frame[ONSET].astype(np.float32)
        self.warnings += [f"phases.{phase}: {each}" for each in recording.notes.get("warnings", [])]
        self.doubts += [f"phases.{phase}: {each}" for each in recording.notes.get("doubts", [])]


def _recording(observer: Observer, phase: Phase, *, every_step: bool = False) -> Recording:
    sink = MemorySink(every_step=every_step)
    return Recording(observer, phase, Work(), sink, Reporter(None, speaks=False), dated=False)


def possible_columns(prepared: Prepared, comm: MPI.Comm) -> dict[str, set[str]]:
    """By phase, on rank 0: what the unloaded dam's first row has, and what only the phase's solve may add."""
    found = {}
    with observed_dam(prepared, Domain(comm, prepared.layout.mesh)) as observer:
        dam = observer.dam
        for name, phase in prepared.plan.phases.items():
            outlook, outcome, recording = prepared.plan.outlooks[name], Outcome(), _recording(observer, phase)
            mechanics = dam.structure.initial_state() if outlook.has_mechanics else None
            scalars = dam.scalar_kinds if outlook.has_temperature else ()
            recording.begin(0, State(0.0, dict.fromkeys(scalars, 0.0), mechanics))
            outcome.keep(name, recording)
            found[name] = {each.partition("/")[2] for each in outcome.arrays} | phase.own_columns(dam.layout)
    return found


class _Solved(NamedTuple):
    inputs: Any  # all that it depends on
    state: State
    outcome: Outcome
    result: PhaseResult


@dataclass
class _Memory:
    """What the runs on one mesh share: by phase, the latest solution, and the latest temperatures with their inputs."""

    mesh_inputs: Any
    domain: Domain
    solved: dict[str, _Solved] = field(default_factory=dict)
    temperatures: dict[str, tuple[Any, dict[float, Floats]]] = field(default_factory=dict)


@dataclass
class _MemoryStore:
    """Of one run. It fills `outcome` and `results` as the phases end."""

    prepared: Prepared
    observer: Observer
    memory: _Memory
    every_step: bool
    outcome: Outcome
    results: dict[str, PhaseResult]
    _inputs: dict[Phase | None, Any] = field(default_factory=dict)

    def reuse(self, phase: Phase) -> bool:
        case, solved = self.prepared.layout.case, self.memory.solved.get(phase.name)
        # What is read from a phase is kept with it, so that counts too.
        read = case.probes, case.cuts, case.limits, self.every_step
        self._inputs[phase] = self._inputs.get(phase.parent), past(self.prepared, phase), phase.keys, case.solver, read
        if solved is None or solved.inputs != self._inputs[phase]:
            return False
        self.outcome.add(solved.outcome)
        self.results[phase.name] = solved.result
        return True

    def final_state(self, phase: Phase) -> State:
        return self.memory.solved[phase.name].state

    def begin(self, phase: Phase) -> "_MemoryPhaseRun":
        known = self.memory.temperatures
        inputs = thermal_past(self.prepared, phase), self.prepared.layout.case.solver.tolerance
        if phase.name not in known or known[phase.name][0] != inputs:
            known[phase.name] = inputs, {}
        recording = _recording(self.observer, phase, every_step=self.every_step)
        return _MemoryPhaseRun(self, phase, recording, known[phase.name][1])

    def add_solved(self, phase: Phase, recording: Recording, state: State) -> None:
        (own := Outcome()).keep(phase.name, recording)
        self.outcome.add(own)
        self.results[phase.name] = {**recording.notes, "status": "done"}
        self.memory.solved[phase.name] = _Solved(self._inputs[phase], state, own, self.results[phase.name])

    def add_failed(self, phase: Phase, recording: Recording, error: ConvergenceError) -> None:
        self.outcome.keep(phase.name, recording)
        self.results[phase.name] = {**recording.notes, "status": "failed", "failure": error.cause, "cause": str(error)}


@dataclass
class _MemoryPhaseRun:
    store: _MemoryStore
    phase: Phase
    recording: Recording
    temperatures: dict[float, Floats] | None
    resumed: Resumed | None = None

    def keep(self, state: State, inner: Callable[[], Tree] | None) -> None:
        """A trial has no checkpoints."""

    def fail(self, error: ConvergenceError | InputError) -> ConvergenceError | InputError:
        if isinstance(error, InputError):
            return error
        self.store.add_failed(self.phase, self.recording, error)
        return ConvergenceError(f'phase "{self.phase.name}": {error}', error.cause)

    def finish(self, state: State) -> None:
        self.store.add_solved(self.phase, self.recording, state)


def _falls(results: Entries) -> dict[str, str]:
    """By phase, how the dam fell. A combination that slides has results, but only as its joints were held."""
    found = {}
    for name, result in results.items():
        if result.get("failure") == "collapse":
            found[name] = result.get("cause", "")
        elif sliding := [section for section, each in result.get("planes", {}).items() if each["slides"]]:
            found[name] = f"the dam slides on {', '.join(sliding)}"
    return found


def _with_ends(outcome: Outcome, case: Case, results: Entries) -> Outcome:
    """The loop goes on past a combination that falls, and raises nothing for it."""
    falls, failed = _falls(results), [name for name, result in results.items() if result["status"] == "failed"]
    unfinished = [name for name in results if any(x.name in falls or x.name in failed for x in case.lineage(name))]
    outcome = replace(outcome, fallen=list(falls), unfinished=unfinished)
    if outcome.error:
        own = next((name for name in failed if results[name].get("failure") == outcome.cause), "")
        return replace(outcome, diverged=own)
    for name, how in falls.items():
        return replace(outcome, error=f'phase "{name}": {how}', cause="collapse", diverged=name)
    return outcome


def _reviewed(outcome: Outcome, review: Review, results: Entries) -> Judgement:
    found = review.result(results)
    outcome.standings = {name: by_elements(review, phase, results) for name, phase in review.phases.items()}
    outcome.suites = {name: each["verdict"] for name, each in found["suites"].items()}
    return found


class Trials:
    """It remembers the latest mesh, and for each phase the latest state and temperatures."""

    def __init__(self, comm: MPI.Comm, *, allow_code: bool) -> None:
        self._comm, self._allow_code = comm, allow_code
        self._memory: _Memory | None = None

    def _prepare(self, case: Case) -> tuple[Prepared, _Memory]:
        inputs = mesh_inputs(case)
        known = self._memory if self._memory and self._memory.mesh_inputs == inputs else None
        prepared = prepare(case, self._comm, allow_code=self._allow_code, mesh=known.domain.mesh if known else None)
        self._memory = known or _Memory(inputs, Domain(self._comm, prepared.layout.mesh))
        return prepared, self._memory

    def prepared(self, case: Case) -> Prepared:
        """Raises InputError. A run of the case then finds its mesh ready."""
        return self._prepare(case)[0]

    def run(self, case: Case, *, every_step: bool = False) -> Outcome:
        """A case that is refused or cannot be solved, or whose dam falls, gives an outcome with its `error`."""
        outcome, results, review = Outcome(), dict[str, PhaseResult](), None
        try:
            with named_failures(self._comm):
                prepared, memory = self._prepare(case)
                review = prepared.review
                self._run(prepared, memory, every_step, outcome, results)
        except (InputError, ConvergenceError) as error:
            cause = error.cause if isinstance(error, ConvergenceError) else None
            outcome = replace(outcome, error=str(error), cause=cause or "input")
        free_earlier_models(self._comm)
        outcome = _with_ends(outcome, case, results)
        stability = _reviewed(outcome, review, results) if review else None
        found = verdicts(results, case.model_dump(include={"limits", "phases"}), stability)
        limits = {name: {x: own[name] for x, own in found.in_phases.items() if name in own} for name in case.limits}
        return replace(outcome, verdict=found.of_run, limits=limits)

    def _run(
        self, prepared: Prepared, memory: _Memory, every_step: bool, outcome: Outcome, results: dict[str, PhaseResult]
    ) -> None:
        outcome.add(Outcome(warnings=prepared.warnings))
        with threadpool_limits(1), observed_dam(prepared, memory.domain) as observer:
            run_phases(prepared, observer.dam, _MemoryStore(prepared, observer, memory, every_step, outcome, results))
