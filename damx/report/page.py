"""The report as one HTML file that needs no network."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from damx.report.document import Cell, Chapter, Report, Table, flattened
from damx.report.frame import stability_report
from damx.report.rendering import can_render
from damx.report.text import printable
from damx.results.manifest import MONITOR, STABILITY


@cache
def _environment() -> Environment:
    def finalize(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    loader = PackageLoader("damx.report", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, finalize=finalize)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def read_report(folder: Path, by: str) -> Report:
    """From the folder that the command `by` wrote. Only a run's needs pyvista."""
    if by == STABILITY:
        return stability_report(folder)
    if by == MONITOR:
        from damx.report.monitoring import monitoring_report

        return monitoring_report(folder)
    from damx.report.run_report import run_report
    from damx.results.reader import Results

    return run_report(Results(folder), pictured=can_render())


def _classes(cell: Cell, table: Table, column: int) -> str:
    return " ".join(["number"] * table.numeric[column] + [f"tone-{cell.tone}"] * (cell.tone != "plain"))


def build_page(report: Report) -> str:
    chapters = [each for each in flattened([*report.front, *report.chapters]) if isinstance(each, Chapter)]
    anchors = {id(each): f"part-{number}" for number, each in enumerate(chapters, 1)}
    return render(
        "report.html.jinja",
        title=report.title,
        report=report,
        kind=lambda block: type(block).__name__,
        anchor=lambda chapter: anchors[id(chapter)],
        titled={each.title: each for each in report.chapters},
        classes=_classes,
    )
