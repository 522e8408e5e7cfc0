"""Histories, surveys and convergence, by matplotlib."""

from itertools import batched
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from damx.case.quantities import INDICES, first_own_row, quantity_of
from damx.case.units import DAY, GRAVITY, YEAR
from damx.report import units
from damx.report.axes import NARROW, WIDE, titled
from damx.report.axes import finish as finish
from damx.report.figures import Illustration, illustration, new_figure
from damx.report.findings import can_crack
from damx.results import surveys
from damx.results.summary import SurveyReadings

_INDEX = "index in the worst zone"
# Each panel of a history draws these quantities, for every probe that has them.
_PANELS = {
    "displacement": ("u", "ux", "uy", "uz"),
    "change of distance": ("extension",),
    "tilt": ("tilt",),
    "strain": ("e",),
    "principal stress": ("s1", "s3"),
    "stress in the worst zone": ("s1_zone", "s3_zone"),
    "temperature": ("temperature",),
    "volumetric swelling": ("aar_strain",),
    "swelling by direction": ("aar_xx", "aar_yy", "aar_zz"),
    "joint movement": ("opening", "sliding"),
    "joint slip": ("slip_x", "slip_y", "slip_z", "joint_u"),
    "reaction": ("fx", "fy", "fz"),
    "acceleration": ("ax", "ay", "az"),
    "hydrodynamic pressure": ("pressure",),
    "damage": ("damage_tension", "damage_compression"),
    _INDEX: tuple(f"{name}_zone" for name in INDICES),
    "open area of a joint": ("open_area",),
    "share of the dam": ("cracked", "overstressed"),
    "section force": ("normal", "shear"),
    "safety against sliding": ("safety",),
}
_MOST_CURVES = 12
# In one figure, which must fit on a page.
_MOST_PANELS = 4
# In a legend: as many as there are colours.
_MOST_PHASES = 10


def _clock(history: pd.DataFrame, kind: str) -> tuple[Any, str]:
    time = history["time"].to_numpy()
    if "date" in history:
        return history["date"].to_numpy(), "date"
    if first_own_row(kind):
        return time, "share of the lifts" if kind == "construction" else "load fraction"
    unit, name = (YEAR, "years") if time[-1] > 3 * YEAR else (DAY, "days") if time[-1] > 2 * DAY else (1.0, "s")
    return time / unit, f"time ({name})"


def _moves(values: pd.DataFrame) -> bool:
    """By more than the round-off that a report shows as 0."""
    if values.empty:
        return False
    own = units.of_quantity(values.columns[0])
    return bool((values.max() - values.min()).max() * own.factor > 0.1 * 10.0**-own.decimals)


def histories(history: pd.DataFrame, kind: str) -> list[Illustration]:
    """In an earthquake, displacements are drawn from where it found them."""
    panels = {
        title: [column for column in history if column.rpartition(".")[2] in names and "." in column][:_MOST_CURVES]
        for title, names in _PANELS.items()
    }
    # A section's components say again what its normal and shear force do.
    panels["reaction"] = [each for each in panels["reaction"] if f"{each.rpartition('.')[0]}.normal" not in history]
    panels = {title: columns for title, columns in panels.items() if _moves(history[columns])}
    if can_crack(history):
        panels.pop(_INDEX, None)
    if not panels:
        return []
    parts = batched(panels.items(), _MOST_PANELS)
    return [
        _histories(history, kind, dict(part), "Histories at the probes" + ", continued" * bool(n))
        for n, part in enumerate(parts)
    ]


def _histories(history: pd.DataFrame, kind: str, panels: dict[str, list[str]], caption: str) -> Illustration:
    rows = (len(panels) + 1) // 2
    figure, (clock, label) = new_figure(WIDE, 2.5 * rows), _clock(history, kind)
    for index, (title, columns) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, min(len(panels), 2), index)
        own = units.of_quantity(columns[0])
        from_start = kind == "earthquake" and title == "displacement"
        for column in columns:
            values = history[column].to_numpy() - (history[column].iloc[0] if from_start else 0)
            axes.plot(clock, own.of(values), linewidth=0.9, label=column, marker="o" * (len(clock) < 15), markersize=3)
        if title == "safety against sliding":
            axes.set_ylim(0, min(4 * history[columns].min().max(), 1.1 * history[columns].max().max()) or 1)
        finish(axes, label, titled("dynamic " * from_start + title, own))
    return illustration(figure, f"{caption}.")


def energy(history: pd.DataFrame) -> list[Illustration]:
    if "energy.input" not in history or not (most := history["energy.input"].max()) > 0:
        return []
    figure, own = new_figure(NARROW, 2.8), units.unit("energy")
    axes = figure.add_subplot()
    for column in history.filter(regex=r"^energy\."):
        if history[column].any():
            axes.plot(
                history["time"], history[column] * own.factor, linewidth=0.9, label=column.removeprefix("energy.")
            )
    finish(axes, "time (s)", titled("energy", own))
    error = history["energy.error"].abs().max() / most
    caption = (
        "Where the energy goes. The error, which holds the integrator's own damping, "
        f"is {100 * error:.2f} % of the input."
    )
    return [illustration(figure, caption, wide=False)]


