"""Writes a problem with scalar candidates as the regression table that leaps.R reads.

Usage: leaps_table.py PROBLEM.json > table.csv. The columns are the Cholesky factor of the Schur complement.
"""
import json
import sys

import numpy as np
from numpy_greedy import system

with open(sys.argv[1]) as problem:
    block, b, d, _ = system(json.load(problem))
old, new = slice(0, d), slice(d, None)
reaction = np.linalg.solve(block(old, old), block(old, new))
factor = np.linalg.cholesky(block(new, new) - block(new, old) @ reaction)
response = np.linalg.solve(factor, b[new] - reaction.T @ b[old])
# leaps wants more rows than columns; a row that no column can fit changes no choice.
spare = np.r_[1.0, np.zeros(len(factor))]
np.savetxt(sys.stdout, np.vstack([np.column_stack([response, factor.T]), spare]), delimiter=",")
