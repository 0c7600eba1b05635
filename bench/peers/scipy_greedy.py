"""Greedy sensors for steady LQG, by a loop over solve_discrete_are: scipy_greedy.py problem.json K

It reads the steady problems of random_plant.py.
"""
import json
import sys

import numpy as np
from scipy.linalg import solve_discrete_are


def greedy(section: dict, count: int) -> dict:
    a, b, w = np.array(section["A"]), np.array(section["B"]), np.diag(section["process_noise"]["diag"])
    eye, r = np.eye(len(a)), np.eye(b.shape[1])
    s = solve_discrete_are(a, b, eye, r)
    cross = b.T @ s @ a
    weight = cross.T @ np.linalg.solve(b.T @ s @ b + r, cross)

    def cost(rows: list[int]) -> float:
        c, v = eye[rows], section["sensor_noise"] * np.eye(len(rows))
        p = solve_discrete_are(a.T, c.T, w, v)
        f = p - p @ c.T @ np.linalg.solve(c @ p @ c.T + v, c @ p)
        return float(np.sum(s * w) + np.sum(weight * f))

    chosen: list[int] = []
    for _ in range(count):
        chosen.append(min((j for j in range(len(a)) if j not in chosen), key=lambda j: cost([*chosen, j])))
    return {"selected": [f"y{j + 1}" for j in chosen], "cost": cost(chosen)}


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        json.dump(greedy(json.load(file)["dynamics"], int(sys.argv[2])), sys.stdout, separators=(",", ":"))
