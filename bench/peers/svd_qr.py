"""Sensor placement by SVD and pivoted QR (Manohar, Brunton, Kutz and Brunton, 2018), in SciPy.

    svd_qr.py generate SITES ROWS           write a .npy table of readings to standard output
    svd_qr.py place TABLE.npy K             print the picks
    svd_qr.py score DATA TEST K NAME...     print the picks, and the test errors of those and of the named sites
"""

import json
import sys

import numpy as np
import scipy.linalg


def generate(sites: int, rows: int) -> np.ndarray:
    """Forty patterns of falling strength, and noise."""
    random = np.random.default_rng(0)
    patterns = random.normal(size=(40, sites)) / np.arange(1, 41)[:, None]
    return random.normal(size=(rows, 40)) @ patterns + 0.1 * random.normal(size=(rows, sites))


def modes_of(readings: np.ndarray, count: int) -> np.ndarray:
    return scipy.linalg.svd(readings.T, full_matrices=False, check_finite=False)[0][:, :count]


def place(modes: np.ndarray) -> list[int]:
    return scipy.linalg.qr(modes.T, pivoting=True, mode="r", check_finite=False)[1][: modes.shape[1]].tolist()


def error(modes: np.ndarray, picks: list[int], test: np.ndarray) -> float:
    """Fit the modes to the sensors by least squares."""
    rebuilt = (modes @ np.linalg.lstsq(modes[picks], test[:, picks].T, rcond=None)[0]).T
    return float(np.sqrt(np.mean((rebuilt - test) ** 2)))


def read(path: str) -> tuple[list[str], np.ndarray]:
    with open(path, encoding="utf-8") as file:
        names = file.readline().strip().split(",")
    columns = [j for j, name in enumerate(names) if name != "date"]
    return [names[j] for j in columns], np.loadtxt(path, delimiter=",", skiprows=1, usecols=columns)


def score(data_path: str, test_path: str, count: int, others: list[str]) -> dict[str, object]:
    """Errors with as many modes as sensors, and at best: centred or not, with any number of modes up to that."""
    (names, data), (_, test) = read(data_path), read(test_path)
    mean = data.mean(axis=0)
    raw, centred = modes_of(data, count), modes_of(data - mean, count)
    ours, theirs = [names.index(name) for name in others], place(raw)
    bases = [(modes[:, :r], rows) for modes, rows in [(raw, test), (centred, test - mean)] for r in range(1, count + 1)]
    return {
        "selected": [names[j] for j in theirs],
        "plain": [error(raw, picks, test) for picks in (theirs, ours)],
        "best": [min(error(modes, picks, rows) for modes, rows in bases) for picks in (theirs, ours)],
    }


if __name__ == "__main__":
    task, *words = sys.argv[1:]
    if task == "generate":
        np.save(sys.stdout.buffer, generate(int(words[0]), int(words[1])))
    elif task == "place":
        print(json.dumps({"selected": place(modes_of(np.load(words[0]), int(words[1])))}))
    else:
        print(json.dumps(score(words[0], words[1], int(words[2]), words[3:])))
