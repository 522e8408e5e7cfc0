"""The scatter that random numbers of a case give its results."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from damx.arrays import Floats
from damx.case import Case, Output, Sampling
from damx.case.made_phases import is_made
from damx.case.text.plain import as_text
from damx.errors import InputError
from damx.meshes.mesh import Mesh
from damx.output.view import save_surfaces, view_grid
from damx.parallel import on_root
from damx.results import folder as files
from damx.results.studies import (
    SampledOutput,
    SampledVerdicts,
    SamplingResult,
)
from damx.results.verdict import INCONCLUSIVE, MET, NO_LIMITS, NOT_MET
from damx.results.vtkhdf import add_frame
from damx.runner.prepare import Prepared
from damx.runner.trials import ONSET, Outcome
from damx.studies import pages, reliability_page, run_notes
from damx.studies.calibration.provenance import calibration_warnings
from damx.studies.columns import checked, missing_column, phase_of
from damx.studies.ensemble import Ensemble, Job, Options, ensemble
from damx.studies.sampled_combinations import SampledCombinations
from damx.studies.scatter import Scatter, exceedance, longest_times
from damx.studies.variables import Samples, draw

RESULT, SAMPLES, MAP = "sampling.json", "samples.csv", "probability.vtkhdf"
# A choice: enough to see the overstress spread, while each frame is as large as the mesh.
_MAP_FRAMES = 10
# The fraction of the variance that the polynomial behind the Sobol indices should predict. A choice of when to warn.
_TRUSTED = 0.9


def _columns(settings: Sampling) -> dict[str, Output]:
    """The outputs that are of phases, by their keys."""
    return {f"sampling.outputs.{index}": x for index, x in enumerate(settings.outputs) if isinstance(x, Output)}


def _phases(case: Case, settings: Sampling) -> list[str]:
    """Those whose histories are read."""
    if not case.phases:
        raise InputError("phases: the case has none; add a [[phases]] table, or [combinations]")
    own = [phase for phase in case.phases if not is_made(phase)]
    usual = [phase.name for phase in ([phase for phase in own if phase.type == "aging"] or own)[-1:]]
    return sorted({output.phase for output in _columns(settings).values()}) or usual


def _write_map(folder: Path, prepared: Prepared, good: list[Outcome], phase: str) -> dict[float, Floats]:
    """Nothing if the samples' meshes differ, or no material states a strength."""
    grid, name = view_grid(prepared.layout), f"{phase}/{ONSET}"
    (folder / MAP).unlink(missing_ok=True)
    if any(len(each.arrays.get(name, ())) != len(grid.points) for each in good):
        return {}
    onsets, end = np.array([each.arrays[name] for each in good]), longest_times(good, phase)[-1]
    frames = {time: (onsets <= time * (1 + 1e-6)).mean(axis=0) for time in np.linspace(0, end, _MAP_FRAMES + 1)}
    for time, fractions in frames.items():
        add_frame(folder / MAP, lambda: grid, time, {"probability": fractions})
    save_surfaces(prepared.layout, folder / files.SURFACES)
    return frames


def _outputs(settings: Sampling, columns: list[Output]) -> list[Output]:
    for key, each in _columns(settings).items():
        if columns and each not in columns:
            raise missing_column(each, key)
    mechanical = any(".s1" in each.quantity for each in columns)
    usual = (".ux", ".uy", ".uz", ".s1", ".frequency") if mechanical else (".temperature",)
    return list(_columns(settings).values()) if settings.outputs else [x for x in columns if x.quantity.endswith(usual)]


def _fractions(case: Case, verdicts: list[str]) -> SampledVerdicts:
    """`case` has only the phases that ran, and their limits."""
    kinds = [MET, NOT_MET, INCONCLUSIVE, *[NO_LIMITS] * (NO_LIMITS in verdicts)]
    fractions = {each: verdicts.count(each) / len(verdicts) for each in kinds}
    return {"phases": [phase.name for phase in case.phases], "limits": list(case.limits), "shares": fractions}


