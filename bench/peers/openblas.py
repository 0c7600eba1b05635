"""Prints OpenBLAS's best rate, in GFLOP/s, for one kernel: openblas.py product|cholesky N"""
import sys
import time

import numpy as np
from scipy.linalg import blas, lapack


def best_rate(kernel: str, n: int) -> float:
    a = np.asfortranarray(np.random.default_rng(1).normal(size=(n, n)))
    definite, work = np.asfortranarray(a @ a.T + n * np.eye(n)), np.zeros((n, n), order="F")
    times = []
    while len(times) < 3 or sum(times) < 1:
        work[:] = definite
        start = time.perf_counter()
        if kernel == "product":
            blas.dgemm(1.0, a, definite, c=work, overwrite_c=True)
        else:
            lapack.dpotrf(work, lower=True, clean=False, overwrite_a=True)
        times.append(time.perf_counter() - start)
    return (2 if kernel == "product" else 1 / 3) * n**3 / min(times) / 1e9


if __name__ == "__main__":
    print(best_rate(sys.argv[1], int(sys.argv[2])))
