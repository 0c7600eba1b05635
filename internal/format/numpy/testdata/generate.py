"""Writes the fixtures. Run in this folder."""

import numpy as np
from scipy import sparse

A = np.array([[1, 2, 3], [4, 5, 100]])
types = ["<f8", ">f8", "<f4", ">f4", "<f2", "i1", "u1", "<i2", ">u2", ">i4", "<u4", "<i8", ">u8"]
arrays = {t.replace("<", "little-").replace(">", "big-"): A.astype(t) for t in types}
np.savez_compressed("types.npz", fortran=np.asfortranarray(A), **arrays)
np.savez_compressed(
    "others.npz",
    scalar=2.5,
    vector=np.array([-1, -2], dtype=">i2"),
    flags=np.array([[True], [False]]),
    half=np.array([-0.333251953125, 2.0**-24], dtype="f2"),
    empty=np.zeros((0, 3)),
    complex=A * 1j,
    objects=np.array([{}, 1], dtype=object),
    text=np.array(["a"]),
    records=np.zeros(2, dtype=[("shape", "f8")]),
    dates=np.array(["2024-01-01"], dtype="M8[D]"),
    cube=np.zeros((2, 2, 2)),
)
S = sparse.csr_matrix(np.array([[1, 0, 0, 2, 0, 0], [0, 3, 0, 0, 0, 0], [4, 0, 0, 0, 0, 5], [0, 0, -6.5, 0, 0, 0]]))
for form in ["csr", "csc", "coo", "dia"]:
    sparse.save_npz(f"{form}.npz", S.asformat(form))
sparse.save_npz("bsr.npz", S.tobsr((2, 3)))
C = S.tocoo()
np.savez_compressed("coords.npz", format="coo", shape=C.shape, data=C.data, coords=np.asfortranarray([C.row, C.col]))
sparse.save_npz("boolean.npz", sparse.coo_matrix(([True, True, False], ([0, 0, 0], [1, 1, 0])), shape=(1, 2)))
