"""A block 50 m deep with an edge notch of 20 m, pulled by a uniform stress."""

import numpy as np

from support.cases import YOUNG, concrete, joint, pressure, static

DEPTH, NOTCH, HALF_LENGTH, FT, GF = 50.0, 20.0, 72.0, 3e6, 200.0


def lefm_strength():
    """Tada's formula for a single edge crack in tension, in plane stress."""
    shape = np.polyval([30.382, -21.710, 10.550, -0.231, 1.122], NOTCH / DEPTH)
    return np.sqrt(YOUNG * GF / (np.pi * NOTCH)) / shape


def write_deck(path, nodes, regions, sets):
    """Of a plane mesh, whose nodes count from 0."""
    lines, numbers = ["*NODE", *(f"{n + 1},{a},{b}" for n, (a, b) in enumerate(nodes))], iter(range(1, 10**6))
    for name, rows in regions.items():
        lines.append(f"*ELEMENT,TYPE=CPS{rows.shape[1]},ELSET={name}")
        lines += [",".join(map(str, [next(numbers), *(row + 1)])) for row in rows]
    for name, members in sets.items():
        lines += [f"*NSET,NSET={name}", *map(str, members + 1)]
    path.write_text("\n".join(lines))


def write_block(path, size, slope, notch, triangles, arrest):
    """Rows of cells cross the notch at `slope`. That is a `slit` along their faces, or the cells that it cuts."""
    fine = np.arange(0, 12 + 24 * slope, size) + (0 if notch == "slit" else size / 2)
    half = np.r_[fine, np.linspace(fine[-1], HALF_LENGTH, 6)[1:]]
    x, y = np.meshgrid(np.r_[np.arange(0, DEPTH, size), DEPTH], np.unique(np.r_[-half, half]))
    y = y + slope * (x - NOTCH + size / 2) * np.minimum((HALF_LENGTH - np.abs(y)) / (HALF_LENGTH - fine[-1]), 1)
    grid, nodes = np.arange(x.size).reshape(x.shape), np.c_[x.ravel(), y.ravel()]
    cells = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1).reshape(-1, 4)
    if triangles:
        cells = np.r_[cells[:, [0, 1, 3]], cells[:, [1, 2, 3]]]
    xs, ys = nodes[cells].transpose(2, 0, 1)
    cut = (xs.mean(axis=1) < NOTCH) & (ys.min(axis=1) < 1e-3) & (ys.max(axis=1) > 1e-3) & (notch != "slit")
    beyond = xs.mean(axis=1) > arrest
    regions = {"block": cells[~cut & ~beyond], "rest": cells[beyond], "notch": cells[cut & (notch == "crack")]}
    regions = {name: rows for name, rows in regions.items() if len(rows)}
    sets = {"top": grid[-1], "bottom": grid[0], "pin": grid[0, :1], "roller": grid[0, -1:]}
    sets["slit"] = grid[len(grid) // 2][x[0] <= NOTCH]
    write_deck(path, nodes, regions, sets)


def notched_block(path, model, loads, *, size, slope=0.0, notch="slit", degree=2, triangles=False, arrest=DEPTH):
    """The tables of a case that takes each of `loads` in turn, as multiples of `lefm_strength`.

    Beyond `arrest` the block cannot crack, which spares the search for a collapse.
    """
    write_block(path, size, slope, notch, triangles, arrest)
    damage = {"model": model, "tensile_strength": FT, "compressive_strength": 30e6, "fracture_energy": GF}
    materials = concrete(damage=damage)
    if arrest < DEPTH:
        materials["rest"] = concrete("rest")["concrete"]
    if notch == "crack":
        broken = damage | {"tensile_strength": 2e4, "fracture_energy": 0.1}
        materials["notch"] = concrete("notch", damage=broken)["concrete"]
    table = [[index / len(loads), -lefm_strength() * load] for index, load in enumerate([0, *loads])]
    return {
        "mesh": {"file": path, "degree": degree},
        "materials": materials,
        "joints": {"slit": joint("slit", tensile_strength=0)} if notch == "slit" else {},
        "supports": {"pin": "fixed", "roller": ["y"]},
        "loads": {"pull": pressure(["top", "bottom"], {"table": table})},
        "solver": {"max_cuts": 0, "tolerance": 1e-4},
        "phases": [static("pull", steps=len(loads))],
    }
