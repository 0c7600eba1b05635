"""Writes a problem in dynamics: random_plant.py KIND STATES > problem.json

  stable, unstable   steady LQG for a dense random A of spectral radius 0.95 or 1.02, with an input
                     for every tenth state and a sensor for sale on each state
  chain              the same for masses on springs, with a force on every fifth
  local              those masses over 30 steps; each has a force, sees its own position, and may buy any other
"""
import json
import sys

import numpy as np
from scipy.linalg import expm


def masses(count: int, every: int) -> tuple[np.ndarray, np.ndarray]:
    """A and B for unit masses between two walls, sampled twice a second. The positions come first."""
    eye = np.eye(count)
    springs = 2 * eye - np.eye(count, k=1) - np.eye(count, k=-1)
    forces = eye[:, ::every]
    joint = np.zeros((2 * count + forces.shape[1],) * 2)
    joint[:count, count:2 * count] = eye
    joint[count:2 * count] = np.hstack([-springs, -0.2 * eye, forces])
    held = expm(0.5 * joint)[:2 * count]
    return held[:, :2 * count], held[:, 2 * count:]


def random_plant(states: int, radius: float) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(1)
    a = rng.normal(size=(states, states))
    return a * radius / max(abs(np.linalg.eigvals(a))), rng.normal(size=(states, states // 10))


def problem(kind: str, states: int) -> dict:
    if kind in ("chain", "local"):
        a, b = masses(states // 2, 5 if kind == "chain" else 1)
    else:
        a, b = random_plant(states, {"stable": 0.95, "unstable": 1.02}[kind])
    inputs = list(range(1, b.shape[1] + 1))
    noise = np.random.default_rng(2).uniform(0.5, 1.5, states)
    section = {"A": np.round(a, 9).tolist(), "B": np.round(b, 9).tolist(), "process_noise": {"diag": noise.tolist()},
               "sensor_noise": 0.1, "state_cost": 1, "input_cost": 1}
    if kind == "local":
        section |= {
            "horizon": 30, "patterns": "any", "initial": {"covariance": 1}, "terminal_cost": 1,
            "controllers": [{"name": f"c{i}", "inputs": [i], "sees": [{"outputs": [i]}]} for i in inputs],
            "candidates": [{"name": f"y{j}-c{i}", "to": [f"c{i}"], "outputs": [j]}
                           for i in inputs for j in inputs if i != j],
        }
    else:
        section |= {
            "horizon": "steady", "controllers": [{"name": "c", "inputs": inputs}],
            "candidates": [{"name": f"y{j}", "to": ["c"], "outputs": [j]} for j in range(1, states + 1)],
        }
    return {"version": 1, "dynamics": section}


if __name__ == "__main__":
    json.dump(problem(sys.argv[1], int(sys.argv[2])), sys.stdout)
