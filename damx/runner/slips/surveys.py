"""Surveys that lack their unit, or miss their phase."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from damx.arrays import Floats
from damx.case import Survey
from damx.case.columns import Sampled
from damx.case.quantities import quantity_of
from damx.case.reading_checks import span_of
from damx.case.series import from_calendar, to_calendar
from damx.case.units import LENGTH, TEMPERATURE
from damx.case.usual.ranges import Usual, units
from damx.case.usual.table import WARMTH
from damx.errors import InputError
from damx.phases.plan import Plan
from damx.results.surveys import has_free_zero, within
from damx.runner.slips.body import Body
from damx.runner.slips.limits import usual_of

# The greatest movement: of a dam, as a share of its height; of anything else, of its size.
_OF_A_DAM, _OF_A_SPECIMEN = 0.01, 0.1
# Of a phase. Hours that are read as seconds fill a 3600th of it at most.
_FIRST_INSTANTS = 1e-3
_LENGTHS = units({"mm": 1e-3, "cm": 1e-2, "µm": 1e-6})


def _usual(body: Body, column: str) -> Usual | None:
    unit, usual = quantity_of(column).unit, usual_of(column)
    if unit is LENGTH and usual:
        size = float(np.ptp(body.layout.mesh.points, axis=0).max())
        most = _OF_A_DAM * body.height if body.is_full_size else _OF_A_SPECIMEN * size
        return replace(usual, span=(0, most), likely=(most / 1000, most / 4), guesses=_LENGTHS)
    return WARMTH if unit is TEMPERATURE else usual


def _size(body: Body, key: str, survey: Survey, values: Floats) -> list[str]:
    """Readings from a zero of their own are judged by how far they move."""
    assert survey.quantity is not None
    if (usual := _usual(body, survey.quantity)) is None:
        return []
    if usual.signed:
        judged = [("greatest reading", values.max()), ("least reading", values.min())]
    elif has_free_zero(survey.quantity, survey.free_zero):
        judged = [("readings' range", np.ptp(values))]
    else:
        judged = [("largest reading", max(values, key=abs))]
    found = (usual.warning(f"{key}.data: the {name}", float(x), dam=body.is_full_size) for name, x in judged)
    return [warning for warning in found if warning][:1]


def _timing(plan: Plan, key: str, survey: Survey, found: Sampled) -> Iterator[str]:
    assert survey.phase
    phase, dated = plan.phases[survey.phase], isinstance(found.times[0], datetime)
    length = phase.end_time or 1.0
    start = plan.outlooks[survey.phase].calendar - length * phase.follows_calendar
    times = np.array([to_calendar(when) - start if dated else when for when in found.times])
    ends = [from_calendar(start), from_calendar(start + length)] if dated else [0.0, length]
    spans = f'{key}.data: the readings run {span_of(found.times)}, and phase "{survey.phase}" {span_of(ends)}'
    if not within(times, length).any():
        yield f"{spans}, so none is compared."
    elif phase.follows_calendar and not dated and 0 < times[-1] < _FIRST_INSTANTS * length:
        yield f"{spans}. If their times are not seconds, set `time_unit`."


def survey_warnings(body: Body, plan: Plan) -> Iterator[str]:
    """Of a calibration's targets too. One that misses its phase is refused by the calibration."""
    case = body.case
    surveys = {f"surveys.{name}": survey for name, survey in case.surveys.items() if survey.phase}
    targets = {
        f"calibration.targets.{index}": target.instrument(case.surveys)
        for index, target in enumerate(case.calibration.targets if case.calibration else ())
        if target.survey is None
    }
    for key, survey in (surveys | targets).items():
        try:
            found = survey.data.read()
        except InputError:  # whatever needs these readings refuses them
            continue
        yield from _size(body, key, survey, np.array(found.values) * survey.scale)
        if key in surveys:
            yield from _timing(plan, key, survey, found)
