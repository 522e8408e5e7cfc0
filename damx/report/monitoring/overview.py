"""The page that shows all instruments."""

from damx.report import units
from damx.report.document import Block, Cell, Figures, Paragraph, Table, Tone
from damx.report.monitoring.instrument import Instrument
from damx.report.monitoring.strips import strip_charts
from damx.report.monitoring.wording import counted, listed
from damx.report.text import shortened
from damx.results.monitoring import BASELINE, State

# In one line. The table has them all.
_MOST_NAMES = 6


def _in_state(instruments: list[Instrument], state: State) -> list[Instrument]:
    return [each for each in instruments if each.result["state"] == state]


def state_of_all(instruments: list[Instrument]) -> Paragraph:
    """In one line, which calls no instrument normal that was not judged."""
    said = [
        f"{words}: {listed([each.name for each in own], _MOST_NAMES)}."
        for words, own in (
            ("Alarm", _in_state(instruments, "alarm")),
            ("Not judged", _in_state(instruments, "not judged")),
            ("Not read lately", [each for each in instruments if each.days_behind]),
        )
        if own
    ]
    tone: Tone = "failed" if _in_state(instruments, "alarm") else "caution" if said else "passed"
    if normal := _in_state(instruments, "normal"):
        days = " to ".join(dict.fromkeys(pick(each.last_day for each in normal) for pick in (min, max)))
        said.append(f"Normal when last read ({days}): {len(normal)} of {len(instruments)}.")
    return Paragraph(" ".join(said), tone)


def reasons(instruments: list[Instrument]) -> list[str]:
    lines = [f"{each.name} {why(each)}" for each in instruments if each.result["state"] != "normal"]
    if (left := len(lines) - _MOST_NAMES) > 0:
        lines[_MOST_NAMES:] = [f"{left} more: see the table, and each instrument's chapter."]
    if late := [f"{each.name} ({each.last_day})" for each in instruments if each.days_behind]:
        lines.append(f"Last read long before the others: {listed(late, _MOST_NAMES)}.")
    calm = [each for each in instruments if each.result["state"] != "alarm" and each.result["alarms"]]
    if earlier := [f"{each.name} (last on {each.result['alarms'][-1]['last'][:10]})" for each in calm]:
        lines.append(f"Earlier alarms: {listed(earlier, _MOST_NAMES)}.")
    return [shortened(each, 400) for each in lines]


def why(own: Instrument) -> str:
    """Its state, as the rest of a sentence that begins with the instrument."""
    if own.result["state"] == "not judged":
        return f"was not judged at its last reading, of {own.last_day}: {own.reason}."
    if own.result["state"] == "normal":
        return f"was normal at its last reading, of {own.last_day}."
    alarm, row = own.result["alarms"][-1], own.table[own.table["alarm"] == 1].iloc[-1]
    departure = row["reading"] - row["predicted"]
    since = f" Its later readings, up to {own.last_day}, are not judged: {own.reason}." * ("reason" in own.result)
    return (
        f"is in alarm since {alarm['first'][:10]}, for {counted(alarm['readings'], 'reading')}. The last, of "
        f"{alarm['last'][:10]}, is {own.in_words(own.difference(abs(departure)))} "
        f"{'above' if departure > 0 else 'below'} its prediction.{since}"
    )


def _name(own: Instrument) -> Cell:
    return Cell(own.name, link=own.title)


def _last_readings(instruments: list[Instrument]) -> Table:
    def row(own: Instrument) -> list[Cell | str]:
        alarms = len(own.result["alarms"])
        return [
            _name(own),
            Cell(own.result["state"], tone=own.tone),
            Cell(own.last_day, tone="caution" if own.days_behind else "plain"),
            own.unit.symbol,
            *(own.reading(own.last(name)) for name in ("reading", "predicted", "lower", "upper")),
            Cell(f"{alarms:,}", alarms) if own.result["judged"] else "–",
        ]

    headings = ["Instrument", "State", "Last read", "Unit", "Reading", "Predicted", "Band from", "to", "Alarms so far"]
    return Table("Last readings", headings, [row(each) for each in instruments])


def _models(instruments: list[Instrument]) -> Table:
    def row(own: Instrument) -> list[Cell | str]:
        result = own.result
        errors, trend = {model: each["judged"] for model, each in result["errors"].items()}, result["trend"]
        rates = (trend["yearly_rate"], trend["lower"], trend["upper"]) if trend else (None,) * 3
        return [
            _name(own),
            result["model"] or "none",
            own.unit.symbol,
            Cell(f"{result['judged']:,}", result["judged"]),
            *(own.difference(errors.get(model or "")) for model in (result["model"], BASELINE)),
            units.cell("percent", result["coverage"], 2),
            *map(own.difference, rates),
        ]

    headings = ["Instrument", "Model", "Unit", "Readings judged", "Error", "Baseline's error", "In the band (%)"]
    note = "Errors are root mean squares over the judged readings. The trend is irreversible, with its 95 % interval."
    return Table("Models and trends", [*headings, "Trend a year", "from", "to"], [row(x) for x in instruments], note)


def blocks(instruments: list[Instrument]) -> list[Block]:
    return [_last_readings(instruments), Figures(strip_charts(instruments)), _models(instruments)]
