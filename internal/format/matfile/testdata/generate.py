"""Writes the SciPy fixture. Run in this folder."""

import numpy as np
from scipy import io, sparse

io.savemat(
    "scipy.mat",
    {
        "A": np.array([[1, 2, 3], [4, 5.5, -6]]),
        "small": np.array([[1, -2], [3, 4]], dtype=np.int8),
        "S": sparse.coo_matrix(([5.0, -6.0], ([0, 2], [1, 2])), shape=(3, 4)),
        "mask": sparse.csc_matrix(np.array([[True, False, True]])),
        "place": "Zürich 東京",
        "sys": {"inner": {"y": 2}},
    },
)
