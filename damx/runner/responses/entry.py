"""The responses of a case's instruments, from a stored file or else from new runs. Only those load DOLFINx."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from damx.case import Case
from damx.monitoring.responses import Responses
from damx.runner.libraries import world
from damx.runner.prepare import refuse_code
from damx.runner.responses.archive import Archive, read_archive
from damx.runner.responses.model import Column, fingerprint, model_for, surveyed

if TYPE_CHECKING:
    from mpi4py import MPI


@dataclass(frozen=True)
class Solved:
    """Each survey with a `phase` and a `quantity` is in `by_survey` or in `skipped`."""

    by_survey: dict[str, Responses]
    skipped: dict[str, str]  # the reasons
    warnings: list[str]  # of the full run
    reused: bool
    content: bytes  # for the file that is `stored` next time


def on_first[T](comm: "MPI.Comm | None", work: Callable[[], T]) -> T:
    """So that all ranks decide alike."""
    if comm is None:
        return work()
    from damx.parallel import on_root

    return on_root(comm, work)


def _archive(
    case: Case,
    columns: dict[str, Column],
    stored: Path | None,
    comm: "MPI.Comm | None",
    allow_code: bool,
    say: Callable[[str], None],
) -> tuple[Archive, bool]:
    """And whether it is the stored one."""
    model = model_for(case, [*columns.values()])
    refuse_code(model, allowed=allow_code)
    wanted = on_first(comm, lambda: fingerprint(model, {*columns.values()}))
    known = on_first(comm, lambda: stored and read_archive(stored))
    if known and known.fingerprint == wanted:
        return known, True
    comm = world(comm)
    from damx.runner.responses.solve import solve

    return solve(model, columns, wanted, comm, allow_code=allow_code, say=say), False


def responses(
    case: Case, stored: Path | None, *, allow_code: bool, comm: "MPI.Comm | None", say: Callable[[str], None]
) -> Solved:
    """All ranks call it, and get the same. Without `comm`, MPI starts only if there is something to solve."""
    columns, skipped = surveyed(case)
    archive, reused = _archive(case, columns, stored, comm, allow_code, say) if columns else (Archive(), False)
    by_survey = {name: archive.solved[each.name] for name, each in columns.items() if each.name in archive.solved}
    skipped |= {name: archive.unusable[each.name] for name, each in columns.items() if name not in by_survey}
    return Solved(by_survey, skipped, archive.warnings, reused, archive.packed())