def _warnings(samples: Samples, outcomes: list[Outcome], entries: list[SampledOutput]) -> Iterator[str]:
    if (collapsed := run_notes.collapses(outcomes)) and entries:
        yield (
            f"The dam collapses in {run_notes.which(collapsed, len(outcomes), 'sample')}. Means, deviations and "
            "sensitivities are those of the samples that stand, and so are too favourable. "
            f"Sample {collapsed[0]}: {outcomes[collapsed[0] - 1].error}"
        )
    if failed := sum(each.cut_short and not each.fallen for each in outcomes):
        yield from run_notes.failures(
            outcomes,
            "sample",
            "They are left out of the statistics, which may miss the worst cases for that. If every sample that "
            f"failed were a collapse, {(failed + len(collapsed)) / len(outcomes):.1%} would collapse.",
        )
    if samples.repeats:
        yield "There are more samples than the posterior has draws. They repeat, so standard errors are too small."
    if not samples.independent:
        yield "Sobol indices are left out, since they need independent variables."
    fits = [(x["quantity"], sobol) for x in entries for sobol in (x["worst"]["sobol"], x["sobol"])]
    if rough := dict.fromkeys(name for name, sobol in fits if sobol and sobol["explained"] < _TRUSTED):
        yield f"The Sobol indices of {', '.join(rough)} are rough: their polynomial misses over 10 % of the variance."


def _standing(outcomes: list[Outcome], phases: list[str]) -> list[Outcome]:
    return [each for each in outcomes if all(map(each.ended, phases))]


def _conclusion(
    case: Case, settings: Sampling, prepared: Prepared, samples: Samples, outcomes: list[Outcome]
) -> tuple[SamplingResult, pd.DataFrame]:
    phases = _phases(case, settings)
    names = [name for each in _standing(outcomes, phases)[:1] for name in each.arrays if name.split("/")[0] in phases]
    columns = [Output(phase=name.split("/")[0], quantity=name.split("/")[1]) for name in names]
    table = pd.DataFrame(samples.values, pd.RangeIndex(1, len(outcomes) + 1, name="sample"), samples.keys)
    collapsed, entries, blind = np.array([bool(each.fallen) for each in outcomes]), [], []
    for each in _outputs(settings, columns):
        scatter = Scatter.of(outcomes, phase_of(case, each.phase), each.quantity)
        if lacking := sum(x.ended(each.phase) for x in outcomes) - (scatter.kept.sum() if scatter else 0):
            blind.append(
                f'Phase "{each.phase}" cannot evaluate {each.quantity} in {lacking} samples, which are left out.'
            )
        if scatter is not None:
            entries.append(scatter.entry(samples, collapsed))
            values = pd.DataFrame(scatter.table(), table.index[scatter.kept])
            table = table.join(values.drop(columns=table.columns, errors="ignore"))
    ratios = [each for each in columns if each.quantity.endswith((".dcr", ".dcr_max"))]
    run_case, verdicts = prepared.layout.case, [INCONCLUSIVE if x.cause == "input" else x.verdict for x in outcomes]
    judged = run_case.limits or prepared.review
    found: SamplingResult = {
        "samples": len(outcomes),
        "failed": [number for number, each in enumerate(outcomes, 1) if each.error],
        "collapsed": run_notes.collapses(outcomes),
        "untrusted": run_notes.untrusted(outcomes),
        "verdicts": _fractions(run_case, verdicts) if judged else None,
        "outputs": entries,
        "exceedance": [entry for x in ratios if (entry := exceedance(outcomes, phase_of(case, x.phase), x.quantity))],
        "warnings": [*_warnings(samples, outcomes, entries), *blind, *run_notes.run_warnings(case, outcomes, "sample")],
    }
    table = table.assign(**run_notes.run_columns(case, outcomes))
    return found, table.assign(verdict=verdicts) if judged else table


