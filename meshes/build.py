"""From the case's `[mesh]` to a checked mesh."""

from damx.case import Arch, Block, Case, Gravity, MeshFile
from damx.case.keys.geometry import NoMesh
from damx.case.keys.surroundings import MESHED_WATER
from damx.case.series import extremes
from damx.errors import InputError
from damx.meshes.generators.arch import arch
from damx.meshes.generators.block import block
from damx.meshes.generators.gravity import gravity
from damx.meshes.generators.outline import outline_of
from damx.meshes.generators.sizes import check_lengths, check_refined
from damx.meshes.geometry import check_cells
from damx.meshes.mesh import Mesh
from damx.meshes.readers.reading import read_mesh
from damx.meshes.selection import with_selections
from damx.meshes.subdivision import subdivided
from damx.meshes.ties import with_ties


def build_mesh(case: Case) -> Mesh:
    parts = case.mesh.refine or 1
    match case.mesh:
        case Block():
            mesh = subdivided(block(case.mesh), parts)
        case Gravity():
            check_lengths(case.mesh)
            mesh = subdivided(
                gravity(*_with_water(case, case.mesh, outline_of(case.mesh).lines["upstream"][0, 1])), parts
            )
        case Arch():
            mesh = arch(*_with_water(case, case.mesh, min(z for _, z in case.mesh.canyon)))
        case NoMesh():
            raise InputError("mesh: this is required; a case with readings alone is for `damx monitor`")
        case MeshFile():
            check_refined(mesh := read_mesh(case, case.mesh), parts)
    if mesh.dim == 3 and case.mesh.plane is not None:
        raise InputError("mesh.plane: this is for 2D, but the mesh is 3D")
    check_cells(mesh)
    if isinstance(case.mesh, MeshFile):
        return with_ties(case, case.mesh, mesh)
    return with_selections(mesh, case.surfaces)


def _with_water[T: Gravity | Arch](case: Case, dam: T, bottom: float) -> tuple[T, float | None]:
    """The dam with the length of its meshed water, and that water's level."""
    if case.reservoir is None:
        if dam.reservoir_length is not None:
            raise InputError("mesh.reservoir_length: the case has no [reservoir]")
        return dam, None
    level = sum(extremes(case.reservoir.level)) / 2 if dam.reservoir_level is None else dam.reservoir_level
    if dam.reservoir_length is not None:
        return dam, level
    models = {getattr(phase, "reservoir", "none") or case.reservoir.model for phase in case.phases}
    if models.isdisjoint(MESHED_WATER):
        return dam, None
    length = max(3 * (level - bottom), dam.rock.margin if dam.rock else dam.size)
    return dam.model_copy(update={"reservoir_length": length}), level  # type: ignore[return-value]
