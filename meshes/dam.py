"""What the gravity and arch generators share."""

import numpy as np

from damx.arrays import Indices
from damx.errors import InputError
from damx.meshes.mesh import Mesh


def inner_lifts(lifts: list[float], bottom: float, top: float) -> list[float]:
    """The tops of the lifts, without the crest."""
    slack = 1e-6 * (top - bottom)
    for level in lifts:
        if not bottom + slack < level < top + slack:
            raise InputError(f"mesh.lifts: {level:g} m is outside the dam, which spans {bottom:g} to {top:g} m")
    return [level for level in lifts if level < top - slack]


def sides_between(mesh: Mesh, region: str, *others: str | None) -> Indices:
    """The sides of `region` that face one of the other regions, where None is the outside."""
    facing = mesh.region([name for name in others if name in mesh.regions], "mesh")
    sides = np.arange(len(mesh.opposite))
    sides = sides[mesh.region([region], "mesh")[mesh.cell_of(sides)]]
    sides = sides[mesh.across(sides, facing, None in others).astype(bool)]
    return sides[sides > mesh.opposite[sides]] if others == (region,) else sides


def named(groups: dict[str, Indices]) -> dict[str, Indices]:
    """The groups that hold something."""
    return {name: members for name, members in groups.items() if len(members)}