def check(
    case: Case, settings: Sampling, options: Options, mesh: Mesh | None = None
) -> tuple[Samples, SampledCombinations | None, Prepared | None]:
    """All that comes before the first run. The last that it returns is the case as far as finite elements solve it."""
    samples, phases = draw(case, settings), _phases(case, settings)
    combined = SampledCombinations.of(case, settings, allow_code=options.allow_code)
    if combined and combined.method == "gravity":
        return samples, combined, None
    if not (phases := phases + (combined.phases if combined else [])):
        raise InputError("sampling.combinations: with none of them, and no phase, there is nothing to run")
    return samples, combined, checked(case, _columns(settings), phases, options, mesh)


def _publish(
    runs: Ensemble, found: SamplingResult, table: pd.DataFrame, keys: list[str], frames: dict[float, Floats]
) -> SamplingResult:
    files.write_atomically(runs.folder / SAMPLES, table.to_csv())
    found["warnings"] += calibration_warnings(runs.case)
    for line in reliability_page.lines(found["reliability"]) if "reliability" in found else ():
        runs.reporter.say(line)
    first = reliability_page.parts(runs.case, found)
    runs.publish(RESULT, found, pages.sampling(runs.case, found, table[keys], runs.folder / MAP, frames, first))
    return found


def _by_gravity(runs: Ensemble, samples: Samples, combined: SampledCombinations) -> SamplingResult:
    runs.reporter.say(f"{len(samples.values)} samples by the gravity method")
    verdicts = combined.by_gravity(runs, samples)
    errors = ["" if each.combinations else each.reason for each in verdicts]
    if errors.count("") < 2:
        raise run_notes.too_few([Outcome(error=each) for each in errors], "sample")

    def conclude() -> SamplingResult:
        fallen = [number for number, each in enumerate(verdicts, 1) if each.overall[0] is False]
        found: SamplingResult = {
            "samples": len(verdicts),
            "failed": sorted([*fallen, *(number for number, each in enumerate(errors, 1) if each)]),
            "collapsed": fallen,
            "untrusted": [],
            "verdicts": None,
            "outputs": [],
            "exceedance": [],
            "warnings": [],
        }
        table = pd.DataFrame(samples.values, pd.RangeIndex(1, len(verdicts) + 1, name="sample"), samples.keys)
        found, table = combined.added(found, table, samples, verdicts)
        return _publish(runs, found, table.assign(error=list(map(as_text, errors))), samples.keys, {})

    return on_root(runs.comm, conclude)


def sample(case: Case, output: str | Path, options: Options) -> SamplingResult:
    if (settings := case.sampling) is None:
        raise InputError("sampling: the case has none; add [sampling.variables]")
    (samples, combined, prepared), read = check(case, settings, options), _phases(case, settings)
    with ensemble(case, output, options, [RESULT, SAMPLES, MAP, files.SURFACES]) as runs:
        if prepared is None:
            assert combined is not None
            return _by_gravity(runs, samples, combined)
        runs.forewarn(prepared.slips)
        phases = list(dict.fromkeys(read + (combined.phases if combined else [])))
        outcomes = runs.map([Job(each, phases, every_step=True) for each in samples.overrides], announce=True)
        # Samples that all fall are a result for combinations.
        if sum(not each.error or bool(combined and each.fallen) for each in outcomes) < 2:
            raise run_notes.too_few(outcomes, "sample")

        def conclude() -> SamplingResult:
            found, table = _conclusion(case, settings, prepared, samples, outcomes)
            if combined:
                found, table = combined.added(found, table, samples, list(map(combined.by_elements, outcomes)))
            good, same_mesh = _standing(outcomes, read), not any(key.startswith("mesh.") for key in samples.keys)
            frames = _write_map(runs.folder, prepared, good, read[-1]) if same_mesh and read and good else {}
            return _publish(runs, found, table, samples.keys, frames)

        return on_root(runs.comm, conclude)
