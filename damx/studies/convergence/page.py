"""A study of convergence as a table for the terminal, and as a report."""

from collections.abc import Iterator

from damx.case import Case
from damx.case.quantities import quantity_of
from damx.report.page import render
from damx.results.studies import ConvergedQuantity, ConvergenceResult, Refinements

_METHOD = (
    "Each value is that of the finest run. Its error is the sum of those of the cells and of the steps, each from "
    "three runs by Richardson's extrapolation, with a margin. It is an estimate, and covers no error of the model."
)


def _number(column: str, value: float | None, digits: int = 5) -> str:
    return "" if value is None else f"{value * quantity_of(column).shown[1] + 0.0:.{digits}g}"


def _remark(entry: ConvergedQuantity) -> str:
    remarks = [] if entry["converged"] else [f"does not converge: {entry['note']}"]
    if "limit" in entry:
        bound = _number(entry["quantity"], entry["bound"])
        remarks.insert(0, f'limit "{entry["limit"]}" of {bound}: {entry["verdict"]}')
    return "; ".join(remarks)


_HEADINGS = ["Quantity", "Measure", "Unit", "As given", "Finest", "Error"]


def _row(entry: ConvergedQuantity) -> list[str]:
    column = entry["quantity"]
    values = _number(column, entry["given"]), _number(column, entry["value"]), _number(column, entry["error"], 2)
    return [column, entry["measure"], quantity_of(column).shown[0], *values]


def _series(column: str, series: Refinements | None) -> str:
    if series is None:
        return ""
    values = ", ".join(_number(column, each) or "none" for each in series["values"])
    order = "" if series["order"] is None else f", order {series['order']:.1f}"
    error = "" if series["error"] is None else f", error {_number(column, series['error'], 2)}"
    return f"{values} ({series['trend']}{order}{error})"


def lines(found: ConvergenceResult) -> Iterator[str]:
    rows = [["Phase", *_HEADINGS, ""], *([x["phase"], *_row(x), _remark(x)] for x in found["quantities"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def report(case: Case, found: ConvergenceResult) -> str:
    runs = [["Run", "Edges divided by", "Steps divided by", "Cells", "End"]]
    runs += [
        [str(number), str(x["mesh"]), str(x["steps"]), f"{x['cells']:,}", x["error"] or "done"]
        for number, x in enumerate(found["runs"], 1)
    ]
    parts: list[tuple[str, str, list[list[str]]]] = [("", _METHOD, [])]
    for phase in case.phases:
        rows = [
            [*_row(x), _series(x["quantity"], x["mesh"]), _series(x["quantity"], x["steps"]), _remark(x)]
            for x in found["quantities"]
            if x["phase"] == phase.name
        ]
        if rows:
            parts.append((f"Phase {phase.name}", "", [[*_HEADINGS, "By mesh", "By steps", "Remark"], *rows]))
    parts += [("Runs", "The first is the case as given.", runs), ("Assumptions", " ".join(case.assumptions), [])]
    title = f"Convergence: {case.title}" if case.title else "Convergence"
    shown: list[tuple[object, ...]] = [(*each, []) for each in parts if any(each[1:])]
    return render("study.html.jinja", title=title, warnings=found["warnings"], parts=shown)
