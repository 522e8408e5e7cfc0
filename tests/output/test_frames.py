import numpy as np
from vtkmodules.vtkIOHDF import vtkHDFReader

from damx.results.vtkhdf import Grid, add_frame


def test_a_resumed_run_may_add_an_array_that_earlier_frames_lack(tmp_path):
    path, grid = tmp_path / "fields.vtkhdf", Grid(np.eye(3), np.array([[0, 1, 2]]), 5, {})
    for time, names in enumerate((["old"], ["old"], ["old", "new"], ["old", "new"])):
        add_frame(path, lambda: grid, time, dict.fromkeys(names, np.full(3, float(time))))
    reader, found = vtkHDFReader(), []
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    for step in range(4):
        reader.SetStep(step)
        reader.Update()
        found.append(reader.GetOutput().GetPointData().GetArray("new").GetValue(0))
    np.testing.assert_equal(found, [np.nan, np.nan, 2, 3])
