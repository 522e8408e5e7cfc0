"""Names for the kinds of array that pass between modules."""

from typing import Any

from numpy.typing import NDArray

type Floats = NDArray[Any]
type Indices = NDArray[Any]
type Mask = NDArray[Any]

AXES = "xyz"
# The order of a symmetric tensor's six components. Strains hold engineering shears.
TENSOR = ("xx", "yy", "zz", "xy", "xz", "yz")
# The place of each pair of axes among them.
MATRIX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]
# The two axes of each.
ROWS, COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
