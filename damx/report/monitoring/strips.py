"""All instruments' scores through time, one strip to each."""

from itertools import batched

import numpy as np

from damx.report.figures import Illustration, illustration
from damx.report.monitoring import sheet
from damx.report.monitoring.instrument import Instrument
from damx.report.monitoring.wording import SCORED
from damx.report.text import shortened

_MOST_STRIPS = 13  # in one figure, so that two fit on a page
_STRIP, _ABOVE, _BELOW, _LETTER = 0.27, 0.2, 0.2, 0.075  # inches
# In standard deviations: the band, where scores are cut off, and the edge of a strip.
_BAND, _CUT, _EDGE = 1.96, 5, 6
_CAPTION = (
    f"Each reading's score, cut off at ±{_CUT}. The 95 % band is shaded, and readings after the dashed line are judged."
)


def _chart(instruments: tuple[Instrument, ...], span: sheet.Span) -> Illustration:
    names, rows = [shortened(each.name, 26) for each in instruments], np.arange(len(instruments))
    figure, left = sheet.new_sheet(_ABOVE + _STRIP * len(rows) + _BELOW), 0.15 + _LETTER * max(map(len, names))
    axes = sheet.add_panel(figure, span, max(left, 0.5), _ABOVE, _STRIP * len(rows), dated=True)
    axes.set_yticks(-rows, names)
    axes.set_ylim(0.5 - len(rows), 0.5)
    axes.barh(-rows, span.limits[1] - span.limits[0], _BAND / _EDGE, span.limits[0], color=sheet.BAND)
    axes.hlines(0.5 - rows, *span.limits, color=sheet.GREY, linewidth=0.4)
    x = np.concatenate([sheet.days(each.table["date"]) for each in instruments])
    scores, alarm = (np.concatenate([each.column(name) for each in instruments]) for name in ("score", "alarm"))
    judged = np.concatenate([each.table["role"].isin(SCORED) for each in instruments])
    y = np.clip(np.where(judged, scores, 0), -_CUT, _CUT) / (2 * _EDGE)
    y -= np.repeat(rows, [len(each.table) for each in instruments])
    sheet.dots(axes, x[judged], y[judged], sheet.INK, 1.3, label="reading")
    sheet.dots(axes, x[~judged], y[~judged], sheet.AMBER, 2.2, label="left out")
    sheet.dots(axes, x[alarm == 1], y[alarm == 1], sheet.RED, 2.6, label="alarm")
    sheet.uprights(axes, [sheet.end_of(instruments[0].until)], color=sheet.INK, linewidth=0.8, linestyle="--")
    sheet.headed(axes, "Departures from the predictions")
    return illustration(figure, _CAPTION)


def strip_charts(instruments: list[Instrument]) -> list[Illustration]:
    every = np.concatenate([sheet.days(each.table["date"]) for each in instruments])
    if not len(every):
        return []
    span = sheet.span_of(every.min(), every.max())
    return [_chart(some, span) for some in batched(instruments, _MOST_STRIPS)]
