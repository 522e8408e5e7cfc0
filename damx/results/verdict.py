"""The verdict on each limit, and on the run. It is drawn from the summary and the case alone."""

from collections.abc import Iterable, Iterator
from typing import Any

from damx.case.quantities import Owner, quantity_of

MET, NOT_MET, INCONCLUSIVE, NO_LIMITS = "met", "not met", "inconclusive", "none"
# Marks a limit's record as free of the faults in docs/corrections.md.
REVISION = 2

type Table = dict[str, Any]


def _gravest(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=[NOT_MET, INCONCLUSIVE, MET].index)


def _doubt(summary: Table, phase: str | None) -> str | None:
    """Why a phase, or one that it starts from, is not to be trusted."""
    while phase is not None:
        entry = summary["phases"].get(phase, {})
        # Format 1 first held these among the warnings alone.
        stored = [each for each in entry.get("warnings", []) if "of the energy put in" in each]
        for reason in entry.get("doubts") or stored:
            return f'phase "{phase}" is not to be trusted. {reason.rstrip(".")}'
        phase = summary["model"]["phases"].get(phase, {}).get("after")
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


def _in_phase(summary: Table, name: str, limit: Table, phase: Table) -> tuple[str, str] | None:
    """The verdict and its reason; None where the limit does not apply."""
    own, column = phase["name"], limit["quantity"]
    entry = summary["phases"].get(own)
    record, unfinished = (entry or {}).get("limits", {}).get(name, {}), _unfinished(own, entry)
    if not ("worst" in record or "gaps" in record or unfinished):
        return (INCONCLUSIVE, f'phase "{own}" has no column {column}') if limit.get("phases") else None
    if doubt := _doubt(summary, own):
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
            if not applies or (outcome := _in_phase(summary, name, limit, phase)) is None:
                continue
            found.append(outcome)
            if (entry := phases.get(phase["name"])) is not None:
                records = entry.get("limits", {})
                record = records.get(name, {}) | {"met": outcome[0] == MET, "verdict": outcome[0]}
                entry["limits"] = records | {name: record}
        found = found or [(INCONCLUSIVE, f"no phase has the column {limit['quantity']}")]
        verdict = _gravest(each for each, _ in found)
        limits[name] = {"verdict": verdict, "reason": next(reason for each, reason in found if each == verdict)}
    judged_summary = summary | {"phases": phases, "limits": limits}
    verdicts = [verdict for verdict, _ in _findings(judged_summary)]
    return judged_summary | {"verdict": _gravest([MET, *verdicts]) if limits else NO_LIMITS}


def _findings(summary: Table) -> Iterator[tuple[str, str]]:
    """All that stands against "met": the limits, and the first phase that did not end, whether it has any or not."""
    for name, limit in summary["limits"].items():
        if limit["verdict"] != MET:
            yield limit["verdict"], f'limit "{name}": {limit["reason"]}'
    for name in summary["model"]["phases"]:
        if unfinished := _unfinished(name, summary["phases"].get(name)):
            yield unfinished
            return


def verdict_line(summary: Table) -> str:
    """Of a judged summary: the last line of the log, and the first of the report."""
    verdict, findings = summary["verdict"], list(_findings(summary))
    if verdict == NO_LIMITS:
        return "Verdict: none (the case has no limits" + "".join(f"; {reason}" for _, reason in findings) + ")"
    reasons = [reason for each, reason in findings if each == verdict]
    if len(reasons) > 1 and any(reasons[-1] in each for each in reasons[:-1]):
        reasons.pop()
    return f"Verdict: {verdict}" + (f" ({'; '.join(reasons)})" if reasons else "")
