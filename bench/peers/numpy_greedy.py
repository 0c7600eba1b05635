"""The speed peer: greedy with a bordered Cholesky factor on OpenBLAS, as a good NumPy user would write it.

Usage: numpy_greedy.py PROBLEM.json K, for problems from random_team.py. Prints the selection and its cost as JSON.
"""
import json
import sys
from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag, cholesky, solve_triangular


def system(doc: dict) -> tuple[Callable, np.ndarray, int, int]:
    """The covariance of all readings, their owners, and the right-hand side; base readings first."""
    agents, cands = doc["agents"], doc["candidates"]
    at = {a["name"]: i for i, a in enumerate(agents)}
    H = np.vstack([s["H"] for s in agents + cands])
    own = np.array([i for i, a in enumerate(agents) for _ in a["H"]] + [at[c["to"][0]] for c in cands])
    HX = H @ np.array(doc["state"]["covariance"])
    cov = HX @ H.T + block_diag(*[s["R"] for s in agents], np.diag([c["R"] for c in cands]))
    m = agents[0]["decisions"]
    dec, sig = (own[:, None] * m + np.arange(m)).ravel(), np.repeat(np.arange(len(H)), m)
    P = np.array(doc["cost"]["P"])
    block = lambda r, c: P[dec[r]][:, dec[c]] * cov[sig[r]][:, sig[c]]
    return block, (np.array(doc["cost"]["Q"]) @ HX.T)[dec, sig], (len(H) - len(cands)) * m, m


def greedy(doc: dict, k: int) -> tuple[list[str], float]:
    block, b, d, m = system(doc)
    V, old, new = len(doc["candidates"]), slice(0, d), slice(d, None)
    L = cholesky(block(old, old), lower=True, check_finite=False)
    W = np.zeros((V * m, d + k * m))
    W[:, :d] = solve_triangular(L, block(new, old).T, lower=True, overwrite_b=True, check_finite=False).T
    y = solve_triangular(L, b[old], lower=True)
    g, W3 = (b[new] - W[:, :d] @ y).reshape(V, m), W.reshape(V, m, -1)
    cols = lambda e: slice(d + e * m, d + e * m + m)
    S = np.array([block(cols(e), cols(e)) for e in range(V)]) - W3 @ W3.transpose(0, 2, 1)
    cost, chosen = -y @ y / 2, []
    for step in range(k):
        gain = (g * np.linalg.solve(S, g[..., None])[..., 0]).sum(1) / 2
        gain[chosen] = -1
        e = int(gain.argmax())
        cost -= gain[e]
        Le = np.linalg.inv(np.linalg.cholesky(S[e]))
        w = ((block(cols(e), new).T - W @ W3[e].T) @ Le.T).reshape(V, m, m)
        W3[:, :, d + step * m:d + step * m + m] = w
        g, S = g - w @ (Le @ g[e]), S - w @ w.transpose(0, 2, 1)
        chosen.append(e)
        S[chosen] = np.eye(m)
    return [doc["candidates"][e]["name"] for e in chosen], cost


if __name__ == "__main__":
    selected, cost = greedy(json.load(open(sys.argv[1])), int(sys.argv[2]))
    print(json.dumps({"selected": selected, "cost": cost}))
