"""A combination as its phases have ended in finite elements, and the verdict on that."""

from collections.abc import Iterator

from damx.case import Case, Combined, Uplift
from damx.case.made_phases import spectrum_phase
from damx.laws.uplift import drain_line
from damx.results.stability import MethodResult, PlaneReading, SectionResult
from damx.results.verdict import INCONCLUSIVE, NOT_MET, Entries, doubt_of, unfinished_verdict
from damx.stability import finite_elements, gravity
from damx.stability.criteria import method_result, without_results
from damx.stability.damage import SOUND, inherited, records_before
from damx.stability.planes import Plane
from damx.stability.strength import STEEPEST, Strength


def _unfinished(names: list[str], entries: Entries) -> MethodResult | None:
    for name in names:
        if unfinished := unfinished_verdict(name, entry := entries.get(name)):
            collapsed = entry and entry.get("failure") == "collapse"
            found = without_results(unfinished[0], "the dam finds no equilibrium" if collapsed else unfinished[1])
            return found | {"message": entry.get("cause") or found["message"]} if entry else found
    return None


def _gaps(
    case: Case, readings: dict[str, PlaneReading], sections: dict[str, SectionResult], rigid: dict[str, SectionResult]
) -> Iterator[str]:
    """What keeps results that meet the criteria from being trusted."""
    drained = any(isinstance(each, Uplift) and drain_line(each) for each in case.loads.values())
    for name, each in sections.items():
        alone, reading = name not in rigid or case.stability.method == "finite-elements", readings[name]
        if alone and finite_elements.DRY_CRACK in each["notes"]:
            yield f"{name}: it has cracked, but no water enters; make it a joint"
        if alone and drained and reading["uplift"] and each.get("damage", SOUND)["sheared"] and not reading["sheared"]:
            yield f"{name}: it has slid, but keeps its drains; make it a joint"
        if reading["in_rock"]:
            yield f"{name}: it lies in the rock, whose supports take a part of the thrust"
    limited = {limit.quantity for limit in case.limits.values() if not limit.from_start}
    for name, cut in case.cuts.items():
        has_strength = cut.friction_angle is not None and f"{name}.safety" not in limited
        if name not in sections and (has_strength or not sections):
            yield f"{name}: it is steeper than {STEEPEST:g}°, so only a limit can judge it"


def _unwatched(case: Case, phase: Combined, entries: Entries) -> Iterator[str]:
    """As in rigid rock, or in an earthquake that an earlier release solved."""
    entry = entries[phase.name]
    for record in records_before(case, phase) if "damage" in entry else ():
        for name, reading in entry["planes"].items():
            if not reading["is_joint"] and name not in entries[record].get("swings", {}):
                yield f'{name}: phase "{record}" has not kept its cracks'


def by_elements(
    case: Case, phase: Combined, entries: Entries, planes: dict[str, Plane], rigid: dict[str, SectionResult]
) -> MethodResult:
    """`planes` and `rigid` are the gravity method's sections and their results."""
    if any(each.spectrum for each in phase.shaken_by):
        message = "modes open no crack, so they cannot tell what a spectrum leaves"
        return without_results(INCONCLUSIVE, message) | {"judged": not rigid}
    own, name = phase.combination, (phase.made_for or "").removeprefix("combinations.")
    names = [phase.name, *([spectrum_phase(name)] if own.spectrum else [])]
    if unfinished := _unfinished(names, entries):
        return unfinished
    entry, peaks, sections = entries[phase.name], entries[names[-1]].get("peaks", {}), {}
    lengths = {section: each["length"] for section, each in entry["planes"].items()}
    before = inherited(case, phase, entries, lengths)
    for section, reading in entry["planes"].items():
        strength = Strength.of(case.cuts[section], reading["friction_angle"], reading["cohesion"])
        moments = gravity.moments(planes[section], rigid[section]["forces"]) if section in rigid else None
        righting, damage = [each for each, _ in moments] if moments else None, before.get(section)
        sections[section] = finite_elements.section_result(reading, strength, righting, damage, peaks.get(section))
    found = method_result(case, own, sections, lengths)
    if doubt := doubt_of(entries, case.model_dump(include={"phases"}), names[-1]):
        found |= {"verdict": INCONCLUSIVE, "reasons": [doubt]}
    elif (gaps := [*_gaps(case, entry["planes"], sections, rigid), *_unwatched(case, phase, entries)]) and found[
        "verdict"
    ] != NOT_MET:
        found |= {"verdict": INCONCLUSIVE, "reasons": [*found["reasons"], *gaps]}
    return found | {"message": entry.get("slides", "")}
