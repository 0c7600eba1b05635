"""Tests of the client against the command that INFOSTRUCT_BINARY names."""

import os
import signal
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import infostruct

AWKWARD = ["a,b", 'say "x"', "$(touch hacked)", "--help", "# é", "007"]


def gauges(covariance, names=("a", "b", "c")):
    """One agent estimates the state, and may buy a gauge of unit noise on each element."""
    size = covariance.shape[0]
    unit = scipy.sparse.identity(size, format="csr")
    return {
        "state": {"covariance": covariance},
        "agents": [{"name": "centre", "decisions": np.int64(size)}],
        "cost": {"Q": -unit, "P": unit, "S": unit},
        "candidates": [{"name": name, "to": ["centre"], "H": unit[[i]], "R": 1} for i, name in enumerate(names)],
    }


@pytest.fixture
def readings():
    random = np.random.default_rng(1)
    values = 20 + random.normal(size=(80, 2)) @ random.normal(size=(2, 6)) + 0.1 * random.normal(size=(80, 6))
    return pd.DataFrame(values, columns=AWKWARD, index=pd.date_range("2024-01-01", periods=80))


def test_design_gives_costs_and_strategies():
    result = infostruct.design(gauges(np.diag([1.0, 4.0, 9.0])), 2)
    # A gauge leaves v/(v+1) of a variance v.
    assert result.selected == ["c", "b"] and result.optimal
    assert result.path == pytest.approx([(1 + 4 + 0.9) / 2, (1 + 0.8 + 0.9) / 2])
    assert result.agents[0].decide({"b": 1, "c": -2}) == pytest.approx([0, 0.8, -1.8])


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, scipy.sparse.csc_matrix, pd.DataFrame])
@pytest.mark.parametrize("size", [3, 300])
def test_every_form_of_matrix_keeps_small_numbers(form, size):
    variances = 1e-20 * np.arange(1, size + 1) / 3
    solution = infostruct.solve(gauges(form(np.diag(variances))))
    assert solution.cost == pytest.approx(variances.sum() / 2, rel=1e-13, abs=0)
    assert solution.agents[0].gain.shape == (size, 0)


def test_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = gauges(np.eye(6), AWKWARD)
    assert infostruct.solve(problem, AWKWARD).selected == AWKWARD
    assert sorted(infostruct.design(problem, 2, require=AWKWARD[:2]).selected) == sorted(AWKWARD[:2])
    assert not list(tmp_path.iterdir())


def test_a_frame_is_rebuilt_as_it_was_scored(readings):
    past, later = readings[:60].copy(), readings[60:]
    past.iloc[3, 2] = np.nan
    result = infostruct.design(past, 2, test=later)
    rebuild = result.agents[0]
    assert rebuild.sites == AWKWARD and result.validation.folds == 5
    assert result.test.rmse == pytest.approx(np.sqrt(np.mean((rebuild.decide(later) - later.to_numpy()) ** 2)))
    same = infostruct.design(past.to_numpy(), 2, sites=AWKWARD, test=later.to_numpy())
    assert (same.selected, same.cost, same.test) == (result.selected, result.cost, result.test)


def test_numbered_columns_are_names(readings):
    frame = pd.DataFrame(readings.to_numpy().round().astype(int))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = infostruct.design(frame, 1, installed=[0])
    assert result.agents[0].sites == list("012345") and result.validation.rows == 80


def test_settings_by_site(readings):
    places = pd.DataFrame({"x": range(6), "y": 0.0}, index=AWKWARD)[::-1]
    owners = pd.Series(["p", "q"] * 3, index=AWKWARD)
    result = infostruct.design(readings, budget=2, areas=owners, coordinates=places, prices=[9, 9, 1, 1, 9, 9])
    assert sorted(result.selected) == sorted(AWKWARD[2:4])
    assert [agent.sites for agent in result.agents] == [AWKWARD[0::2], AWKWARD[1::2]]


def test_a_file_takes_settings_as_flags(readings, tmp_path):
    path = tmp_path / "-past.csv"
    readings.to_csv(path, index_label="date")
    with pytest.warns(infostruct.InfostructWarning, match='taken for the time.*column "date"'):
        result = infostruct.design(path, 2, shrinkage=0.2, test=readings[:9], time_limit=30, strategies=False)
    assert result.test.rows == 9 and result.agents == []


def test_sweep():
    problem = gauges(np.diag([1.0, 4.0, 9.0]))
    assert [point.cost for point in infostruct.sweep(problem, 3)] == pytest.approx([2.95, 1.35, 1.1])
    assert [point.selected for point in infostruct.sweep(problem, [2])] == [["c", "b"]]
    assert [point.price for point in infostruct.sweep(problem, budget=np.array([1.5, 3]))] == [1, 3]


def test_contest():
    limits = {"blue": 2, "red": 1}
    together = infostruct.contest("example:sabotage", limits)
    assert together.equilibria[0].play["red"].probabilities.sum() == pytest.approx(1)
    assert together.table["blue"] == pytest.approx(-together.table["red"])
    led = infostruct.contest("example:sabotage", limits, leader="blue")
    assert len(led.selected["blue"]) == 2 and led.costs["blue"] >= together.equilibria[0].costs["blue"] - 1e-9


@pytest.mark.parametrize("covariance, message", [
    (np.diag([1.0, -1.0, 1.0]), "covariance.*semidefinite"),
    (np.diag([1.0, np.nan, 1.0]), r"covariance-\d.npy: row 2, column 2 is NaN"),
    (np.eye(3) * 1j, "complex"),
])
def test_bad_input_has_the_products_message(covariance, message):
    with pytest.raises(infostruct.InputError, match=message) as caught:
        infostruct.design(gauges(covariance), 1)
    assert "standard input" not in str(caught.value)


def test_a_missing_binary_gets_advice(monkeypatch):
    monkeypatch.setenv("INFOSTRUCT_BINARY", "/nowhere/infostruct")
    with pytest.raises(infostruct.BinaryNotFound, match="go install"):
        infostruct.solve("example:team")


def test_ctrl_c_stops_the_search_and_keeps_its_best():
    values = np.random.default_rng(2).normal(size=(200, 120))
    interrupt = threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT))
    interrupt.start()
    try:
        with pytest.raises(infostruct.Interrupted) as caught:
            infostruct.design(values, 30, method="exact", threads=1, shrinkage=0.1, test=values)
    finally:
        interrupt.cancel()
    assert caught.value.result.stop == "interrupted" and len(caught.value.result.selected) == 30


@pytest.mark.filterwarnings("ignore::infostruct.InfostructWarning")
def test_weights_and_areas_find_their_sites_in_every_form(readings, tmp_path):
    frame, path = pd.DataFrame(readings.to_numpy()), tmp_path / "readings.csv"
    frame.to_csv(path, index=False)
    weights = pd.Series([50.0, 1, 1, 1, 1, 1])
    want = np.average(frame.var(), weights=weights)
    for problem in [frame, path]:
        for form in [weights, weights[::-1], weights.to_numpy(), {0: 50}]:
            assert infostruct.solve(problem, weights=form, shrinkage=0.1).cost == pytest.approx(want)
        owners = infostruct.solve(problem, areas=np.arange(6) // 4, shrinkage=0.1).agents
        assert [owner.sites for owner in owners] == [["0", "1", "2", "3"], ["4", "5"]]
