"""Histories, surveys and convergence, by matplotlib."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from damx.case.quantities import INDICES, quantity_of
from damx.case.units import DAY, YEAR
from damx.report.figures import Illustration, illustration, new_figure
from damx.results import surveys
from damx.results.summary import SurveyReadings

# Each panel of a history draws these quantities, for every probe that has them.
_PANELS = {
    "displacement": ("ux", "uy", "uz"),
    "principal stress": ("s1", "s3"),
    "stress in the dam's worst zone": ("s1_zone", "s3_zone"),
    "temperature": ("temperature",),
    "volumetric swelling": ("aar_strain",),
    "swelling by direction": ("aar_xx", "aar_yy", "aar_zz"),
    "joint movement": ("opening", "sliding"),
    "reaction": ("fx", "fy", "fz"),
    "acceleration": ("ax", "ay", "az"),
    "hydrodynamic pressure": ("pressure",),
    "damage": ("damage_tension", "damage_compression"),
    "damage index in the worst zone": tuple(f"{name}_zone" for name in INDICES),
    "open area of a joint": ("open_area",),
    "share of the dam": ("cracked", "overstressed"),
    "section force": ("normal", "shear"),
    "safety against sliding": ("safety",),
}
_MOST_CURVES = 12


def _clock(history: pd.DataFrame, kind: str) -> tuple[Any, str]:
    time = history["time"].to_numpy()
    if "date" in history:
        return history["date"].to_numpy(), "date"
    if kind in ("static", "construction"):
        return time, "load fraction" if kind == "static" else "share of the lifts"
    unit, name = (YEAR, "years") if time[-1] > 3 * YEAR else (DAY, "days") if time[-1] > 2 * DAY else (1.0, "s")
    return time / unit, f"time ({name})"


def finish(axes: Axes, xlabel: str, ylabel: str) -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.3)
    axes.tick_params(labelsize=8)
    if xlabel == "date":
        axes.locator_params(axis="y", nbins=6)
        axes.tick_params(axis="x", labelrotation=20)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=7, ncols=2)


def histories(history: pd.DataFrame, kind: str) -> list[Illustration]:
    """In an earthquake, displacements are drawn from where it found them."""
    panels = {
        title: [column for column in history if column.rpartition(".")[2] in names and "." in column][:_MOST_CURVES]
        for title, names in _PANELS.items()
    }
    panels = {title: columns for title, columns in panels.items() if np.ptp(history[columns].to_numpy(), axis=0).any()}
    if not panels:
        return []
    rows = (len(panels) + 1) // 2
    figure, (clock, label) = new_figure(10, 2.7 * rows), _clock(history, kind)
    for index, (title, columns) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, min(len(panels), 2), index)
        unit, factor = quantity_of(columns[0]).shown
        from_start = kind == "earthquake" and title == "displacement"
        for column in columns:
            values = history[column] - from_start * history[column].iloc[0]
            axes.plot(clock, values * factor, linewidth=0.9, label=column, marker="o" * (len(clock) < 15), markersize=3)
        if title == "safety against sliding":
            axes.set_ylim(0, min(4 * history[columns].min().max(), 1.1 * history[columns].max().max()) or 1)
        finish(axes, label, f"{'dynamic ' * from_start}{title}{f' ({unit})' * bool(unit)}")
    return [illustration(figure, "Histories at the probes.")]


def energy(history: pd.DataFrame) -> list[Illustration]:
    if "energy.input" not in history or not (most := history["energy.input"].max()) > 0:
        return []
    figure = new_figure(5.6, 3.4)
    axes = figure.add_subplot()
    for column in history.filter(regex=r"^energy\."):
        if history[column].any():
            axes.plot(history["time"], history[column] * 1e-6, linewidth=0.9, label=column.removeprefix("energy."))
    finish(axes, "time (s)", "energy (MJ)")
    error = history["energy.error"].abs().max() / most
    caption = (
        f"Where the energy goes. The error, which holds the integrator's own damping, is {error:.2%} of the input."
    )
    return [illustration(figure, caption, wide=False)]


def overstress(found: dict[str, list[float]]) -> Illustration:
    figure = new_figure(10, 2.6)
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
    figure, drawn = new_figure(10, 3), {title: list(table.filter(regex=pattern)) for title, pattern in kinds.items()}
    drawn = {title: columns for title, columns in drawn.items() if table[columns].to_numpy().any()}
    for index, (title, columns) in enumerate(drawn.items(), 1):
        axes, (unit, factor) = figure.add_subplot(1, len(drawn), index), quantity_of(columns[0]).shown
        for axis, rows in table.groupby("axis"):
            column = rows[columns].max().idxmax()
            axes.semilogy(
                rows["frequency"], rows[column] * factor, linewidth=0.9, label=f"{column}, shaken along {axis}"
            )
        finish(axes, "frequency (Hz)", f"{title} ({unit})")
    return [illustration(figure, "The strongest steady responses to 1 m/s² of the ground.")] if drawn else []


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
    label, (unit, factor) = quantity_of(column).label, quantity_of(column).shown
    figure, (clock, clock_label) = new_figure(5.6, 3.4), _clock(history, kind)
    axes = figure.add_subplot()
    if "date" in history:
        when = clock[0] + seconds.astype("timedelta64[s]")
    else:
        when = np.interp(seconds, history["time"], clock)
    axes.plot(clock, (history[column] + shift) * factor, linewidth=0.8, label=f"computed {column}")
    axes.plot(when, measured * factor, "o", color="black", markersize=2.5, label=f"survey {name}")
    finish(axes, clock_label, f"{label} ({unit})")
    caption = f"Survey {name}: {len(seconds)} readings, {fit['rms'] * factor:.3g} {unit} RMS from the computed curve."
    if shift:
        caption += f" The survey's zero is fitted by least squares, which shifts that by {shift * factor:+.3g} {unit}."
    return illustration(figure, caption, wide=False)


def comparison(runs: dict[str, pd.DataFrame]) -> list[Illustration]:
    """Earthquakes side by side, at the displacement that moves most."""
    moves = {name: table.filter(regex=r"\.u[xyz]$").pipe(lambda u: u - u.iloc[0]) for name, table in runs.items()}
    first = next(iter(moves.values()))
    if first.empty:
        return []
    column, figure = first.abs().max().idxmax(), new_figure(10, 3)
    axes = figure.add_subplot()
    for name, table in moves.items():
        axes.plot(runs[name]["time"], table[column] * 1e3, linewidth=0.9, label=name)
    finish(axes, "time (s)", f"dynamic {column} (mm)")
    return [illustration(figure, f"{column} in each earthquake, from where the earthquake found it.")]


def convergence(tables: dict[str, pd.DataFrame], tolerance: float) -> Illustration:
    figure = new_figure(10, 2.8)
    effort, balance = figure.subplots(1, 2)
    done = 0
    for name, table in tables.items():
        steps = done + np.arange(len(table))
        effort.plot(steps, table["iterations"], ".", markersize=3, label=name)
        balance.semilogy(steps, table["residual"].clip(lower=1e-16), ".", markersize=3)
        done += len(table)
    balance.axhline(tolerance, color="black", linewidth=0.8, label="tolerance")
    finish(effort, "step", "iterations")
    finish(balance, "step", "unbalanced / carried force")
    return illustration(figure, "The iterations of each step, and the balance that it reached.")
