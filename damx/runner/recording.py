"""Writing a phase's steps to its folder."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from damx.arrays import Floats
from damx.case import Aging, Thermal
from damx.case.phases import Phase
from damx.case.series import from_calendar
from damx.model.dam import Dam
from damx.model.fields import Fields
from damx.model.probes import Probes
from damx.model.state import State
from damx.results import folder as files
from damx.results.tables import GrowingTable
from damx.results.vtkhdf import FieldSeries
from damx.runner.progress import Reporter
from damx.runner.view import view_grid
from damx.solvers.work import Work

_FRAMES = 25
# Each frame also holds these extremes over the steps so far.
_ENVELOPES = {
    "s1_max": ("s1", np.maximum),
    "s3_min": ("s3", np.minimum),
    "opening_max": ("opening", np.maximum),
    "temperature_max": ("temperature", np.maximum),
    "temperature_min": ("temperature", np.minimum),
}


class Observer:
    """What the recordings of all phases share."""

    def __init__(self, dam: Dam, folder: Path, reporter: Reporter) -> None:
        self.folder, self.reporter, self.is_root = folder, reporter, dam.comm.rank == 0
        self.probes, self.fields = Probes(dam), Fields(dam)
        self.grid = view_grid(dam.layout) if self.is_root else None


class Recording:
    """All ranks call it; rank 0 writes."""

    def __init__(self, observer: Observer, phase: Phase, work: Work, *, dated: bool) -> None:
        self._observer, self._phase, self._work = observer, phase, work
        self._dated, self._mechanical = (dated and isinstance(phase, Thermal | Aging), not isinstance(phase, Thermal))
        self._folder = observer.folder / phase.name
        self._history = GrowingTable(self._folder / files.HISTORY)
        self._convergence = GrowingTable(self._folder / files.CONVERGENCE)
        self._series: FieldSeries | None = None
        self._counted = asdict(work)
        self._envelopes: dict[str, Floats] = {}
        self._unsaved: tuple[float, State, dict[str, Floats]] | None = None
        self._every = 1
        self.steps = 0
        self.extra: dict[str, Any] = {}

    def begin(self, steps: int, state: State) -> None:
        observer = self._observer
        if observer.grid is not None:
            self._folder.mkdir(exist_ok=True)
            self._series = FieldSeries(self._folder / files.FIELDS, observer.grid)
        self._every = self._phase.fields_every or max(math.ceil(steps / _FRAMES), 1)
        observer.reporter.begin(self._phase.name, steps)
        self._row(0.0, state)
        if steps:
            self._observe(0.0, state)

    def step(self, time: float, state: State) -> None:
        self.steps += 1
        self._row(time, state)
        self._observe(time, state)
        self._observer.reporter.step(self.steps)

    def modes(self, frequencies: Floats, shapes: Floats) -> None:
        self.extra["frequencies"] = frequencies.tolist()
        fields = self._observer.fields
        for number, shape in enumerate(shapes, 1):
            whole = fields.space.gathered(fields.displacement(shape))
            if self._series is not None and whole is not None:
                self._series.add(number, {"displacement": whole / whole.flat[np.abs(whole).argmax()]})

    def finish(self) -> None:
        """Save the fields of the last converged step."""
        if self._unsaved is None:
            return
        (time, state, arrays), self._unsaved = self._unsaved, None
        fields = self._observer.fields
        if self._mechanical and state.mechanics is not None:
            arrays = fields.others(state.mechanics) | arrays
        whole = {name: fields.space.gathered(values) for name, values in (arrays | self._envelopes).items()}
        if self._series is not None:
            self._series.add(time, {name: values for name, values in whole.items() if values is not None})

    def _row(self, time: float, state: State) -> None:
        values = self._observer.probes.read(state, mechanical=self._mechanical)
        before, self._counted = self._counted, asdict(self._work)
        if self._observer.is_root:
            date = {"date": from_calendar(state.calendar).isoformat(timespec="seconds")} if self._dated else {}
            self._history.add({"time": time, **date, **values})
            effort = {name: count - before[name] for name, count in self._counted.items()}
            self._convergence.add({"time": time, **effort, "residual": self._work.residual})

    def _observe(self, time: float, state: State) -> None:
        arrays = self._observer.fields.varying(state, mechanical=self._mechanical)
        for name, (source, extreme) in _ENVELOPES.items():
            if source in arrays:
                self._envelopes[name] = extreme(self._envelopes.get(name, arrays[source]), arrays[source])
        self._unsaved = (time, state, arrays)
        if self.steps % self._every == 0:
            self.finish()
