"""A case without the phases that a study does not read."""

from damx.case import Case
from damx.case.made_phases import (
    aftermath_phase,
    combination_phase,
    earthquakes_before,
    record_phase,
    spectrum_phase,
)


def suite_phases(case: Case, name: str) -> list[str]:
    return [made(name, record) for record in case.suites[name].records for made in (record_phase, aftermath_phase)]


def _needed(case: Case, wanted: list[str]) -> set[str]:
    """A combination is judged with its spectrum, and with the earthquakes whose cracks it inherits."""
    companions = {
        combination_phase(name): [
            *([spectrum_phase(name)] if each.spectrum else []),
            *map(combination_phase, earthquakes_before(case, name)),
        ]
        for name, each in case.combinations.items()
    }
    needed, pending = set[str](), list(wanted)
    while pending:
        for name in {phase.name for phase in case.lineage(pending.pop())} - needed:
            needed.add(name)
            pending += companions.get(name, [])
    return needed


def only(case: Case, wanted: list[str]) -> Case:
    """Without the phases that these do not need, and the limits, combinations and records that go with those."""
    needed = _needed(case, wanted)
    phases = [phase.model_copy(update={"after": case.parent(phase)}) for phase in case.phases if phase.name in needed]
    limits = {
        name: limit.model_copy(update={"phases": limit.phases and [each for each in limit.phases if each in needed]})
        for name, limit in case.limits.items()
        if not limit.phases or needed & set(limit.phases)
    }
    combinations = {name: each for name, each in case.combinations.items() if combination_phase(name) in needed}
    suites = {
        name: suite.model_copy(update={"records": records})
        for name, suite in case.suites.items()
        if (records := {x: each for x, each in suite.records.items() if aftermath_phase(name, x) in needed})
    }
    # With none left nothing is judged, but a gravity dam has its default sections only while it has combinations.
    kept = {"combinations": combinations or case.combinations, "suites": suites}
    # Those that a calibration reads stay, so that their slips are seen.
    named = {each.survey for each in case.calibration.targets} if case.calibration else set()
    surveys = {name: each for name, each in case.surveys.items() if name in named and each.phase in needed}
    return case.with_phases(phases).model_copy(update={"surveys": surveys, "limits": limits, **kept})
