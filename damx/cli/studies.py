"""`damx calibrate`, `sample`, `fragility`, `converge`, `search` and `fit`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

import damx
from damx.cli.options import AllowCode, Output, Settings, load_case_for
from damx.cli.ranks import start_ranks

_SUMMARIES = {
    "calibrate": "Fit the numbers in a case's [calibration] to instruments, and if Bayesian, forecast them.",
    "sample": "Run a case for random values of the numbers in its [sampling].",
    "fragility": "Shake the dam with the motions in a case's [fragility], and fit curves.",
}
_TABLES = {"calibrate": "calibration", "sample": "sampling", "fragility": "fragility"}
_ARGUMENTS = """

Args:
    case: The case file.
    output: The folder. Default: CASE-{name}, beside the case file.
    workers: Local processes that share the runs. Default: one a core. Under mpiexec the ranks share them.
    ranks_per_run: Under mpiexec, how many ranks solve each run together.
    overwrite: Replace an earlier study in that folder, once this one has its result.
    resume: Use the runs that it has finished.
"""


def _study(name: str) -> Callable[..., None]:
    def study(
        case: Path,
        /,
        *,
        output: Output = None,
        settings: Settings = None,
        workers: int | None = None,
        ranks_per_run: int = 1,
        overwrite: bool = False,
        resume: bool = False,
        allow_code: AllowCode = False,
    ) -> None:
        start_ranks()
        folder = output or case.parent / f"{case.stem}-{name}"
        getattr(damx, name)(
            load_case_for(_TABLES[name], folder, case, settings),
            folder,
            workers=len(os.sched_getaffinity(0)) if workers is None else workers,
            ranks_per_run=ranks_per_run,
            overwrite=overwrite,
            resume=resume,
            allow_code=allow_code,
        )

    study.__doc__ = _SUMMARIES[name] + _ARGUMENTS.format(name=name)
    return study


def converge(
    case: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    factors: Annotated[list[int] | None, Parameter(consume_multiple=True)] = None,
    workers: int = 1,
    ranks_per_run: int | None = None,
    overwrite: bool = False,
    resume: bool = False,
    allow_code: AllowCode = False,
) -> None:
    """Run a case on finer meshes and with shorter steps, and estimate the error of each limit and probe.

    Args:
        case: The case file.
        output: The folder. Default: CASE-converge, beside the case file.
        factors: Three rising numbers, by which cells and steps are divided. Default: 1 2 4, or in 3D 1 2 3.
        workers: Local processes that share the runs. Each needs the memory of the finest run.
        ranks_per_run: Under mpiexec, how many ranks solve each run together. Default: all.
        overwrite: Replace an earlier study in that folder, once this one has its result.
        resume: Use the runs that it has finished.
    """
    ranks = start_ranks().size
    folder = output or case.parent / f"{case.stem}-converge"
    damx.converge(
        load_case_for("convergence", folder, case, settings),
        folder,
        factors=factors,
        workers=workers,
        ranks_per_run=ranks if ranks_per_run is None else ranks_per_run,
        overwrite=overwrite,
        resume=resume,
        allow_code=allow_code,
    )


def search(
    case: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    workers: int = 1,
    ranks_per_run: int | None = None,
    overwrite: bool = False,
    resume: bool = False,
    allow_code: AllowCode = False,
) -> None:
    """Find the value of a key at which a limit is just met, for each of a case's [searches].

    Args:
        case: The case file.
        output: The folder. Default: CASE-search, beside the case file.
        workers: Local processes that share the first steps through each range.
        ranks_per_run: Under mpiexec, how many ranks solve each run together. Default: all.
        overwrite: Replace an earlier study in that folder, once this one has its result.
        resume: Use the runs that it has finished.
    """
    ranks = start_ranks().size
    folder = output or case.parent / f"{case.stem}-search"
    damx.search(
        load_case_for("search", folder, case, settings),
        folder,
        workers=workers,
        ranks_per_run=ranks if ranks_per_run is None else ranks_per_run,
        overwrite=overwrite,
        resume=resume,
        allow_code=allow_code,
    )


def fit(
    curve: Literal["kinetics", "harmonic", "profile"],
    file: Path,
    /,
    *,
    x: str,
    y: str,
    x_unit: str | None = None,
    unit: str = "",
    linear: bool = False,
    full_depth: float | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
) -> None:
    """Fit a curve to two columns of a table, and print its keys for a case file.

    Args:
        curve: AAR swelling against time; a yearly wave against dates; or water temperature against depth.
        file: The table.
        x: The heading of the times, dates or depths.
        y: The heading of the values.
        x_unit: Of times or depths. Default: s, or m.
        unit: Of the values, such as %, ft or degF.
        linear: The swelling is that along one axis of a free specimen, a third of the volume's.
        full_depth: Of the reservoir, in metres. Default: that of the deepest reading.
        date_order: For dates that do not show it.
    """
    from datetime import datetime

    import numpy as np

    from damx import fits
    from damx.case import units
    from damx.case.series import to_calendar
    from damx.case.text.tables import read_columns

    along = units.LENGTH if curve == "profile" else units.TIME
    rows, unit = read_columns(
        file, x, y, date_order=date_order, repeats=True, unit=unit, along=along, along_unit=x_unit
    )
    if isinstance(rows[0][0], datetime) and curve != "harmonic":
        raise damx.InputError(f'{file}: "{x}" holds dates; this fit needs {along.kind}')
    places = [to_calendar(at) if isinstance(at, datetime) else at for at, _ in rows]
    warm = curve == "profile" or unit.lstrip("°").removeprefix("deg") in ("C", "F", "K")
    kind = units.RATIO if curve == "kinetics" else units.TEMPERATURE if warm else units.LENGTH
    values = kind.convert(np.array([value for _, value in rows]), unit or kind.symbol)
    if curve == "kinetics":
        found = fits.kinetics(places, values * (3 if linear else 1))
    else:
        found = (
            fits.harmonic(places, values)
            if curve == "harmonic"
            else fits.water_profile(places, values, full_depth=full_depth)
        )
    print(f"# {len(rows)} readings, RMS misfit {found.pop('rms'):.3g}")
    for key, value in found.items():
        print(f'{key} = "{value / units.DAY:.5g} day"' if key.endswith("_time") else f"{key} = {value:.5g}")


def register(app: App) -> None:
    for name in _SUMMARIES:
        app.command(_study(name), name=name)
    app.command(converge)
    app.command(search)
    app.command(fit)
