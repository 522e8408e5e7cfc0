"""A gravity section 60 m high, and its statics by hand."""

import numpy as np

from support.cases import DENSITY, G, concrete

WATER = 1000 * G


def monolith(base=48, level=56, rock=False, size=12, material=None, **mesh):
    faces = {"upstream": [[0, 0], [0, 60]], "downstream": [[base, 0], [6, 52], [6, 60]]}
    tables = {
        "mesh": {"shape": "gravity", **faces, "size": size, **mesh},
        "materials": concrete("dam", **{"young": 25e9} | (material or {})),
        "supports": {"base": "fixed"},
        "reservoir": {"level": level},
        "sections": {"base": {"on": "base", "friction_angle": 45}},
    }
    if rock:
        tables["mesh"]["rock"] = {"depth": 30, "margin": 30, "size": 30}
        tables["materials"]["rock"] = {"regions": ["rock"], "young": 20e9, "poisson": 0.25, "density": 2600}
        tables["supports"] = {"rock_bottom": "fixed", "rock_sides": "fixed"}
    return tables


def width(height, base=48):
    return np.interp(height, [0, 52], [base, 6])


def mass(above=0.0, base=48):
    return DENSITY * ((width(above, base) + 6) / 2 * (52 - above) + 6 * 8)


def thrust(above=0.0, level=56):
    return WATER * (level - above) ** 2 / 2


def uplift(height=0.0, level=56):
    return WATER * (level - height) * width(height) / 2


def safety(height=0.0, level=56):
    """Under full uplift, at 45°."""
    return (G * mass(height) - uplift(height, level)) / thrust(height, level)
