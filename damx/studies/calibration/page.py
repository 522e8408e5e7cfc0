"""The report of a calibration."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from damx.arrays import Floats
from damx.case import Case
from damx.case.series import from_calendar
from damx.case.units import YEAR
from damx.report.axes import finish
from damx.report.figures import Illustration, illustration, new_figure
from damx.report.findings import in_units
from damx.report.units import plain, span
from damx.results.studies import CalibrationResult, Forecast, LimitForecast
from damx.runner.trials import Outcome
from damx.studies.calibration.instruments import Instrument
from damx.studies.pages import Part, clock_of, key_in_words, page, scale_of

_EDGES = ("lower", "median", "upper")


def _abscissa(times: Any, start: float | None, end: float) -> tuple[Floats, str]:
    """In calendar years, if the phase has dates and is long."""
    if start is not None and end > 3 * YEAR:
        first = from_calendar(start)
        return first.year + (first.timetuple().tm_yday - 1) / 365.25 + np.asarray(times) / YEAR, "year"
    _, label, unit = clock_of([end])
    return np.asarray(times) / unit, label


def draw_target(axes: Axes, instrument: Instrument, curve: tuple[Floats, Floats], bands: Forecast | None) -> None:
    """The readings against the fitted run's `curve`, or against the `bands` if there are any."""
    (label, factor), start, end = scale_of(instrument.quantity), instrument.start, curve[0][-1]
    if bands is None:
        axes.plot(_abscissa(curve[0], start, end)[0], curve[1] * factor, linewidth=0.8, label="computed")
    else:
        x = _abscissa(bands["time"], start, end)[0]
        for name, band, alpha in (("a new reading", bands["reading"], 0.18), ("the model", bands["model"], 0.35)):
            low, high = np.array([band["lower"], band["upper"]]) * factor
            axes.fill_between(x, low, high, color="C0", alpha=alpha, linewidth=0, label=f"{name}, 95 %")
        axes.plot(x, np.array(bands["model"]["median"]) * factor, linewidth=0.8, label="median")
    x, clock = _abscissa(instrument.times, start, end)
    for name, chosen, colour in (("readings", instrument.fitted, "black"), ("held out", ~instrument.fitted, "red")):
        if chosen.any():
            axes.plot(x[chosen], instrument.values[chosen] * factor, "o", color=colour, markersize=2.5, label=name)
    finish(axes, clock, label)


def _parameters(found: CalibrationResult) -> Part:
    rows = [["Parameter", "Fitted", "95 % from", "to", "Allowed from", "to"]]
    rows += [
        [key, *(key_in_words(key, each) for each in (x["value"], x["lower"], x["upper"], x["min"], x["max"]))]
        for key, x in found["parameters"].items()
    ]
    if "posterior" not in found:
        text = "The intervals come from the misfit that is left. They do not cover errors of the model."
        return "Parameters", text, rows, []
    figures = []
    for (key, entry), draws in zip(found["parameters"].items(), np.transpose(found["posterior"]["draws"]), strict=True):
        figure = new_figure(5.6, 2.4)
        axes = figure.add_subplot()
        axes.hist(draws, 40)
        axes.axvline(entry["value"], color="black", linewidth=0.8)
        finish(axes, key, "draws")
        ticks = np.linspace(draws.min(), draws.max(), 4)
        axes.set_xticks(ticks, [key_in_words(key, float(f"{each:.4g}")) for each in ticks])
        figures.append(illustration(figure, f"The posterior of {key}, and the fitted case's value.", wide=False))
    text = "The fitted case is one draw from the posterior's centre. The intervals hold if the model and the priors do."
    return "Parameters", text, rows, figures


def _readings(found: CalibrationResult, instruments: list[Instrument], outcome: Outcome) -> Part:
    rows = [["Instrument", "Weight", "Readings", "RMS misfit", "Held out", "RMS of those", "Outside the phase"]]
    figures = []
    for index, (instrument, entry) in enumerate(zip(instruments, found["targets"], strict=True)):
        fitted, held = (
            "" if x is None else in_units(entry["quantity"], x) for x in (entry["rms"], entry["held_out_rms"])
        )
        cells = (f"{entry['weight']:g}", entry["readings"], fitted, entry["held_out"], held, entry["outside"])
        rows.append([instrument.name, *map(str, cells)])
        figure, bands = new_figure(5.6, 3.4), found["forecasts"][index] if "forecasts" in found else None
        draw_target(figure.add_subplot(), instrument, instrument.curve(outcome), bands)
        caption = f"{instrument.name}{'' if entry['weight'] else ', which was not fitted'}."
        figures.append(illustration(figure, caption, wide=False))
    return "Against the readings", "The table is of the fitted case.", rows, figures


