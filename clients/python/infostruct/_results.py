"""The results. Each keeps the command's whole JSON in `raw`."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[np.float64]
Record = TypeVar("Record")


@dataclass(frozen=True, eq=False)
class Strategy:
    """How one agent acts: u = offset + gain @ readings."""

    name: str
    team: str
    readings: list[str]  # names the columns of gain
    sites: list[str] | None = field(repr=False)  # names its rows, where the model has sites
    gain: Array = field(repr=False)
    offset: Array = field(repr=False)
    A: Array | None = field(repr=False)  # with B, the paper's form
    B: Array | None = field(repr=False)

    def decide(self, readings: Mapping[str, npt.ArrayLike] | npt.ArrayLike) -> Array:
        """The decisions for values in the order of `readings`, or for a row of them at each time.

        A mapping or a data frame gives them by name, and may hold others too.
        """
        values: Any = readings
        if hasattr(values, "keys"):
            keys = {str(key): key for key in values.keys()}
            values = np.transpose([values[keys[name]] for name in self.readings])
        decisions: Array = self.offset + np.asarray(values, dtype=float) @ self.gain.T
        return decisions


@dataclass(frozen=True)
class Measure:
    """The cost in the model's own unit."""

    name: str
    unit: str
    value: float
    baseline: float | None
    bound: float | None


@dataclass(frozen=True)
class Score:
    """An error that was measured on rows of readings."""

    rmse: float
    rows: int
    folds: int | None
    shrinkage: float | None


@dataclass(frozen=True, eq=False)
class Solution:
    """The costs and strategies for one set of candidates."""

    selected: list[str]
    cost: float
    costs: dict[str, float]  # of every team
    measure: Measure | None
    validation: Score | None
    test: Score | None
    agents: list[Strategy] = field(repr=False)
    matrices: dict[str, Array] = field(repr=False)  # a model's further results, such as a filter
    raw: dict[str, Any] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Design(Solution):
    """The chosen set, with what is known about how good it is."""

    price: float
    baseline: float | None  # the cost with nothing bought
    bound: float | None  # no allowed set costs less
    gap: float | None
    optimal: bool  # true only if proven
    stop: str
    path: Array = field(repr=False)  # the cost after each pick


@dataclass(frozen=True, eq=False)
class Play:
    """A team's sets, and how often it chooses each."""

    sets: list[list[str]]
    probabilities: Array


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Play from which neither team gains by choosing otherwise."""

    costs: dict[str, float]
    play: dict[str, Play]
    exploitability: float
    certified: bool


@dataclass(frozen=True, eq=False)
class Contest:
    """The equilibria if both teams chose at once, and otherwise the leader's design with the reply to it."""

    teams: list[str]
    equilibria: list[Equilibrium]
    table: dict[str, Array] = field(repr=False)  # each team's costs; raw["table"] has the sets of rows and columns
    leader: str | None
    selected: dict[str, list[str]] | None
    costs: dict[str, float] | None
    optimal: bool | None
    stop: str
    raw: dict[str, Any] = field(repr=False)


def record(kind: type[Record], raw: dict[str, Any], /, **given: Any) -> Record:
    """Fill each field that is not given from the JSON's field of that name."""
    found = {name: raw.get(name) for name in inspect.signature(kind).parameters}
    return kind(**{**found, **given})


def solved(raw: dict[str, Any], saved: Path) -> dict[str, Any]:
    """The fields of a Solution that are not plain JSON."""
    arrays = {}
    if saved.exists():
        with np.load(saved) as archive:
            arrays = dict(archive)
    agents = [
        Strategy(
            name=str(name), team=str(team), readings=arrays.pop(f"readings_{i}").tolist(),
            sites=arrays.pop(f"sites_{i}").tolist() if f"sites_{i}" in arrays else None,
            gain=arrays.pop(f"gain_{i}"), offset=arrays.pop(f"offset_{i}"),
            A=arrays.pop(f"A_{i}", None), B=arrays.pop(f"B_{i}", None),
        )
        for i, (name, team) in enumerate(zip(arrays.pop("agents", []), arrays.pop("agent_teams", [])))
    ]
    matrices = {name: array for name, array in arrays.items() if array.ndim == 2}
    records = {"measure": Measure, "validation": Score, "test": Score}
    scores: dict[str, Any] = {name: record(kind, raw[name]) for name, kind in records.items() if raw.get(name)}
    return {"agents": agents, "matrices": matrices, "raw": raw, **scores}


def read_solution(raw: dict[str, Any], saved: Path) -> Solution:
    return record(Solution, raw, selected=raw["with"], **solved(raw, saved))


def read_design(raw: dict[str, Any], saved: Path) -> Design:
    path = np.array([step["cost"] for step in raw["steps"]], dtype=float)
    return record(Design, raw, path=path, **solved(raw, saved))


def read_sweep(raw: dict[str, Any], saved: Path) -> list[Design]:
    return [read_design(point, saved) for point in raw["sweep"]]


def read_contest(raw: dict[str, Any], _: Path) -> Contest:
    equilibria = []
    for found in raw.get("equilibria", []):
        play = {
            team: Play([one["selected"] for one in plays], np.array([one["probability"] for one in plays], dtype=float))
            for team, plays in found["play"].items()
        }
        equilibria.append(record(Equilibrium, found, play=play))
    table = {team: np.array(costs, dtype=float) for team, costs in raw.get("table", {}).get("costs", {}).items()}
    return record(Contest, raw, equilibria=equilibria, table=table, raw=raw)
