"""HiGHS in this process."""

import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from .problem import LinearProblem
from .solver import Batch, Method, MixedSolution, Solutions, iteration_limit

_OPTIONS: dict[Method, dict[str, Any]] = {
    # Dual simplex with Devex pricing on Cauce's own scaling, and no perturbation to clean up afterwards.
    Method.WARM: {
        "presolve": "off",
        "simplex_strategy": 1,
        "simplex_scale_strategy": 0,
        "simplex_dual_edge_weight_strategy": 1,
        "dual_simplex_cost_perturbation_multiplier": 0.0,
        "no_unnecessary_rebuild_refactor": False,
    },
    Method.PRIMAL: {"presolve": "off", "simplex_strategy": 4, "simplex_scale_strategy": 2},
    Method.CAREFUL: {"presolve": "on", "simplex_scale_strategy": 2, "dual_simplex_cost_perturbation_multiplier": 1.0},
}
# A whole horizon is highly degenerate, and its solves are long. It needs what a stage saves time by doing without.
_MANY_ROWS = 5000
_OF_MANY_ROWS = {
    "presolve": "on",  # which HiGHS skips once it has a basis
    "simplex_scale_strategy": 2,
    "simplex_dual_edge_weight_strategy": -1,
    "dual_simplex_cost_perturbation_multiplier": 1.0,
}


class Highs:
    def __init__(self, problem: LinearProblem) -> None:
        self._highs: Any = highspy.Highs()
        self._columns = count = problem.columns
        self._integer = np.flatnonzero(problem.integer).astype(np.int32)
        self._method: Method | None = None
        self._set({"output_flag": False, "threads": 1})
        matrix = problem.matrix
        self._highs.addVars(count, problem.lower[:count], problem.upper[:count])
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), problem.cost)
        self._highs.changeObjectiveOffset(problem.offset)
        lower, upper = problem.lower[count:], problem.upper[count:]
        self._accept(
            self._highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        )

    @staticmethod
    def _accept(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refused the problem's data")

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._accept(self._highs.setOptionValue(name, value))

    def set_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        column = index < self._columns
        if count := int(column.sum()):
            self._accept(self._highs.changeColsBounds(count, index[column], lower[column], upper[column]))
        if count := len(index) - count:
            self._accept(
                self._highs.changeRowsBounds(count, index[~column] - self._columns, lower[~column], upper[~column])
            )

    def set_costs(self, index: np.ndarray, costs: np.ndarray) -> None:
        self._accept(self._highs.changeColsCost(len(index), index.astype(np.int32), costs))

    def add_rows(self, columns: np.ndarray, coefficients: np.ndarray, lower: np.ndarray) -> None:
        count = len(lower)
        starts, indices = np.arange(count) * columns.shape[-1], np.broadcast_to(columns, coefficients.shape).ravel()
        upper = np.full(count, np.inf)
        self._accept(self._highs.addRows(count, lower, upper, coefficients.size, starts, indices, coefficients.ravel()))

    def drop_rows(self, index: np.ndarray) -> np.ndarray:
        basis = self._highs.getBasis()
        if basis.valid:
            status = basis.row_status
            index = index[[status[row] == highspy.HighsBasisStatus.kBasic for row in (index - self._columns).tolist()]]
        if len(index):
            self._accept(self._highs.deleteRows(len(index), index - self._columns))
        return index

    def solve(self, batch: Batch, method: Method = Method.WARM) -> Solutions:
        highs = self._highs
        if method is not self._method:
            self._set(_OPTIONS[method] | {"simplex_iteration_limit": iteration_limit(self._columns, highs.getNumRow())})
            if method is Method.WARM and highs.getNumRow() > _MANY_ROWS:
                self._set(_OF_MANY_ROWS)
            self._method = method
        split = int(np.count_nonzero(batch.index < self._columns))
        columns, rows = batch.index[:split].astype(np.int32), (batch.index[split:] - self._columns).astype(np.int32)
        count, values_of = len(batch.lower), batch.values_of.tolist()
        duals_of = None if batch.duals_of is None else batch.duals_of.tolist()
        objective, values = np.full(count, np.nan), np.zeros((count, len(values_of)))
        duals = np.zeros((count, 0 if duals_of is None else len(duals_of) + highs.getNumRow()))
        for at, (low, high) in enumerate(zip(batch.lower, batch.upper, strict=True)):
            if split:
                self._accept(highs.changeColsBounds(split, columns, low[:split], high[:split]))
            if len(rows):
                self._accept(highs.changeRowsBounds(len(rows), rows, low[split:], high[split:]))
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                highs.clearSolver()
                continue
            solution = highs.getSolution()
            objective[at], values[at] = highs.getObjectiveValue(), list(map(solution.col_value.__getitem__, values_of))
            if duals_of is not None:
                duals[at] = [*map(solution.col_dual.__getitem__, duals_of), *solution.row_dual]
        return Solutions(objective, values, duals)

    def solve_mixed(self, gap: float, seconds: float | None) -> MixedSolution | None:
        highs, count = self._highs, len(self._integer)
        highs.changeColsIntegrality(count, self._integer, np.ones(count, dtype=np.uint8))
        self._set(
            {"mip_rel_gap": gap, "mip_abs_gap": 0.0, "time_limit": np.inf if seconds is None else max(seconds, 0.001)}
        )
        highs.run()
        info = highs.getInfo()
        stopped = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)
        if highs.getModelStatus() not in stopped or info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        objective = info.objective_function_value
        return MixedSolution(objective, min(info.mip_dual_bound, objective), np.array(highs.getSolution().col_value))

    def conflict(self) -> list[int]:
        """The columns and rows of a smallest set of bounds that cannot all hold; empty if HiGHS finds none."""
        self._set(
            {
                "iis_strategy": int(highspy.IisStrategy.kIisStrategyFromLp)
                | int(highspy.IisStrategy.kIisStrategyIrreducible)
            }
        )
        _, found = self._highs.getIis()
        return [*(self._columns + row for row in found.row_index_), *found.col_index_]

    def as_text(self) -> str:
        """The problem in LP format; column k is `c<k>` and row k is `r<k>`."""
        with tempfile.TemporaryDirectory() as folder:  # HiGHS can write only to a file
            path = Path(folder) / "problem.lp"
            self._highs.writeModel(str(path))
            return path.read_text(encoding="utf-8")
