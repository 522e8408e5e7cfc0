"""The crack band: a crack is smeared over one cell's width, so that it takes the same work on any mesh.

A quadratic cell could crack at only some of its points, by chance, and the band would then be narrower than
assumed. So cracks grow with the mean strain of each line of points across the band.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from damx.arrays import Floats, Indices
from damx.case.keys.materials import LargeCells
from damx.laws.elasticity import hooke
from damx.laws.protocol import Points, Softening
from damx.laws.tensors import add_dyad, add_product, eigenvalues, normal_stress, stretch

# What a cell remembers of its band, in the order that checkpoints store. The first three weigh its lines of points,
# by reference axis.
BAND = ("line_weight_1", "line_weight_2", "line_weight_3", "width", "uprightness", "cracked", "tip")
WIDTH, UPRIGHTNESS, CRACKED, TIP = map(BAND.index, ("width", "uprightness", "cracked", "tip"))
COLUMNS = len(BAND)

# A straight softening line snaps back below a ductility of 1. The margin is a choice: with less, more of the
# strength is kept, and the stress falls more steeply.
LEAST_DUCTILITY = 1.25
# At a crack's tip. With less, a cell's points would see too little of the tip's peak to begin; with more, the tip would
# be several cells long. Chosen on notched blocks, against linear fracture mechanics.
_TIP_DUCTILITY = 1.7

# These are choices, and not from a publication. A point counts toward its cell's direction by this power of its
# tension, so that the most stressed ones decide.
_TENSION_POWER = 4
# Two equal tensions have no direction, and add this much to all directions. The power makes it fade as they part.
_EVEN_WEIGHT, _EVEN_POWER = 0.01, 8
# Against dividing by zero: where all three tensions are equal, where the normal leaves a 2D mesh's plane, and in a cell
# without tension.
_LEAST_SPAN, _LEAST_EVEN_WEIGHT, _NO_TENSION = 1e-6, 1e-9, 1e-40


@numba.njit(cache=True, inline="always")
def softening(p: Points, n: int, rule: Softening) -> tuple[float, float, float, float]:
    """The strength, the ductility, a modulus, and the opening for a crack strain of 1 over that modulus.

    The ductility is the fracture energy over that stored at the peak. With too little, the cell would snap back.
    At a crack's tip the strength then gives way, so that the crack takes the fracture energy; elsewhere the energy
    does. Creep lowers no strength. Stresses are stretched until every direction has the horizontal strength.
    """
    strength, upright = p.tensile_strength[n], p.uprightness[n]
    across = strength + upright * (p.vertical_tensile_strength[n] - strength)
    young = p.young[n] + upright * (p.vertical_young[n] - p.young[n])
    tip, margin = (p.tip[n], p.tip_margin) if rule.at_tips else (1.0 - rule.keep_strength, 1.0)
    ductility = 2 * young * p.fracture_energy[n] / (max(tip, 1.0) * p.band[n] * across**2)
    left, fraction = ductility * p.compliance[n] / (rule.tip_ductility * margin), 1.0
    if tip > 0 and left < 1:
        fraction = math.sqrt(left) if tip >= 1 else left ** (tip / 2)
    weakness = strength / across
    ductility = max(ductility / fraction**2, rule.least_ductility)
    return fraction * strength, ductility, young * weakness**2, p.band[n] / (weakness * young)


def softening_rule(large_cells: LargeCells, critical_opening: float, least_ductility: float) -> Softening:
    """For a law whose own curve has that opening, and needs that ductility."""
    if large_cells == "crack-tip":
        return Softening(critical_opening, LEAST_DUCTILITY, _TIP_DUCTILITY, keep_strength=True, at_tips=True)
    return Softening(critical_opening, least_ductility, least_ductility, large_cells == "raise-energy", at_tips=False)


@numba.njit(cache=True, inline="always")
def trial_stress(p: Points, strain: Floats, history: Floats, n: int, column: int, weakness: float, s: Floats) -> None:
    """Hooke's, stretched, less what the permanent strains from that `column` of the history relieve."""
    hooke(p.moduli, strain, n, s)
    stretch(s, p.up, weakness)
    for i in range(6):
        s[i] -= p.young[n] * history[n, column + i]


