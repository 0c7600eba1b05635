"""An agent's decision, from a .npz file that infostruct saved.

    infostruct design example:team --budget 5 --save design.npz
    python3 apply_strategy.py design.npz town 52 55
"""

import sys

import numpy as np


def decide(file: str, name: str, readings: list[float]) -> np.ndarray:
    """Agent i needs a value for each name in the array readings_i, in that order."""
    with np.load(file) as saved:
        i = list(saved["agents"]).index(name)
        return saved[f"offset_{i}"] + saved[f"gain_{i}"] @ np.array(readings)


if __name__ == "__main__":
    print(*decide(sys.argv[1], sys.argv[2], [float(word) for word in sys.argv[3:]]))
