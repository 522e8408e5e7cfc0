"""Up to three runs, whose differences are the parts of each history.

    water       = the run without aging and without thermal expansion
    temperature = the run without aging, less that
    swelling    = the full run, less the run without aging

Where effects act on each other, as through joints, cracks or a reaction that follows the stress, the later part takes
what they do together. An effect is left out of the earlier phases too, so a phase cut in two equals the whole.
"""

from collections.abc import Callable
from functools import partial

from mpi4py import MPI

import numpy as np

from damx.case import Case
from damx.case.series import to_calendar
from damx.errors import InputError
from damx.fem.compiler import require_compiler
from damx.monitoring.responses import Responses
from damx.output.checks import check_column, law_variables
from damx.parallel import aborting, on_root
from damx.runner.prepare import Prepared
from damx.runner.responses.archive import Archive
from damx.runner.responses.effects import without_aging, without_expansion
from damx.runner.responses.model import Column, dates
from damx.runner.trials import Outcome, Trials, possible_columns

# Quantities that are all of one part, whatever the other runs would give.
_OF_ONE_PART = {"temperature": "temperature", "aar_extent": "swelling", "aar_strain": "swelling"}
_FULL = "the finite element run"
# In a warning that does not hold here, where every step is kept.
_HIDDEN_STEPS = "The history shows only the given steps"


def _check(prepared: Prepared, columns: dict[str, Column]) -> None:
    possible = possible_columns(prepared, MPI.COMM_SELF)
    for name, (phase, quantity) in columns.items():
        if quantity not in possible[phase]:
            key = f"surveys.{name}.quantity"
            check_column(prepared.layout.case, quantity, key, law_variables(prepared.layout))
            raise InputError(f'{key}: the history of phase "{phase}" has no column "{quantity}"')


def _only_part(column: Column) -> str | None:
    return _OF_ONE_PART.get(column.quantity.rpartition(".")[2])


def _flaw(model: Case, column: Column, runs: dict[str, Outcome]) -> str | None:
    """Why these runs, which go by what they are called, cannot give a column."""
    keys = tuple(f"phases.{each.name}: " for each in model.lineage(column.phase))
    for run in [_FULL] if _only_part(column) else runs:
        outcome = runs[run]
        if not outcome.ended(column.phase):
            return f"{run} failed: {outcome.error}"
        for doubt in (each for each in outcome.doubts if each.startswith(keys)):
            return f"{run} is not to be trusted: {doubt}"
        if not np.isfinite(outcome.arrays.get(column.name, np.nan)).all():
            return f"{run} has no value of {column.quantity} at some of its steps"
    return None


def _split(model: Case, column: Column, full: Outcome, ageless: Outcome, loaded: Outcome) -> Responses:
    span, total = dates(model, column.phase), full.arrays[column.name]
    assert span
    times = to_calendar(span[0]) + full.arrays[f"{column.phase}/time"]
    if own := _only_part(column):
        parts = {part: total if part == own else np.zeros_like(total) for part in ("water", "temperature", "swelling")}
        return Responses(times, total, **parts)
    water, reversible = loaded.arrays[column.name], ageless.arrays[column.name]
    return Responses(times, total, water, reversible - water, total - reversible)


def solve(
    model: Case,
    columns: dict[str, Column],
    fingerprint: str,
    comm: MPI.Comm,
    *,
    allow_code: bool,
    say: Callable[[str], None],
) -> Archive:
    """All ranks call it, and get the same. `columns` go by survey."""
    ageless = without_aging(model)
    cases = {_FULL: model, f"{_FULL} without swelling and creep": ageless}
    cases[f"{_FULL} under the loads alone"] = without_expansion(ageless)
    trials, runs = Trials(comm, allow_code=allow_code), dict[str, Outcome]()

    def is_worth_splitting() -> bool:
        return any(not _only_part(each) and not _flaw(model, each, runs) for each in columns.values())

    def archived() -> Archive:
        flaws = {each.name: flaw for each in columns.values() if (flaw := _flaw(model, each, runs))}
        solved = {each.name: _split(model, each, *runs.values()) for each in columns.values() if each.name not in flaws}
        lasting = all(outcome.lasting for outcome in runs.values())
        warnings = [each for each in runs[_FULL].warnings if _HIDDEN_STEPS not in each]
        return Archive(fingerprint if lasting else "", solved, flaws, warnings)

    with aborting(comm):
        on_root(comm, require_compiler)
        on_root(comm, partial(_check, trials.prepared(model), columns))
        latest, outcome = None, Outcome()
        for run, case in cases.items():
            if latest is None or (case.materials != latest.materials and on_root(comm, is_worth_splitting)):
                on_root(comm, partial(say, f"Solving {run}"))
                latest, outcome = case, trials.run(case, every_step=True)
                if outcome.cause == "input" and case is model:
                    raise InputError(outcome.error)
            runs[run] = outcome
        return on_root(comm, archived)
