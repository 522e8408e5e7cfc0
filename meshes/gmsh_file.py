"""gmsh's .msh files, with their physical groups."""

import codecs
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from damx.arrays import Indices
from damx.errors import InputError
from damx.meshes.cells import Cell, positions
from damx.meshes.elements import Elements
from damx.meshes.mesh import Mesh, row_labels
from damx.meshes.session import gmsh_model, reference_nodes

_ELEMENT_TYPES = {
    "interval": (1, 8),
    "triangle": (2, 9),
    "quadrilateral": (3, 10),
    "tetrahedron": (4, 11),
    "hexahedron": (5, 12),
}


def read_msh(path: Path) -> Elements:
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8).lstrip()
    if re.match(rb"\$MeshFormat\s+\S+\s+0\s", content):  # text, not binary
        content = re.sub(rb"\r\n?", b"\n", content)
    # gmsh runs any other text as a script, and also a `.opt` file beside the mesh: hence the copy.
    if not content.startswith(b"$MeshFormat"):
        raise InputError("this is not a gmsh mesh: it does not begin with $MeshFormat")
    if b"$EndElements" not in content:
        raise InputError("the file has no complete list of elements; was it cut short?")
    with tempfile.TemporaryDirectory() as folder, gmsh_model() as gmsh:
        copy = Path(folder, "mesh.msh")
        copy.write_bytes(content)
        try:
            gmsh.merge(str(copy))
        except Exception as error:  # gmsh raises nothing narrower
            raise InputError(f"gmsh cannot read it: {str(error).replace(str(copy), path.name)}") from None
        return _elements(gmsh)


def _elements(gmsh: Any) -> Elements:
    model = gmsh.model
    dim = next((dim for dim in (3, 2) if len(model.mesh.getElementTypes(dim))), None)
    if dim is None:
        raise InputError("it holds no 2D or 3D cells; gmsh saves only the cells of physical groups")
    types, tags, nodes = model.mesh.getElements(dim)
    if len(types) > 1:
        names = " and ".join(model.mesh.getElementProperties(each)[0] for each in types)
        raise InputError(f"it mixes {names}; all cells must have one shape and degree")
    node_tags, coordinates, _ = model.mesh.getNodes()
    connectivity = nodes[0].astype(np.int64).reshape(len(tags[0]), -1)
    file = Elements(
        node_tags.astype(np.int64), coordinates.reshape(-1, 3), *reference_nodes(gmsh, types[0]), connectivity
    )

    def extend(groups: dict[str, Indices], name: str, members: Indices) -> None:
        members = members.astype(np.int64)
        if name in groups and groups[name].shape[1:] != members.shape[1:]:
            raise InputError(f'surface "{name}" mixes triangles and quadrilaterals')
        groups[name] = np.concatenate([groups[name], members]) if name in groups else members

    for group_dim, group in model.getPhysicalGroups():
        name = model.getPhysicalName(group_dim, group) or str(group)
        for entity in model.getEntitiesForPhysicalGroup(group_dim, group):
            for kind, members, their_nodes in zip(*model.mesh.getElements(group_dim, entity), strict=True):
                if group_dim == dim:
                    extend(file.regions, name, np.flatnonzero(np.isin(tags[0], members)))
                elif group_dim == dim - 1:
                    corner_count = model.mesh.getElementProperties(kind)[5]
                    extend(file.facets, name, their_nodes.reshape(len(members), -1)[:, :corner_count])
                else:
                    extend(file.node_sets, name, their_nodes)
    return file


def write_msh(mesh: Mesh, path: Path) -> None:
    """Write format 4.1, with regions, surfaces and node sets as physical groups."""
    with gmsh_model(MshFileVersion=4.1, SaveAll=1, Binary=0) as gmsh:
        model = gmsh.model
        coordinates = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dim)))
        home = model.addDiscreteEntity(mesh.dim)
        model.mesh.addNodes(mesh.dim, home, np.arange(len(coordinates)) + 1, coordinates.ravel())

        def add(cell: Cell | None, nodes: Indices, groups: dict[str, Indices]) -> None:
            """One entity for each combination of groups, since a gmsh element belongs to a single entity."""
            dim, kind = (cell.dim, _ELEMENT_TYPES[cell.shape][cell.degree - 1]) if cell else (0, 15)
            order = positions(reference_nodes(gmsh, kind)[1], cell.nodes) if cell else [0]
            member = np.zeros((len(nodes), len(groups) + 1), dtype=np.int8)
            for column, rows in enumerate(groups.values()):
                member[rows, column] = 1
            labels, entities = row_labels(member), {}
            for label in np.unique(labels if dim == mesh.dim else labels[member.any(axis=1)]):
                entities[label] = model.addDiscreteEntity(dim)
                model.mesh.addElementsByType(entities[label], kind, [], nodes[labels == label][:, order].ravel() + 1)
            for name, rows in groups.items():
                model.addPhysicalGroup(dim, [entities[label] for label in np.unique(labels[rows])], name=name)

        add(mesh.cell, mesh.cells, mesh.regions)
        facets = mesh.facets()
        on = {name: np.flatnonzero(np.isin(facets, mesh.both_sides(each))) for name, each in mesh.surfaces.items()}
        add(mesh.cell.facet, mesh.side_nodes(facets), on)
        add(None, np.arange(len(coordinates))[:, None], mesh.node_sets)
        gmsh.write(str(path))
