"""The verdict on each limit, and on the run. It is drawn from the summary and the case alone."""

from collections.abc import Iterable
from typing import Any

from damx.case.quantities import Owner, quantity_of

MET, NOT_MET, INCONCLUSIVE, NO_LIMITS = "met", "not met", "inconclusive", "none"
# Marks a limit's record as free of the faults in docs/corrections.md.
REVISION = 2

type Table = dict[str, Any]


def _gravest(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=[NOT_MET, INCONCLUSIVE, MET].index)


def _doubt(summary: Table, case: Table, phase: str | None) -> str | None:
    """Why a phase, or one that it starts from, is not to be trusted."""
    names = [None, *(each["name"] for each in case["phases"])]
    parents = {each["name"]: each.get("after") or before for each, before in zip(case["phases"], names, strict=False)}
    while phase is not None:
        entry = summary["phases"].get(phase, {})
        # Format 1 first held these among the warnings alone.
        stored = [each for each in entry.get("warnings", []) if "of the energy put in" in each]
        for reason in entry.get("doubts") or stored:
            return f'phase "{phase}" is not to be trusted. {reason.rstrip(".")}'
        phase = parents[phase]
    return None


def _unfinished(name: str, entry: Table | None) -> tuple[str, str] | None:
    if entry is None:
        return INCONCLUSIVE, f'phase "{name}" did not run'
    if entry.get("failure") == "collapse":
        return NOT_MET, f'the dam finds no equilibrium in phase "{name}"'
    if entry["status"] == "failed":
        return INCONCLUSIVE, f'phase "{name}" failed'
    return None if entry["status"] == "done" else (INCONCLUSIVE, f'phase "{name}" has not ended')


def _is_outdated(record: Table, column: str, phase: Table) -> bool:
    affected = Owner.SECTION in quantity_of(column).owners or ".dcr" in column or phase.get("spectrum")
    return bool(affected) and record.get("revision", 1) < REVISION


def _in_phase(summary: Table, case: Table, name: str, phase: Table) -> tuple[str, str] | None:
    """The verdict and its reason; None where the limit does not apply."""
    own, limit = phase["name"], case["limits"][name]
    column = limit["quantity"]
    entry = summary["phases"].get(own)
    record, unfinished = (entry or {}).get("limits", {}).get(name, {}), _unfinished(own, entry)
    if not ("worst" in record or "gaps" in record or unfinished):
        return (INCONCLUSIVE, f'phase "{own}" has no column {column}') if limit.get("phases") else None
    if doubt := _doubt(summary, case, own):
        return INCONCLUSIVE, doubt
    if "first" in record:
        return NOT_MET, f'it is exceeded in phase "{own}"'
    if unfinished:
        return unfinished
    if record.get("gaps"):
        return INCONCLUSIVE, f'phase "{own}" cannot evaluate {column}'
    if _is_outdated(record, column, phase):
        return INCONCLUSIVE, f'phase "{own}" was computed by a release that could misjudge {column}; run it afresh'
    return MET, ""


def judged(summary: Table, case: Table) -> Table:
    """`summary` with its verdicts. `case` holds the tables of the resolved case."""
    phases, limits = {name: dict(entry) for name, entry in summary["phases"].items()}, {}
    for name, limit in case.get("limits", {}).items():
        found = []
        for phase in case["phases"]:
            applies = limit.get("phases") is None or phase["name"] in limit["phases"]
            if not applies or (outcome := _in_phase(summary, case, name, phase)) is None:
                continue
            found.append(outcome)
            if (entry := phases.get(phase["name"])) is not None:
                records = entry.get("limits", {})
                record = records.get(name, {}) | {"met": outcome[0] == MET, "verdict": outcome[0]}
                entry["limits"] = records | {name: record}
        found = found or [(INCONCLUSIVE, f"no phase has the column {limit['quantity']}")]
        verdict = _gravest(each for each, _ in found)
        limits[name] = {"verdict": verdict, "reason": next(reason for each, reason in found if each == verdict)}
    return summary | {"phases": phases, "limits": limits} | _of_run(phases, limits, case)


def _of_run(phases: Table, limits: Table, case: Table) -> Table:
    """The gravest of the limits and of the first phase that did not end, whether that has any limit or not."""
    found = [(each["verdict"], f'limit "{name}": {each["reason"]}') for name, each in limits.items() if each["reason"]]
    ends = (_unfinished(phase["name"], phases.get(phase["name"])) for phase in case["phases"])
    unfinished = next((each for each in ends if each), None)
    if unfinished and not any(unfinished[1] in reason for _, reason in found):
        found.append(unfinished)
    if not limits:
        return {"verdict": NO_LIMITS, "reasons": ["the case has no limits", *(reason for _, reason in found)]}
    verdict = _gravest([MET, *(each for each, _ in found)])
    return {"verdict": verdict, "reasons": [reason for each, reason in found if each == verdict]}


def verdict_line(summary: Table) -> str:
    """Of a judged summary: the last line of the log, and the first of the report."""
    return f"Verdict: {summary['verdict']}" + (f" ({'; '.join(summary['reasons'])})" if summary["reasons"] else "")
