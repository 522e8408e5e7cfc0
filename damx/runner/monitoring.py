"""`damx monitor`. It starts MPI and DOLFINx only if a finite element model must be solved."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from damx.case import Case
from damx.case.files import dumps
from damx.errors import InputError
from damx.monitoring.review import Review
from damx.results import folder as files
from damx.results.draft import commit, draft_of, drafting
from damx.results.manifest import MONITOR, Manifest
from damx.results.monitoring import FILE, RESPONSES, MonitoringResult, table_file, write_monitoring
from damx.runner.commands import report_files, spare_case_file, write_report
from damx.runner.inputs import checksum, input_files
from damx.runner.libraries import launched, start_mpi
from damx.runner.prepare import as_case
from damx.runner.responses.entry import on_first, responses

if TYPE_CHECKING:
    from mpi4py import MPI


def _refuse_losses(manifest: Manifest, case: Case, reports: list[str], *, overwrite: bool) -> None:
    if manifest.own() and not overwrite:
        raise InputError(f"{manifest.folder} already holds results; choose another folder, or --overwrite")
    manifest.refuse_foreign([FILE, RESPONSES, files.RESOLVED_CASE, *map(table_file, case.surveys), *reports])
    manifest.refuse_inputs(input_files(case))


def monitor(
    case: Case | str | Path,
    output: str | Path,
    *,
    overwrite: bool = False,
    allow_code: bool = False,
    report: bool = True,
    pdf: bool = False,
    xlsx: bool = False,
    quiet: bool = False,
    comm: "MPI.Comm | None" = None,
) -> MonitoringResult:
    """Predict and judge the readings of every survey. Returns what `monitoring.json` in the folder `output` holds.

    With `overwrite`, the finite element responses in that folder are used again if the model is the same.
    """
    if comm is None and (launched() > 1 or "mpi4py.MPI" in sys.modules):
        comm = start_mpi()
    source, case, folder = None if isinstance(case, Case) else Path(case), as_case(case), Path(output)
    reports, review = report_files(report=report, pdf=pdf, xlsx=xlsx), Review(case)
    say: Callable[[str], None] = (lambda _: None) if quiet or (comm and comm.rank) else lambda x: print(x, flush=True)

    def before_any_solve() -> None:
        with drafting(folder, MONITOR) as manifest:
            if source is not None:
                spare_case_file(source, folder, MONITOR)
            _refuse_losses(manifest, case, reports, overwrite=overwrite)

    on_first(comm, before_any_solve)
    solved = responses(case, folder / RESPONSES, allow_code=allow_code, comm=comm, say=say)

    def judge() -> MonitoringResult:
        found, tables = review.judged(solved.by_survey, solved.skipped, checksum(case))
        found["warnings"] += [each for each in solved.warnings if each not in found["warnings"]]
        with drafting(folder, MONITOR) as manifest:
            _refuse_losses(manifest, case, reports, overwrite=overwrite)
            write_monitoring(draft_of(folder), found, tables)
            files.write_atomically(draft_of(folder) / files.RESOLVED_CASE, dumps(case))
            if any(each.phase for each in case.surveys.values()):
                (draft_of(folder) / RESPONSES).write_bytes(solved.content)
            commit(manifest)
        if report:
            write_report(folder, pdf=pdf, xlsx=xlsx)
        return found

    return on_first(comm, judge)
