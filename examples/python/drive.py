"""Build a problem in NumPy, have infostruct design it, and apply the strategies.

    python3 drive.py
"""

import json
import subprocess
from typing import Any

import numpy as np


def infostruct(command: str, problem: dict[str, Any], *flags: str) -> dict[str, Any]:
    """Run the command on a problem that may hold arrays. Its messages go to standard error."""
    text = json.dumps(problem, default=lambda array: array.tolist(), allow_nan=False)
    done = subprocess.run(
        ["infostruct", command, "-", "--json", *flags], input=text, stdout=subprocess.PIPE, encoding="utf-8", check=True
    )
    return json.loads(done.stdout)


def main() -> None:
    """One agent estimates three states, and can afford to measure two of them."""
    rows = np.eye(3)
    problem = {
        "version": 1,
        "state": {"covariance": np.diag([1.0, 4.0, 9.0])},
        "agents": [{"name": "centre", "decisions": 3}],
        "cost": {"Q": -rows, "P": rows, "S": rows},
        "candidates": [{"name": f"gauge-{i + 1}", "to": ["centre"], "H": rows[[i]], "R": 1} for i in range(3)],
    }
    design = infostruct("design", problem, "-k", "2")
    print("buy", *design["selected"], f"for a cost of {design['cost']:.4f}")

    agent = infostruct("solve", problem, "--with", ",".join(design["selected"]))["agents"][0]
    seen = {"gauge-2": 1.0, "gauge-3": -2.0}
    u = np.array(agent["offset"]) + np.array(agent["gain"]) @ [seen[name] for name in agent["readings"]]
    print("decide", *(f"{value:.2f}" for value in u.round(2) + 0.0))


if __name__ == "__main__":
    main()
