"""An arch dam in its canyon: gmsh meshes the developed elevation, which is then swept along the stream."""

from dataclasses import replace
from functools import partial

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.case import Arch, ArchRing
from damx.case.keys.rings import FacedRing
from damx.errors import InputError
from damx.meshes.generators.arch_faces import FacedShape
from damx.meshes.generators.arch_shape import ArchShape, ConcentricShape
from damx.meshes.generators.banks import with_parting
from damx.meshes.generators.canyon import RockRings, rock_rings, snapped
from damx.meshes.generators.dam import inner_lifts, named, sides_between, water_top
from damx.meshes.generators.section import Area, estimate_section, least_cells, mesh_section
from damx.meshes.generators.sizes import MOST_ARCH_CUTS, Grids, check_dam, check_lengths
from damx.meshes.generators.spillways import Spillways, sill_levels
from damx.meshes.mesh import Mesh
from damx.meshes.structured import extrude, graded, graded_count, on_planes
from damx.meshes.subdivision import subdivided

# The swept coordinates. In depth the upstream valley spans -1 to 0, the dam 0 to 1, the downstream one 1 to 2.
_S, _Z, _DEPTH = range(3)


def arch(case: Arch, level: float | None) -> Mesh:
    """With a `level`, the water is meshed up to it."""
    check_lengths(case)
    shape = _shape_of(case)
    lifts = inner_lifts(case.lifts, shape.canyon[:, 1].min(), shape.crest)
    levels, sills = lifts, sill_levels(case, lifts)
    if level is not None:
        level = water_top(level, shape.canyon[:, 1].min(), [*lifts, *sills, shape.crest], case.size)
        levels = sorted({*lifts, level} - {shape.crest})
    check_dam(case, np.ptp(shape.canyon, axis=0).max(), partial(grids, level=level))
    joints = _joints(case, shape)
    canyon = snapped(shape.canyon, joints, levels, 0.1 * case.size)
    if len(canyon) < 3:
        raise InputError(f"mesh.size: cells of {case.size:g} m are too large to follow the canyon")
    canyon, parting, warnings = with_parting(case, shape, canyon)
    spillways = Spillways(case, shape, canyon, joints, sills)
    (first, bottom), (last, top) = canyon.min(axis=0), canyon.max(axis=0)
    cuts = [np.array([[s, bottom - 1], [s, top + 1]]) for s in joints]
    cuts += [np.array([[first - 1, z], [last + 1, z]]) for z in levels]
    cuts += spillways.cuts(joints, levels)
    elevation = mesh_section([Area("dam", canyon, case.size)], cuts, simplices=case.simplices)

    outward, upstream, downstream = (graded(*each) if each else np.zeros(1) for each in _gradings(case))
    rings = None
    if case.rock:
        rings = rock_rings(elevation, canyon, case.rock, outward, parting)
        elevation = rings.mesh
    stations = np.r_[-upstream[:0:-1], np.linspace(0, 1, case.layers + 1), 1 + downstream[1:]]
    swept, origins = extrude(elevation, stations)
    corners = _place(case, shape, rings, swept.points)

    regions = _regions(swept, {name: elevation.region([name], "mesh")[origins] for name in elevation.regions}, level)
    regions["dam"] &= ~spillways.hold(swept.centres)
    kept = np.any(list(regions.values()), axis=0)
    used, cells = np.unique(swept.cells[kept], return_inverse=True)
    members = named({name: np.flatnonzero(chosen[kept]) for name, chosen in regions.items()})
    swept = Mesh(swept.cell, swept.points[used], cells, members)
    swept = replace(swept, surfaces=_surfaces(swept, shape, joints, lifts, spillways))

    mesh, degree = replace(swept, points=corners[used]), case.degree or 2
    if (parts := case.refine or 1) > 1:
        # From curved cells, so that the rock and water beside the dam bend with it.
        mesh, swept = subdivided(_curved(mesh, swept, shape, 2), parts), subdivided(swept.with_degree(2), parts)
    mesh = _curved(mesh, swept, shape, degree)
    if isinstance(shape, FacedShape):
        shape.check_upright(mesh, swept)
    return replace(mesh, warnings=(*warnings, *spillways.warnings(level)))


def _shape_of(case: Arch) -> ArchShape:
    if faced := [ring for ring in case.sections if isinstance(ring, FacedRing)]:
        return FacedShape(faced, case.canyon)
    return ConcentricShape([ring for ring in case.sections if isinstance(ring, ArchRing)], case.canyon)


def _regions(swept: Mesh, in_elevation: dict[str, Mask], level: float | None) -> dict[str, Mask]:
    in_canyon, depth = in_elevation["dam"], swept.centres[:, _DEPTH]
    regions = {"dam": in_canyon & (depth > 0) & (depth < 1), "rock": ~in_canyon}
    if level is not None:
        regions["water"] = in_canyon & (depth < 0) & (swept.centres[:, _Z] < level)
    return regions | {name: cells for name, cells in in_elevation.items() if name != "dam"}


def _gradings(case: Arch) -> list[tuple[float, float, float] | None]:
    """The length, and the first and last cell, of what lies around the canyon, upstream and downstream."""
    outward = upstream = downstream = None
    if rock := case.rock:
        sizes = case.size, rock.size or 3 * case.size
        outward = max(rock.margin, rock.depth), *sizes
        upstream = downstream = rock.margin, *sizes
    if case.reservoir_length:
        upstream = case.reservoir_length, case.size, case.reservoir_size or 2 * case.size
    return [outward, upstream, downstream]


