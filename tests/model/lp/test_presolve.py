"""A presolved program has the given one's optimum, and its solution is restored to an optimal one of the given."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from cauce.model.inflows.fitting import fit_inflows
from cauce.model.lp.presolve.affine import ParametricProblem
from cauce.model.lp.presolve.reduction import presolve
from cauce.model.lp.problem import LinearProblem
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.stage_bounds import state_limits
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from tests.support.cases import SHARED_CASES, make_case, seeds
from tests.support.full_case import full_case


def bounds_at(program, inputs):
    if len(program.minimums):
        inputs = np.append(inputs, program.minimums.at(inputs[None]))
    lp = program.problem
    return lp.lower + program.lower_slopes @ inputs, lp.upper + program.upper_slopes @ inputs, inputs


def solved(program, inputs, kept_costs):
    """By SciPy, with a column for each row's activity: the value, the columns' values and all duals; or None."""
    lp, (lower, upper, _) = program.problem, bounds_at(program, inputs)
    if (lower > upper + 1e-9 * (1 + np.abs(upper))).any():
        return None
    rows, cost = lp.matrix.shape[0], lp.cost.copy()
    cost[program.kept_columns] += kept_costs
    equations = {"A_eq": np.hstack([lp.matrix.toarray(), -np.eye(rows)]), "b_eq": np.zeros(rows)} if rows else {}
    found = linprog(np.append(cost, np.zeros(rows)), bounds=np.c_[lower, np.maximum(lower, upper)], **equations)
    assert found.status in (0, 2), found.message
    if found.status:
        return None
    return found.fun + lp.offset, found.x[: lp.columns], found.lower.marginals + found.upper.marginals


def check(given, never_negative, samples):
    """Each sample is some inputs, and costs on the kept columns. Returns the presolved one, and the feasible count."""
    (reduced, postsolve), lp, feasible = presolve(given, never_negative), given.problem, []
    for inputs, kept_costs in samples:
        whole, small = solved(given, inputs, kept_costs), solved(reduced, inputs, kept_costs)
        assert (whole is None) == (small is None)
        if whole is None:
            continue
        size = 1 + abs(whole[0])
        assert small[0] == pytest.approx(whole[0], abs=1e-8 * size)

        # Feasible values of the optimal cost, and duals whose bound is that cost, are both optimal.
        known = bounds_at(reduced, inputs)[2]
        (values,), (duals,) = postsolve.restore(known[None], small[1][None], small[2][None])
        (lower, upper, _), cost = bounds_at(given, inputs), lp.cost.copy()
        cost[given.kept_columns] += kept_costs
        everything = np.append(values, lp.matrix @ values)
        slack = 1e-6 * (1 + np.abs(everything))
        assert (everything >= lower - slack).all() and (everything <= upper + slack).all()
        assert cost @ values + lp.offset == pytest.approx(whole[0], abs=1e-8 * size)
        prices = np.append(cost - lp.matrix.T @ duals, duals)
        priced = np.abs(prices) > 1e-11 * np.abs(cost).max()
        binding = np.where(prices > 0, lower, upper)
        assert prices[priced] @ binding[priced] + lp.offset == pytest.approx(whole[0], abs=1e-7 * size)
        feasible.append(inputs)
    return reduced, len(feasible)


def program_of(cost, rows, lower, upper, slopes, kept):
    """`slopes` are those of both sides of the last bounds; the others have none."""
    lower, upper, slopes = np.array(lower, dtype=float), np.array(upper, dtype=float), np.array(slopes, dtype=float)
    slopes = np.vstack([np.zeros((len(lower) - len(slopes), slopes.shape[1])), slopes])
    matrix = csr_array(np.array(rows, dtype=float))
    return ParametricProblem(
        problem=LinearProblem(np.array(cost, dtype=float), 0.0, matrix, lower, upper, np.zeros(len(cost), dtype=bool)),
        lower_slopes=csr_array(slopes * np.isfinite(lower)[:, None]),
        upper_slopes=csr_array(slopes * np.isfinite(upper)[:, None]),
        kept_columns=np.array(kept),
    )


def test_a_stream_s_turbine_takes_the_least_of_the_inflow_and_its_capacity():
    """Turbine + spill = inflow, and turbine + two plants at 10 = 100. The turbine takes at most 30."""
    given = program_of(
        cost=[0, 0, 10, 10, 0],
        rows=[[1, 0, 1, 1, 1], [1, 1, 0, 0, 0]],
        lower=[0, 0, 0, 0, 0, 100, 0],
        upper=[30, np.inf, 60, 60, 0, 100, 0],
        slopes=[[1]],
        kept=[4],
    )
    reduced, _ = check(given, np.array([True]), [(np.array([inflow]), 0.0) for inflow in (0.0, 12.0, 30.0, 50.0)])
    assert reduced.problem.matrix.shape[0] <= 1
    assert [solved(reduced, np.array([inflow]), 0.0)[0] for inflow in (12.0, 50.0)] == [10 * 88, 10 * 70]
    # A m³/s more of inflow is worth what one of the turbine's limit is, until the turbine is full.
    slopes = reduced.minimums.pull_back(np.array([[12.0], [50.0]]), np.full((2, 1), -10.0))
    assert slopes.ravel().tolist() == [-10, 0]


def random_program(rng):
    """Short rows and small whole numbers, so that columns are parallel, rows force and bounds tie."""
    columns, rows = 18, 8
    matrix = np.zeros((rows, columns))
    for row in matrix:
        count = rng.integers(1, 5)
        row[rng.choice(columns, count, replace=False)] = rng.choice([-1, 1, 1, 2], count)
    matrix[-1] = matrix[0] + matrix[1] * rng.integers(3)
    matrix[:, -1] = matrix[:, -2] * rng.choice([-1, 1, 2])
    cost = rng.choice([0, 0, 0, 1, 3], columns).astype(float)
    lower, upper = rng.choice([0.0, 0, 0, -2, 1], columns), rng.choice([np.inf, np.inf, 1, 4, 6], columns)
    upper[0] = 5
    activity = matrix @ np.clip(rng.integers(-1, 4, columns), lower, upper)
    kind = rng.integers(4, size=rows)
    row_lower, row_upper = np.where(kind == 0, -np.inf, activity), np.where(kind == 1, np.inf, activity)
    slopes = rng.choice([0, 0, 0, 0, 1, -1], (rows, 2))
    return program_of(cost, matrix, np.append(lower, row_lower), np.append(upper, row_upper), slopes, kept=[0])


@pytest.mark.parametrize("seed", seeds(range(3), range(3, 30)))
def test_random_programs(seed):
    rng, feasible, removed = np.random.default_rng(seed), 0, 0
    for _ in range(40):
        points = [np.zeros(2), *(rng.uniform([0, -1], 1) for _ in range(3))]
        reduced, count = check(random_program(rng), np.array([True, False]), [(at, rng.normal()) for at in points])
        feasible, removed = feasible + count, removed + 8 - reduced.problem.matrix.shape[0]
    assert feasible >= 40 and removed >= 40


def check_stage(case, index, rng, count):
    """From storages within their limits and the openings' inflows, with all projects built and random water values."""
    problem = build_problem(case, fit_inflows(case), 0.01)
    stage, before, openings = problem.stages[index], problem.stages[index - 1], problem.openings[index]
    kept = np.append(stage.state_columns, stage.problem.columns - 1)
    given = ParametricProblem(
        problem=stage.problem, lower_slopes=stage.lower_slopes, upper_slopes=stage.upper_slopes, kept_columns=kept
    )
    low, high = np.nan_to_num(state_limits(before, np.ones(problem.service_shape)), posinf=9, neginf=0)
    samples = []
    for at in rng.integers(len(openings), size=count):
        inflows = problem.inflows.inflows(
            index, problem.inflows.first_lags[None], openings.noise[[at]], openings.scale[[at]]
        )
        available = stage.drawn_levels(openings.draws[[at]])[0]
        inputs = np.concatenate([rng.uniform(low, np.maximum(low, high)), inflows[0], available])
        samples.append((inputs, np.append(-rng.uniform(0, 5e4, len(low)), 0)))
    never_negative = np.min([inputs for inputs, _ in samples], axis=0) >= 0
    reduced, feasible = check(given, never_negative, samples)
    assert feasible >= count / 2
    return reduced.problem.matrix.shape[0] / stage.problem.matrix.shape[0]


@pytest.mark.parametrize("seed", seeds(range(3), range(3, 12)))
def test_a_stage_with_every_linear_feature(seed):
    settings, tables = full_case(seed)
    assert check_stage(make_case(settings, **tables), 1, np.random.default_rng(seed), 8) < 1


@pytest.mark.parametrize("name", ["chile", "new-zealand"])
def test_a_real_system_loses_half_of_its_rows(name):
    if not (SHARED_CASES / name).is_dir():
        pytest.skip("the shared cases are absent")
    case = validate_files(read_files(SHARED_CASES / name, ("horizon.stages=3",))).case
    assert check_stage(case, 1, np.random.default_rng(0), 4) < 0.5
