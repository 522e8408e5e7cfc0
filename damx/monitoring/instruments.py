"""The surveys of a case as `damx monitor` reads them."""

from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from damx.arrays import Floats
from damx.case import Case, Survey
from damx.case.keys.monitoring import MEASURES, Measure
from damx.case.quantities import quantity_of
from damx.case.series import from_calendar
from damx.case.units import DAY
from damx.errors import InputError
from damx.monitoring.loads import days_of

_A_SECOND = 1 / DAY


def date_of(days: float) -> str:
    return from_calendar(days * DAY).date().isoformat()


@dataclass(frozen=True)
class Instrument:
    """All of its readings, in SI. Times are days on the calendar."""

    survey: Survey
    times: Floats
    values: Floats
    notes: list[str]  # the warnings of its file

    @property
    def measures(self) -> str:
        quantity = self.survey.quantity
        return self.survey.measures or (quantity_of(quantity).label if quantity else "displacement")

    @property
    def measure(self) -> Measure:
        if self.survey.quantity and not self.survey.measures:
            quantity = quantity_of(self.survey.quantity)
            return Measure(quantity.unit, quantity.shown)
        return MEASURES[self.measures]

    def in_words(self, value: float) -> str:
        unit, factor = self.measure.shown
        return f"{float(f'{value * factor:.3g}'):g} {unit}".strip()

    def dates_of(self, *kinds: str) -> Floats:
        """Of its changes."""
        return days_of([each.date for each in self.survey.changes or [] if each.kind in kinds])


def instruments_of(case: Case) -> dict[str, Instrument]:
    if not case.surveys:
        raise InputError("surveys: the case has none; add a [surveys.NAME] table for each instrument")
    found: dict[str, Instrument] = {}
    for name, survey in case.surveys.items():
        if name.casefold() in map(str.casefold, found):
            raise InputError(f"surveys.{name}: another differs only in capitals, and some disks would keep one file")
        try:
            read = survey.data.read()
        except InputError as error:
            raise InputError(f"surveys.{name}.data: {error}") from None
        if not isinstance(read.times[0], datetime):
            raise InputError(
                f"surveys.{name}.data: to be monitored its readings need dates, and their times are numbers"
            )
        found[name] = Instrument(survey, days_of(read.times), np.array(read.values) * survey.scale, read.notes)
    return found


def fitted_span(case: Case, instruments: dict[str, Instrument]) -> tuple[float, float]:
    """A date alone counts with all of its day."""
    since, until = (case.monitoring.since, case.monitoring.until) if case.monitoring else (None, None)
    first = -np.inf if since is None else float(days_of([since])[0])
    if until is None:
        return first, float(np.floor(max(each.times[-1] for each in instruments.values()))) - 364 - _A_SECOND
    return first, float(days_of([until])[0]) + (1 - _A_SECOND) * (until.time() == time())
