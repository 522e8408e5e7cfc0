"""The case laid onto its mesh: what each cell, facet and node is. Every rank holds all of it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from damx.arrays import Floats, Indices, Mask, format_point
from damx.case import Case, Material
from damx.case.keys.materials import Property, at_elevations
from damx.case.series import Moment, extremes, is_load_path, value_at
from damx.climate.site import Site
from damx.errors import InputError
from damx.fem.numbering import number
from damx.laws.choice import law_of
from damx.laws.protocol import Law
from damx.meshes.geometry import cell_points
from damx.meshes.mesh import Mesh

NO_SIDES = np.empty(0, dtype=np.int64)


class Layout:
    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.case, self.mesh = case, mesh
        self.materials = list(case.materials.values())
        self.material = self._assign_materials()
        self.solid = self.material >= 0
        self.water = self._find_water()
        self.foundation = self._find_foundation()
        if (self.foundation & self.water).any():
            raise InputError("foundation.regions: some of these cells are water")
        if not (self.solid & ~self.foundation).any():
            raise InputError("foundation.regions: every cell is foundation; to model rock alone, set it to []")
        self.conducting = self.cells_where(lambda material: material.conductivity is not None)
        self.joints = self._find_joints()
        self.joint_sides = np.concatenate([NO_SIDES, *self.joints.values()])
        self.nodes = number(mesh, self.solid, self.joint_sides)
        pairs = self.pairs_within(self.solid)
        jointed = np.isin(pairs[:, 0], self.joint_sides)
        self.jointed_pairs, self.tied_pairs = pairs[jointed], pairs[~jointed]
        # Both faces of the joints.
        self.joint_faces = np.union1d(mesh.both_sides(self.joint_sides), self.jointed_pairs)

    @property
    def node_count(self) -> int:
        return int(self.nodes.max()) + 1

    @property
    def dof_count(self) -> int:
        return self.node_count * self.mesh.dim

    @cached_property
    def laws(self) -> dict[int, Law]:
        """By the index of each material that is not elastic."""
        laws = {}
        for index, (name, material) in enumerate(self.case.materials.items()):
            try:
                laws[index] = law_of(material)
            except InputError as error:
                raise InputError(f"materials.{name}.law: {error}") from None
        return {index: law for index, law in laws.items() if law is not None}

    @cached_property
    def site(self) -> Site | None:
        return Site(self.case.climate) if self.case.climate else None

    @cached_property
    def coordinates(self) -> Floats:
        return self.coordinates_of(self.nodes)

    def coordinates_of(self, numbering: Indices) -> Floats:
        return self.mesh.points[self.mesh_nodes(numbering)]

    def mesh_nodes(self, numbering: Indices) -> Indices:
        """The mesh's own number for each node of a numbering."""
        nodes = np.empty(numbering.max() + 1, dtype=np.int64)
        nodes[numbering[numbering >= 0]] = self.mesh.cells[numbering >= 0]
        return nodes

    def _assign_materials(self) -> Indices:
        mesh, names = self.mesh, list(self.case.materials)
        assigned = np.full(len(mesh.cells), -1)
        for index, (name, material) in enumerate(self.case.materials.items()):
            cells = mesh.region(material.regions, f"materials.{name}.regions")
            cells &= ~self._zones_of_others(material)
            if not cells.any():
                raise InputError(f"materials.{name}.regions: these regions hold no cell")
            if assigned[cells].max() >= 0:
                other = names[assigned[cells].max()]
                raise InputError(f'materials.{name}.regions: some of these cells are already made of "{other}"')
            assigned[cells] = index
        return assigned

    def _zones_of_others(self, own: Material) -> Mask:
        """The region `rock` holds its zones or banks, but yields those that another material names."""
        zones = getattr(getattr(self.case.mesh, "rock", None), "parts", ())
        named = {region.casefold() for each in self.materials for region in each.regions}
        named -= {region.casefold() for region in own.regions}
        return self.mesh.region([zone for zone in zones if zone.casefold() in named], "mesh.rock")

    def _find_foundation(self) -> Mask:
        if (regions := self.case.foundation.regions) is not None:
            return self.mesh.region(regions, "foundation.regions")
        rock = self.mesh.region([name for name in self.mesh.regions if name.casefold() == "rock"], "")
        # Rock without a dam is the body itself.
        return rock & (self.solid & ~rock).any()

    def _find_water(self) -> Mask:
        """The cells that are not solid."""
        mesh, reservoir = self.mesh, self.case.reservoir
        water = np.zeros_like(self.solid)
        if reservoir is not None and reservoir.regions is not None:
            water = mesh.region(reservoir.regions, "reservoir.regions")
            if (water & self.solid).any():
                raise InputError("reservoir.regions: some of these cells have a material; water needs none")
        elif reservoir is not None:
            water = mesh.region([name for name in mesh.regions if name.casefold() == "water"], "mesh") & ~self.solid
        bare = np.flatnonzero(~self.solid & ~water)
        if len(bare):
            regions = [f'"{name}"' for name, own in mesh.regions.items() if name != "all" and np.isin(own, bare).any()]
            where = f"in region {', '.join(regions)}" if regions else f"one at {format_point(mesh.centres[bare[0]])}"
            raise InputError(f"materials: {len(bare)} cells have no material, {where}")
        return water

    def pairs_within(self, cells: Mask) -> Indices:
        """(pair, 2): the overlaps between two of `cells`."""
        pairs = self.mesh.overlaps.sides
        return pairs[cells[self.mesh.cell_of(pairs)].all(axis=1)]

    def _joint_sides(self, names: list[str], key: str) -> Indices:
        """One side of each facet, and where the meshes do not match the secondary ones."""
        mesh = self.mesh
        sides, pairs = mesh.named(names, key), mesh.overlaps
        pairs = pairs.where(self.solid[mesh.cell_of(pairs.sides)].all(axis=1))
        votes = pairs.areas * np.where(np.isin(pairs.sides, sides).any(axis=1), 1, -1)
        secondary = np.flatnonzero(np.bincount(pairs.sides[:, 0], votes) > 0)
        inside = self.solid[mesh.cell_of(sides)] & (mesh.covered(sides, self.solid) == 1)
        # One part's surface may reach beyond the other part.
        if not (inside.all() or np.isin(secondary, mesh.hanging, invert=True).any()):
            raise InputError(
                f"{key}: a joint needs solid on both sides, but {', '.join(names)} lies on the "
                "outside; for a joint against the rock, mesh the rock"
            )
        return np.union1d(sides[inside & (sides < mesh.opposite[sides])], secondary)

    def _find_joints(self) -> dict[str, Indices]:
        joints = dict[str, Indices]()
        for name, joint in self.case.joints.items():
            sides = self._joint_sides(joint.on, f"joints.{name}.on")
            if not len(sides):
                raise InputError(f"joints.{name}.on: these faces cover most of no face across; name the other surface")
            for other, theirs in joints.items():
                if np.isin(sides, theirs).any():
                    raise InputError(f'joints.{name}.on: some of these faces already belong to joint "{other}"')
            joints[name] = sides
        return joints

    def cells_where(self, test: Callable[[Material], bool]) -> Mask:
        return np.isin(self.material, [index for index, material in enumerate(self.materials) if test(material)])

    def outer_sides(self, names: list[str], key: str, cells: Mask | None = None) -> Indices:
        """The sides of the solid, or of `cells`, that make up surfaces on its outside."""
        mesh, within = self.mesh, self.solid if cells is None else cells
        parts = []
        for name in names:
            sides = mesh.named([name], key)
            own = within[mesh.cell_of(sides)]
            sides = np.union1d(sides[own], mesh.with_partners(sides[~own]))
            sides = sides[within[mesh.cell_of(sides)]]
            if not len(sides):
                owner = "the solid" if cells is None else "a material with a conductivity"
                raise InputError(f'{key}: "{name}" holds no face of {owner}')
            inside = mesh.covered(sides, within) == 1
            # One part's surface may run on under another part, as no node of it need lie where that begins.
            under = inside & mesh.is_parted(sides)
            if inside.all() or (inside & ~under).any():
                raise InputError(f'{key}: "{name}" lies inside the solid; it needs a face on the outside')
            parts.append(sides[~under])
        return np.unique(np.concatenate(parts))

    def nodes_of(self, names: list[str], key: str, numbering: Indices | None = None) -> Indices:
        """The nodes of surfaces and node sets, with both copies where a joint splits them."""
        mesh, numbers = self.mesh, self.nodes if numbering is None else numbering
        parts = []
        for name in names:
            if (members := mesh.node_set(name)) is not None:
                nodes = numbers[np.isin(mesh.cells, members)]
            else:
                nodes = mesh.side_nodes(mesh.named([name], key), numbers).ravel()
            if not (nodes >= 0).any():
                owner = "the solid" if numbering is None else "a material with a conductivity"
                raise InputError(f'{key}: "{name}" holds no node of {owner}')
            parts.append(nodes[nodes >= 0])
        return np.unique(np.concatenate(parts))

    @cached_property
    def wet_sides(self) -> Indices:
        """The sides that the reservoir can reach."""
        reservoir = self.case.reservoir
        return NO_SIDES if reservoir is None else self.outer_sides(reservoir.face, "reservoir.face")

    @cached_property
    def reservoir_bottom(self) -> float:
        return float(self.mesh.points[self.mesh.side_nodes(self.wet_sides), -1].min())

    @cached_property
    def floor(self) -> float:
        """The lowest elevation of all, so that water at this level wets nothing."""
        return float(self.mesh.points[:, -1].min())

    def tailwater(self, level: float) -> float:
        """Its level at one of the reservoir's. While the load is brought on, it rises with that from the bottom."""
        reservoir = self.case.reservoir
        if reservoir is None or reservoir.tailwater is None:
            return -np.inf
        series, bottom = reservoir.level, self.reservoir_bottom
        lowest = value_at(series, Moment(1.0, 0.0)) if is_load_path(series) else extremes(series)[0]
        if level >= lowest:
            return reservoir.tailwater
        lead = max(reservoir.tailwater - lowest, 0) * max(level - bottom, 0) / max(lowest - bottom, 1e-300)
        return min(level + lead, reservoir.tailwater)

    def at_points(self, cells: Indices, get: Callable[[Material], Property | None], default: float = 0.0) -> Floats:
        """A material property at the quadrature points of `cells`: (cell, point)."""
        elevations = self._point_elevations[cells]
        values = np.full(elevations.shape, default)
        for index, material in enumerate(self.materials):
            if (value := get(material)) is not None:
                chosen = self.material[cells] == index
                values[chosen] = at_elevations(value, elevations[chosen])
        return values

    def cell_means(self, cells: Indices, get: Callable[[Material], Property | None]) -> Floats:
        volumes = self.point_volumes[cells]
        return (self.at_points(cells, get) * volumes).sum(axis=1) / volumes.sum(axis=1)

    @cached_property
    def _point_elevations(self) -> Floats:
        return self.mesh.points[self.mesh.cells, -1] @ self.mesh.cell.values(self.mesh.cell.quadrature[0]).T

    @cached_property
    def point_volumes(self) -> Floats:
        return cell_points(self.mesh, np.arange(len(self.mesh.cells))).volumes
