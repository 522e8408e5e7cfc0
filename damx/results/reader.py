"""Reading a results folder."""

from collections import defaultdict
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from damx.errors import InputError, suggestion
from damx.results import folder as files
from damx.results.summary import Summary
from damx.results.verdict import verdict_line

if TYPE_CHECKING:
    import pandas as pd
    import pyvista as pv


def read_history(path: Path) -> "pd.DataFrame":
    import pandas as pd

    types: dict[str, type] = defaultdict(lambda: float, date=str)
    table = pd.read_csv(path, dtype=types)
    if "date" in table:
        table["date"] = pd.to_datetime(table["date"], format="ISO8601")
    return table


class Results:
    """The results of a run, finished or not. Reading them needs neither DOLFINx nor MPI."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.summary: Summary = files.read_summary(self.folder)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        """For notebooks."""
        import pandas as pd

        shown = ["type", "status", "steps", "iterations", "seconds"]
        table = pd.DataFrame.from_dict(self.summary["phases"], orient="index").reindex(columns=shown)
        said = [self.summary["model"]["warnings"], *(x.get("warnings", []) for x in self.summary["phases"].values())]
        warnings = "".join(f"<p>Warning: {escape(x)}</p>" for each in said for x in each)
        title = f"<b>{escape(self.summary['title'] or 'damx')}</b>, in {escape(str(self.folder))}"
        verdict = f"<p>{escape(verdict_line(self.summary))}</p>" if "verdict" in self.summary else ""
        return f"<p>{title}</p>{verdict}{table.round(1).to_html()}{warnings}"

    @property
    def phases(self) -> list[str]:
        """The names of the phases that have begun."""
        return list(self.summary["phases"])

    def _file(self, phase: str, name: str) -> Path:
        if phase not in self.phases:
            raise InputError(f'{self.folder} has no phase "{phase}"; {suggestion(phase, self.phases)}')
        path = self.folder / phase / name
        if not path.is_file():
            raise InputError(f'phase "{phase}" has no {name}')
        return path

    def history(self, phase: str) -> "pd.DataFrame":
        """A row for the phase's start and one a step: `time`, `date` if it has one, and `PROBE.QUANTITY`."""
        return read_history(self._file(phase, files.HISTORY))

    def convergence(self, phase: str) -> "pd.DataFrame":
        """For each row of the history: `iterations`, `factorizations`, `cuts` and the final `residual`."""
        return self._table(phase, files.CONVERGENCE)

    def spectrum(self, phase: str) -> "pd.DataFrame":
        """The peaks of the shaking alone under a modal phase's spectrum: a row for each `axis`, and one for "all"."""
        return self._table(phase, files.SPECTRUM)

    def frequency_response(self, phase: str) -> "pd.DataFrame":
        """By `axis` and `frequency`: each `PROBE.QUANTITY`'s amplitude for 1 m/s², and its `.phase` in degrees."""
        return self._table(phase, files.FREQUENCY_RESPONSE)

    def _table(self, phase: str, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.read_csv(self._file(phase, name))

    def _reader(self, phase: str, name: str = files.FIELDS) -> Any:
        # VTK's own, since pyvista's cannot step through this format in time.
        from vtkmodules.vtkIOHDF import vtkHDFReader

        reader = vtkHDFReader()
        reader.SetFileName(str(self._file(phase, name)))
        reader.UpdateInformation()
        return reader

    def times(self, phase: str) -> list[float]:
        """When the fields were saved. In a modal phase these are the modes' numbers."""
        from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

        reader = self._reader(phase)
        return list(reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or [1.0][: reader.GetNumberOfSteps()])

    def fields(self, phase: str, frame: int = -1) -> "pv.UnstructuredGrid":
        """The mesh with the fields of one of `times(phase)`; by default the last."""
        return self._frame(phase, files.FIELDS, frame)

    def water_fields(self, phase: str, frame: int = -1) -> "pv.UnstructuredGrid":
        """The same for meshed water, in the phases where it moves."""
        return self._frame(phase, files.WATER_FIELDS, frame)

    def peak_fields(self, phase: str) -> "pv.UnstructuredGrid":
        """The mesh with the peaks under a modal phase's spectrum, and the static stress that they add to."""
        return self._frame(phase, files.PEAK_FIELDS, 0)

    def _frame(self, phase: str, name: str, frame: int) -> "pv.UnstructuredGrid":
        import pyvista as pv

        reader = self._reader(phase, name)
        reader.SetStep(range(reader.GetNumberOfSteps())[frame])
        reader.Update()
        return pv.wrap(reader.GetOutput())
