"""One instrument's results, in the units and digits of the report."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.errors import InputError
from damx.report import units
from damx.report.document import Cell, Tone
from damx.report.monitoring.wording import TONES
from damx.results.monitoring import COLUMNS, InstrumentResult, MonitoringResult, days_behind, table_file


@dataclass(frozen=True)
class Instrument:
    name: str
    result: InstrumentResult
    table: pd.DataFrame
    until: pd.Timestamp  # the last day that was fitted
    newest: pd.Timestamp  # the last day on which any instrument was read

    @property
    def title(self) -> str:
        return f"Instrument {self.name}"

    @property
    def last_day(self) -> str:
        return self.result["last"][:10]

    @property
    def reason(self) -> str:
        return units.in_shown_units(self.result.get("reason", "no reason was recorded")).rstrip(".")

    @property
    def warnings(self) -> list[str]:
        """Without that which repeats `reason`."""
        own = [each for each in self.result["warnings"] if self.result.get("reason", "\n") not in each]
        return [f"Warning: {units.in_shown_units(each)}" for each in own]

    @cached_property
    def unit(self) -> units.Shown:
        result = self.result
        if result["quantity"] and result["unit"] in ("N", "N*m"):
            # In 2D it is for a metre of the dam, and the folder does not tell the dimension.
            return units.Shown(*result["shown"], 9)
        return units.of_instrument(result["unit"], result["shown"])

    def column(self, name: str) -> Floats:
        """As stored, and NaN where it is not known."""
        return np.asarray(self.table[name], dtype=float)

    def last(self, name: str) -> Any:
        """Of several readings at the last time, the one that is farthest off."""
        latest = self.table[self.table["date"] == self.table["date"].max()]
        return latest.sort_values("score", key=abs, kind="stable")[name].iloc[-1] if len(latest) else None

    @cached_property
    def days_behind(self) -> int:
        return days_behind(self.table["date"], self.newest) if len(self.table) else 0

    @property
    def tone(self) -> Tone:
        """An old reading is no comfort."""
        state = self.result["state"]
        return "caution" if state == "normal" and self.days_behind else TONES[state]

    @cached_property
    def _decimals(self) -> int:
        """Two digits of the band's half width: a head of 1,850 m may need its centimetres."""
        half = (self.table["upper"] - self.table["lower"]).median() / 2
        sizes = (half, self.table["reading"].std() / 10, self.table["reading"].abs().max() / 100)
        size = next((x for x in sizes if x > 0), 1 / self.unit.factor) * self.unit.factor
        return min(max(1 - math.floor(math.log10(size)), 0), 9)

    def reading(self, value: float | None) -> Cell:
        """Of a value in SI."""
        return _cell(self.unit, value, 15, self._decimals)

    def difference(self, value: float | None) -> Cell:
        """Such as an error, a step or a yearly rate, to which no unit's offset applies."""
        return _cell(self.unit.of_changes, value, 3, self._decimals + 2)

    def in_words(self, cell: Cell) -> str:
        return units.with_symbol(cell.text, self.unit.symbol)


def _cell(unit: units.Shown, value: float | None, significant: int, decimals: int) -> Cell:
    if value is None or not math.isfinite(value):
        return Cell("–")
    return Cell(units.digits(shown := unit.of(float(value)), significant, decimals), shown)


def _checked(name: str, result: InstrumentResult, table: pd.DataFrame) -> pd.DataFrame:
    """A table that was cut short would show an old reading under the last one's date."""
    numbers = table.select_dtypes("number").columns
    whole = {"reading", "predicted", "lower", "upper", "alarm"} <= set(numbers) and table["date"].dtype.kind == "M"
    if len(table) and not (whole and str(table["date"].iloc[-1])[:10] == result["last"][:10]):
        raise InputError(f"{table_file(name)} is not as `damx monitor` wrote it; run that again")
    return table.reindex(columns=COLUMNS)


def in_order_of_concern(found: MonitoringResult, tables: dict[str, pd.DataFrame]) -> list[Instrument]:
    """Alarms first, then those not judged; else as in the case."""
    results, until = found["instruments"], pd.Timestamp(found["until"][:10])
    newest = pd.Timestamp(max(each["last"][:10] for each in results.values()))
    every = [Instrument(x, own, _checked(x, own, tables[x]), until, newest) for x, own in results.items()]
    return sorted(every, key=lambda each: list(TONES).index(each.result["state"]))
