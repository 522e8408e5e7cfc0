"""The reports of the studies."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd
import pyvista as pv

from damx.arrays import Floats
from damx.case import Case
from damx.case.made_phases import is_made
from damx.case.quantities import Worse, quantity_of
from damx.case.searched import unit_at
from damx.case.units import DAY, GRAVITY, YEAR
from damx.report import units
from damx.report.axes import finish, titled
from damx.report.figures import Illustration, illustration, new_figure
from damx.report.findings import in_units
from damx.report.inputs import in_words
from damx.report.page import render
from damx.report.pictures import Pictures
from damx.report.rendering import can_render
from damx.report.scene import Scene
from damx.report.units import in_shown_units
from damx.results.studies import (
    Exceedance,
    FragilityResult,
    Measure,
    SampledOutput,
    SampledVerdicts,
    SamplingResult,
)
from damx.runner import search_results
from damx.runner.search_results import in_report_units
from damx.studies.estimators import Lognormal

# A heading, a sentence, the rows of a table under their titles, and figures.
type Part = tuple[str, str, list[list[str]], list[Illustration]]
METHODS = {"gravity": "the gravity method", "finite-elements": "finite elements"}
_MEASURES: tuple[Measure, ...] = ("worst", "least", "greatest", "final")
_STATISTICS: Final = ("mean", "deviation", "p5", "p50", "p95")


def page(case: Case, kind: str, warnings: list[str], parts: list[Part], *, in_si: bool = True) -> str:
    """`in_si` is whether some of its numbers ignore `report.units`."""
    note = "This page gives its results in SI units." * (case.report.units != "SI" and in_si)
    parts = [("", note, [], []), *parts, ("Assumptions", " ".join(case.assumptions), [], [])]
    title = f"{kind}: {case.title}" if case.title else kind
    return render("study.html.jinja", title=title, warnings=warnings, parts=[x for x in parts if any(x[1:])])


def clock_of(times: Any) -> tuple[Floats, str, float]:
    end = times[-1]
    unit, name = (YEAR, "years") if end > 3 * YEAR else (DAY, "days") if end > 2 * DAY else (1.0, "s, or load fraction")
    return np.asarray(times) / unit, f"time ({name})", unit


def scale_of(column: str) -> tuple[str, float]:
    own = units.of_quantity(column)
    return titled(column, own), own.factor


def key_in_words(key: str, value: float) -> str:
    return in_words(
        [part for part in key.split(".") if not part.isdecimal() and part not in ("layers", "profile")][-1], value
    )


def _scatter(entry: SampledOutput) -> Illustration:
    column, sizes = entry["quantity"], entry["by_size"]
    (label, factor), (clock, clock_label, _), figure = scale_of(column), clock_of(entry["time"]), new_figure(10, 3)
    (band, error), mean = figure.subplots(1, 2), np.array(entry["mean"]) * factor
    band.fill_between(
        clock, np.array(entry["p5"]) * factor, np.array(entry["p95"]) * factor, alpha=0.25, label="5 to 95 %"
    )
    band.plot(clock, mean, linewidth=1, label="mean", marker="o" * (len(clock) < 15))
    finish(band, clock_label, label if entry["basis"] == "final" else f"worst {label} so far")
    error.errorbar(
        sizes["samples"], np.array(sizes["mean"]) * factor, np.array(sizes["standard_error"]) * factor, capsize=2
    )
    finish(error, "samples", f"mean of the {entry['basis']}")
    return illustration(figure, "The scatter, and how well the samples pin its mean: the bars are one standard error.")


def _output(entry: SampledOutput) -> Iterator[Part]:
    column, quantity = entry["quantity"], quantity_of(entry["quantity"])
    rows = [["Each sample's", "Mean", "Standard deviation", "5 %", "Median", "95 %"]]
    for key in (key for key in _MEASURES if key in entry):
        rows.append([key, *(in_units(column, entry[key][x]) for x in _STATISTICS)])
        if counted := entry[key].get("with_collapsed"):
            cells = ["collapse" if x is None else in_units(column, x) for x in counted.values()]
            rows.append(["worst, counting the collapses", "", "", *cells])
    worst = {Worse.HIGH: "greatest value", Worse.LOW: "least value", Worse.LARGE: "greatest size"}[quantity.worse]
    text = f"Of {entry['samples']} samples. The worst is the {worst} over the phase"
    text += ", counted from where the phase found it." if quantity.from_start else "."
    text += " The final is the value at its end." * ("final" in entry)
    yield f"{column} in {entry['phase']}", text, rows, [_scatter(entry)]
    for key in (key for key in _MEASURES if key in ("worst", entry["basis"])):
        sobol, ranks = entry[key]["sobol"], entry[key]["rank_correlation"]
        rows = [["Variable", "Rank correlation", *["Sobol, alone", "Sobol, in all"] * bool(sobol)]]
        indices = (sobol["first"], sobol["total"]) if sobol else ()
        for name, value in sorted(ranks.items(), key=lambda item: -abs(item[1])):
            rows.append([name, f"{value:+.2f}", *(f"{x[name]:.2f}" for x in indices)])
        text = f"What moves the {key} value."
        if sobol:
            text += f" The polynomial behind the Sobol indices predicts {sobol['explained']:.0%} of its variance."
        yield "", text, rows, []


def _verdicts(case: Case, verdicts: SampledVerdicts | None) -> Iterator[Part]:
    if verdicts is None:
        return
    judged = [f"the limits {', '.join(verdicts['limits'])}"] * bool(verdicts["limits"])
    judged += ["the criteria"] * any(is_made(each) and each.name in verdicts["phases"] for each in case.phases)
    text = f"On {' and '.join(judged)}, in the phases that ran: {', '.join(verdicts['phases'])}."
    if others := [name for name in case.limits if name not in verdicts["limits"]]:
        text += f" Not judged, since no output needs their phases: {', '.join(others)}."
    rows = [[name, f"{fraction:.1%}"] for name, fraction in verdicts["shares"].items()]
    yield "Verdicts", text, [["Verdict", "Share of the samples"], *rows], []


def _exceedance(entries: list[Exceedance]) -> Iterator[Illustration]:
    for entry in (each for each in entries if len(each["time"]) > 1):
        (clock, label, unit), figure = clock_of(entry["time"]), new_figure(5.6, 3.2)
        axes = figure.add_subplot()
        axes.plot(clock, entry["probability"], color="black", linewidth=1, label="samples")
        if entry["with_failed"] != entry["probability"]:
            axes.plot(clock, entry["with_failed"], ":", color="black", label="if the failed ones exceed")
        for name in ("maximum_likelihood", "least_squares"):
            if fit := entry[name]:
                median = units.plain(fit["median"] / unit, 3)
                words = f"{name.replace('_', ' ')}: median {median}, β {fit['dispersion']:.2f}"
                axes.plot(clock, Lognormal(**fit).at(clock * unit), "--", linewidth=1, label=words)
        axes.set_ylim(-0.03, 1.03)
        finish(axes, label, "probability")
        yield illustration(figure, f"{entry['quantity']} has passed 1 in {entry['phase']}.", wide=False)


def _drawn(case: Case, key: str, values: "pd.Series[float]") -> list[str]:
    shown = values.mean(), values.min(), values.max()
    if not case.combinations:
        return [key_in_words(key, each) for each in shown]
    with in_report_units(case):
        return [search_results.in_words(unit_at(case, key), each) for each in shown]


def sampling(
    case: Case, found: SamplingResult, table: pd.DataFrame, path: Path, frames: dict[float, Floats], first: list[Part]
) -> str:
    """The `first` parts head the page."""
    rows = [["Variable", "Mean", "Least", "Greatest"]]
    rows += [[key, *_drawn(case, str(key), values)] for key, values in table.items()]
    figures = list(_exceedance(found["exceedance"]))
    if frames and can_render():
        clock, label, _ = clock_of(list(frames))
        with closing(Pictures(Scene(path.parent, pv.read(path)))) as pictures:
            for index in (len(frames) // 2, -1):
                drawn = pictures.field(
                    list(frames.values())[index], "probability", f"by {label} {units.plain(clock[index], 3)}"
                )
                figures += [drawn] if drawn else []
    falls = "fails" if "reliability" in found else "collapses"
    count, collapsed = found["samples"], len(found["collapsed"])
    text = (
        f"{count} by Latin hypercube. The dam {falls} in {collapsed} ({collapsed / count:.1%}), and the analysis "
        f"failed in {len(found['failed']) - collapsed}. {len(found['untrusted'])} are not to be trusted."
    )
    parts: list[Part] = [*first, ("Samples", text, rows, []), *_verdicts(case, found["verdicts"])]
    parts += [part for entry in found["outputs"] for part in _output(entry)]
    counted = "The curves count a collapse as beyond it; the maps show the samples that stand."
    parts.append(("Tension beyond the strength", counted * bool(collapsed and figures), [], figures))
    if found.get("method") != "gravity":
        return page(case, "Uncertainty", found["warnings"], parts)
    with in_report_units(case):
        return page(case, "Uncertainty", list(map(in_shown_units, found["warnings"])), parts, in_si=False)


def fragility(case: Case, found: FragilityResult) -> str:
    assert case.fragility is not None
    measure, grid = (
        f"Sa({found['period']:g} s) (g)" if found["period"] else "PGA (g)",
        np.array(found["intensity"]) / GRAVITY,
    )
    parts: list[Part] = []
    for name, state in case.fragility.states.items():
        figure, rows = new_figure(10, 3.2), [["Phase", "Median", "Dispersion", "Yearly rate", "90 % interval"]]
        demand, chance = figure.subplots(1, 2)
        label, factor = (f"drift of {state.quantity} (%)", 100.0) if state.height else scale_of(state.quantity)
        for index, entry in enumerate(each for each in found["curves"] if each["state"] == name):
            colour = f"C{index}"
            for number, curve in enumerate(entry["demands"]):
                x, y = np.array(curve["intensity"]) / GRAVITY, np.array(curve["demand"], dtype=float) * factor
                style = (
                    {"marker": ".", "linestyle": ""} if found["method"] in ("cloud", "stripes") else {"linewidth": 0.8}
                )
                demand.plot(x[1:], y[1:], color=colour, label=None if number else entry["phase"], **style)
            if bound := entry.get("with_failed"):
                chance.plot(grid, bound["probability"], ":", color=colour, label="if the failed runs passed it")
            if entry["median"] is None:
                rows.append([entry["phase"], entry["note"], "", "", ""])
                continue
            chance.fill_between(grid, entry["lower"], entry["upper"], color=colour, alpha=0.2)
            chance.plot(grid, entry["probability"], color=colour, label=entry["phase"])
            rates = [
                units.plain(x, 2, 12)
                for x in (entry["yearly_rate"], *entry.get("yearly_rate_interval", ()))
                if x is not None
            ]
            rows.append(
                [
                    entry["phase"],
                    f"{entry['median'] / GRAVITY:.3g} g",
                    f"{entry['dispersion']:.2f}",
                    "".join(rates[:1]),
                    " to ".join(rates[1:]),
                ]
            )
        demand.axhline(state.value * factor, color="black", linewidth=0.8)
        finish(demand, measure, label)
        finish(chance, measure, "probability")
        caption = f"The demands, and the curves ({found['method']}) with 90 % bands from resampling the motions."
        bound_at = units.plain(state.value * factor)
        text = f"Reached where the worst {label} {'falls to' if state.falls else 'passes'} {bound_at}."
        parts.append((name, text, rows, [illustration(figure, caption)]))
    return page(case, "Fragility", found["warnings"], parts)
