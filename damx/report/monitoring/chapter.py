"""The report of one instrument."""

from collections.abc import Iterator

from damx.report import units
from damx.report.document import Block, Cell, Chapter, Figures, Paragraph, Table
from damx.report.monitoring.history import history_figure
from damx.report.monitoring.instrument import Instrument
from damx.report.monitoring.overview import why
from damx.report.monitoring.wording import CAUSES, MODELS, counted
from damx.results.monitoring import table_file

_MOST_ALARMS = 20


def _heading(label: str, own: Instrument) -> str:
    return label + f" ({own.unit.symbol})" * bool(own.unit.symbol)


def _facts(own: Instrument) -> Iterator[str]:
    result = own.result
    yield f"It reads: {result['measures']}" + f", as {result['quantity']}" * bool(result["quantity"]) + "."
    if result["model"]:
        yield f"The model “{result['model']}” is fitted to {counted(result['fitted'], 'reading')}."
    if (share := result["coverage"]) is not None:
        yield f"Its band holds {units.words('percent', share, 2)} of the {result['judged']:,} that it has judged."
    if trend := result["trend"]:
        rate, low, high = (own.difference(x) for x in (trend["yearly_rate"], trend["lower"], trend["upper"]))
        doubt = ", so it may be none" * (trend["lower"] <= 0 <= trend["upper"])
        yield f"The trend is {own.in_words(rate)} a year, between {low.text} and {high.text}{doubt}."
    if own.warnings:
        yield f"It has {counted(len(own.warnings), 'warning')}, below."


def _models(own: Instrument) -> Iterator[Table]:
    result, rows = own.result, list[list[Cell | str]]()
    for model, errors in result["errors"].items():
        name = Cell(f"{model} (used)", tone="strong") if model == result["model"] else Cell(model)
        values = (errors["fitted"], errors["validation"], errors["judged"])
        rows.append([name, MODELS.get(model, ""), *map(own.difference, values)])
    factors = ", ".join(f"{units.plain(x, 3, 3)} on {name}" for name, x in result.get("factors", {}).items())
    shares = ", ".join(f"{100 * x:.0f} % {name}" for name, x in result.get("shares", {}).items() if x >= 0.005)
    note = f"The blend is {shares}. " * bool(shares)
    note += f"The readings ask for these factors on the finite elements' responses: {factors}." * bool(factors)
    if rows:
        headings = ["Model", "Uses", *(_heading(each, own) for each in ("Fitted", "Validation", "Judged"))]
        yield Table("Errors of the models", headings, rows, note.strip())


def _alarms(own: Instrument) -> Iterator[Table]:
    alarms = own.result["alarms"]
    rows: list[list[Cell | str]] = [
        [
            each["first"][:10],
            each["last"][:10],
            CAUSES.get(each["cause"], each["cause"]),
            Cell(f"{each['readings']:,}", each["readings"]),
            own.difference(each["departure"]),
        ]
        for each in reversed(alarms[-_MOST_ALARMS:])
    ]
    note = f"The latest {len(rows)} of {len(alarms):,}; {table_file(own.name)} marks them all."
    if rows:
        headings = ["From", "To", "Began as", "Readings", _heading("Greatest departure", own)]
        yield Table("Alarms", headings, rows, note * (len(alarms) > len(rows)))


def _changes(own: Instrument) -> Iterator[Table]:
    rows: list[list[Cell | str]] = [
        [x["date"][:10], x["kind"], own.difference(x["step"]), units.cell("plain", x.get("gain"), 3), x["note"]]
        for x in own.result["changes"]
    ]
    if rows:
        headings = ["Date", "Kind", _heading("Step of the zero", own), "Factor on the loads' effect", "Note"]
        yield Table("Dated changes", headings, rows)


def instrument_chapter(own: Instrument) -> Chapter:
    state = f"{own.name} {why(own)}"
    if own.days_behind:
        state += f" That is {counted(own.days_behind, 'day')} before the newest reading of any instrument."
    blocks: list[Block] = [Paragraph(state, own.tone), Paragraph(" ".join(_facts(own)))]
    blocks += [Figures([history_figure(own)])] if len(own.table) else []
    blocks += [Paragraph(each, "caution") for each in own.warnings]
    return Chapter(own.title, [*blocks, *_models(own), *_alarms(own), *_changes(own)], own_page=True)
