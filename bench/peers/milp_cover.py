"""The fewest PMUs that see every bus of a MATPOWER case, by SciPy's milp (HiGHS): milp_cover.py CASE.m

Prints their number, and the seconds that milp alone took, as JSON. The tables must be plain numbers.
"""
import json
import re
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

NUMBER, TYPE = 0, 1  # columns of the bus table
FROM, TO, STATUS = 0, 1, 10  # columns of the branch table
ISOLATED = 4


def table(source: str, name: str) -> NDArray[np.float64]:
    found = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", source, re.S)
    if found is None:
        sys.exit(f"the case has no table mpc.{name}")
    return np.array([row.split() for row in found[1].split(";") if row.strip()], dtype=float)


def main() -> None:
    with open(sys.argv[1], encoding="latin-1") as file:
        source = re.sub(r"%.*", "", file.read())
    buses = [bus[NUMBER] for bus in table(source, "bus") if bus[TYPE] != ISOLATED]
    place = {number: k for k, number in enumerate(buses)}
    sees = sparse.identity(len(buses), format="lil")
    for branch in table(source, "branch"):
        if branch[STATUS] and branch[FROM] in place and branch[TO] in place:
            i, j = place[branch[FROM]], place[branch[TO]]
            sees[i, j] = sees[j, i] = 1
    cover = optimize.LinearConstraint(sees.tocsr(), lb=1)
    ones = np.ones(len(buses))
    started = time.perf_counter()
    result = optimize.milp(ones, constraints=cover, integrality=ones, bounds=optimize.Bounds(0, 1))
    seconds = time.perf_counter() - started
    if not result.success:
        sys.exit(result.message)
    print(json.dumps({"price": round(result.fun), "seconds": seconds}))


if __name__ == "__main__":
    main()
