"""What is kept of a phase's steps."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, Unpack, cast

from mpi4py import MPI

import numpy as np

from damx.arrays import Floats
from damx.case.made_phases import is_made
from damx.case.quantities import Owner, quantity_of
from damx.case.series import from_calendar
from damx.fem.space import Space
from damx.output import limits
from damx.output.envelope import Envelope
from damx.output.observer import Observer
from damx.output.shaking_probes import Shaking
from damx.output.view import water_grid
from damx.phases.phase import Phase
from damx.physics.dynamics.modes import Modes
from damx.physics.spread import Spread, Tree
from damx.physics.state import Mechanics, State
from damx.results import folder as files
from damx.results.stability import PlaneReading
from damx.results.summary import PhaseNotes
from damx.runner.progress import Reporter
from damx.runner.sinks import Sink
from damx.solvers.work import Work


def _gathered(space: Space, arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Empty on all ranks but the first."""
    return {name: whole for name, values in arrays.items() if (whole := space.gathered(values)) is not None}


def _peak(values: Floats, comm: MPI.Comm) -> float:
    """The entry of greatest size on any rank."""
    return max(comm.allgather(values.flat[np.abs(values).argmax()] if values.size else 0.0), key=abs)


class Recording:
    """All ranks call it; rank 0 writes."""

    def __init__(
        self, observer: Observer, phase: Phase, work: Work, sink: Sink, reporter: Reporter, *, dated: bool
    ) -> None:
        self._observer, self._phase, self.work, self.sink, self._reporter = observer, phase, work, sink, reporter
        self._dated, self._mechanical, self._limits = dated and phase.follows_calendar, phase.mechanical, phase.limits
        self._counted = asdict(work)
        # On the owned nodes of the view, and of the water.
        self._envelopes: dict[str, Floats] = {}
        self._water: dict[str, Floats] = {}
        self._durations = np.zeros((observer.fields.space.owned, len(limits.RATIOS)))
        self._unsaved: tuple[State, dict[str, Floats]] | None = None
        self._start: tuple[State, dict[str, float]]
        self._frozen = observer.probes.forces_in_rock() if phase.shakes_rigid_rock else []
        spectrum = phase.shaken and not phase.has_steps
        self._blanks = observer.probes.blanks(rigid_rock=phase.shakes_rigid_rock, spectrum=spectrum)
        self._every = self.steps = 0
        self.time = 0.0
        self.notes: PhaseNotes = {}
        # As of the last step. What is said at a phase's end no longer holds if it is lengthened.
        self._warned: PhaseNotes = {}

    @property
    def needs_every_step(self) -> bool:
        """A limit must see every step."""
        return self.sink.every_step or bool(self._limits)

    def snapshot(self) -> Tree:
        return {
            "counts": {"steps": self.steps, "every": self._every, "time": self.time, "saved": self._unsaved is None},
            "envelopes": {name: Spread("view", values) for name, values in self._envelopes.items()},
            "water": {name: Spread("pressures", values) for name, values in self._water.items()},
            "durations": Spread("view", self._durations),
            "extra": self.notes | self._warned,
        }

    def restore(self, tree: Tree, state: State) -> None:
        self.steps, self._every, self.time = (tree["counts"][name] for name in ("steps", "every", "time"))
        self._envelopes, self._water, self._durations = tree["envelopes"], tree["water"], tree["durations"]
        self.notes = cast(PhaseNotes, {name: x for name, x in tree["extra"].items() if x != []})
        if not tree["counts"]["saved"]:
            self._unsaved = state, self._observer.fields.varying(state, mechanical=self._mechanical)

    def begin(self, steps: int, state: State, shaking: Shaking | None = None) -> None:
        self._reporter.begin(self._phase.name, steps, self.steps)
        if self._every:
            self._counted = asdict(self.work)
            return
        self._every = max(math.ceil(steps / self.sink.frames), 1)
        if self.sink.frames > 1:
            self._every = self._phase.keys.fields_every or self._every
        if self._frozen:
            self.warn(
                f"Rigid rock has no stress of the shaking, so {', '.join(self._frozen)} cannot be evaluated in it."
            )
        for name, limit in self._limits.items():
            if reason := self._blanks.get(limit.quantity):
                self.warn(f"limits.{name}: {limit.quantity} cannot be evaluated, since {reason}.")
        self._observe(0.0, state, shaking, framed=steps > 0)

    def step(self, time: float, state: State, shaking: Shaking | None = None) -> None:
        self.steps += 1
        self._observe(time, state, shaking)
        self._warned = {"warnings": [*self.notes.get("warnings", [])], "doubts": [*self.notes.get("doubts", [])]}
        self._reporter.step(self.steps)

    def between(self, time: float, state: State, shaking: Shaking | None = None) -> None:
        """A part of a step, which gets no row. In an earthquake, limits and durations see it too."""
        arrays = self._observer.fields.varying(state, mechanical=self._mechanical)
        if shaking is None:
            self._envelopes = limits.envelop(self._envelopes, arrays, time)
            return
        if self._limits:
            self._judge(*self._row(time, state, shaking, arrays, {each.quantity for each in self._limits.values()}))
        self._accumulate(time, state, shaking, arrays, self._envelopes)

    def _frame(self, name: str, time: float, arrays: dict[str, Floats]) -> None:
        observer, dam, wet = self._observer, self._observer.dam, name == files.WATER_FIELDS
        if arrays and (whole := _gathered(dam.pressure_space if wet else observer.fields.space, arrays)):
            self.sink.frame(name, lambda: water_grid(dam.layout, dam.water) if wet else observer.grid, time, whole)

    def _rows(self, name: str, rows: list[dict[str, float | str]]) -> None:
        for row in rows if self._observer.is_root else []:
            self.sink.row(name, row)

    def modes(self, modes: Modes, dam: Modes | None, reservoir: Modes | None) -> None:
        """The greatest displacement of each is 1, or of the reservoir alone the greatest pressure."""
        fields, space = self._observer.fields, self._observer.dam.structure.space
        self.notes["frequencies"] = modes.frequencies.tolist()
        if dam is not None:
            self.notes["dam_frequencies"] = dam.frequencies.tolist()
            self.notes["reservoir_frequencies"] = reservoir.frequencies.tolist() if reservoir else []
        for index, shape in enumerate(modes.shapes):
            shapes = {"displacement": shape} | ({"dam_displacement": dam.shapes[index]} if dam else {})
            arrays = {name: space.with_ghosts(each / _peak(each, space.comm)) for name, each in shapes.items()}
            self._frame(files.FIELDS, index + 1, {name: fields.displacement(each) for name, each in arrays.items()})
            if modes.pressures is not None:
                arrays = {"pressure": modes.pressures[index] / _peak(shape, space.comm)}
                if reservoir is not None:
                    arrays["reservoir_pressure"] = reservoir.shapes[index] / _peak(reservoir.shapes[index], space.comm)
                self._frame(files.WATER_FIELDS, index + 1, arrays)

    def spectrum(self, responses: list[tuple[State, Shaking]], products: dict[str, Floats]) -> None:
        """The history gains two rows: the greatest value of each column, and the least."""
        state, static = self._start
        envelope = Envelope(self._observer, state, responses, products)
        self._frame(files.PEAK_FIELDS, 0.0, envelope.fields)
        self._rows(files.SPECTRUM, [row | dict.fromkeys(self._unknown(row), np.nan) for row in envelope.peaks()])
        for time, (row, places) in enumerate(envelope.rows(static), 1):
            self._record({"time": float(time)} | row, places)
        if is_made(self._phase.keys):
            self.note(peaks=envelope.plane_peaks())
            return
        for name in self._observer.dam.case.cuts:
            if name not in self._frozen and (warning := envelope.cohesion_warning(name)):
                self.warn(warning)

    def frequency_response(self, rows: list[dict[str, float | str]]) -> None:
        self._rows(files.FREQUENCY_RESPONSE, rows)

    def planes(self, mechanics: Mechanics) -> dict[str, PlaneReading]:
        return self._observer.planes.read(mechanics)

    def sheared(self, mechanics: Mechanics, sections: Iterable[str] = ()) -> Mechanics:
        names = [*sections, *(name for name, each in self.notes.get("swings", {}).items() if each["slid"])]
        return self._observer.planes.sheared(mechanics, names) if names else mechanics

    def say(self, message: str) -> None:
        self._reporter.say(f"{self._phase.name}: {message}")

    def note(self, **entries: Unpack[PhaseNotes]) -> None:
        self.notes |= entries

    def warn(self, message: str, *, doubt: bool = False) -> None:
        if doubt and message not in self.notes.setdefault("doubts", []):
            self.notes["doubts"].append(message)
        if message not in self.notes.setdefault("warnings", []):
            self.notes["warnings"].append(message)
            self._reporter.say(f"Warning: phases.{self._phase.name}: {message}")

    def end_progress(self) -> None:
        self._reporter.end()

    def finish(self) -> None:
        """Save the fields of the last converged step."""
        if self._unsaved is None:
            return
        (state, arrays), self._unsaved = self._unsaved, None
        if self._mechanical and state.mechanics is not None:
            arrays = self._observer.fields.others(state.mechanics) | arrays
        if self._phase.shaken and self._phase.has_steps and "dcr" in arrays:
            arrays = arrays | {"overstress_time": self._durations[:, 0]}
            self.notes["overstress"] = limits.overstress(self._observer, self._envelopes["dcr_max"], self._durations)
        self._frame(files.FIELDS, self.time, arrays | self._envelopes)
        self._frame(files.WATER_FIELDS, self.time, self._water)

    def _unknown(self, columns: Iterable[str]) -> list[str]:
        """A joint may have the name of a section."""
        return [
            name
            for name in columns
            if name in self._blanks
            or (name.rpartition(".")[0] in self._frozen and Owner.JOINT not in quantity_of(name).owners)
        ]

    def _record(self, row: dict[str, Any], places: dict[str, Floats], *, check_limits: bool = True) -> None:
        row = row | dict.fromkeys(self._unknown(row), np.nan)
        before, self._counted = self._counted, asdict(self.work)
        effort = {name: count - before[name] for name, count in self._counted.items()}
        self._rows(files.HISTORY, [row])
        self._rows(files.CONVERGENCE, [{"time": row["time"], **effort, "residual": self.work.residual}])
        if self._phase.shaken and self._phase.has_steps and self._observer.dam.case.cuts:
            self.note(swings=self._observer.planes.swings(self.notes.get("swings", {}), row))
        if check_limits:
            self._judge(row, places)

    def _judge(self, row: dict[str, Any], places: dict[str, Floats]) -> None:
        if self._limits:
            records = cast(dict[str, Any], self.notes.setdefault("limits", {}))
            limits.update_verdicts(records, self._limits, row | dict.fromkeys(self._unknown(row), np.nan), places)

    def _row(
        self,
        time: float,
        state: State,
        shaking: Shaking | None,
        arrays: dict[str, Floats],
        needed: set[str] | None = None,
    ) -> tuple[dict[str, Any], dict[str, Floats]]:
        """Of the history, and where the dam's extremes are. It may lack the columns that are not `needed`."""
        observer = self._observer
        row: dict[str, Any] = {"time": float(time)}
        if self._dated:
            row["date"] = from_calendar(state.calendar).isoformat(timespec="seconds")
        row |= observer.probes.read(state, mechanical=self._mechanical, bounded=True)
        row |= shaking.columns if shaking else {}
        if not (state.mechanics and "s1" in arrays):
            return row, {}
        columns, places = observer.over_the_dam(arrays, state.mechanics, needed)
        return row | columns | observer.over_the_joints(state.mechanics), places

    def _accumulate(
        self, time: float, state: State, shaking: Shaking | None, arrays: dict[str, Floats], earlier: dict[str, Floats]
    ) -> None:
        """Bring the durations, and the `earlier` envelopes, up to this time."""
        if shaking and "dcr" in arrays:
            self._durations = self._durations + (time - self.time) * (arrays["dcr"][:, None] > limits.RATIOS)
        if shaking and shaking.pressure is not None:
            self._water = (now := {"pressure": shaking.pressure}) | limits.envelop(self._water, now, time)
        self._envelopes = limits.envelop(earlier, arrays, time)
        self.time, self._unsaved = float(time), (state, arrays)

    def _observe(self, time: float, state: State, shaking: Shaking | None, *, framed: bool = True) -> None:
        arrays = self._observer.fields.varying(state, mechanical=self._mechanical)
        row, places = self._row(time, state, shaking, arrays)
        if not self.steps and (zeros := limits.zeros(self._limits, row)):
            self.note(limits=zeros)
        # Limits and envelopes are a phase's own, so they leave out a state that it has only been handed.
        self._record(row, places, check_limits=self.steps >= self._phase.first_own_row)
        if state.mechanics and self._mechanical and (records := self.notes.get("limits")):
            holding = {name: self._limits[name] for name in records if "first" not in records[name]}
            for doubt in limits.crack_doubts(self._observer, holding, row, state.mechanics):
                self.warn(doubt, doubt=True)
        if not self.steps:
            self._start = state, {name: x for name, x in row.items() if name != "time"}
        if not framed:
            return
        earlier = self._envelopes if self.steps > self._phase.first_own_row else {}
        self._accumulate(time, state, shaking, arrays, earlier)
        if self.steps % self._every == 0:
            self.finish()