def grids(case: Arch, level: float | None) -> Grids:
    shape = _shape_of(case)
    # More joints than are allowed are not even listed; those that are stand for the rest.
    listed = min(case.monoliths, MOST_ARCH_CUTS)
    joints, more = _joints(case.model_copy(update={"monoliths": listed}), shape), case.monoliths / listed
    first, last = shape.walls(np.array(case.lifts))
    cuts = [shape.crest - np.interp(joints, *shape.canyon.T), last - first]
    elevation = more * estimate_section([Area("dam", shape.canyon, case.size)], cuts, simplices=case.simplices)
    outward, upstream, downstream = (graded_count(*each) if each else 0 for each in _gradings(case))
    height = np.ptp(shape.canyon[:, 1])
    wet = 0 if level is None else 1 - (shape.crest - level) / height
    found: list[tuple[float, ...]] = [(elevation**0.5, elevation**0.5, case.layers + wet * upstream)]
    if case.rock:
        crossings = more * len(joints) + 2 * len(case.lifts) + len(case.canyon)
        length = np.linalg.norm(np.diff(shape.canyon, axis=0), axis=1).sum()
        rim = max(length / case.size, least_cells(case.simplices) * crossings)
        found.append((rim, outward, upstream + case.layers + downstream))
    return found


def _curved(mesh: Mesh, swept: Mesh, shape: ArchShape, degree: int) -> Mesh:
    """The dam's nodes follow its curves; the others stay where they are."""
    mesh = mesh.with_degree(degree)
    on_dam, points = np.unique(mesh.cells[mesh.regions["dam"]]), mesh.points.copy()
    points[on_dam, :2] = shape.plan(*swept.with_degree(degree).points[on_dam].T)
    return replace(mesh, points=points)


def _joints(case: Arch, shape: ArchShape) -> Floats:
    first, last = shape.canyon[[0, -1], 0]
    if case.joints is None:
        return np.linspace(first, last, case.monoliths + 1)[1:-1]
    joints = shape.station(np.array(case.joints), np.full(len(case.joints), shape.crest), "joints")
    if len(joints) and (joints[0] <= first or joints[-1] >= last):
        raise InputError("mesh.joints: every joint must lie between the ends of the crest")
    return joints


def _surfaces(
    swept: Mesh, shape: ArchShape, joints: Floats, lifts: list[float], spillways: Spillways
) -> dict[str, Indices]:
    rim, inner = sides_between(swept, "dam", "rock", "water", None), sides_between(swept, "dam", "dam")
    surfaces = {
        "upstream": on_planes(swept, rim, _DEPTH, [0]),
        "downstream": on_planes(swept, rim, _DEPTH, [1]),
        "crest": on_planes(swept, rim, _Z, [shape.crest]),
    }
    base = np.setdiff1d(rim, np.concatenate(list(surfaces.values())))
    in_notch = spillways.hold(swept.points[swept.side_corners(base)].mean(axis=1))
    base, notch = base[~in_notch], base[in_notch]
    sill = on_planes(swept, notch, _Z, spillways.sills)
    # As part of the crest, they are in the open by default.
    surfaces |= {"crest": np.r_[surfaces["crest"], notch], "sill": sill, "spillway_walls": np.setdiff1d(notch, sill)}
    for index in range(len(spillways.sills)):
        surfaces[f"sill_{index}"] = sill[spillways.hold(swept.points[swept.side_corners(sill)].mean(axis=1), index)]
    riverbed = on_planes(swept, base, _Z, [shape.canyon[:, 1].min()])
    surfaces |= {"base": base, "riverbed": riverbed, "abutments": np.setdiff1d(base, riverbed)}
    surfaces |= {"joints": on_planes(swept, inner, _S, joints), "lifts": on_planes(swept, inner, _Z, lifts)}
    surfaces["water_end"] = on_planes(swept, sides_between(swept, "water", None), _DEPTH, [-1])
    if "rock" in swept.regions:
        outside = sides_between(swept, "rock", None)
        low, high = swept.points.min(axis=0), swept.points.max(axis=0)
        surfaces["rock_bottom"] = on_planes(swept, outside, _Z, [low[_Z]])
        surfaces["rock_sides"] = np.concatenate(
            [on_planes(swept, outside, axis, [low[axis], high[axis]]) for axis in (_S, _DEPTH)]
        )
    return named(surfaces)


def _place(case: Arch, shape: ArchShape, rings: RockRings | None, swept: Floats) -> Floats:
    """Map swept corners to space. Rock and water run straight from the dam to the faces of a box."""
    s, z, depth = swept.T
    margin = case.rock.margin if case.rock else 0.0
    if rings is None:
        x, y = shape.plan(s, z, np.clip(depth, 0, 1)).T
    else:
        layers = len(swept) // len(rings.fractions)
        anchors, fractions = np.tile(rings.anchors, (layers, 1)), np.tile(rings.fractions, layers)
        x, y = shape.plan(anchors[:, _S], anchors[:, _Z], np.clip(depth, 0, 1)).T
        knots = np.r_[0, rings.parting_across, 1]
        ends = np.r_[x.min() - margin, shape.upstream_x(rings.parting), x.max() + margin]
        x += fractions * (np.interp(np.tile(rings.across, layers), knots, ends) - x)
    upstream, downstream = y.max() + (case.reservoir_length or margin), y.min() - margin
    y += np.maximum(-depth, 0) * (upstream - y) + np.maximum(depth - 1, 0) * (downstream - y)
    return np.column_stack([x, y, z])
