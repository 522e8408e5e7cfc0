"""Runs that stored checkpoints of format 1 divided the hexahedra beside a few wedges too. They resume on that mesh."""

from contextlib import suppress
from pathlib import Path

from damx.case import MeshFile
from damx.errors import InputError
from damx.meshes.build import build_mesh
from damx.meshes.mesh import Mesh
from damx.results import checkpoint
from damx.runner.inputs import mesh_digests
from damx.runner.prepare import Prepared


def earlier_mesh(prepared: Prepared, folder: Path) -> Mesh | None:
    """The wholly divided mesh, if the checkpoints in `folder` are of that and the case's own is another."""
    case, mesh = prepared.layout.case, prepared.layout.mesh
    if not isinstance(case.mesh, MeshFile) or case.mesh.divide is not None or mesh.cell.shape != "hexahedron":
        return None
    # What is wrong with a checkpoint is said when it is opened.
    with suppress(InputError, OSError):
        stored = checkpoint.verified(folder / case.phases[0].name)["past"]["mesh"]["nodes"]
        if stored != mesh_digests(mesh)["nodes"]:
            divided = build_mesh(case.model_copy(update={"mesh": case.mesh.model_copy(update={"divide": True})}))
            return divided if stored == mesh_digests(divided)["nodes"] else None
    return None
