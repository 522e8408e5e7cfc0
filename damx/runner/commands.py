"""What can be done without solving."""

from pathlib import Path

from damx.case import Case
from damx.errors import InputError
from damx.results import folder as files
from damx.results import monitoring, stability
from damx.results.draft import commit, draft_of, drafting
from damx.results.manifest import MESH, MONITOR, RUN, STABILITY, Manifest
from damx.runner.inputs import input_files
from damx.runner.libraries import start_mpi
from damx.runner.prepare import as_case, refuse_code


def write_mesh(
    case: Case | str | Path, output: str | Path, *, overwrite: bool = False, allow_code: bool = False
) -> list[Path]:
    """Write the mesh to the folder `output` for gmsh and for ParaView, with a picture. Returns the files."""
    start_mpi()
    from damx.meshes.build import build_mesh
    from damx.meshes.readers.gmsh_file import write_msh
    from damx.report.mesh_picture import picture_mesh, vtk_grid

    folder, case = Path(output), as_case(case)
    refuse_code(case, allowed=allow_code)
    with drafting(folder, MESH) as manifest:
        manifest.refuse_foreign(files.MESH_FILES)
        manifest.refuse_inputs(input_files(case))
        if not overwrite and (taken := [name for name in files.MESH_FILES if name in manifest.own()]):
            raise InputError(f"{folder / taken[0]} exists; choose another folder, or replace it with --overwrite")
        mesh, (msh, vtu, png) = build_mesh(case), (draft_of(folder) / name for name in files.MESH_FILES)
        write_msh(mesh, msh)
        vtk_grid(mesh).save(vtu)
        if (image := picture_mesh(mesh)) is not None:
            png.write_bytes(image)
        commit(manifest)
    return [folder / name for name in files.MESH_FILES if (folder / name).exists()]


def report_files(*, report: bool = True, pdf: bool = False, xlsx: bool = False) -> list[str]:
    """The names of those that are asked for, with the page last."""
    if not report and (pdf or xlsx):
        raise InputError(f"give --{'pdf' if pdf else 'xlsx'} or --no-report, not both")
    return [files.REPORT_PDF] * pdf + [files.REPORT_XLSX] * xlsx + [files.REPORT] * report


def write_report(folder: str | Path, *, pdf: bool = False, xlsx: bool = False) -> Path:
    """Build `report.html` from a results folder alone, and if asked `report.pdf` and `report.xlsx`.

    Those that damx has written there before are built again too, so that all agree. Returns the path of the page.
    """
    from damx.report.page import build_page, read_report

    folder = Path(folder)
    manifest = Manifest(folder, _owner(folder))
    own = manifest.own()
    names = report_files(pdf=pdf or files.REPORT_PDF in own, xlsx=xlsx or files.REPORT_XLSX in own)
    manifest.refuse_foreign(names)
    report = read_report(folder, manifest.by)
    contents = {files.REPORT: build_page(report).encode()}
    if files.REPORT_PDF in names:
        from damx.report.paper import build_pdf

        contents[files.REPORT_PDF] = build_pdf(report)
    if files.REPORT_XLSX in names:
        from damx.report.workbook import build_workbook

        contents[files.REPORT_XLSX] = build_workbook(report)
    manifest.reserve(names)
    try:
        for name, content in contents.items():
            with files.replacing(folder / name) as file:
                file.write(content)
    finally:
        manifest.seal(names)
    return folder / files.REPORT


def _owner(folder: Path) -> str:
    """The command whose results these are."""
    results = {STABILITY: stability.FILE, MONITOR: monitoring.FILE}
    for by, name in results.items():
        if name in Manifest(folder, by).own():
            return by
    for by, name in results.items():
        if (folder / name).is_file() and not (folder / files.SUMMARY).exists():
            return by
    files.read_summary(folder)
    return RUN


def spare_case_file(path: Path, folder: Path, by: str, *, changed: bool = False) -> None:
    """Refuse a case file that the command `by` would replace. A run may write its resolved case again, unchanged."""
    if changed or by != RUN or path.name != files.RESOLVED_CASE:
        Manifest(folder, by).refuse_inputs([path])
