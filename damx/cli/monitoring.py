"""The judgement of instruments on the command line."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import damx
from damx.cli.options import AllowCode, Output, Settings, load_case_for
from damx.cli.ranks import is_first, start_ranks

if TYPE_CHECKING:
    from damx.case import Case
    from damx.results.monitoring import InstrumentResult, MonitoringResult


def _error(instrument: "InstrumentResult", model: str | None) -> str:
    unit, factor = instrument["shown"]
    error = instrument["errors"][model]["judged"] if model in instrument["errors"] else None
    return "" if error is None else f"{error * factor:.3g} {unit}".strip()


def _lines(found: "MonitoringResult") -> Iterator[str]:
    from damx.results.monitoring import BASELINE

    rows = [("instrument", "last reading", "state", "model", "error", "baseline's", "in band", "alarms")]
    for name, each in found["instruments"].items():
        errors, held = (_error(each, x) for x in (each["model"], BASELINE)), each["coverage"]
        counts = ("", "") if held is None else (f"{held:.0%}", str(len(each["alarms"])))
        rows.append((name, each["last"], each["state"], each["model"] or "", *errors, *counts))  # type: ignore[arg-type]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"Fitted up to {found['until']}. Errors are root mean squares over the readings since."
    yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def readings_checked(case: "Case") -> str:
    """What `damx check` says of a case without a mesh."""
    from damx.case.series_notes import series_summaries
    from damx.monitoring.review import Review

    warnings = [f"Warning: {each}" for each in Review(case).slips()]
    return "\n".join(["Tables:", *(f"  {key}: {each}" for key, each in series_summaries(case).items()), *warnings])


def monitor(
    case: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    overwrite: bool = False,
    allow_code: AllowCode = False,
    no_report: bool = False,
    pdf: bool = False,
    xlsx: bool = False,
) -> None:
    """Predict every survey from level, air and time, and judge its readings after monitoring.until.

    Args:
        case: The case file. It needs no mesh.
        output: The results folder. Default: CASE-monitor, beside the case file.
        overwrite: Replace earlier results in that folder. An unchanged model is not solved again.
        no_report: Leave the report for `damx report`.
        pdf: Also write the report as report.pdf.
        xlsx: Also write its tables as report.xlsx.
    """
    from damx.results.manifest import MONITOR
    from damx.runner.commands import report_files
    from damx.runner.libraries import launched

    if launched() > 1:
        start_ranks()
    folder = output or case.parent / f"{case.stem}-monitor"
    loaded = load_case_for(MONITOR, folder, case, settings)
    found = damx.monitor(
        loaded, folder, overwrite=overwrite, allow_code=allow_code, report=not no_report, pdf=pdf, xlsx=xlsx
    )
    if is_first():
        print(*(f"Warning: {each}" for each in found["warnings"]), *_lines(found), sep="\n")
        for name in report_files(report=not no_report, pdf=pdf, xlsx=xlsx):
            print(f"Report: {(folder / name).resolve()}")
        names = [
            name
            for name, each in found["instruments"].items()
            if each["state"] == found["state"] != "normal" or ("days_behind" in each and found["state"] != "alarm")
        ]
        print(f"State: {found['state']}" + f" ({', '.join(names)})" * bool(names))
