"""The whole scenario tree and the investments as one mixed-integer program, from the same stage model as SDDP.

As in training, only the projects are integer: the stages' own switches are relaxed.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...config.case import Case
from ...config.service import ServiceMap
from ..inflows.process import advance
from ..lp.algebra import pyo
from ..lp.once import solve_once
from ..lp.problem import compile_model
from ..lp.solver import SolverName
from ..sddp.problem import OperationProblem
from ..system.components import build_stage
from ..system.network.losses import loss_squares
from ..system.penalties import derive_penalties
from ..system.stage import Stage
from .candidates import Candidates
from .investment import add_investment, read_plan


@dataclass(frozen=True)
class TreeOrder:
    case: Case
    candidates: Candidates
    solver: SolverName
    gap: float
    seconds: float | None = None
    plan: np.ndarray | None = None  # to cost this plan, instead of looking for the best


@dataclass(frozen=True)
class TreeSolution:
    plan: np.ndarray
    cost: float
    lower_bound: float


def solve_tree(problem: OperationProblem, order: TreeOrder) -> TreeSolution:
    case, candidates, plan = order.case, order.candidates, order.plan
    model = pyo.ConcreteModel()
    costs = [add_investment(model, candidates if plan is None else replace(candidates, rules=()), plan is not None)]
    if plan is not None:
        for index, share in model.built.items():
            share.bounds = (float(plan[index]),) * 2
    service = _service(model, problem.service)
    model.nodes, model.ties = pyo.Block(pyo.NonNegativeIntegers), pyo.ConstraintList()
    penalties, process, losses = derive_penalties(case), problem.inflows, []
    parents: list[tuple[Stage | None, np.ndarray]] = [(None, process.first_lags)]
    for index, openings in enumerate(problem.openings):
        weight, children = float(problem.discount[index]) / problem.tree.widths[index], []
        for parent, lags in parents:
            inflows = process.inflows(index, lags, openings.noise)
            for inflow, scenario, following in zip(inflows, openings.scenario, advance(lags, inflows), strict=True):
                stage = build_stage(model.nodes[len(model.nodes)], case, penalties, index)
                _tie_inputs(model, stage, parent, inflow, scenario, service[problem.plan_years[index] :])
                costs.append(weight * pyo.quicksum(stage.costs))
                losses += stage.losses
                children.append((stage, following))
        parents = children
    model.total = pyo.Objective(expr=pyo.quicksum(costs))
    variables = list(model.component_data_objects(pyo.Var))
    squares = loss_squares(losses, {id(variable): at for at, variable in enumerate(variables)})
    arrays = replace(compile_model(model, variables)[0], squares=squares)
    found = solve_once(arrays, order.solver, "The whole scenario tree", order.gap, order.seconds)
    return TreeSolution(read_plan(found.values, candidates), found.objective, found.bound)


def _service(model: Any, service: ServiceMap) -> list[list[Any]]:
    """As expressions, by period and column."""
    shares, (periods, columns) = list(model.built.values()), service.offset.shape
    values: list[Any] = service.offset.ravel().tolist()
    for (row, at), factor in service.matrix.todok().items():
        values[row] = values[row] + float(factor) * shares[at]
    return [values[period * columns : (period + 1) * columns] for period in range(periods)]


def _tie_inputs(
    model: Any, stage: Stage, parent: Stage | None, inflows: np.ndarray, scenario: int, service: list[list[Any]]
) -> None:
    """`service` starts at the stage's own period."""
    for variable, inflow in zip(stage.inflow.values(), inflows.tolist(), strict=True):
        variable.fix(inflow)
    for item in stage.availabilities:
        share = 1.0 if item.project is None else service[item.ahead][item.project]
        model.ties.add(item.variable == float(item.levels[scenario]) * share)
    if parent:
        for state, before in zip(stage.states, parent.states, strict=True):
            model.ties.add(state.incoming == before.outgoing)
