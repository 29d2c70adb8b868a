"""GLPK in this process, through its C interface.

GLPK ends the whole process on a bad call and keeps its memory per thread. `checks` validates the numbers before they
get here; this module guards the thread.
"""

import ctypes
import threading
from collections import deque
from functools import partial
from typing import Any

import numpy as np
import swiglpk
from swiglpk import _swiglpk  # pyright: ignore[reportAttributeAccessIssue]

from .problem import LinearProblem
from .solver import Batch, Method, MixedSolution, Solutions, iteration_limit

# The extension module itself: swiglpk's Python wrappers double the cost of each call.
glp: Any = _swiglpk

_KINDS = np.array([glp.GLP_FR, glp.GLP_LO, glp.GLP_UP, glp.GLP_DB, glp.GLP_FX])
_run = partial(deque, maxlen=0)  # exhausts an iterator, faster than a loop


def _kinds(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return _KINDS[(lower > -np.inf) + 2 * (upper < np.inf) + (lower == upper)]


def _c_array(values: np.ndarray) -> Any:
    """A copy that GLPK can read; it counts from 1."""
    whole = values.dtype.kind == "i"
    values = np.ascontiguousarray(values, dtype=np.intc if whole else np.double)
    array: Any = (swiglpk.intArray if whole else swiglpk.doubleArray)(len(values) + 1)
    ctypes.memmove(int(array.this) + values.itemsize, values.ctypes.data, values.nbytes)
    return array


class Glpk:
    def __init__(self, problem: LinearProblem) -> None:
        self._thread = threading.current_thread()
        self._lp = lp = glp.glp_create_prob()
        self._columns = count = problem.columns
        glp.glp_term_out(glp.GLP_OFF)
        glp.glp_add_cols(lp, count)
        if rows := len(problem.lower) - count:
            glp.glp_add_rows(lp, rows)
        _run(map(partial(glp.glp_set_obj_coef, lp), range(count + 1), [problem.offset, *problem.cost.tolist()]))
        entries = problem.matrix.tocoo()
        entries.sum_duplicates()
        glp.glp_load_matrix(
            lp, entries.nnz, _c_array(entries.row + 1), _c_array(entries.col + 1), _c_array(entries.data)
        )
        self.set_bounds(np.arange(len(problem.lower)), problem.lower, problem.upper)
        self._integer = (np.flatnonzero(problem.integer) + 1).tolist()
        self._row_arrays: tuple[Any, Any, Any, int] = None, None, None, 0
        self._warm = self._options(Method.WARM)

    def __del__(self) -> None:
        # Freeing from another thread would corrupt that thread's allocator, so the memory is left instead.
        if threading.current_thread() is self._thread:
            glp.glp_delete_prob(self._lp)

    def _checked_lp(self) -> Any:
        if threading.current_thread() is not self._thread:
            raise RuntimeError("a GLPK problem may be used only from the thread that made it")
        return self._lp

    def _options(self, method: Method) -> Any:
        options = swiglpk.glp_smcp()
        glp.glp_init_smcp(options)
        options.msg_lev = glp.GLP_MSG_OFF
        options.it_lim = iteration_limit(self._columns, glp.glp_get_num_rows(self._lp))
        if method is Method.WARM:
            options.meth, options.r_test = glp.GLP_DUALP, glp.GLP_RT_FLIP
        elif method is Method.CAREFUL:
            options.presolve = glp.GLP_ON
        return options

    def set_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        lp, count = self._checked_lp(), self._columns
        for at, kind, low, high in zip(
            index.tolist(), _kinds(lower, upper).tolist(), lower.tolist(), upper.tolist(), strict=True
        ):
            if at < count:
                glp.glp_set_col_bnds(lp, at + 1, kind, low, high)
            else:
                glp.glp_set_row_bnds(lp, at + 1 - count, kind, low, high)

    def set_costs(self, index: np.ndarray, costs: np.ndarray) -> None:
        _run(map(partial(glp.glp_set_obj_coef, self._checked_lp()), (index + 1).tolist(), costs.tolist()))

    def add_rows(self, columns: np.ndarray, coefficients: np.ndarray, lower: np.ndarray) -> None:
        lp, width = self._checked_lp(), columns.shape[-1]
        first = glp.glp_add_rows(lp, len(lower))
        if columns is not self._row_arrays[0]:  # a stage's cuts come again and again with the same array
            values = _c_array(np.zeros(width))
            self._row_arrays = columns, _c_array(columns.ravel()[:width] + 1), values, int(values.this) + 8
        _, numbers, values, start = self._row_arrays
        row_columns = columns.ndim > 1 and (columns + 1).tolist()
        data = np.ascontiguousarray(coefficients, dtype=np.double).tobytes()
        for row, low in enumerate(lower.tolist()):
            ctypes.memmove(start, data[8 * width * row : 8 * width * (row + 1)], 8 * width)
            for at, number in enumerate(row_columns[row], 1) if row_columns else ():
                numbers[at] = number
            glp.glp_set_mat_row(lp, first + row, width, numbers, values)
            glp.glp_set_row_bnds(lp, first + row, glp.GLP_LO, low, 0.0)

    def drop_rows(self, index: np.ndarray) -> np.ndarray:
        lp, numbers = self._checked_lp(), index + 1 - self._columns
        loose = np.array([glp.glp_get_row_stat(lp, row) == glp.GLP_BS for row in numbers.tolist()], dtype=bool)
        if loose.any():
            glp.glp_del_rows(lp, int(loose.sum()), _c_array(numbers[loose]))
        return index[loose]

    def solve(self, batch: Batch, method: Method = Method.WARM) -> Solutions:
        lp = self._checked_lp()
        options = self._warm if method is Method.WARM else self._options(method)
        split = int(np.count_nonzero(batch.index < self._columns))
        numbers = (batch.index + 1).tolist()
        columns, rows = numbers[:split], [number - self._columns for number in numbers[split:]]
        values_of = (batch.values_of + 1).tolist()
        duals_of = None if batch.duals_of is None else (batch.duals_of + 1).tolist()
        set_column, set_row = partial(glp.glp_set_col_bnds, lp), partial(glp.glp_set_row_bnds, lp)
        value, dual = partial(glp.glp_get_col_prim, lp), partial(glp.glp_get_col_dual, lp)
        objective, values, duals = [], [], []
        kinds = _kinds(batch.lower, batch.upper).tolist()
        for kind, low, high in zip(kinds, batch.lower.tolist(), batch.upper.tolist(), strict=True):
            if split:
                _run(map(set_column, columns, kind, low, high))
                kind, low, high = kind[split:], low[split:], high[split:]
            _run(map(set_row, rows, kind, low, high))
            solved = glp.glp_simplex(lp, options) == 0 and glp.glp_get_status(lp) == glp.GLP_OPT
            objective.append(glp.glp_get_obj_val(lp) if solved else np.nan)
            values += map(value, values_of)
            if duals_of is not None:
                duals += map(dual, duals_of)
                duals += glp.get_row_duals(lp)
            if not solved:
                glp.glp_std_basis(lp)  # a failed basis would spoil the next solve too
        count = len(objective)
        return Solutions(np.array(objective), np.array(values).reshape(count, -1), np.array(duals).reshape(count, -1))

    def solve_mixed(self, gap: float, seconds: float | None) -> MixedSolution | None:
        lp = self._checked_lp()
        for column in self._integer:
            glp.glp_set_col_kind(lp, column, glp.GLP_IV)
        options = swiglpk.glp_iocp()
        glp.glp_init_iocp(options)
        options.msg_lev, options.mip_gap, options.tol_int, options.tol_obj = glp.GLP_MSG_OFF, gap, 1e-7, 1e-9
        options.br_tech = glp.GLP_BR_PCH
        if seconds is not None:
            options.tm_lim = int(min(max(seconds, 0.001) * 1000, 2**31 - 1))
        if glp.glp_simplex(lp, self._warm) != 0 or glp.glp_get_status(lp) != glp.GLP_OPT:
            return None
        relaxed = glp.glp_get_obj_val(lp)
        code = glp.glp_intopt(lp, options)
        if glp.glp_mip_status(lp) not in (glp.GLP_OPT, glp.GLP_FEAS):
            return None
        objective = glp.glp_mip_obj_val(lp)
        # GLPK does not hand out its best bound, only the reason why it stopped.
        bound = {0: objective, glp.GLP_EMIPGAP: max(relaxed, objective - gap * abs(objective))}.get(code, relaxed)
        values = np.array([glp.glp_mip_col_val(lp, column + 1) for column in range(self._columns)])
        return MixedSolution(objective, bound, values)
