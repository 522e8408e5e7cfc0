"""What an owner asks first: whether the limits are met, and what a remedy buys."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.case.quantities import first_own_row
from damx.case.units import YEAR
from damx.report import units
from damx.report.axes import WIDE, finish, titled
from damx.report.figures import Illustration, illustration, new_figure
from damx.report.findings import in_units
from damx.results.summary import Reading, Summary
from damx.results.verdict import NOT_MET


def _when(phase: str, kind: str, moment: Reading) -> str:
    if "date" in moment:
        return f"{phase}, {moment['date'][:10]}"
    if first_own_row(kind):
        return f"{phase}, at {100 * moment['time']:.0f} %"
    time = moment["time"]
    if kind == "modal":
        return f"{phase}, under the spectrum" if time else phase
    return f"{phase}, after {units.span(time, 4 if kind == 'earthquake' else 3)}" if time else f"{phase}, at its start"


def limits(case: dict[str, Any], summary: Summary) -> Iterator[dict[str, str]]:
    """A row for each, from a summary with verdicts."""
    phases = summary["phases"]
    for name, limit in case.get("limits", {}).items():
        column, shown = limit["quantity"], units.of_quantity(limit["quantity"])
        if limit.get("from_start"):
            column, shown = f"change of {column} in a phase", shown.of_changes
        bounds = [
            f"{sign} {units.brief(shown, limit[key], 5)}" for key, sign in (("min", "≥"), ("max", "≤")) if key in limit
        ]
        verdict = summary["limits"][name]
        row = {"name": name, "demand": f"{column} {' and '.join(bounds)}", "verdict": verdict["verdict"]}
        records = {phase: entry.get("limits", {}).get(name, {}) for phase, entry in phases.items()}
        found = {phase: record for phase, record in records.items() if "worst" in record}
        notes = [
            f"first exceeded in {_when(each, phases[each]['type'], x['first'])}"
            for each, x in found.items()
            if "first" in x
        ]
        if verdict["reason"] and not (notes and verdict["verdict"] == NOT_MET):
            notes.append(units.in_shown_units(verdict["reason"]))
        row |= {"worst": "not checked", "where": "", "notes": "; ".join(notes)}
        if found:
            phase = min(found, key=lambda each: found[each]["margin"])
            worst, ended = found[phase]["worst"], all(phases[each]["status"] == "done" for each in found)
            value = units.brief(shown, worst["value"]) + " so far" * (not ended)
            where = units.in_shown_units(worst["where"] + " m" * bool(re.fullmatch(r"\(.*\)", worst["where"])))
            row |= {"worst": f"{value} ({_when(phase, phases[phase]['type'], worst)})", "where": where}
        yield row


def _yearly_means(times: Floats, values: Floats, seasonal: bool) -> Floats:
    """Over the year before each time, or else the first year, which takes the seasons out."""
    if not seasonal:
        return values
    return np.array(
        [np.interp(end - YEAR * np.arange(48) / 48, times, values).mean() for end in np.maximum(times, YEAR)]
    )


def _relief(cut: pd.DataFrame, alone: pd.DataFrame, at: float, seasonal: bool) -> tuple[str, str] | None:
    """The probe whose compression the cut lowers most, and a sentence on it."""
    times, after = cut["time"].to_numpy(), cut["time"].to_numpy() >= at
    curves = {
        column: [_yearly_means(times, -np.interp(times, each["time"], each[column]), seasonal) for each in (cut, alone)]
        for column in cut.filter(regex=r"\.s3$")
    }
    if not curves or not after.any():
        return None
    column = max(curves, key=lambda name: (curves[name][1] - curves[name][0]).max())
    (with_cut, without), mean = curves[column], " (yearly means)" * seasonal
    before, lowest = np.interp(at, times, without), np.argmin(np.where(after, with_cut, np.inf))
    if with_cut[lowest] >= before:
        return column, f"The cut does not bring {column} below its level before the cut{mean}."
    back = np.flatnonzero((times > times[lowest]) & (with_cut >= before))
    span = f"at least {(times[-1] - at) / YEAR:.1f} years, to the end"
    if len(back):
        around = slice(back[0] - 1, back[0] + 1)
        span = f"{(np.interp(before, with_cut[around], times[around]) - at) / YEAR:.1f} years"
    first, least, last, other = (in_units("s3", x) for x in (before, with_cut[lowest], with_cut[-1], without[-1]))
    return column, (
        f"The compression {column} stays below its level before the cut for {span}. It falls from {first} to "
        f"{least}, and ends at {last}, against {other} without the cut{mean}."
    )


def _first_cut(phase: dict[str, Any], history: pd.DataFrame) -> float | None:
    times = [event["at"] for event in phase.get("events", []) if "cut" in event]
    seconds = [(pd.Timestamp(at) - history["date"][0]).total_seconds() if isinstance(at, str) else at for at in times]
    return min(seconds, default=None)


def scenarios(
    histories: dict[str, pd.DataFrame], phases: dict[str, dict[str, Any]], *, seasonal: bool
) -> tuple[list[str], list[Illustration]]:
    """Aging phases that begin from one state, side by side."""
    sentences, first = [], next(iter(histories.values()))
    columns = [
        (table - table.iloc[0]).abs().max().idxmax()
        for kind in ("u[xyz]", "s3")
        if not (table := first.filter(regex=rf"\.{kind}$")).empty
    ]
    alone = next((table for name, table in histories.items() if not phases[name].get("events")), None)
    for name, table in histories.items():
        at = _first_cut(phases[name], table)
        if at is not None and alone is not None and (relief := _relief(table, alone, at, seasonal)):
            columns[-1] = relief[0]
            sentences.append(f"{name}: {relief[1]}")
    figure = new_figure(WIDE, 2.8)
    for index, column in enumerate(columns, 1):
        axes, own = figure.add_subplot(1, len(columns), index), units.of_quantity(column)
        for name, table in histories.items():
            axes.plot(
                table["date"] if "date" in first else table["time"] / YEAR,
                own.of(table[column].to_numpy()),
                linewidth=0.9,
                label=name,
            )
        finish(axes, "date" if "date" in first else "time (years)", titled(column, own))
    return sentences, [illustration(figure, "The scenarios, from the state that they share.")] if columns else []