def _forecasts(forecasts: list[Forecast]) -> Part:
    rows = [["Instrument", "At the phase's end", "95 % from", "to", "Held out, in the band", "Misfit", "White share"]]
    for each in forecasts:
        column, inside, misfit = each["quantity"], each["held_out_inside"], each["misfit"]
        band = each["reading"]
        ends = [in_units(column, x[-1]) for x in (band["median"], band["lower"], band["upper"])]
        held = "" if inside is None else f"{inside:.0%} of {each['held_out']}"
        size = f"{in_units(column, misfit['deviation'])}, correlated over {span(misfit['correlation_time'], 2)}"
        rows.append([each["name"], *ends, held, size, f"{misfit['white_share']:.0%}"])
    return "Forecasts", "Of a new reading, on the instrument's own zero.", rows, []


def _chance(limit: LimitForecast, start: float | None) -> Illustration:
    figure, (x, clock) = new_figure(5.6, 3), _abscissa(limit["time"], start, limit["time"][-1])
    axes = figure.add_subplot()
    axes.plot(x, limit["probability"], color="black", linewidth=1, label="posterior")
    if limit["with_failed"] != limit["probability"]:
        axes.plot(x, limit["with_failed"], ":", color="black", label="if the failed runs passed it")
    axes.set_ylim(-0.03, 1.03)
    finish(axes, clock, "probability")
    return illustration(figure, f"The chance that limit {limit['name']} is passed in {limit['phase']}.", wide=False)


def _limits(limits: list[LimitForecast], instruments: list[Instrument]) -> Iterator[Part]:
    rows = [
        ["Limit", "Phase", "Passed by its end", "First passed, 95 % from", "Median", "to", "True runs that pass it"]
    ]
    starts, figures = {each.phase: each.start for each in instruments}, []
    for each in limits:
        _, _, unit = clock_of(each["time"])
        times: Any = each["passed"]
        dates: Any = each["passed_on"]
        when = [
            "not in the phase"
            if times[x] is None
            else (dates[x] or "")[:10] or (span(times[x]) if unit > 1 else plain(times[x]))
            for x in _EDGES
        ]
        true = f"{each['true_passed']} of {each['true_runs']}"
        rows.append([each["name"], each["phase"], f"{each['probability'][-1]:.1%}", *when, true])
        figures += [_chance(each, starts[each["phase"]])] if each["with_failed"][-1] else []
    if limits:
        yield (
            "Limits",
            "They judge the model's own values, with neither an instrument's zero nor its misfit.",
            rows,
            figures,
        )


def _checks(found: CalibrationResult) -> Part:
    rows = [["Emulator of", "Phase", "True runs", "RMS error", "Share of the posterior's spread", "Error bars widened"]]
    for each in found["emulators"]:
        error, share = each["error"], each["share"]
        errors = ["", ""] if error is None else [in_units(each["quantity"], error), f"{share:.0%}"]
        rows.append([each["name"], each["phase"], str(each["runs"]), *errors, f"× {each['widening']:.1f}"])
    chains = found["posterior"]["chains"]
    text = (
        f"Of {len(found['trials'])} runs, these came from the posterior and were kept from the emulator. The "
        f"sampler's {chains['walkers']} walkers took {chains['steps']} steps, worth {chains['effective_draws']:.0f} "
        f"independent draws, and R-hat is {chains['r_hat']:.3f}."
    )
    return "Checks", text, rows, []


def _correlations(found: CalibrationResult) -> Part:
    keys = list(found["parameters"])
    rows = [["", *map(str, range(1, len(keys) + 1))]]
    rows += [
        [f"{n}. {key}", *(f"{x:.2f}" for x in row)]
        for n, (key, row) in enumerate(zip(keys, found["correlation"], strict=True), 1)
    ]
    figure, searched = new_figure(5.6, 3), "posterior" not in found
    misfits = [np.nan if x["misfit"] is None else x["misfit"] for x in found["trials"]]
    figure.add_subplot().semilogy(misfits, "o-" if searched else "o")
    finish(figure.axes[0], "trial", "weighted misfit")
    return "Correlations", "", rows, [illustration(figure, "The search." if searched else "The runs.", wide=False)]


def report(case: Case, found: CalibrationResult, instruments: list[Instrument], outcome: Outcome) -> str:
    parts = [_parameters(found), _readings(found, instruments, outcome)]
    if "posterior" in found:
        parts += [_forecasts(found["forecasts"]), *_limits(found["limits"], instruments), _checks(found)]
    return page(case, "Calibration", found["warnings"], [*parts, _correlations(found)])
