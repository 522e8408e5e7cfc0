"""The phases of a case, run one after another into a results folder."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mpi4py import MPI

from damx.case.phases import Phase
from damx.errors import ConvergenceError, InputError, Stopped
from damx.model.dam import Dam
from damx.model.domain import Domain
from damx.model.snapshot import Tree, state_of, state_tree
from damx.model.state import State
from damx.parallel import collective_cleanup, on_root
from damx.phases.context import Context, Resumed
from damx.phases.dispatch import run_phase
from damx.results.endurance import write_ground
from damx.results.folder import write_summary
from damx.results.verdict import judged
from damx.runner.checkpoints import Checkpoints, caught_signals
from damx.runner.observer import Observer
from damx.runner.prepare import Prepared
from damx.runner.progress import Reporter
from damx.runner.recording import Recording
from damx.runner.sinks import FileSink
from damx.solvers import linear
from damx.solvers.work import Work


@dataclass
class Life:
    """It keeps `summary` and its file up to date. `found` is what `checkpoints.reopen` says of a resumed folder."""

    prepared: Prepared
    comm: MPI.Comm
    folder: Path
    summary: dict[str, Any]
    reporter: Reporter
    found: dict[str, bool]
    signals: list[int] = field(default_factory=list)

    def run(self, checkpoint_every: float) -> None:
        prepared, case = self.prepared, self.prepared.layout.case
        with linear.case_options(prepared.layout), collective_cleanup() as cleanup, caught_signals() as self.signals:
            domain = Domain(self.comm, prepared.layout.mesh)
            observer = Observer(Dam(prepared.layout, prepared.supports, prepared.site, domain, cleanup))
            checkpoints = Checkpoints(prepared, observer, self.folder, checkpoint_every)
            states: dict[str | None, State] = {None: State(prepared.plan.initial.calendar)}
            for name in self.found:
                self.summary["phases"][name] = checkpoints.entry(name)
            for index, phase in enumerate(case.phases):
                if self.found.get(phase.name):
                    continue
                if (parent := case.parent(phase)) not in states:
                    states[parent] = state_of(checkpoints.read(parent or "", "final"))
                states[phase.name] = _Run(self, observer, checkpoints, phase).to_the_end(states[parent])
                wanted = {case.parent(later) for later in case.phases[index + 1 :]}
                states = {name: state for name, state in states.items() if name in wanted}
            self.save_summary()

    def save_summary(self) -> None:
        names = [phase.name for phase in self.prepared.layout.case.phases]
        self.summary["phases"] = {
            name: self.summary["phases"][name] for name in names if name in self.summary["phases"]
        }
        case = self.prepared.layout.case.model_dump(include={"limits", "phases"})
        self.summary |= judged(self.summary, case)
        on_root(self.comm, lambda: write_summary(self.folder, self.summary))


class _Run:
    """One phase."""

    def __init__(self, life: Life, observer: Observer, checkpoints: Checkpoints, phase: Phase) -> None:
        self._life, self._observer, self._checkpoints, self._phase = life, observer, checkpoints, phase
        earlier = life.summary["phases"].get(phase.name, {})
        self._work = Work(**{name: earlier.get(name, 0) for name in ("iterations", "factorizations", "cuts")})
        self._began, dated = (
            time.perf_counter() - earlier.get("seconds", 0),
            life.prepared.plan.outlooks[phase.name].dated,
        )
        sink = FileSink(life.folder / phase.name)
        self._recording = Recording(observer, phase, self._work, sink, life.reporter, dated=dated)
        self._running: Callable[[], Tree] = dict

    def _entry(self, status: str) -> dict[str, Any]:
        work = self._work
        return {
            "type": self._phase.type,
            "status": status,
            "seconds": time.perf_counter() - self._began,
            "steps": self._recording.steps,
            "iterations": work.iterations,
            "factorizations": work.factorizations,
            "cuts": work.cuts,
            **self._recording.extra,
        }

    def _note(self, entry: dict[str, Any]) -> None:
        self._life.summary["phases"][self._phase.name] = entry
        self._life.save_summary()

    def _agree(self) -> tuple[int, bool]:
        """Any rank's signal, and whether a checkpoint is due. Raises rank 0's failure to write."""
        own = max(self._life.signals, default=0), self._checkpoints.is_due(), self._recording.sink.error
        signals, dues, errors = zip(*self._life.comm.allgather(own), strict=True)
        if errors[0] is not None:
            raise errors[0]
        return max(signals), dues[0]

    def _keep(self, state: State, inner: Callable[[], Tree] | None) -> None:
        def running() -> Tree:
            assert inner is not None
            return {"running": {"state": state_tree(state), "inner": inner(), "recording": self._recording.snapshot()}}

        self._running = dict if inner is None else running
        signal, due = self._agree()
        if inner is not None and (signal or due):
            self._checkpoints.write(self._phase, self._recording.time, self._entry("running"), running(), done=False)
        if signal:
            self._note(self._entry("stopped"))
            self._stop(signal)

    def _stop(self, signal: int) -> None:
        raise Stopped(f'stopped in phase "{self._phase.name}"; to go on, run it again with --resume', signal)

    def _resumed(self) -> Resumed | None:
        if self._phase.name not in self._life.found:
            return None
        tree = self._checkpoints.read(self._phase.name, "running")
        state = state_of(tree["state"])
        self._recording.restore(tree["recording"], state)
        self._life.reporter.say(f"{self._phase.name}: resuming after step {self._recording.steps}")
        return Resumed(self._recording.time, state, tree["inner"])

    def to_the_end(self, state: State) -> State:
        life, phase, recording = self._life, self._phase, self._recording
        records, resumed = life.prepared.plan.records.get(phase.name, {}), self._resumed()
        self._note(self._entry("running"))
        if records:
            on_root(life.comm, lambda: write_ground(life.folder / phase.name, records))
        with collective_cleanup() as cleanup:
            context = Context.of(self._observer.dam, phase, records, recording, self._work, cleanup)
            try:
                state = run_phase(replace(context, resumed=resumed, keep=self._keep), phase, state)
            except (ConvergenceError, InputError) as error:
                recording.finish()
                message = f'phase "{phase.name}": {error}'
                self._note(self._entry("failed") | {"message": message, "failure": getattr(error, "cause", "input")})
                error.args = (f"{message} The {recording.steps} converged steps are in {life.folder}.",)
                raise error from None
            finally:
                life.reporter.end()
            recording.finish()
            (signal, _), entry = self._agree(), self._entry("done")
            self._checkpoints.write(
                phase, recording.time, entry, self._running() | {"final": state_tree(state)}, done=True
            )
        self._note(entry)
        effort = "{steps} steps, {iterations} iterations, {factorizations} factorisations".format(**entry)
        if "frequencies" in entry:
            effort = ", ".join(f"{frequency:.4g}" for frequency in entry["frequencies"][:8]) + " Hz"
        life.reporter.say(f"{phase.name}: done in {entry['seconds']:.1f} s ({effort})")
        if signal:
            self._stop(signal)
        return state
