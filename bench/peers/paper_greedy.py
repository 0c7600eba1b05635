"""The paper's method as printed: its equations for B, solved afresh for each candidate, on OpenBLAS.

Usage: paper_greedy.py PROBLEM.json K, for problems from random_team.py. Prints the selection and its cost as JSON.
"""
import json
import sys

import numpy as np
from scipy.linalg import block_diag


def cost(doc: dict, arrays: dict[str, np.ndarray], chosen: list[dict]) -> float:
    X, Q, P = arrays["X"], arrays["Q"], arrays["P"]
    n, m = len(X), doc["agents"][0]["decisions"]
    filters = []
    for agent in doc["agents"]:
        signals = [agent] + [c for c in chosen if c["to"] == [agent["name"]]]
        H, R = np.vstack([s["H"] for s in signals]), block_diag(*[s["R"] for s in signals])
        filters.append(X @ H.T @ np.linalg.solve(H @ X @ H.T + R, H))
    system = np.empty((len(P) * n, len(P) * n))
    for j, gain in enumerate(filters):
        own, unknowns = slice(j * m, j * m + m), slice(j * m * n, (j + 1) * m * n)
        system[:, unknowns] = np.kron(P[:, own], gain.T)
        system[unknowns, unknowns] = np.kron(P[own, own], np.eye(n))
    B = np.linalg.solve(system, -Q.ravel()).reshape(-1, m, n)
    return float(np.sum(np.vstack([b @ gain for b, gain in zip(B, filters)]) * (Q @ X))) / 2


def greedy(doc: dict, k: int) -> tuple[list[str], float]:
    arrays = {"X": np.array(doc["state"]["covariance"]), "Q": np.array(doc["cost"]["Q"]), "P": np.array(doc["cost"]["P"])}
    chosen, left, costs = [], list(doc["candidates"]), [cost(doc, arrays, [])]
    for _ in range(k):
        costs = [cost(doc, arrays, chosen + [c]) for c in left]
        chosen.append(left.pop(int(np.argmin(costs))))
    return [c["name"] for c in chosen], min(costs)


if __name__ == "__main__":
    with open(sys.argv[1]) as problem:
        selected, value = greedy(json.load(problem), int(sys.argv[2]))
    print(json.dumps({"selected": selected, "cost": value}))
