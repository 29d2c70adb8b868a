"""The solver layer: both solvers against SciPy, bad arguments, and the retry ladder."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from cauce.model.lp.glpk import Glpk
from cauce.model.lp.highs import Highs
from cauce.model.lp.once import solve_once
from cauce.model.lp.problem import LinearProblem
from cauce.model.lp.recovery import SolveError
from cauce.model.lp.solver import Batch, Method
from cauce.model.lp.warm import WarmProblem
from cauce.model.system import components
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case
from tests.support.solving import Study

both = pytest.mark.parametrize("solver", ["glpk", "highs"])
# Minimise 2x + 3y, with x + y >= need, x <= 4 and y <= 10.
SMALL = LinearProblem(
    cost=np.array([2.0, 3.0]),
    offset=0.0,
    matrix=csr_array([[1.0, 1.0]]),
    lower=np.array([0.0, 0.0, 1.0]),
    upper=np.array([4.0, 10.0, np.inf]),
    integer=np.zeros(2, dtype=bool),
    names=["x", "y", "the need"],
)


def needs(*amounts):
    return Batch(
        np.array([2]), np.array(amounts, float)[:, None], np.full((len(amounts), 1), np.inf), np.arange(2), np.arange(2)
    )


@both
@pytest.mark.parametrize("seed", range(5))
def test_warm_solves_equal_scipy_as_bounds_and_rows_change(seed, solver):
    rng = np.random.default_rng(seed)
    units = 10.0 ** rng.integers(-2, 4, 12)
    matrix, cost, top = rng.uniform(0.1, 1, (5, 12)) / units, 1e4 * rng.uniform(1, 9, 12) / units, 9 * units
    problem = LinearProblem(
        cost, 7.0, csr_array(matrix), np.zeros(17), np.append(top, [np.inf] * 5), np.zeros(12, bool)
    )
    warm, added, floors = WarmProblem(problem, solver, np.arange(12)), np.zeros((0, 12)), np.zeros(0)
    for _ in range(6):
        rows, lows = rng.uniform(0.1, 1, (2, 12)) / units, rng.uniform(1, 12, 2)
        warm.add_rows(rows, lows)
        added, floors, lower = np.vstack([added, rows]), np.append(floors, lows), rng.uniform(1, 12, (3, 5))
        found = warm.solve(Batch(np.arange(12, 17), lower, np.full((3, 5), np.inf), np.arange(12), np.zeros(0, int)))
        for at in range(3):
            bounds = [(0, high) for high in top]
            truth = linprog(cost, -np.vstack([matrix, added]), -np.append(lower[at], floors), bounds=bounds)
            assert found.objective[at] == pytest.approx(truth.fun + 7, rel=1e-9)
            assert found.values[at] / units == pytest.approx(truth.x / units, abs=1e-6)
            assert found.duals[at] == pytest.approx(-truth.ineqlin.marginals, rel=1e-6, abs=1e-4)
        kept = warm.drop_rows(np.arange(len(added)))
        added, floors = added[kept], floors[kept]
    assert warm.retries == 0


@both
def test_duals_are_slopes_in_the_bound_that_binds(solver):
    found = WarmProblem(SMALL, solver, np.arange(2)).solve(needs(3, 6))
    assert found.objective.tolist() == pytest.approx([2 * 3, 2 * 4 + 3 * 2])
    assert found.duals.ravel() == pytest.approx([0, 1, 2, -1, 0, 3])


@both
def test_integers(solver):
    found = solve_once(replace(SMALL, lower=np.array([0, 0, 5.5]), integer=np.array([False, True])), solver, "It")
    assert found.values.tolist() == pytest.approx([3.5, 2])
    assert found.bound == pytest.approx(13)


@both
@pytest.mark.parametrize(
    "call",
    [
        lambda lp: lp.solve(needs(np.nan)),
        lambda lp: lp.set_bounds(np.array([0]), np.array([2.0]), np.array([1.0])),
        lambda lp: lp.set_bounds(np.array([1, 1]), np.zeros(2), np.ones(2)),
        lambda lp: lp.set_bounds(np.array([3]), np.zeros(1), np.ones(1)),
        lambda lp: lp.add_rows(np.array([[np.inf, 1.0]]), np.zeros(1)),
        lambda lp: lp.add_rows(np.zeros((0, 2)), np.zeros(0)),
        lambda lp: lp.drop_rows(np.array([0])),
    ],
)
def test_a_bad_call_raises_instead_of_ending_the_process(call, solver):
    warm = WarmProblem(SMALL, solver, np.arange(2))
    with pytest.raises(ValueError, match=r"must|needs"):
        call(warm)
    assert warm.solve(needs(3)).objective[0] == pytest.approx(6)


def test_glpk_refuses_another_thread():
    warm = WarmProblem(SMALL, "glpk", np.arange(2))
    with ThreadPoolExecutor(1) as pool, pytest.raises(RuntimeError, match="thread"):
        pool.submit(warm.solve, needs(3)).result()


@pytest.mark.parametrize("failures", range(1, 7))
def test_the_ladder_goes_cold_then_other_ways_then_the_other_solver(failures, monkeypatch):
    attempts = []
    for kind in (Glpk, Highs):

        def solve(self, batch, method=Method.WARM, real=kind.solve):
            found = real(self, batch, method)
            attempts.append((type(self), method))
            if len(attempts) <= failures:
                found.objective[:], found.values[:] = np.nan, 0
            return found

        monkeypatch.setattr(kind, "solve", solve)
    found = WarmProblem(SMALL, "glpk", np.arange(2)).solve(needs(6))
    ladder = [(Glpk, Method.WARM), *((kind, method) for kind in (Glpk, Highs) for method in Method)]
    assert attempts == ladder[: failures + 1]
    assert [found.objective[0], *found.values[0], *found.duals[0]] == pytest.approx([14, 4, 2, -1, 0, 3])


@both
def test_an_infeasible_problem_names_its_conflict(solver):
    with pytest.raises(SolveError) as raised:
        WarmProblem(SMALL, solver, np.arange(2)).solve(needs(3, 15))
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.position, set(error.conflict)) == (1, {"x", "y", "the need"})
    assert "r0: the need" in error.lp_text
    assert ">= +15" in error.lp_text


def test_a_failed_stage_is_named_with_its_opening(monkeypatch):
    def add_impossible(stage):
        if stage.index == 1:
            stage.constrain("flow is low", stage.variable("margin") + stage.inflow["River"] == 50)

    monkeypatch.setattr(components, "COMPONENTS", {"demand": add_impossible} | components.COMPONENTS)
    with pytest.raises(SolveError, match=r"Stage 2, opening 2, has no solution.*flow is low"):
        Study(make_case(LAKE_SETTINGS, **LAKE)).operate()
