"""The probability of passing a limit state, against the intensity of the shaking."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.case import Case, Earthquake, Fragility, LimitState, Output
from damx.case.quantities import quantity_of
from damx.case.tables import as_text
from damx.errors import ConvergenceError, InputError, suggestion
from damx.motion import Record, make_record
from damx.parallel import on_root
from damx.results import folder as files
from damx.runner.trials import Outcome
from damx.studies import estimators, pages
from damx.studies.columns import check_output, missing_column
from damx.studies.ensemble import Job, Options, ensemble
from damx.studies.estimators import Lognormal

RESULT, RUNS = "fragility.json", "runs.csv"
_RESAMPLES, _FEW_MOTIONS = 200, 7


@dataclass(frozen=True, eq=False)
class _Curve:
    """One motion's demands against rising intensities, from zero. A run that found no equilibrium gives infinity."""

    intensities: Floats
    demands: Floats

    def capacity(self, limit: float) -> tuple[float, bool]:
        """The intensity at which the limit is first reached, or else the greatest that was tried."""
        if not len(beyond := np.flatnonzero(self.demands >= limit)):
            return float(self.intensities[-1]), False
        around = slice(max(beyond[0] - 1, 0), beyond[0] + 1)
        if np.isinf(self.demands[beyond[0]]):
            return float(self.intensities[around].mean()), True
        return float(np.interp(limit, self.demands[around], self.intensities[around])), True


def _records(settings: Fragility) -> list[Record]:
    """Of each motion, the component whose intensity counts."""
    records, axis = [], settings.axis
    for index, motion in enumerate(settings.motions):
        try:
            parts = {name: make_record(each) for name, each in motion.items()}
            axis = axis or max(parts, key=lambda name: parts[name].pga)
            if axis not in parts or not parts[axis].pga:
                raise InputError(f"it does not shake along {axis}")
        except InputError as error:
            raise InputError(f"fragility.motions.{index}: {error}") from None
        records.append(parts[axis])
    return records


def _curve(settings: Fragility, record: Record, runs: list[Outcome], phase: str, state: LimitState) -> _Curve:
    if f"{phase}/{state.quantity}" not in runs[0].arrays:
        raise missing_column(Output(phase=phase, quantity=state.quantity), "fragility.states")
    sign = -1 if ".s3" in state.quantity else 1
    worst = [
        np.maximum(sign * quantity_of(state.quantity).worst_so_far(x.arrays[f"{phase}/{state.quantity}"]), 0)
        for x in runs
    ]
    worst = [
        np.r_[x[:-1], np.inf if each.error else x[-1]] / (state.height or 1)
        for x, each in zip(worst, runs, strict=True)
    ]
    if settings.method == "endurance":
        return _Curve(record.sa(settings.period or 0, until=runs[0].arrays[f"{phase}/time"]), worst[0])
    levels = settings.levels or [float(record.sa(settings.period or 0))]
    return _Curve(np.r_[0, levels], np.r_[worst[0][0], [each[-1] for each in worst]])


def _fitter(method: str, curves: list[_Curve], limit: float) -> Callable[[Floats], Lognormal | None]:
    """It fits some of the motions, by their numbers."""
    if method in ("incremental", "endurance"):
        capacities, reached = map(np.array, zip(*(curve.capacity(limit) for curve in curves), strict=True))
        return lambda chosen: estimators.fit_capacities(np.maximum(capacities[chosen], 1e-6), reached[chosen])
    levels, demands = (np.array([getattr(curve, name)[1:] for curve in curves]) for name in ("intensities", "demands"))
    if method == "stripes":
        return lambda chosen: estimators.fit_counts(levels[0], (demands[chosen] >= limit).sum(axis=0), len(chosen))
    if np.isinf(demands).any():  # a line cannot pass through these, so only whether each passed the limit counts
        return lambda chosen: estimators.fit_counts(levels[chosen, 0], 1 * (demands[chosen, 0] >= limit), 1)
    return lambda chosen: estimators.fit_cloud(levels[chosen, 0], demands[chosen, 0], limit)


