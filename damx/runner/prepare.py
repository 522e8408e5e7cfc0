"""Everything that can be known, and can go wrong, before a solve."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from damx.case import Case, Combined, MeshFile, Survey
from damx.case.files import load
from damx.case.quantities import unit_of
from damx.case.schema import unit_warnings
from damx.case.series_notes import series_warnings
from damx.errors import InputError, suggestion
from damx.results.summary import SurveyReadings
from damx.results.surveys import has_free_zero

if TYPE_CHECKING:
    from mpi4py import MPI

    from damx.meshes.mesh import Mesh
    from damx.phases.plan import Plan
    from damx.setup.layout import Layout
    from damx.setup.supports import Supports
    from damx.stability.review import Review


def as_case(case: Case | str | Path) -> Case:
    return case if isinstance(case, Case) else load(case)


def refuse_code(case: Case, *, allowed: bool) -> None:
    """A case file is data, unless the user says otherwise."""
    programs = {f"materials.{name}.law": each.law.file for name, each in case.materials.items() if each.law}
    if isinstance(case.mesh, MeshFile) and case.mesh.file.suffix.lower() == ".geo":
        programs["mesh.file"] = case.mesh.file
    for key, path in () if allowed else programs.items():
        raise InputError(f"{key}: {path} is a program, which can do anything; if you trust it, add --allow-code")


@dataclass(frozen=True)
class Prepared:
    layout: "Layout"
    supports: "Supports"
    plan: "Plan"
    surveys: dict[str, SurveyReadings]
    warnings: list[str]
    slips: list[str]  # those of the warnings that doubt the input
    review: "Review | None"  # of a case with combinations


def prepare(case: Case, comm: "MPI.Comm", *, allow_code: bool = False, mesh: "Mesh | None" = None) -> Prepared:
    """Every rank does the same checks on the same mesh, so an error ends them all."""
    from damx.meshes.build import build_mesh
    from damx.parallel import on_root

    refuse_code(case, allowed=allow_code)
    mesh = mesh or on_root(comm, lambda: build_mesh(case))
    try:
        return _on_mesh(case, mesh)
    except InputError as error:
        # What was left out of the mesh, or left apart, may be the cause.
        raise InputError("\n".join([str(error), *(f"Warning: {each}" for each in mesh.warnings)])) from None


def _on_mesh(case: Case, mesh: "Mesh") -> Prepared:
    from damx.output.checks import check_probes, check_sections
    from damx.phases.plan import Plan
    from damx.runner.checks import check_model
    from damx.runner.slips.review import slip_warnings
    from damx.setup.layout import Layout
    from damx.setup.supports import Supports
    from damx.stability.review import Review

    layout = Layout(case, mesh)
    supports = Supports(layout)
    warnings = check_model(layout)
    plan = Plan(layout, supports)
    check_probes(layout, supports)
    warnings += check_sections(layout, supports)
    warnings += series_warnings(case) + unit_warnings(case, layout.mesh.dim)
    if layout.site is not None:  # this reads the weather file, which may be refused
        warnings += layout.site.warnings
    surveys = {
        name: _readings(f"surveys.{name}", survey, case, dated=plan.outlooks[survey.phase].dated)
        for name, survey in case.surveys.items()
        if survey.phase
    }
    slips = slip_warnings(layout, supports, plan)
    review = Review(case, lambda: layout) if any(isinstance(each, Combined) for each in case.phases) else None
    warnings += review.warnings if review else []
    return Prepared(layout, supports, plan, surveys, warnings + slips + plan.warnings, slips, review)


def _readings(key: str, survey: Survey, case: Case, *, dated: bool) -> SurveyReadings:
    """A survey in SI, as the summary keeps it so that the report needs no other file."""
    assert survey.phase and survey.quantity
    probe, _, quantity = survey.quantity.rpartition(".")
    if probe not in case.probes:
        raise InputError(f'{key}.quantity: there is no probe "{probe}"; {suggestion(probe, case.probes)}')
    try:
        rows = survey.data.rows()
        values = [unit_of(quantity).parse(value) * survey.scale for _, value in rows]
    except InputError as error:
        raise InputError(f"{key}.data: {error}") from None
    if isinstance(rows[0][0], datetime) and not dated:
        raise InputError(f"{key}.data: the readings have dates, so phases.{survey.phase} needs a `start` date")
    times = [when.isoformat() if isinstance(when, datetime) else when for when, _ in rows]
    free = has_free_zero(survey.quantity, survey.free_zero)
    found = SurveyReadings(phase=survey.phase, quantity=survey.quantity, times=times, values=values, free_zero=free)
    if survey.resets:
        if not isinstance(rows[0][0], datetime):
            raise InputError(f"{key}.changes: they have dates, and the readings have none")
        found["resets"] = [each.isoformat() for each in survey.resets]
    return found
