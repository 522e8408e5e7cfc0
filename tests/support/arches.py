"""Arches from a designer's table, and their curves as y(x), worked out apart from the generator."""

import numpy as np
import shapely

import damx
from damx.meshes.build import build_mesh
from support.cases import concrete

CIRCLE = {"radius": 50}
THREE_CENTRES = {"radius": 40, "angle": 15, "outer_radius": 80}
PARABOLA = {"crown_radius": 45}
ELLIPSE = {"semi_axis_x": 60, "semi_axis_y": 75}
UPRIGHT = [[-24, 30], [-24, 0], [28, 0], [28, 30]]
SLOPING = [[-30, 30], [-10, 0], [10, 0], [30, 30]]
ROCK = {"depth": 20, "margin": 20, "size": 30}


def ring(elevation, upstream, downstream, thickness, y=0.0):
    return {"elevation": elevation, "upstream": {"y": y, **upstream}, "downstream": {"y": y - thickness, **downstream}}


def arch(upstream=THREE_CENTRES, downstream=CIRCLE, canyon=UPRIGHT, **keys):
    """30 m high, with an upright upstream face. Its crown tapers from 9 to 5 m."""
    rings = [ring(0, upstream, downstream, 9), ring(30, upstream, downstream, 5)]
    return {"shape": "arch", "rings": rings, "canyon": canyon, "size": 8, "layers": 1} | keys


def case_of(mesh, **tables):
    stone = {"rock": {"regions": "rock", "young": 20e9, "poisson": 0.25}} if "rock" in mesh else {}
    return damx.Case(**{"mesh": mesh, "materials": concrete("dam") | stone} | tables)


def built(mesh, **tables):
    return build_mesh(case_of(mesh, **tables))


def nodes_of(mesh, surface):
    return mesh.points[np.unique(mesh.side_nodes(mesh.surfaces[surface]))]


def _sag(curve, x):
    if "semi_axis_x" in curve:
        return curve["semi_axis_y"] * (1 - np.sqrt(1 - (x / curve["semi_axis_x"]) ** 2))
    if "radius" not in curve:
        return x**2 / (2 * curve.get("crown_radius", 0) + 4 * curve.get("focal_length", 0))
    radius, outer, angle = curve["radius"], curve.get("outer_radius"), np.radians(curve.get("angle", 90))
    if outer is None or x <= radius * np.sin(angle):
        return radius - np.sqrt(radius**2 - x**2)
    # The outer circle's centre lies on the radius at `angle`, which is what gives the two one tangent.
    centre = (radius - outer) * np.sin(angle), radius + (outer - radius) * np.cos(angle)
    return centre[1] - np.sqrt(outer**2 - (x - centre[0]) ** 2)


def y_of(face, xs):
    return np.array([face.get("y", 0) - _sag(face.get("left" if x > 0 else "right", face), abs(x)) for x in xs])


def normal_at(face, x):
    slope = np.diff(y_of(face, [x - 1e-5, x + 1e-5]))[0] / 2e-5
    return np.array([-slope, 1]) / np.hypot(slope, 1)


def volume(mesh, first, last, bottom=0, top=30):
    """Of an `arch`, between the planes that are square to its upstream face at two values of x."""
    face, xs = mesh["rings"][0]["upstream"], np.linspace(-34, 34, 3001)
    ends = [(np.r_[x, y_of(face, [x])], normal_at(face, x)) for x in (first, last)]
    (a, m), (b, n) = ends
    wedge = shapely.Polygon([a - 25 * m, a + 25 * m, b + 25 * n, b - 25 * n])
    upstream, shape = y_of(face, xs), y_of(mesh["rings"][0]["downstream"] | {"y": 0}, xs)
    downstream = shape - (9 - 4 * (bottom + top) / 60 + np.array([[-1], [1]]) * 4 * (top - bottom) / 60 / 3**0.5)
    plans = [shapely.Polygon(np.c_[np.r_[xs, xs[::-1]], np.r_[upstream, each[::-1]]]) for each in downstream]
    return (top - bottom) * np.mean([shapely.make_valid(plan).intersection(wedge).area for plan in plans])