@numba.njit(cache=True)
def relieve(c: Floats, modulus: float, up: int, weakness: float, frame: Floats, relief: Floats) -> None:
    """Fill `relief` (crack, axis) with the stresses that a crack strain of 1 over `modulus` takes away.

    The first three rows of `frame` are the axes, and its fourth is overwritten.
    """
    s = frame[3]
    for i in range(3):
        s[:] = 0
        add_dyad(frame, i, 1 / modulus, s)
        stretch(s, up, weakness)
        x, y, z = s[0], s[1], s[2]
        s[0], s[1], s[2] = (
            c[0] * x + c[3] * y + c[4] * z,
            c[3] * x + c[1] * y + c[5] * z,
            c[4] * x + c[5] * y + c[2] * z,
        )
        s[3], s[4], s[5] = 2 * c[6] * s[3], 2 * c[7] * s[4], 2 * c[8] * s[5]
        stretch(s, up, weakness)
        for j in range(3):
            relief[i, j] = normal_stress(s, frame, j)


class Shapes(NamedTuple):
    """Of some cells. Each direction is the six components of its dyad."""

    edges: Floats  # (cell, edge, 6), with their lengths
    axes: Floats  # (cell, axis, 6): unit vectors along the lines of points
    simplex: bool  # so its width is that of one edge, and not the sum of them


def cubes(size: Floats, dim: int) -> Shapes:
    """For cells that are as wide in every direction, and have no lines."""
    identity = np.tile((np.arange(6) < dim).astype(np.float64), (len(size), 1, 1))
    return Shapes(size[:, None, None] ** 2 * identity, identity, True)


@numba.njit(cache=True)
def orient(p: Points, strain: Floats, shapes: Shapes, old: Floats) -> Floats:
    """The band of each cell. Until the cell cracks, it lies across the points' greatest tension.

    Its width is that of the cell's shadow on the normal: the mean width of the cells that a plane cuts.
    """
    bands, count = old.copy(), len(strain) // max(len(old), 1)
    s, normal = np.empty(6), np.empty(6)
    for cell in range(len(old)):
        if old[cell, CRACKED]:
            continue
        normal[:] = 0
        even = _NO_TENSION
        for n in range(cell * count, (cell + 1) * count):
            hooke(p.moduli, strain, n, s)
            if p.tensile_strength[n] > 0:
                stretch(s, p.up, p.tensile_strength[n] / p.vertical_tensile_strength[n])
            first, second, third = eigenvalues(s)
            if first > 0:
                weight, span = (first / p.young[n]) ** _TENSION_POWER, first - third + _LEAST_SPAN * first
                add_product(s, second, third, weight / span**2, normal)
                even += weight * (_LEAST_EVEN_WEIGHT + _EVEN_WEIGHT * (1 - (first - second) / span) ** _EVEN_POWER)
        normal[:3] += even
        trace = normal[0] + normal[1] + (normal[2] if p.up == 2 else 0.0)
        total = 0.0
        for axis in range(shapes.axes.shape[1]):
            bands[cell, axis] = (_dot(shapes.axes[cell, axis], normal) / trace) ** 2
            total += bands[cell, axis]
        bands[cell, :WIDTH] /= total
        width = 0.0
        for edge in range(shapes.edges.shape[1]):
            shadow = math.sqrt(max(_dot(shapes.edges[cell, edge], normal) / trace, 0.0))
            width = max(width, shadow) if shapes.simplex else width + shadow
        bands[cell, WIDTH] = width
        bands[cell, UPRIGHTNESS] = normal[p.up] / trace
    return bands


@numba.njit(cache=True, inline="always")
def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@numba.njit(cache=True)
def averaged(values: Floats, volumes: Floats, lines: Indices, bands: Floats) -> Floats:
    """Of values (point, column). `lines` (axis, point of a cell) numbers the line through each point."""
    result, count, columns = np.zeros_like(values), lines.shape[1], values.shape[1]
    sums = np.empty((lines.max() + 1, columns + 1))
    for cell in range(len(bands)):
        for axis in range(len(lines)):
            sums[:] = 0
            for point in range(count):
                n, line = cell * count + point, lines[axis, point]
                sums[line, columns] += volumes[n]
                for i in range(columns):
                    sums[line, i] += volumes[n] * values[n, i]
            for point in range(count):
                line = lines[axis, point]
                weight = bands[cell, axis] / sums[line, columns]
                for i in range(columns):
                    result[cell * count + point, i] += weight * sums[line, i]
    return result
