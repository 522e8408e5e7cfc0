"""Material laws as functions over arrays of points. Tensors are in the order of `damx.arrays.TENSOR`."""
