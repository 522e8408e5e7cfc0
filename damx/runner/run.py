"""Running a case."""

from contextlib import ExitStack, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from damx.case import Case
from damx.case.files import dumps
from damx.errors import ConvergenceError, InputError
from damx.results import folder as files
from damx.results.reader import Results
from damx.results.verdict import verdict_line
from damx.runner.commands import write_report
from damx.runner.libraries import world
from damx.runner.prepare import as_case, prepare
from damx.runner.progress import Reporter

if TYPE_CHECKING:
    from mpi4py import MPI


def run(
    case: Case | str | Path,
    output: str | Path,
    *,
    overwrite: bool = False,
    resume: bool = False,
    checkpoint_every: float = 300.0,
    allow_code: bool = False,
    report: bool = True,
    quiet: bool = False,
    comm: "MPI.Comm | None" = None,
) -> Results:
    """Run every phase of a case, or of a case file, and write the results to the folder `output`.

    Every rank of `comm`, by default all, must call it. Bad input raises InputError before anything is solved
    or written, and so do earlier results in `output` unless `overwrite` or `resume` is set. A step that finds no
    equilibrium raises ConvergenceError, after the steps before it and their report have been written.
    Checkpoints come `checkpoint_every` seconds apart. A case that names a program needs `allow_code`.
    """
    comm, case, folder = world(comm), as_case(case), Path(output)
    if not case.phases:
        raise InputError("phases: the case has none; add a [[phases]] table")
    if overwrite and resume:
        raise InputError("give --overwrite or --resume, not both")

    from threadpoolctl import threadpool_limits

    from damx.model.compiler import require_compiler
    from damx.parallel import aborting, on_root
    from damx.runner.checkpoints import reopen
    from damx.runner.describe import describe, memory_line
    from damx.runner.life import Life
    from damx.runner.view import save_surfaces

    reporter = Reporter(folder / files.LOG if comm.rank == 0 else None, speaks=comm.rank == 0 and not quiet)
    summary: dict[str, Any] = {"format": files.FORMAT, "version": version("damx"), "title": case.title}

    def begin() -> dict[str, bool]:
        lock.enter_context(files.claimed(folder))
        found = reopen(prepared, folder) if resume else {}
        if not found:
            if resume:
                files.refuse_finished(folder)
            files.prepare(folder, [phase.name for phase in case.phases], overwrite=overwrite or resume)
        summary.update(model=describe(prepared), surveys=prepared.surveys)
        if not found:
            files.write_summary(folder, summary)
        files.write_atomically(folder / files.RESOLVED_CASE, dumps(case))
        save_surfaces(prepared.layout, folder / files.SURFACES)
        return found

    def conclude() -> None:
        if report:
            reporter.say(f"Report: {on_root(comm, lambda: write_report(folder)).resolve()}")
        reporter.say(verdict_line(summary))

    with aborting(comm), ExitStack() as lock:
        on_root(comm, require_compiler)
        prepared = prepare(case, comm, allow_code=allow_code)
        summary.update(ranks=comm.size, nodes=prepared.layout.node_count, phases={})
        found = on_root(comm, begin)
        reporter.say(f"{case.title or 'damx'}: {summary['nodes']:,} nodes on {comm.size} rank{'s' * (comm.size > 1)}")
        if comm.rank == 0:
            reporter.say(memory_line(summary["model"]["memory"], comm.size))
        for warning in prepared.warnings:
            reporter.say(f"Warning: {warning}")
        try:
            with threadpool_limits(1):
                Life(prepared, comm, folder, summary, reporter, found).run(checkpoint_every)
        except (ConvergenceError, InputError) as error:
            reporter.say(str(error), aloud=False)
            with suppress(OSError):
                conclude()
            raise
        conclude()
    comm.barrier()
    return Results(folder)
