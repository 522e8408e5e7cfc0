"""The report: one HTML file that needs no network."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from damx.case.quantities import taken_up
from damx.report import cracks, findings, inputs, motions, plots, verdicts
from damx.report.figures import Illustration
from damx.report.pictures import Pictures
from damx.report.rendering import NO_RENDERER, can_render
from damx.report.scene import Scene
from damx.report.viewer import view_data
from damx.results import folder as files
from damx.results.reader import Results
from damx.results.summary import PhaseEntry, Summary
from damx.results.verdict import verdict_line, with_verdicts


@dataclass
class Chapter:
    """One phase."""

    name: str
    entry: PhaseEntry
    settings: str
    extremes: list[findings.Finding] = field(default_factory=list)
    modes: dict[str, list[str]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    figures: list[Illustration] = field(default_factory=list)


def render(template: str, **values: Any) -> str:
    environment = Environment(loader=PackageLoader("damx.report", "."), autoescape=True, undefined=StrictUndefined)
    return environment.get_template(template).render(**values)


def _has(results: Results, phase: str, name: str) -> bool:
    return (results.folder / phase / name).is_file()


def _has_fields(results: Results, phase: str) -> bool:
    entry = results.summary["phases"][phase]
    return _has(results, phase, files.FIELDS) and (entry["type"] != "modal" or "frequencies" in entry)


def _fill(chapter: Chapter, results: Results, scene: Scene, pictures: Pictures | None) -> None:
    name, kind = chapter.name, chapter.entry["type"]
    if kind == "modal":
        frequencies, chapter.modes = chapter.entry["frequencies"], findings.modes(chapter.entry)
        if _has(results, name, files.SPECTRUM):
            history, peaks = results.history(name), results.peak_fields(name)
            if len(history) > 1:
                chapter.extremes = list(findings.extremes(scene, peaks, history, kind))
                chapter.figures += pictures.fields(kind, peaks) if pictures else []
            chapter.extremes += findings.under_spectrum(results.spectrum(name))
        if _has(results, name, files.FREQUENCY_RESPONSE):
            chapter.figures += plots.frequency_response(results.frequency_response(name))
        if pictures:
            grids = [results.fields(name, frame) for frame in range(min(len(frequencies), 3))]
            chapter.figures.append(pictures.modes(grids, frequencies))
        return
    history, grid = results.history(name), results.fields(name)
    chapter.extremes, chapter.modes = (
        list(findings.extremes(scene, grid, history, kind)),
        findings.damping(chapter.entry),
    )
    if kind in ("aging", "earthquake") and (caution := findings.overstress(scene, grid)):
        chapter.cautions.append(caution)
    for survey, readings in results.summary["surveys"].items():
        if readings["phase"] == name:
            drawn = plots.survey(history, kind, survey, readings)
            chapter.cautions.append(drawn) if isinstance(drawn, str) else chapter.figures.append(drawn)
    if len(history) > 2:
        chapter.figures += plots.histories(history, kind) + plots.energy(history)
    if "overstress" in chapter.entry and "dam.cracked" not in history:
        chapter.figures.append(plots.overstress(chapter.entry["overstress"]))
    if pictures and _has(results, name, files.WATER_FIELDS):
        chapter.figures.append(pictures.water(results.water_fields(name)))
    # An aging phase of a single step only sets the scene for the next.
    if pictures and (kind != "aging" or len(history) > 2 or name == results.phases[-1]):
        chapter.figures += pictures.fields(kind, grid)


def _observed_cracks(
    results: Results, case: dict[str, Any], scene: Scene, pictures: Pictures | None
) -> tuple[list[dict[str, str]], list[Illustration]]:
    rows, figures = [], []
    for name, crack in case.get("cracks", {}).items():
        phase = crack["phase"]
        if phase not in results.phases or results.summary["phases"][phase]["status"] != "done":
            rows.append(cracks.comparison(name, crack, None) | {"computed": "not computed: the phase did not end"})
            continue
        grid = results.fields(phase)
        rows.append(cracks.comparison(name, crack, found := cracks.computed_at(scene, grid, name)))
        if pictures and found:
            figures.append(pictures.observed(name, phase, grid))
    return rows, figures


def _scenarios(
    results: Results, case: dict[str, Any], drawn: list[Chapter]
) -> Iterator[tuple[list[str], list[Illustration]]]:
    phases = {phase["name"]: phase for phase in case["phases"]}
    branches: dict[str | None, dict[str, Any]] = defaultdict(dict)
    for chapter in drawn:
        if chapter.entry["type"] == "aging" and chapter.entry["steps"] > 1:
            branches[results.summary["model"]["phases"][chapter.name]["after"]][chapter.name] = results.history(
                chapter.name
            )
    for histories in branches.values():
        if len(histories) > 1:
            yield verdicts.scenarios(histories, phases, seasonal="climate" in case)


def _warnings(summary: Summary) -> Iterator[str]:
    if "verdict" not in summary:
        yield (
            f"These results are of damx {summary['version']}, which had faults in sections, spectra and more. "
            "The manual's page of corrected results says which analyses to run again."
        )
    yield from summary["model"]["warnings"]
    for name, entry in summary["phases"].items():
        yield from (f"phases.{name}: {warning}" for warning in entry.get("warnings", []))
    if not can_render():
        yield NO_RENDERER


def build_page(results: Results) -> str:
    with taken_up(results.summary.get("quantities", {})):
        return _page(results)


def _page(results: Results) -> str:
    case_text = (results.folder / files.RESOLVED_CASE).read_text(encoding="utf-8")
    case = tomllib.loads(case_text)
    summary, model = with_verdicts(results.summary, case), results.summary["model"]
    phases = {phase["name"]: phase for phase in case["phases"]}
    chapters = [
        Chapter(name, entry, inputs.settings(phases[name], model["phases"][name]))
        for name, entry in summary["phases"].items()
    ]
    drawable, mesh, view = [chapter for chapter in chapters if _has_fields(results, chapter.name)], None, None
    observed: tuple[list[dict[str, str]], list[Illustration]] = [], []
    if drawable:
        with ExitStack() as cleanup:
            scene = Scene(results.folder, results.fields(drawable[0].name))
            view = view_data(results, scene, [chapter.name for chapter in drawable])
            pictures = Pictures(scene) if can_render() else None
            if pictures:
                cleanup.callback(pictures.close)
                mesh = pictures.model()
            observed = _observed_cracks(results, case, scene, pictures)
            for chapter in drawable:
                _fill(chapter, results, scene, pictures)
                chapter.figures += motions.ground_figures(results, chapter.name, phases)

    done = {name for name, entry in summary["phases"].items() if entry["status"] == "done"}
    quakes = [chapter for chapter in drawable if chapter.entry["type"] == "earthquake"]
    stepped = [c.name for c in drawable if c.entry["type"] not in ("thermal", "modal")]
    tables = {name: results.convergence(name) for name in stepped}
    return render(
        "report.html.jinja",
        title=summary["title"] or "damx report",
        summary=summary,
        model=model,
        case=case,
        case_text=case_text if len(case_text) < 200_000 else f"See {files.RESOLVED_CASE}.",
        unfinished=[name for name in phases if name not in done],
        verdict=verdict_line(summary),
        warnings=list(_warnings(results.summary)),
        materials={name: list(inputs.properties(table)) for name, table in case["materials"].items()},
        joints={name: list(inputs.properties(table)) for name, table in case["joints"].items()},
        limits=list(verdicts.limits(case, summary)),
        scenarios=list(_scenarios(results, case, drawable)),
        assumptions=list(inputs.assumptions(case, model)),
        observed=observed,
        mesh=mesh,
        view=view,
        chapters=chapters,
        quakes=quakes if len(quakes) > 1 else [],
        comparison=plots.comparison({c.name: results.history(c.name) for c in quakes}) if len(quakes) > 1 else [],
        convergence=[plots.convergence(tables, case["solver"]["tolerance"])] if tables else [],
    )