def _entry(settings: Fragility, curves: list[_Curve], limit: float, grid: Floats) -> dict[str, Any]:
    fit, count = _fitter(settings.method, curves, limit), len(curves)
    entry: dict[str, Any] = {"median": None, "dispersion": None, "yearly_rate": None}
    entry["demands"] = [
        {
            "intensity": x.intensities[at].tolist(),
            "demand": [None if np.isinf(each) else each for each in x.demands[at]],
        }
        for x in curves
        for at in [np.unique(np.linspace(0, len(x.demands) - 1, 200).astype(int))]
    ]
    if all(curve.demands[0] >= limit for curve in curves):
        return entry | {"note": "it is passed before the shaking begins"}
    if (curve := fit(np.arange(count))) is None:
        passed = sum(each.demands.max() >= limit for each in curves)
        return entry | {
            "note": f"{passed} of {count} motions reach it, and no curve can be fitted; try other intensities"
        }
    others = [
        each for chosen in np.random.default_rng(0).integers(count, size=(_RESAMPLES, count)) if (each := fit(chosen))
    ]
    lower, upper = np.percentile([each.at(grid) for each in others or [curve]], [5, 95], axis=0)
    entry |= curve._asdict() | {
        "probability": curve.at(grid).tolist(),
        "lower": lower.tolist(),
        "upper": upper.tolist(),
    }
    if curve.median > max(each.intensities[-1] for each in curves):
        entry["note"] = "its median lies beyond the strongest shaking that was run"
    if settings.hazard:
        rates = [estimators.yearly_rate(each, np.array(settings.hazard)) for each in (curve, *others)]
        entry |= {"yearly_rate": rates[0], "yearly_rate_interval": np.percentile(rates, [5, 95]).tolist()}
        if curve.at(np.array(settings.hazard[0][0])) > 0.05:
            entry["note"] = "the hazard table begins too high for it, so its yearly rate is too low"
    return entry


def _check(case: Case, settings: Fragility) -> None:
    quakes = [phase.name for phase in case.phases if isinstance(phase, Earthquake)]
    for phase in settings.phases:
        if phase not in quakes:
            raise InputError(f'fragility.phases: there is no earthquake phase "{phase}"; {suggestion(phase, quakes)}')
        for name, state in settings.states.items():
            check_output(case, Output(phase=phase, quantity=state.quantity), f"fragility.states.{name}")


def fragility(case: Case, output: str | Path, options: Options) -> dict[str, Any]:
    if (settings := case.fragility) is None:
        raise InputError("fragility: the case has none; add a [fragility] table")
    _check(case, settings)
    records, rows, jobs = _records(settings), [], []
    for phase in settings.phases:
        for number, (motion, record) in enumerate(zip(settings.motions, records, strict=True), 1):
            own = float(record.sa(settings.period or 0))
            for level in settings.levels or [own]:
                scaled = {
                    axis: x.model_dump(mode="json", exclude_none=True)
                    | {"scale": float(f"{x.scale * level / own:.10g}")}
                    for axis, x in motion.items()
                }
                jobs.append(Job({f"phases.{phase}.motion": scaled}, [phase]))
                rows.append({"phase": phase, "motion": number, "intensity": level})
    with ensemble(case, output, options, [RESULT, RUNS]) as runs:
        outcomes = runs.map(jobs, announce=True)
        for job, each in zip(jobs, outcomes, strict=True):
            if each.error and (each.diverged != job.phases[0] or f"{each.diverged}/time" not in each.arrays):
                raise (ConvergenceError if each.diverged else InputError)(each.error)

        def conclude() -> dict[str, Any]:
            table = pd.DataFrame(rows).assign(error=[as_text(each.error) for each in outcomes])
            grid, entries = np.linspace(0, 1.25 * table["intensity"].max(), 101), []
            for phase in settings.phases:
                groups = [group.index for _, group in table[table["phase"] == phase].groupby("motion")]
                for name, state in settings.states.items():
                    curves = [
                        _curve(settings, x, [outcomes[i] for i in own], phase, state)
                        for x, own in zip(records, groups, strict=True)
                    ]
                    for own, curve in zip(groups, curves, strict=True):
                        table.loc[own, name] = curve.demands[-len(own) :]
                    entries.append({"phase": phase, "state": name} | _entry(settings, curves, state.value, grid))
            warnings = [f"{each['state']} in {each['phase']}: {each['note']}." for each in entries if "note" in each]
            if failed := sum(bool(each.error) for each in outcomes):
                warnings.append(
                    f"{failed} of {len(jobs)} runs found no equilibrium, and count as past every limit. See {RUNS}."
                )
            if len(records) < _FEW_MOTIONS:
                warnings.append(f"{len(records)} motions say little of the dispersion, and their bands are too narrow.")
            found = {
                "method": settings.method,
                "period": settings.period,
                "intensity": grid.tolist(),
                "curves": entries,
                "warnings": warnings,
            }
            files.write_atomically(runs.folder / RUNS, table.to_csv(index=False))
            runs.publish(RESULT, found, pages.fragility(case, found))
            return found

        return on_root(runs.comm, conclude)
