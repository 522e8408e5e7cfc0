"""`damx calibrate`: the checks before its first run, and the files that it writes."""

from pathlib import Path
from typing import Any

import pandas as pd

from damx.case import Calibration, Case
from damx.case.files import changed, dumps, number_at
from damx.errors import InputError
from damx.meshes.mesh import Mesh
from damx.parallel import on_root
from damx.results import folder as files
from damx.results.studies import CalibrationResult
from damx.runner.prepare import Prepared
from damx.studies import run_notes
from damx.studies.calibration import bayesian, least_squares
from damx.studies.calibration.instruments import Instrument, described
from damx.studies.calibration.page import report
from damx.studies.calibration.plausible import Plausible
from damx.studies.calibration.provenance import model_digests
from damx.studies.calibration.scale import Scale
from damx.studies.columns import checked, phase_of
from damx.studies.ensemble import Options, ensemble

RESULT, FITTED_CASE, RUNS = "calibration.json", "fitted-case.toml", "runs.csv"
FORECASTS, LIMITS = "forecasts.csv", "limits.csv"
# Beyond its zeros, for an instrument's misfit to show its size. A choice: with fewer, the parameters can hide it.
_FEWEST_READINGS = 5


def _refuse_few_readings(settings: Calibration, instruments: list[Instrument]) -> None:
    counted, count = [each for each in instruments if each.target.weight], len(settings.parameters)
    if sum(each.freedom for each in counted) < count:
        raise InputError("calibration.targets: there are fewer readings with a weight than numbers to fit")
    for each in counted if settings.method == "bayesian" else ():
        if each.freedom < (least := max(_FEWEST_READINGS, count // len(counted) + 2)):
            raise InputError(
                f"{each.key}: the Bayesian method needs {least} fitted readings besides one for each free zero, to "
                f"learn the size of their misfit; it has {each.freedom}"
            )


def check(
    case: Case, settings: Calibration, options: Options, mesh: Mesh | None = None
) -> tuple[Scale, list[Instrument], Prepared]:
    """All that comes before the first run."""
    scale, instruments = Scale(case, settings), []
    columns = [described(case, settings, index) for index in range(len(settings.targets))]
    prepared = checked(case, dict(columns), [each.phase for _, each in columns], options, mesh)
    for index, (_, column) in enumerate(columns):
        phase, outlook = phase_of(case, column.phase), prepared.plan.outlooks[column.phase]
        end = getattr(phase.keys, "duration", 1.0) or outlook.steps * getattr(phase.keys, "step", 0)
        start = outlook.calendar - end if phase.follows_calendar and outlook.dated else None
        instruments.append(Instrument(case, settings, index, start, end))
    _refuse_few_readings(settings, instruments)
    return scale, instruments, prepared


def _table(entries: list[Any], columns: list[str]) -> str:
    """A row for each time of each entry. A band is three columns."""
    names = ["name", "phase", "quantity", "time", "date"]
    flat = pd.json_normalize(entries, sep="_").reindex(columns=names + columns)
    tables = [pd.DataFrame(row) for row in flat.to_dict("records")]
    return (pd.concat(tables) if tables else flat).to_csv(index=False)


def _write_forecasts(folder: Path, found: CalibrationResult) -> None:
    bands = [f"{band}_{edge}" for band in ("model", "reading") for edge in ("lower", "median", "upper")]
    files.write_atomically(folder / FORECASTS, _table(found["forecasts"], bands))
    files.write_atomically(folder / LIMITS, _table(found["limits"], ["probability", "with_failed"]))


def _with_its_priors(fitted: Case, case: Case, settings: Calibration) -> Case:
    """A prior's default mean must not follow the fit, or another fit would count the readings twice."""
    parameters = {key: each.model_dump(exclude_none=True) for key, each in settings.parameters.items()}
    for key, each in settings.parameters.items():
        if each.prior in ("normal", "lognormal") and each.mean is None:
            parameters[key]["mean"] = number_at(case, key)
    return changed(fitted, {"calibration.parameters": parameters})


def calibrate(case: Case, output: str | Path, options: Options) -> CalibrationResult:
    if (settings := case.calibration) is None:
        raise InputError("calibration: the case has none; add [calibration.parameters] and [[calibration.targets]]")
    (scale, instruments, prepared), forecasts = check(case, settings, options), settings.method == "bayesian"
    with ensemble(case, output, options, [RESULT, FITTED_CASE, RUNS, *[FORECASTS, LIMITS] * forecasts]) as runs:
        runs.forewarn(prepared.slips)
        method = bayesian if forecasts else least_squares
        found, values, outcome, rows, tried = method.fit(runs, settings, scale, instruments)
        found["warnings"] = [
            *Plausible(prepared.layout, scale.keys).warnings(values),
            *found["warnings"],
            *(warning for each in instruments for warning in each.warnings()),
            *run_notes.run_warnings(case, tried, "run"),
        ]
        fitted = changed(case, values)
        found["model"] = model_digests(fitted, [x.name for each in instruments for x in case.lineage(each.phase)])

        def write() -> None:
            table = pd.DataFrame(rows, pd.RangeIndex(1, len(tried) + 1, name="run"))
            files.write_atomically(runs.folder / RUNS, table.assign(**run_notes.run_columns(case, tried)).to_csv())
            files.write_atomically(runs.folder / FITTED_CASE, dumps(_with_its_priors(fitted, case, settings)))
            if forecasts:
                _write_forecasts(runs.folder, found)
            runs.publish(RESULT, found, report(case, found, instruments, outcome))

        on_root(runs.comm, write)
    return found
