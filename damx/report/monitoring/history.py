"""One instrument's readings, departures and parts through time, in one figure."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from damx.arrays import Floats
from damx.case.units import DAY, YEAR
from damx.report.axes import titled
from damx.report.figures import Illustration, illustration
from damx.report.monitoring import sheet
from damx.report.monitoring.instrument import Instrument
from damx.report.monitoring.sheet import AMBER, BAND, BLUE, INK, RED
from damx.report.monitoring.wording import SCORED
from damx.results.monitoring import PARTS

_LEFT, _TITLE, _DATES = 0.6, 0.22, 0.2  # inches
_COLOURS = {"water": BLUE, "temperature": "#d9772b", "rain": "#3a9a78", "time": INK}
_CHANGE, _TREND = "#7a4fa3", "#1d9a4a"
_GREATEST_SHIFT = 3  # that is drawn
_DAYS_A_YEAR = YEAR / DAY
# No curve crosses a gap of so many usual intervals, and so many days.
_GAP, _GAP_DAYS = 6, 100
_LATEST_DAYS, _LATEST_READINGS = 730, 12  # whichever are more

type Rows = NDArray[np.bool_]


def irreversible(own: Instrument) -> Floats:
    """In SI: the readings less all parts but that of time."""
    return own.column("reading") - sum(own.column(name) for name in PARTS if name != "time")


class _Curves:
    """Of some of an instrument's rows. Each public method fills a panel, and returns its title."""

    def __init__(self, own: Instrument, rows: Rows) -> None:
        self._own, self._rows = own, rows
        self._x = sheet.days(own.table["date"])[rows]
        self.span = sheet.span_of(self._x[0], self._x[-1])
        steps = np.diff(self._x)
        self._gaps = 1 + np.flatnonzero(steps > max(_GAP * np.median(steps) if len(steps) else 0, _GAP_DAYS))
        self._roles, self._alarm = own.table["role"].to_numpy()[rows], own.column("alarm")[rows] == 1
        self._size = float(np.clip(40 / np.sqrt(len(self._x)), 1, 3))

    def _values(self, name: str) -> Floats:
        return self._own.unit.of(self._own.column(name)[self._rows])

    def _broken(self, *curves: Floats) -> list[Floats]:
        return [np.insert(each, self._gaps, np.nan) for each in (self._x, *curves)]

    def _band(self, axes: Axes, lower: Floats, upper: Floats, label: str = "") -> None:
        x, lower, upper = self._broken(lower, upper)
        axes.fill_between(x, lower, upper, color=BAND, linewidth=0.8, label=label)

    def _dots(self, axes: Axes, y: Floats, *, named: bool = False) -> None:
        judged, wild = np.isin(self._roles, SCORED), self._roles == "wild"
        if wild.any() and judged.any():
            y = np.where(wild, np.clip(y, y[judged].min(), y[judged].max()), y)
        for label, rows, colour, size in (
            ("reading", judged, INK, self._size),
            ("left out", ~judged, AMBER, self._size + 1),
            ("alarm", self._alarm, RED, self._size + 1.2),
        ):
            sheet.dots(axes, self._x[rows], y[rows], colour, size, label=label * named)

    def readings(self, axes: Axes, *, named: bool = False) -> str:
        predicted, lower, upper = map(self._values, ("predicted", "lower", "upper"))
        if np.isfinite(predicted).any():
            self._band(axes, lower, upper, "95 % band" * named)
            axes.plot(*self._broken(predicted), color=BLUE, linewidth=0.6, label="predicted" * named)
        self._dots(axes, self._values("reading"), named=named)
        return titled("Readings", self._own.unit)

    def latest(self, axes: Axes) -> str:
        self.readings(axes, named=True)
        return titled("Latest readings", self._own.unit)

    def departures(self, axes: Axes) -> str:
        reading, lower, upper = (self._values(x) - self._values("predicted") for x in ("reading", "lower", "upper"))
        self._band(axes, lower, upper)
        self._dots(axes, reading)
        return titled("Reading less prediction", self._own.unit)

    def shift(self, axes: Axes) -> str:
        shift = np.clip(self._own.column("shift")[self._rows], -_GREATEST_SHIFT, _GREATEST_SHIFT)
        axes.plot(*self._broken(shift), color=INK, linewidth=0.7)
        axes.hlines([-1, 1], *self.span.limits, color=RED, linewidth=0.7)
        axes.set_yticks([-1, 1])
        return "Running shift, over its limit"

    def parts(self, axes: Axes) -> str:
        for name, colour in _COLOURS.items():
            part = self._own.unit.of_changes.of(self._own.column(name)[self._rows])
            if np.nanmax(part) > np.nanmin(part):
                axes.plot(*self._broken(part - np.nanmean(part)), color=colour, linewidth=0.7, label=name)
        return titled("Parts, each less its mean", self._own.unit)

    def trend(self, axes: Axes) -> str:
        own, fitted = self._own, self._roles == "fitted"
        lasting = own.unit.of(irreversible(own)[self._rows])
        self._dots(axes, lasting)
        axes.plot(*self._broken(self._values("time")), color=BLUE, linewidth=1, label="part due to time")
        if (trend := own.result["trend"]) and fitted.any():
            first, middle, last = (pick(self._x[fitted]) for pick in (np.min, np.mean, np.max))
            x, rates = np.array([first, middle, last]), (trend["yearly_rate"], trend["lower"], trend["upper"])
            rise = own.unit.factor * (x - middle) / _DAYS_A_YEAR
            line, low, high = (np.nanmean(lasting[fitted]) + rate * rise for rate in rates)
            axes.plot(x, line, color=_TREND, linewidth=1, label="trend")
            axes.fill_between(x, low, high, color=_TREND, alpha=0.25, linewidth=0, label="its 95 % interval")
        return titled("Irreversible part", own.unit)


def _mark_dates(axes: Axes, own: Instrument) -> None:
    sheet.uprights(axes, [sheet.end_of(own.until)], color=INK, linewidth=0.8, linestyle="--")
    changes = sheet.days([each["date"] for each in own.result["changes"]])
    sheet.uprights(axes, changes, color=_CHANGE, linewidth=1.1, linestyle=":")


def history_figure(own: Instrument) -> Illustration:
    x = sheet.days(own.table["date"])
    whole = _Curves(own, np.ones(len(x), dtype=bool))
    latest = _Curves(own, x >= min(x[-1] - _LATEST_DAYS, x[-_LATEST_READINGS:][0]))
    panels: list[tuple[Callable[[Axes], str], float]] = [(latest.latest, 1.15), (whole.readings, 1.0)]
    caption = f"Readings after the dashed line, {own.until:%Y-%m-%d}, are judged."
    if np.isfinite(own.column("predicted")).any():
        panels += [(whole.departures, 0.75), (whole.shift, 0.5), (whole.parts, 0.85), (whole.trend, 0.85)]
        caption += f" A shift beyond the red lines is an alarm; it is cut off at ±{_GREATEST_SHIFT}."
    else:
        caption = "Its readings, which no model predicts."
    figure, top = sheet.new_sheet(sum(height + _TITLE for _, height in panels) + 2 * _DATES), _TITLE
    for at, (draw, height) in enumerate(panels):
        dated = at in (0, len(panels) - 1)
        axes = sheet.add_panel(figure, (whole if at else latest).span, _LEFT, top, height, dated=dated)
        sheet.headed(axes, draw(axes))
        _mark_dates(axes, own)
        top += height + _TITLE + _DATES * dated
    return illustration(figure, caption + " Dotted lines mark dated changes." * bool(own.result["changes"]))
