"""The report of `damx monitor`: a page with all instruments, and a chapter for each."""

from pathlib import Path

from damx.report import frame
from damx.report.document import Bullets, Chapter, Paragraph, Report
from damx.report.monitoring import overview
from damx.report.monitoring.chapter import instrument_chapter
from damx.report.monitoring.instrument import in_order_of_concern
from damx.report.monitoring.wording import HOW_TO_READ
from damx.results.monitoring import read_monitoring

__all__ = ["monitoring_report"]


def monitoring_report(folder: Path) -> Report:
    found, tables = read_monitoring(folder)
    case, text = frame.read_case(folder)
    until = found["until"][:10]
    with frame.in_own_units(case, 3):
        instruments, warnings = in_order_of_concern(found, tables), frame.in_units(found["warnings"])
        method = f"damx {found['version']}. Models are chosen and fitted on readings up to {until}, and judge the rest."
        return Report(
            title=found["title"] or "Monitoring",
            system=frame.system_of(case),
            title_block=frame.title_block(found, case, text),
            verdict=overview.state_of_all(instruments),
            reasons=overview.reasons(instruments),
            front=[*overview.blocks(instruments), *frame.first_warnings(warnings), Paragraph(method, "quiet")],
            chapters=[
                *frame.remarks([], warnings, []),
                *([Chapter("Assumptions", [Bullets(case["assumptions"])])] if case.get("assumptions") else []),
                Chapter("How to read this report", [Bullets(HOW_TO_READ)]),
                *map(instrument_chapter, instruments),
            ],
        )
