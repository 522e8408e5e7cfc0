"""Panels against the date, placed by hand: matplotlib's layout and ticks would cost more than the statistics."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, date2num, num2date
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from damx.arrays import Floats
from damx.report.axes import WIDE
from damx.report.figures import new_figure

INK, BLUE, BAND, RED, AMBER, GREY, RULE = "#1c2430", "#2f5d8a", "#c5d8ea", "#b8322a", "#d49a1e", "#8a93a1", "#e3e6eb"
TYPE = 7  # points
_RIGHT = 0.3  # inches, for half a date


def days(dates: Any) -> Floats:
    """On matplotlib's scale."""
    return np.atleast_1d(date2num(np.asarray(dates, dtype="datetime64[s]")))


def end_of(day: pd.Timestamp) -> float:
    return float(days(day)[0]) + 1


class Span(NamedTuple):
    """The limits of an axis of dates, and its ticks."""

    limits: tuple[float, float]
    ticks: list[float]
    labels: list[str]


def span_of(first: float, last: float) -> Span:
    margin = max(0.01 * (last - first), 4)
    low, high = first - margin, last + margin
    locator = AutoDateLocator(minticks=3, maxticks=12 if high - low > 3 * 366 else 9)
    ticks = [float(x) for x in locator.tick_values(num2date(low), num2date(high)) if low <= x <= high]
    dates = [num2date(x) for x in ticks]
    style = "%Y-%m-%d" if any(x.day > 1 for x in dates) else "%Y-%m" if any(x.month > 1 for x in dates) else "%Y"
    return Span((low, high), ticks, [x.strftime(style) for x in dates])


def new_sheet(height: float) -> Figure:
    figure = new_figure(WIDE, height)
    figure.set_layout_engine(None)
    return figure


def add_panel(figure: Figure, span: Span, left: float, top: float, height: float, *, dated: bool) -> Axes:
    """In inches from the upper left corner. Only a `dated` one has ticks."""
    tall = figure.get_figheight()
    axes = figure.add_axes((left / WIDE, 1 - (top + height) / tall, 1 - (left + _RIGHT) / WIDE, height / tall))
    axes.tick_params(labelsize=TYPE, length=2, pad=2, color=GREY)
    axes.spines[:].set(color=GREY, linewidth=0.6)
    axes.set_xlim(span.limits)
    axes.xaxis.set_visible(dated)
    if dated:
        axes.set_xticks(span.ticks, span.labels)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    # With its place given, matplotlib does not measure the ticks to find it.
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_label_coords(0, 0)
    axes.set_title("", y=1)
    uprights(axes, span.ticks, color=RULE, linewidth=0.6, zorder=0)
    return axes


def uprights(axes: Axes, at: Any, **style: Any) -> None:
    """Lines of the panel's whole height, which leave its limits alone."""
    if len(at):
        x, y = np.repeat(at, 3), np.tile([0, 1, np.nan], len(at))
        axes.add_artist(Line2D(x, y, transform=axes.get_xaxis_transform(), **style))


def dots(axes: Axes, x: Floats, y: Floats, color: str, size: float, **style: Any) -> None:
    if len(x):
        axes.plot(x, y, "o", color=color, markersize=size, markeredgewidth=0, **style)


def headed(axes: Axes, title: str) -> None:
    """Its title above it on the left, and its legend on the right."""
    axes.annotate(title, (0, 1), (0, 3), "axes fraction", "offset points", fontsize=TYPE + 0.5, fontweight="bold")
    if axes.get_legend_handles_labels()[1]:
        tight = {"handlelength": 1.3, "handletextpad": 0.4, "columnspacing": 0.9, "borderaxespad": 0, "borderpad": 0.15}
        axes.legend(fontsize=TYPE, ncols=9, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, **tight)
