"""The part of a case that predicts its instruments, and all that this depends on. It needs no DOLFINx."""

import json
import sys
from collections.abc import Iterable
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from damx.case import Aging, Case, MeshFile, Thermal
from damx.case.units import YEAR
from damx.errors import InputError, suggestion
from damx.runner.inputs import NOT_OF_A_RUN, digest, mesh_digests
from damx.runner.pruning import only

# Mesh files that name no other file.
_WHOLE = {".msh", ".med", ".e", ".exo", ".ex2", ".g"}


class Column(NamedTuple):
    phase: str
    quantity: str

    @property
    def name(self) -> str:
        """As in the arrays of a trial's outcome."""
        return f"{self.phase}/{self.quantity}"

    @property
    def probe(self) -> str:
        return self.quantity.rpartition(".")[0]


def dates(case: Case, phase: str) -> tuple[datetime, datetime] | None:
    """Of the start and the end of a phase, if it has any."""
    start = end = case.first_date
    for each in case.lineage(phase):
        start = getattr(each, "start", None) or end
        end = _later(start, each.duration) if start and isinstance(each, Aging | Thermal) else start
    return (start, end) if start and end else None


def _later(date: datetime, seconds: float) -> datetime:
    """A phase that would pass the calendar's end is refused by its own check."""
    try:
        return date + timedelta(seconds=round(seconds, 3))
    except OverflowError:
        return datetime.max


def surveyed(case: Case) -> tuple[dict[str, Column], dict[str, str]]:
    """By survey: the columns that follow the calendar, and why the others cannot be used."""
    columns, skipped = {}, {}
    for name, survey in case.surveys.items():
        if survey.phase is None or survey.quantity is None:
            continue
        column = Column(survey.phase, survey.quantity)
        if (probe := column.probe) not in case.probes:
            raise InputError(f'surveys.{name}.quantity: there is no probe "{probe}"; {suggestion(probe, case.probes)}')
        if not isinstance(case.lineage(column.phase)[-1], Aging | Thermal):
            skipped[name] = f'its phase "{column.phase}" is no aging or thermal one, so it does not follow the calendar'
        elif dates(case, column.phase) is None:
            skipped[name] = f'its phase "{column.phase}" has no `start` date'
        else:
            columns[name] = column
    return columns, skipped


def model_for(case: Case, columns: list[Column]) -> Case:
    """With only the phases and probes that give these, and nothing to judge."""
    probes = {name: case.probes[name] for name in sorted({each.probe for each in columns})}
    return only(case, [each.phase for each in columns]).model_copy(update={"probes": probes, "limits": {}})


def _last_date(model: Case) -> datetime:
    """At which a table is read. A periodic start reads a whole year, however short its phase is."""
    found = []
    for phase in model.phases:
        if (span := dates(model, phase.name)) is None:
            continue
        found.append(span[1])
        if isinstance(phase, Aging | Thermal):
            first = not any(isinstance(each, Aging | Thermal) for each in model.lineage(phase.name)[:-1])
            computed = getattr(phase, "temperature", None) is None
            if phase.initial_temperature == "periodic" or (phase.initial_temperature is None and first and computed):
                found.append(_later(span[0], YEAR))
    return max(found)


def _until(tree: Any, last: datetime) -> Any:
    """Dated tables end with their first row that is not before `last`, and files count by what they hold."""
    if isinstance(tree, Path):
        return tree.suffix, digest(tree.read_bytes())
    if isinstance(tree, list | tuple):
        return [_until(node, last) for node in tree]
    if not isinstance(tree, dict):
        return tree
    if isinstance(rows := tree.get("table"), list) and isinstance(rows[0], tuple) and isinstance(rows[0][0], datetime):
        return tree | {"table": rows[: 1 + sum(when < last for when, _ in rows)]}
    return {key: _until(node, last) for key, node in tree.items()}


def _named_by_mesh_file(model: Case) -> dict[str, str]:
    """What a mesh file takes from other files shows only in the mesh."""
    if not isinstance(model.mesh, MeshFile):
        return {}
    suffix = model.mesh.file.suffix.lower()
    if suffix in _WHOLE or (suffix == ".inp" and b"input" not in model.mesh.file.read_bytes().lower()):
        return {}
    from damx.meshes.build import build_mesh

    return mesh_digests(build_mesh(model))


def fingerprint(model: Case, columns: Iterable[Column]) -> str:
    """Every key counts that is not known to be of no run. So does their order, as a later boundary overrules."""
    # Nothing can have been added unless this is loaded, and it loads DOLFINx.
    extensions = sys.modules.get("damx.runner.extensions")
    inputs = [
        version("damx"),
        sorted(columns),
        model.first_date,
        _until(model.model_dump(exclude=NOT_OF_A_RUN, exclude_none=True), _last_date(model)),
        _named_by_mesh_file(model),
        extensions.active() if extensions else [],
    ]
    return digest(json.dumps(inputs, default=datetime.isoformat).encode())
