"""The canyon of an arch dam in its developed elevation, and the rings of rock cells around it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.case import Rock
from damx.errors import InputError
from damx.meshes.generators.section import project
from damx.meshes.mesh import Mesh
from damx.meshes.structured import rectangle

# In degrees. Under a steeper wall, the cell beside a ray that runs straight down would be all but flat.
_STEEPEST_PARTING = 80


def snapped(canyon: Floats, joints: Floats, lifts: list[float], reach: float) -> Floats:
    """Move the canyon by up to `reach` where it all but meets a joint or a lift, which would leave a sliver."""
    lines = (np.r_[joints, canyon[[0, -1], 0]], np.r_[lifts, canyon[:, 1].min(), canyon[:, 1].max()])
    points = [canyon[0]]
    for start, end in pairwise(canyon):
        fractions = [(lines[k] - start[k]) / (end[k] - start[k]) for k in (0, 1) if end[k] != start[k]]
        inner = np.sort(np.concatenate(fractions))
        points += [start + fraction * (end - start) for fraction in inner if 0 < fraction < 1] + [end]

    def on_a_line(point: Floats) -> Mask:
        return np.array([np.abs(lines[k] - point[k]).min() < 1e-6 * reach for k in (0, 1)])

    kept = [points[0]]
    for point in points[1:]:
        last = kept[-1]
        on_two_lines = on_a_line(last) & on_a_line(point) & (np.abs(point - last) > 1e-5 * reach)
        if np.linalg.norm(point - last) < reach and not on_two_lines.any():
            kept[-1] = np.where(on_a_line(point) & ~on_a_line(last), point, last)
        else:
            kept.append(point)
    return np.array(kept)


@dataclass(frozen=True)
class RockRings:
    """The dam's elevation with rock around it. Each node lies on a ray from the canyon to a box."""

    mesh: Mesh
    anchors: Floats  # where the node's ray begins; a node of the dam is its own anchor
    fractions: Floats  # how far along the ray it lies
    across: Floats  # where the ray ends, from 0 at the box's side toward -x to 1 at the other
    parting: Floats  # the anchors of the rays between banks
    parting_across: Floats


def rock_rings(dam: Mesh, canyon: Floats, rock: Rock, fractions: Floats, parting: list[int]) -> RockRings:
    """The rays from the canyon's points `parting` run straight down, and part the banks."""
    distances, places = project(canyon, dam.points)
    rim = np.flatnonzero(distances < 1e-7 * dam.size)
    rim = rim[np.argsort(places[rim])]
    starts = dam.points[rim]
    (left, bottom), (right, top) = starts.min(axis=0), starts.max(axis=0)
    left, right, bottom = left - rock.margin, right + rock.margin, bottom - rock.depth
    plumb = np.array([np.abs(places[rim] - point).argmin() for point in parting], dtype=np.int64)
    ends = _ray_ends(starts, np.array([[left, top], [left, bottom], [right, bottom], [right, top]]), plumb)

    grid = rectangle(np.arange(len(rim), dtype=float), fractions, simplices=dam.cell.is_simplex)
    ray, fraction = grid.points[len(rim) :, 0].astype(int), grid.points[len(rim) :, 1]
    numbers = np.r_[rim, len(dam.points) + np.arange(len(ray))]
    points = np.vstack([dam.points, starts[ray] + fraction[:, None] * (ends - starts)[ray]])
    bank = np.searchsorted(plumb, grid.centres[:, 0])
    banks = {name: len(dam.cells) + np.flatnonzero(bank == index) for index, name in enumerate(rock.parts)}
    mesh = Mesh(dam.cell, points, np.vstack([dam.cells, numbers[grid.cells]]), dam.regions | banks)
    inside = np.zeros(len(dam.points))
    across = (ends[:, 0] - left) / (right - left)
    anchors = np.vstack([dam.points, starts[ray]])
    return RockRings(mesh, anchors, np.r_[inside, fraction], np.r_[inside, across[ray]], starts[plumb], across[plumb])


def _arc_fractions(points: Floats) -> Floats:
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    return lengths / lengths[-1]


def _ray_ends(starts: Floats, box: Floats, plumb: Indices) -> Floats:
    """Spread the rays over the box's three sides, with its corners on the rays that shape the cells best."""
    along = _arc_fractions(starts)
    edges = np.diff(starts, axis=0)
    edges /= np.linalg.norm(edges, axis=1, keepdims=True)
    if (edges[np.r_[plumb - 1, plumb], 0] < np.cos(np.radians(_STEEPEST_PARTING))).any():
        raise InputError(
            f"mesh.rock.banks: the rock is parted straight down, which needs points where the canyon slopes by less "
            f"than {_STEEPEST_PARTING}° on both sides"
        )
    best, best_ends = 0.0, None
    choices = np.unique(np.searchsorted(along, np.linspace(0, 1, 61)).clip(1, len(starts) - 2))
    targets = np.vstack([box[:2], np.column_stack([starts[plumb, 0], np.full(len(plumb), box[1, 1])]), box[2:]])
    for first in choices[choices < plumb.min(initial=len(starts))]:
        for second in choices[choices > plumb.max(initial=first)]:
            knots = along[[0, first, second, -1]]
            ends = np.column_stack([np.interp(along, np.insert(knots, 2, along[plumb]), each) for each in targets.T])
            rays = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
            sines = np.concatenate([r[:, 0] * edges[:, 1] - r[:, 1] * edges[:, 0] for r in (rays[:-1], rays[1:])])
            # The worst corner decides; the mean, and then even spacing, break ties.
            quality = sines.min() + 0.1 * sines.mean() - 0.5 * np.abs(knots - _arc_fractions(box)).mean() + 1
            if sines.min() > 0 and quality > best:
                best, best_ends = quality, ends
    if best_ends is None and len(plumb):
        raise InputError(
            "mesh.rock.banks: cannot part the rock straight down from there; choose points where the canyon is "
            "flatter, or smooth it, or refine"
        )
    if best_ends is None:
        raise InputError("mesh.canyon: cannot wrap rock around it; smooth it, or deepen the rock, or refine")
    return best_ends
