"""The studies, and the check that covers them, as the public API has them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from damx.case import Case
from damx.results.studies import (
    CalibrationResult,
    ConvergenceResult,
    FragilityResult,
    SamplingResult,
    SearchesResult,
)
from damx.results.summary import ModelFacts
from damx.runner.libraries import world
from damx.runner.prepare import as_case, prepare
from damx.studies.ensemble import Options

if TYPE_CHECKING:
    from mpi4py import MPI


class Keywords(TypedDict, total=False):
    """`workers` local processes share the runs; under MPI, groups of `ranks_per_run` ranks do. See also `run`."""

    workers: int
    ranks_per_run: int
    overwrite: bool
    resume: bool
    allow_code: bool
    quiet: bool
    comm: "MPI.Comm | None"


def check(case: Case | str | Path, *, allow_code: bool = False, comm: "MPI.Comm | None" = None) -> ModelFacts:
    """Make every check that a run and the case's studies make before they solve. Returns what was understood, in SI."""
    comm, case = world(comm), as_case(case)
    from damx.runner.describe import describe

    prepared = prepare(case, comm, allow_code=allow_code)
    facts, options, mesh = describe(prepared), Options(allow_code=allow_code, comm=comm), prepared.layout.mesh
    if case.monitoring or any(each.phase is None for each in case.surveys.values()):
        from damx.monitoring.review import Review

        facts["warnings"] = list(dict.fromkeys([*facts["warnings"], *Review(case).slips()]))
    if case.calibration:
        from damx.studies.calibration import study as calibration

        calibration.check(case, case.calibration, options, mesh)
    if case.sampling:
        from damx.studies import sampling

        sampling.check(case, case.sampling, options, mesh)
    if case.fragility:
        from damx.studies import motion_runs

        _, slips = motion_runs.check(case, case.fragility, options, mesh)
        facts["warnings"] = list(dict.fromkeys([*facts["warnings"], *slips]))
    if case.searches:
        from damx.studies import search as searches

        searches.check(case, options, mesh)
    return facts


def calibrate(case: Case | str | Path, output: str | Path, **keywords: Unpack[Keywords]) -> CalibrationResult:
    """Fit the case's `[calibration]`. Returns what `calibration.json` in the folder `output` holds."""
    world()
    from damx.studies.calibration import study as calibration

    return calibration.calibrate(as_case(case), output, Options(**keywords))


def sample(case: Case | str | Path, output: str | Path, **keywords: Unpack[Keywords]) -> SamplingResult:
    """Run the case's `[sampling]`. Returns what `sampling.json` in the folder `output` holds."""
    world()
    from damx.studies import sampling

    return sampling.sample(as_case(case), output, Options(**keywords))


def fragility(case: Case | str | Path, output: str | Path, **keywords: Unpack[Keywords]) -> FragilityResult:
    """Run the case's `[fragility]`. Returns what `fragility.json` in the folder `output` holds."""
    world()
    from damx.studies import fragility

    return fragility.fragility(as_case(case), output, Options(**keywords))


def search(case: Case | str | Path, output: str | Path, **keywords: Unpack[Keywords]) -> SearchesResult:
    """Make the case's `[searches]`. Returns what `search.json` in the folder `output` holds.

    By default all ranks solve each run together, since most runs wait for the one before.
    """
    keywords.setdefault("ranks_per_run", world(keywords.get("comm")).size)
    from damx.studies import search as searches

    return searches.search(as_case(case), output, Options(**keywords))


def converge(
    case: Case | str | Path, output: str | Path, *, factors: Sequence[int] | None = None, **keywords: Unpack[Keywords]
) -> ConvergenceResult:
    """Run the case with its cells and steps divided by `factors`. Returns what `convergence.json` in `output` holds.

    By default all ranks solve each run together, since the finest runs take nearly all of the time.
    """
    keywords.setdefault("ranks_per_run", world(keywords.get("comm")).size)
    from damx.studies.convergence import study

    return study.converge(as_case(case), output, factors, Options(**keywords))
