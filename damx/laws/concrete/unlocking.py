"""What keeps a crack that runs across the mesh from locking.

A cell whose faces, of normal g, part by w has the strain sym(w ⊗ g). Unless w lies along g, that has a shortening
beside its stretch, and a smeared crack takes this for a strut that ties its two sides together. Jirásek and Zimmermann
(1998) pass to a scalar damage, which removes the strut, but with it the thrust that an arch carries along its cracks.
Here a crack that widens sheds only as much compression as the cell's shape can have caused, as a permanent strain.
"""

import numba

from damx.arrays import Floats
from damx.laws.tensors import add_dyad

# These are choices. The faces count by this power of their cosine with the crack's normal, so that the nearest decides.
_NEAREST = 8
# The most shortening over stretch: that of faces which part at 70° to their normal.
_MOST_SLACK = 0.5
# The stretch is measured before the strut is gone, whose Poisson effect hides up to a quarter of it.
_MARGIN = 4 / 3


@numba.njit(cache=True, inline="always")
def _cosine(faces: Floats, face: int, frame: Floats, axis: int) -> float:
    return faces[face, 0] * frame[axis, 0] + faces[face, 1] * frame[axis, 1] + faces[face, 2] * frame[axis, 2]


@numba.njit(cache=True, inline="always")
def _slack(faces: Floats, frame: Floats, axis: int) -> float:
    """The shortening along a principal axis, for a unit stretch along the first."""
    tilt, total = 0.0, 1e-300
    for face in range(len(faces)):
        across = _cosine(faces, face, frame, 0) ** 2
        weight = across ** (_NEAREST // 2 - 1)
        tilt, total = tilt + weight * _cosine(faces, face, frame, axis) ** 2, total + weight * across
    return _MARGIN * min(tilt / total, _MOST_SLACK)


@numba.njit(cache=True)
def unlock(
    faces: Floats, frame: Floats, relief: Floats, opened: float, widest: float, trial: Floats, shed: Floats
) -> float:
    """Returns the widest that the crack's strain has been, in the unit of `crack_band.relieve`.

    `opened` is the fraction of the first of the principal stresses `trial` that the crack takes away. They gain what
    the strut sheds, and `shed` is filled with that gain as a tensor.
    """
    shed[:] = 0
    stretch = opened * trial[0] / relief[0, 0]
    if stretch <= widest:
        return widest
    for axis in (2, 1):
        strut = relief[0, axis] * stretch - trial[axis]
        if strut > 0 and relief[axis, axis] > 0:
            # The first stress stays as it is, or the crack would grow again in a step that changes nothing.
            widening = relief[axis, 0] / relief[0, 0]
            stiffness = relief[axis, axis] - widening * relief[0, axis]
            shortening = min(strut / stiffness, _slack(faces, frame, axis) * (stretch - widest))
            for j in (1, 2):
                gain = shortening * (relief[axis, j] - widening * relief[0, j])
                trial[j] += gain
                add_dyad(frame, j, gain, shed)
    return stretch