def overstress(found: dict[str, list[float]]) -> Illustration:
    figure = new_figure(WIDE, 2.2)
    area, duration = figure.subplots(1, 2)
    area.plot(found["ratios"], 100 * np.array(found["area"]), "o-")
    duration.plot(found["ratios"], found["duration"], "o-")
    finish(area, "tension over strength", "area above it (%)")
    finish(duration, "tension over strength", "time above it (s)")
    return illustration(
        figure, "The demand-capacity ratio: the area that passes it, and the longest that any node does."
    )


def frequency_response(table: pd.DataFrame) -> list[Illustration]:
    kinds = {"acceleration": r"\.a[xyz]$", "hydrodynamic pressure": r"\.pressure$"}
    figure, drawn = (
        new_figure(WIDE, 2.6),
        {title: list(table.filter(regex=pattern)) for title, pattern in kinds.items()},
    )
    drawn = {title: columns for title, columns in drawn.items() if table[columns].to_numpy().any()}
    for index, (title, columns) in enumerate(drawn.items(), 1):
        axes, own = figure.add_subplot(1, len(drawn), index), units.of_quantity(columns[0])
        for axis, rows in table.groupby("axis"):
            column = rows[columns].max().idxmax()
            axes.semilogy(
                rows["frequency"],
                rows[column] * GRAVITY * own.factor,
                linewidth=0.9,
                label=f"{column}, shaken along {axis}",
            )
        finish(axes, "frequency (Hz)", titled(title, own))
    return [illustration(figure, "The strongest steady responses to 1 g of the ground.")] if drawn else []


def law_figure(table: pd.DataFrame, component: str) -> Figure:
    figure = new_figure(5.6, 3.8)
    axes = figure.add_subplot()
    axes.plot(table[f"e{component}"] * 1e3, table[f"s{component}"] * 1e-6, linewidth=1)
    finish(axes, f"strain {component} (mm/m)", f"stress {component} (MPa)")
    return figure


def survey(history: pd.DataFrame, kind: str, name: str, readings: SurveyReadings) -> Illustration | str:
    """The picture, or the reason that there is none."""
    if isinstance(fit := surveys.compare(history, readings), str):
        return f"Survey {name} is not drawn: {fit}."
    column, shift, (seconds, measured) = readings["quantity"], fit["zero"], surveys.readings_in(history, readings)
    label, own = quantity_of(column).label, units.of_quantity(column)
    figure, (clock, clock_label) = new_figure(NARROW, 2.8), _clock(history, kind)
    axes = figure.add_subplot()
    if "date" in history:
        when = clock[0] + seconds.astype("timedelta64[s]")
    else:
        when = np.interp(seconds, history["time"], clock)
    axes.plot(clock, own.of(history[column].to_numpy() + shift), linewidth=0.8, label=f"computed {column}")
    axes.plot(when, own.of(measured), "o", color="black", markersize=2.5, label=f"survey {name}")
    finish(axes, clock_label, titled(label, own))
    rms, moved = (units.brief(own.of_changes, each) for each in (fit["rms"], shift))
    caption = f"Survey {name}: {len(seconds)} readings, {rms} RMS from the computed curve."
    if shift:
        caption += f" The survey's zero is fitted by least squares, which shifts that by {'+' * (shift > 0)}{moved}."
    return illustration(figure, caption, wide=False)


def comparison(runs: dict[str, pd.DataFrame]) -> list[Illustration]:
    """Earthquakes side by side, at the displacement that moves most."""
    moves = {name: table.filter(regex=r"\.u[xyz]$").pipe(lambda u: u - u.iloc[0]) for name, table in runs.items()}
    first = next(iter(moves.values()))
    if first.empty:
        return []
    column, figure = first.abs().max().idxmax(), new_figure(WIDE, 2.6)
    axes, own = figure.add_subplot(), units.of_quantity(column)
    for name, table in moves.items():
        axes.plot(runs[name]["time"], table[column] * own.factor, linewidth=0.9, label=name)
    finish(axes, "time (s)", titled(f"dynamic {column}", own))
    return [illustration(figure, f"{column} in each earthquake, from where the earthquake found it.")]


def convergence(tables: dict[str, pd.DataFrame], tolerance: float) -> Illustration:
    figure = new_figure(WIDE, 2.6 + 0.05 * min(len(tables), _MOST_PHASES))
    effort, balance = figure.subplots(1, 2)
    done = 0
    for name, table in tables.items():
        steps, label = done + np.arange(len(table)), name if len(tables) <= _MOST_PHASES else None
        effort.plot(steps, table["iterations"], ".", markersize=3, label=label)
        balance.plot(steps, -np.log10(table["residual"].clip(lower=1e-16)), ".", markersize=3)
        done += len(table)
    balance.axhline(-np.log10(tolerance), color="black", linewidth=0.8, label="least that is accepted")
    finish(effort, "step", "iterations")
    finish(balance, "step", "digits of balance")
    caption = "The iterations of each step, and the number of digits to which its forces balance."
    return illustration(figure, caption + " The colours change from phase to phase." * (len(tables) > _MOST_PHASES))
