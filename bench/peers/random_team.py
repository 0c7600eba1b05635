"""Writes a random problem: random_team.py SEED STATES AGENTS DECISIONS READINGS CANDIDATES_PER_AGENT > problem.json

The dense benchmark is `7 500 100 5 8 30` with k = 100.
"""
import json
import sys

import numpy as np


def plain(a: np.ndarray) -> list:
    return np.round(a, 6).tolist()


def spd(rng: np.random.Generator, n: int, ridge: float = 0.0) -> np.ndarray:
    a = np.round(rng.normal(size=(n, n)), 3)
    return a.T @ a + ridge * n * np.eye(n)


def team(seed: int, n: int = 10, agents: int = 4, m: int = 3, p: int = 2, q: int = 2) -> dict:
    """The shape of the paper's experiment, at any size."""
    rng = np.random.default_rng(seed)
    return {
        "version": 1,
        "state": {"size": n, "covariance": plain(spd(rng, n))},
        "agents": [{"name": f"a{i + 1}", "decisions": m, "H": plain(rng.normal(size=(p, n))), "R": plain(spd(rng, p))}
                   for i in range(agents)],
        "cost": {"Q": plain(rng.normal(size=(agents * m, n))), "P": plain(spd(rng, agents * m))},
        "candidates": [{"name": f"a{i + 1}-{j + 1}", "to": [f"a{i + 1}"], "H": plain(rng.normal(size=(1, n))),
                        "R": round(rng.normal() ** 2, 6)} for i in range(agents) for j in range(q)],
    }


if __name__ == "__main__":
    json.dump(team(*map(int, sys.argv[1:])), sys.stdout)
