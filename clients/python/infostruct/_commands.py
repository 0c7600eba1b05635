"""The commands. Their options are the flags of docs/commands.md, with underscores."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy.typing as npt

from ._process import run
from ._results import Contest, Design, Solution, read_contest, read_design, read_solution, read_sweep

FilePath: TypeAlias = str | os.PathLike[str]
# A file or "example:NAME"; a mapping with the keys of a problem file; or readings, as an array or a data frame.
Problem: TypeAlias = FilePath | Mapping[str, Any] | npt.ArrayLike
Duration: TypeAlias = float | str | datetime.timedelta  # a number is in seconds
Names: TypeAlias = Iterable[str | int]


def design(
    problem: Problem,
    k: int | None = None,
    *,
    at_most: int | None = None,
    budget: float | None = None,
    cheapest: bool | None = None,
    target: float | None = None,
    target_error: float | None = None,
    method: str | None = None,
    team: str | None = None,
    require: Names | None = None,
    forbid: Names | None = None,
    against: Names | None = None,
    top: int | None = None,
    gap: float | None = None,
    time_limit: Duration | None = None,
    threads: int | None = None,
    report: FilePath | None = None,
    strategies: bool = True,
    flags: Sequence[str] = (),
    **settings: Any,
) -> Design:
    """Choose which sensors and links to buy: exactly k, at most so many, within a budget, or to meet a target.

    `settings` are the model's, such as goal="estimate" or test=frame, and `flags` go to the command as they are.
    With strategies=False the gains are not fetched.
    """
    options = {
        "count": k, "at_most": at_most, "budget": budget, "cheapest": cheapest, "target": target,
        "target_error": target_error, "method": method, "team": team, "require": require, "forbid": forbid,
        "against": against, "top": top, "gap": gap, "time_limit": time_limit, "threads": threads, "report": report,
    }
    return run("design", problem, options, settings, flags, read_design, save=strategies)


def solve(
    problem: Problem,
    selected: Names | None = None,
    *,
    paper_form: bool | None = None,
    threads: int | None = None,
    flags: Sequence[str] = (),
    **settings: Any,
) -> Solution:
    """Give the cost and each agent's strategy, with the selected candidates bought."""
    options = {"with": selected, "paper_form": paper_form, "threads": threads}
    return run("solve", problem, options, settings, flags, read_solution, save=True)


def sweep(
    problem: Problem,
    k: int | Iterable[int] | None = None,
    *,
    at_most: int | Iterable[int] | None = None,
    budget: float | Iterable[float] | None = None,
    method: str | None = None,
    team: str | None = None,
    require: Names | None = None,
    forbid: Names | None = None,
    gap: float | None = None,
    time_limit: Duration | None = None,
    threads: int | None = None,
    report: FilePath | None = None,
    flags: Sequence[str] = (),
    **settings: Any,
) -> list[Design]:
    """Give a design, without its strategies, for each count or budget. One number N alone stands for 1 to N."""
    options = {
        "count": points(k), "at_most": points(at_most), "budget": points(budget), "method": method, "team": team,
        "require": require, "forbid": forbid, "gap": gap, "time_limit": time_limit, "threads": threads,
        "report": report,
    }
    return run("sweep", problem, options, settings, flags, read_sweep)


def points(values: float | Iterable[float] | None) -> Any:
    """Keep a list of one number from standing for all up to it."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return values
    listed = list(values)
    return f"{listed[0]}:{listed[0]}" if len(listed) == 1 else listed


def contest(
    problem: Problem,
    k: Mapping[str, int] | None = None,
    *,
    at_most: Mapping[str, int] | None = None,
    budget: Mapping[str, float] | None = None,
    leader: str | None = None,
    require: Names | None = None,
    forbid: Names | None = None,
    time_limit: Duration | None = None,
    threads: int | None = None,
    report: FilePath | None = None,
    flags: Sequence[str] = (),
    **settings: Any,
) -> Contest:
    """Let two teams both buy. Each limit is by team, as in k={"blue": 2, "red": 1}."""
    options = {
        "count": k, "at_most": at_most, "budget": budget, "leader": leader, "require": require, "forbid": forbid,
        "time_limit": time_limit, "threads": threads, "report": report,
    }
    return run("contest", problem, options, settings, flags, read_contest)
