"""The files that a case names. It imports no DOLFINx, so one rank may use it alone."""

import hashlib
import json
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from damx.case import Case

if TYPE_CHECKING:
    from damx.meshes.mesh import Mesh

# No run reads these.
NOT_OF_A_RUN = {
    "title",
    "assumptions",
    "surveys",
    "monitoring",
    "cracks",
    "calibration",
    "sampling",
    "fragility",
    "report",
    "searches",
}
# The phases that are made for these hold all of them that is solved.
NOT_OF_A_RUN |= {"combinations", "suites", "criteria", "stability"}
# Of the mesh's size, in its digest. A choice: a mesher's round-off must not make it another mesh.
_DIGITS = 6


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def _paths(tree: Any) -> Iterator[Path]:
    if isinstance(tree, Path):
        yield tree
    elif isinstance(tree, dict | list | tuple):
        for node in tree.values() if isinstance(tree, dict) else tree:
            yield from _paths(node)


def input_files(case: Case) -> set[Path]:
    """Those that the case names, under any key."""
    return set(_paths(case.model_dump()))


def file_digests(case: Case) -> dict[str, str]:
    """By path, what those files hold now."""
    return {str(path): digest(path.read_bytes()) for path in input_files(case)}


@lru_cache(maxsize=1)
def mesh_digests(mesh: "Mesh") -> dict[str, str]:
    """A mesh file may take its nodes and groups from other files, which the case does not name."""
    nodes = mesh.cells.astype(np.int64).tobytes() + (np.round(mesh.points / mesh.size, _DIGITS) + 0.0).tobytes()
    groups = [
        f"{kind} {name} {digest(np.sort(members).astype(np.int64).tobytes())}"
        for kind, named in enumerate((mesh.regions, mesh.surfaces, mesh.node_sets))
        for name, members in named.items()
    ]
    tied = {"overlaps": digest(mesh.overlaps.sides.astype(np.int64).tobytes())} if len(mesh.overlaps.sides) else {}
    return {"nodes": digest(nodes), "groups": digest("\n".join(sorted(groups)).encode()), **tied}


def by_content(tree: Any, digests: dict[str, str]) -> Any:
    """Files count by what they hold, wherever they lie."""
    if isinstance(tree, list):
        return [by_content(node, digests) for node in tree]
    if isinstance(tree, dict):
        return {key: by_content(node, digests) for key, node in tree.items()}
    return digests.get(tree, tree) if isinstance(tree, str) else tree


def checksum(case: Case) -> str:
    """Of the resolved case and what its files hold, but not of how its report is headed."""
    tree = by_content(case.model_dump(mode="json", exclude_none=True, exclude={"report"}), file_digests(case))
    return digest(json.dumps(tree, sort_keys=True).encode())
