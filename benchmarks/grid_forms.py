"""Three ways to write the linear power flow, re-solved warm as SDDP does. Cauce uses the loops.

usage: python benchmarks/grid_forms.py [FILE...]

Each FILE is a MATPOWER case on one island; PGLib's 118-bus case by default. From one solve to the next, the capacities
of its largest plants move at random, as a reservoir's output does. Every node has a deficit and a surplus, as in Cauce.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from grid import GRID
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from cauce.model.lp.problem import LinearProblem
from cauce.model.lp.solver import NONE, Batch, SolverName
from cauce.model.lp.warm import WarmProblem
from cauce.model.system.network.topology import Branch, topology_of
from cauce.tasks.importers import convert

SOLVES, CHUNK, MOVING, DEFICIT = 320, 16, 6, 1000.0


class Grid:
    def __init__(self, file: Path) -> None:
        tables = convert("matpower", file).tables()
        nodes, plants, circuits = tables["nodes"]["name"].tolist(), tables["thermal"], tables["circuits"]
        place = {name: at for at, name in enumerate(nodes)}
        one = csr_array(eye_array(len(nodes)))
        self.ends = [circuits[end].map(place).to_numpy(int) for end in ("from_node", "to_node")]
        self.incidence = csr_array(one[self.ends[0]] - one[self.ends[1]])  # (circuit, node)
        self.reactance, self.limit = (circuits[name].to_numpy(float) for name in ("reactance_pu", "capacity_mw"))
        self.demand = tables["demand"].reindex(columns=nodes).fillna(0).to_numpy(float)[0]
        loaded = one[self.demand > 0]
        self.supply = csr_array(block_array([[one[plants["node"].map(place).to_numpy(int)].T, loaded.T, -one]]))
        self.cost = np.append(plants["cost_per_mwh"], np.full(loaded.shape[0] + len(nodes), DEFICIT))
        self.upper = np.concatenate([plants["capacity_mw"], self.demand[self.demand > 0], np.full(len(nodes), np.inf)])
        self.moving = np.sort(np.argsort(plants["capacity_mw"].to_numpy(float))[-MOVING:])
        self.capacities = self.upper[self.moving] * np.random.default_rng(1).uniform(0.3, 1, (SOLVES, MOVING))

    def problem(self, matrix: csr_array, sides: np.ndarray, limits: np.ndarray) -> LinearProblem:
        """`limits` bounds the columns after the supply, both ways."""
        lower, upper = np.append(0 * self.cost, -limits), np.append(self.upper, limits)
        cost = np.append(self.cost, np.zeros(len(limits)))
        return LinearProblem(
            cost, 0.0, matrix, np.append(lower, sides), np.append(upper, sides), np.zeros(len(cost), bool)
        )

    def batch(self, rows: np.ndarray, values_of: np.ndarray = NONE) -> Batch:
        return Batch(self.moving, 0 * self.capacities[rows], self.capacities[rows], values_of, self.moving)


Form = Callable[[np.ndarray], np.ndarray]  # the optima of some of the problems


def loops(grid: Grid, solver: SolverName) -> Form:
    branches = tuple(Branch(start, end, 1.0, True) for start, end in np.transpose(grid.ends).tolist())
    found = topology_of(len(grid.demand), branches).loops
    row, column, sign = np.array([(row, *step) for row, loop in enumerate(found) for step in loop]).T
    law = csr_array((sign * grid.reactance[column], (row, column)), shape=(len(found), len(branches)))
    matrix = csr_array(block_array([[grid.supply, -grid.incidence.T], [None, law]]))
    lp = WarmProblem(grid.problem(matrix, np.append(grid.demand, np.zeros(len(found))), grid.limit), solver, NONE)
    return lambda rows: lp.solve(grid.batch(rows)).objective


def angles(grid: Grid, solver: SolverName) -> Form:
    blocks = [[grid.supply, -grid.incidence.T, None], [None, diags_array(grid.reactance), -grid.incidence[:, 1:]]]
    sides, limits = np.append(grid.demand, 0 * grid.limit), np.append(grid.limit, np.inf + grid.demand[1:])
    lp = WarmProblem(grid.problem(csr_array(block_array(blocks)), sides, limits), solver, NONE)
    return lambda rows: lp.solve(grid.batch(rows)).objective


def lazy(grid: Grid, solver: SolverName) -> Form:
    """One balance, and a dense row of sensitivities for each limit that has been violated."""
    by_angle = grid.incidence[:, 1:].toarray() / grid.reactance[:, None]
    factors = by_angle @ np.linalg.inv(grid.incidence[:, 1:].T @ by_angle)
    factors, of_demand = factors @ grid.supply[1:], factors @ grid.demand[1:]
    every, total = np.arange(len(grid.cost)), csr_array(grid.supply.sum(axis=0)[None])
    lp = WarmProblem(grid.problem(total, grid.demand.sum(keepdims=True), np.zeros(0)), solver, every)

    def solve(rows: np.ndarray) -> np.ndarray:
        optima, pending = np.empty(len(rows)), np.arange(len(rows))
        while len(pending):
            found = lp.solve(grid.batch(rows[pending], every))
            optima[pending], flows = found.objective, found.values @ factors.T - of_demand
            over = np.abs(flows) > grid.limit + 1e-4
            for sign in (1, -1):
                if (new := (over & (sign * flows > 0)).any(axis=0)).any():
                    lp.add_rows(-sign * factors[new], -grid.limit[new] - sign * of_demand[new])
            pending = pending[over.any(axis=1)]
        return optima

    return solve


def compare(file: Path) -> None:
    grid, first = Grid(file), None
    print(f"{file.name}: {len(grid.demand)} nodes, {len(grid.limit)} circuits; µs of CPU a solve, with equal optima")
    solvers: tuple[SolverName, ...] = ("glpk", "highs")
    for solver in solvers:
        times = []
        for form in (loops, angles, lazy):
            solve = form(grid, solver)
            solve(np.arange(1))
            started = time.process_time()
            optima = np.concatenate([solve(rows) for rows in np.arange(SOLVES).reshape(-1, CHUNK)])
            times.append(f"{form.__name__} {(time.process_time() - started) / SOLVES * 1e6:,.0f}")
            np.testing.assert_allclose(optima, first := optima if first is None else first, rtol=1e-6)
        print(f"  {solver:6}{', '.join(times)}")


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or [GRID]):
        compare(path)
