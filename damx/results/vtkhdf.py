"""A time series of fields on one mesh, in the VTKHDF format that ParaView and pyvista read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import ArrayLike

from damx.arrays import Floats, Indices

# VTK orders a symmetric tensor xx, yy, zz, xy, yz, xz.
_VTK_TENSOR = [0, 1, 2, 3, 5, 4]
_STATIC_OFFSETS = ("PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets")


@dataclass(frozen=True)
class Grid:
    """Cells of one VTK type, with their nodes in VTK's order."""

    points: Floats
    cells: Indices
    cell_type: int
    cell_data: Mapping[str, Indices]


def _append(root: h5py.Group, name: str, values: ArrayLike) -> int:
    """Returns where the values begin. h5py's high-level calls would take longer than a small model's step."""
    values = np.ascontiguousarray(values)
    rest = values.shape[1:]
    try:
        dataset = h5py.h5d.open(root.id, name.encode())
    except KeyError:
        root.create_dataset(
            name, data=values, maxshape=(None, *rest), chunks=(min(max(len(values), 256), 2**18), *rest)
        )
        return 0
    start = dataset.shape[0]
    dataset.set_extent((start + len(values), *rest))
    place = dataset.get_space()
    place.select_hyperslab((start, *[0] * len(rest)), values.shape)
    dataset.write(h5py.h5s.create_simple(values.shape), place, values)
    return start


def _create(path: Path, grid: Grid) -> None:
    count, width = grid.cells.shape
    with h5py.File(path, "w", locking=False) as file:
        root = file.create_group("VTKHDF")
        root.attrs["Version"] = (2, 0)
        root.attrs.create("Type", b"UnstructuredGrid", dtype=h5py.string_dtype("ascii", 16))
        root["NumberOfPoints"], root["NumberOfCells"] = [len(grid.points)], [count]
        root["NumberOfConnectivityIds"] = [grid.cells.size]
        root["Points"] = np.pad(grid.points, ((0, 0), (0, 3 - grid.points.shape[1])))
        root["Connectivity"] = grid.cells.ravel().astype(np.int64)
        root["Offsets"] = np.arange(count + 1, dtype=np.int64) * width
        root["Types"] = np.full(count, grid.cell_type, dtype=np.uint8)
        for name, values in grid.cell_data.items():
            root[f"CellData/{name}"] = values
        root.create_group("Steps").attrs["NSteps"] = 0


def add_frame(path: Path, grid: Callable[[], Grid], time: float, fields: Mapping[str, Floats]) -> None:
    """The file is closed between frames, so that it can be opened while the run goes on."""
    if not path.exists():
        _create(path, grid())
    with h5py.File(path, "r+", locking=False) as file:
        root = file["VTKHDF"]
        for name, values in fields.items():
            values = values[:, _VTK_TENSOR] if values.shape[1:] == (6,) else values
            # Frames that an earlier release wrote have no value of an array that it lacked.
            if f"PointData/{name}" not in root and (earlier := root["Steps"].attrs["NSteps"]):
                _append(root, f"PointData/{name}", np.full(values.shape, np.nan, dtype=np.float32))
                _append(root, f"Steps/PointDataOffsets/{name}", np.zeros(earlier, dtype=np.int64))
            start = _append(root, f"PointData/{name}", values.astype(np.float32))
            _append(root, f"Steps/PointDataOffsets/{name}", [start])
        for name in (*(f"CellDataOffsets/{name}" for name in root.get("CellData", ())), *_STATIC_OFFSETS):
            _append(root, f"Steps/{name}", [0])
        _append(root, "Steps/NumberOfParts", [1])
        root["Steps"].attrs.modify("NSteps", _append(root, "Steps/Values", [float(time)]) + 1)
