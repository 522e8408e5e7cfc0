"""The section of a gravity dam, on its rock."""

from dataclasses import replace

import numpy as np

from damx.arrays import Floats
from damx.case import Gravity
from damx.errors import InputError
from damx.meshes.dam import inner_lifts, named, sides_between
from damx.meshes.mesh import Mesh
from damx.meshes.section import Area, along, mesh_section
from damx.meshes.structured import on_planes


def _check_faces(upstream: Floats, downstream: Floats) -> None:
    for name, face in (("upstream", upstream), ("downstream", downstream)):
        steps = np.diff(face, axis=0)
        if (steps[:, 1] < 0).any() or not steps.any(axis=1).all() or face[-1, 1] <= face[0, 1]:
            raise InputError(f"mesh.{name}: the points must differ, and run from the base up to the crest")
    low, high = max(upstream[0, 1], downstream[0, 1]), min(upstream[-1, 1], downstream[-1, 1])
    levels = np.unique(np.clip(np.r_[upstream[:, 1], downstream[:, 1]], low, high))
    nudge = 1e-9 * (high - low)
    levels = np.r_[levels[:-1] + nudge, levels[1:] - nudge]
    widths = np.interp(levels, *downstream.T[::-1]) - np.interp(levels, *upstream.T[::-1])
    if high <= low or widths.min() <= 0:
        raise InputError("mesh: the upstream face must lie toward -x of the downstream face, at every elevation")


def gravity(shape: Gravity) -> Mesh:
    upstream, downstream = np.array(shape.upstream), np.array(shape.downstream)
    _check_faces(upstream, downstream)
    heel, toe = upstream[0], downstream[0]
    pointed = np.array_equal(upstream[-1], downstream[-1])
    outline = np.vstack([downstream[:-1] if pointed else downstream, upstream[::-1]])
    (left, bottom), (right, top) = outline.min(axis=0), outline.max(axis=0)
    lifts = inner_lifts(shape.lifts, bottom, top)

    areas = [Area("dam", outline, shape.size)]
    if rock := shape.rock:
        far, near, floor = left - rock.margin, right + rock.margin, bottom - rock.depth
        ground = np.array([[far, floor], [near, floor], [near, toe[1]], toe, heel, [far, heel[1]]])
        areas.append(Area("rock", ground, rock.size or 3 * shape.size))
    cuts = [np.array([[left - 1, level], [right + 1, level]]) for level in lifts]
    mesh = mesh_section(areas, cuts, simplices=shape.simplices)

    rim = sides_between(mesh, "dam", "rock", None)
    surfaces = {
        "upstream": along(mesh, rim, upstream),
        "downstream": along(mesh, rim, downstream),
        "crest": along(mesh, rim, np.array([upstream[-1], downstream[-1]])),
        "base": along(mesh, rim, np.array([heel, toe])),
        "lifts": on_planes(mesh, sides_between(mesh, "dam", "dam"), 1, lifts),
    }
    if rock:
        outside = sides_between(mesh, "rock", None)
        surfaces["rock_bottom"] = on_planes(mesh, outside, 1, [floor])
        surfaces["rock_sides"] = on_planes(mesh, outside, 0, [far, near])
    return replace(mesh, surfaces=named(surfaces)).with_degree(shape.degree or 2)
