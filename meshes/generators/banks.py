"""Where the rock of an arch dam's two banks, and of the valley's floor, meet its canyon."""

import numpy as np
import scipy

from damx.arrays import Floats
from damx.case import Arch
from damx.errors import InputError
from damx.meshes.generators.arch_shape import ArchShape

# Of a cell's size. A point so near to one that the canyon has would leave a sliver.
_REACH = 0.1
# Of a cell's size. A shift that is no larger is not worth a warning.
_UNNOTICED = 1e-4


def with_parting(case: Arch, shape: ArchShape, canyon: Floats) -> tuple[Floats, list[int], list[str]]:
    """The canyon with a point for each of `rock.banks`, the indices of those points, and warnings."""
    parting, warnings = list[int](), list[str]()
    for x in case.rock.banks or () if case.rock else ():
        after, point = _crossing(shape, canyon, x)
        gaps = np.linalg.norm(canyon[after - 1 : after + 1] - point, axis=1)
        if gaps.min() < _REACH * case.size:
            parting.append(after - 1 + int(gaps.argmin()))
            if abs((moved := shape.upstream_x(canyon[parting[-1:]])[0]) - x) > _UNNOTICED * case.size:
                warnings.append(f"mesh.rock.banks: x = {x:g} m is moved to {moved:.5g} m, to avoid a sliver of a cell.")
        else:
            canyon = np.insert(canyon, after, point, axis=0)
            parting.append(after)
    if (np.diff([0, *parting, len(canyon) - 1]) <= 0).any():
        raise InputError(f"mesh.rock.banks: they leave a bank or the floor too narrow for cells of {case.size:g} m")
    return canyon, parting, warnings


def _crossing(shape: ArchShape, canyon: Floats, x: float) -> tuple[int, Floats]:
    """The index of the canyon's first point beyond `x`, and the point (s, z) at `x`."""
    corners = shape.upstream_x(canyon)
    if not corners[0] < x < corners[-1]:
        raise InputError(
            f"mesh.rock.banks: x = {x:g} m is outside the canyon, which spans {corners[0]:.5g} to {corners[-1]:.5g} m"
        )
    after = int(np.argmax(corners >= x))

    def point(share: float) -> Floats:
        return (1 - share) * canyon[after - 1] + share * canyon[after]

    return after, point(scipy.optimize.brentq(lambda share: shape.upstream_x(point(share)[None])[0] - x, 0, 1))
