"""A prism with a sloping joint, pressed and warmed. Its stress is uniform, so every meter has a closed form."""

import numpy as np

from support.cases import DAY, POISSON, YOUNG, aging, pressure
from support.parts import box, deck, grid

EXPANSION, CLOSURE, WARM, SWELLING = 1e-5, 10.0, 30.0, 3e-4
NORMAL_STIFFNESS, SHEAR_STIFFNESS, PRESS = 2e10, 4e9, 6e6
# The joint rises by so much for each metre along x, and in 3D along y.
SLOPES = {2: [0.3], 3: [0.3, -0.2]}
DIRECTION = {2: [3, -4], 3: [2, 3, 6]}


def _places(dim):
    return {
        "low": [0.3, 0.4, 0.5][3 - dim :],
        "high": [0.8, 0.6, 1.7][3 - dim :],
        "seam": [0.5] * (dim - 1) + [1 + 0.5 * sum(SLOPES[dim])],
    }


def seam(folder, dim, *, plane="stress", flipped=False, tied=False, **options):
    """Over two days the pressure and the swelling rise evenly from zero. If `flipped`, the upper part comes first."""
    across, up, at = "xy"[: dim - 1], "xyz"[dim - 1], _places(dim)
    spans = {"lower": (2, (0, 1, 1)), "upper": (3 if tied else 2, (1, 2, 1))}
    parts = {name: grid(*[(0, 1, cells)] * (dim - 1), height) for name, (cells, height) in spans.items()}

    def sloped(places):
        rise = places[:, :-1] @ SLOPES[dim] * (1 - np.abs(places[:, -1] - 1))
        return places + np.outer(rise, np.eye(dim)[-1])

    parts = dict(reversed(parts.items())) if flipped else parts
    mesh = {"file": str(deck(folder / "seam.inp", parts, move=sloped, shared=not tied, **options)), "degree": 2}
    axes = np.eye(dim)
    surfaces = {
        f"{x}min": {"regions": ["lower"], "normal": list(-axes[i]), "angle": 5} for i, x in enumerate(across + up)
    }
    surfaces["top"] = box([0] * (dim - 1) + [2], [1] * (dim - 1) + [2])
    surfaces["seam"] = {"regions": ["upper" if flipped else "lower"], "normal": list(axes[-1] * (-1 if flipped else 1))}
    concrete = {"young": YOUNG, "poisson": POISSON, "thermal_expansion": EXPANSION, "stress_free_temperature": CLOSURE}
    springs = {"normal_stiffness": NORMAL_STIFFNESS, "shear_stiffness": SHEAR_STIFFNESS}
    swelling = {"volumetric_strain": {"table": [[0, 0], [2 * DAY, SWELLING]]}}
    return {
        "mesh": mesh | ({"plane": plane} if dim == 2 else {}) | ({"ties": [list(parts)]} if tied else {}),
        "surfaces": surfaces,
        "materials": {"concrete": concrete | {"regions": ["lower", "upper"], "swelling": swelling}},
        "joints": {"lift": springs | {"on": "seam", "friction_angle": 45, "cohesion": 1e7, "tensile_strength": 5e6}},
        "supports": {f"{x}min": [x] for x in across + up},
        "loads": {"press": pressure("top", {"table": [[0, 0], [2 * DAY, PRESS]]})},
        "probes": {
            "rod": {"at": at["high"], "relative_to": at["low"], "direction": DIRECTION[dim]},
            "meter": {"at": at["seam"], "direction": DIRECTION[dim]},
        },
        "solver": {"tolerance": 1e-10},
        "phases": [aging(2 * DAY, DAY, temperature=WARM, apply=["press"])],
    }


def readings(dim, share, *, plane="stress", young=YOUNG):
    """By column, when this share of the two days has passed."""
    at, up = _places(dim), np.eye(dim)[-1]
    press, free = PRESS * share, EXPANSION * (WARM - CLOSURE) + SWELLING * share / 3
    out_of_plane = -POISSON * press - young * free if (dim, plane) == (2, "strain") else 0.0
    strains = free + (POISSON * (press - out_of_plane) - (1 + POISSON) * press * up) / young
    normal = np.r_[-np.array(SLOPES[dim]), 1] / np.hypot(1, np.linalg.norm(SLOPES[dim]))
    traction = -press * normal[-1] * up
    parting = traction @ normal / NORMAL_STIFFNESS
    jump = parting * normal + (traction - (traction @ normal) * normal) / SHEAR_STIFFNESS
    # The joint's slope along x, and in 3D the line across that.
    along = np.r_[np.eye(dim - 1)[0], SLOPES[dim][0]] / np.hypot(1, SLOPES[dim][0])
    slips = {"x": jump @ along} | ({"y": jump @ np.cross(normal, along)} if dim == 3 else {})
    base, direction = np.subtract(at["high"], at["low"]), DIRECTION[dim] / np.linalg.norm(DIRECTION[dim])
    moved, length = strains * base + jump, np.linalg.norm(base)
    sideways = np.linalg.qr(np.c_[base, direction])[0][:, 1]
    return {
        **{f"rod.e{x}{x}": strain for x, strain in zip("xyz", strains, strict=False)},
        "rod.e": strains @ direction**2,
        "rod.s": -press * direction[-1] ** 2,
        "rod.free_strain": free,
        "rod.temperature": WARM,
        "rod.u": moved @ direction,
        "rod.extension": moved @ base / length,
        "rod.tilt": moved @ sideways * np.sign(sideways @ direction) / length,
        "meter.parting": parting,
        **{f"meter.slip_{x}": slip for x, slip in slips.items()},
        "meter.joint_u": jump @ direction,
    }
