"""The whole scenario tree and the investments as one mixed-integer program, from the same stage model as SDDP.

As in training, only the projects are integer: the stages' own switches are relaxed.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...config.case import Case
from ..inputs.regimes import regime_cases
from ..inputs.shares import InServiceMap
from ..lp.algebra import pyo
from ..lp.once import solve_once
from ..lp.problem import compile_model
from ..lp.solver import SolverName
from ..sddp.problem import OperationProblem
from ..system.compiling.regime_stages import common_penalties
from ..system.components import build_stage
from ..system.network.losses import loss_squares
from ..system.stage.builder import Stage
from .candidates import Candidates
from .investment import add_investment, read_plan


@dataclass(frozen=True)
class TreeRequest:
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


@dataclass(frozen=True)
class _Node:
    stage: Stage
    parent: int  # among the nodes of the stage before
    probability: float  # given its parent
    regime: int
    lags: np.ndarray  # that it hands on


def solve_tree(problem: OperationProblem, request: TreeRequest) -> TreeSolution:
    case, candidates, plan = request.case, request.candidates, request.plan
    model = pyo.ConcreteModel()
    investment = add_investment(model, candidates if plan is None else replace(candidates, rules=()), plan is not None)
    if plan is not None:
        for index, share in model.built.items():
            share.bounds = (float(plan[index]),) * 2
    service = _service(model, problem.service)
    model.nodes, model.ties = pyo.Block(pyo.NonNegativeIntegers), pyo.ConstraintList()
    stages = _add_nodes(model, problem, case, service)
    model.total = pyo.Objective(expr=investment + _nested_cost(model, problem, stages))
    losses = [loss for nodes in stages for node in nodes for loss in node.stage.losses]
    variables = list(model.component_data_objects(pyo.Var))
    squares = loss_squares(losses, {id(variable): at for at, variable in enumerate(variables)})
    arrays = replace(compile_model(model, variables)[0], squares=squares)
    found = solve_once(arrays, request.solver, "The whole scenario tree", request.gap, request.seconds)
    return TreeSolution(read_plan(found.values, candidates), found.objective, found.bound)


def _add_nodes(model: Any, problem: OperationProblem, case: Case, service: list[list[Any]]) -> list[list[_Node]]:
    """By stage, those that can be reached."""
    penalties, cases, process, stages = common_penalties(case), regime_cases(case), problem.inflows, []
    for index, openings in enumerate(problem.openings):
        nodes, probabilities, regimes = (
            [],
            problem.tree.probabilities(index),
            problem.uncertainty.regimes.of_stage[index],
        )
        levels = [variant.drawn_levels(openings.draws) for variant in problem.variants[index]]
        for at, parent in enumerate(stages[-1] if stages else [None]):
            lags, own = (
                (parent.lags, probabilities[parent.regime]) if parent else (process.first_lags, probabilities[0])
            )
            inflows = process.inflows(index, lags, openings.noise, openings.scale)
            next_lags = process.advance(index, lags, inflows)
            for taken in np.flatnonzero(own).tolist():
                regime, opening = divmod(taken, len(openings))
                stage = build_stage(model.nodes[len(model.nodes)], cases[regimes[regime]], penalties, index)
                given = inflows[opening], levels[regime][opening], service[problem.plan_periods[index] :]
                _tie_inputs(model, stage, parent and parent.stage, *given)
                nodes.append(_Node(stage, at, float(own[taken]), regime, next_lags[opening]))
        stages.append(nodes)
    return stages


def _nested_cost(model: Any, problem: OperationProblem, stages: list[list[_Node]]) -> Any:
    """From the leaves up. CVaR = the least, over t, of t + mean(max(cost - t, 0)) / tail."""
    risk, later = problem.risk, {}
    model.thresholds, model.excesses = pyo.VarList(), pyo.VarList(domain=pyo.NonNegativeReals)
    for nodes, discount in zip(stages[::-1], problem.discount[::-1].tolist(), strict=True):
        children = defaultdict(list)
        for at, node in enumerate(nodes):
            children[node.parent].append(
                (node.probability, discount * pyo.quicksum(node.stage.costs) + later.get(at, 0.0))
            )
        later = {}
        for parent, outcomes in children.items():
            later[parent] = pyo.quicksum(probability * cost for probability, cost in outcomes)
            if risk.weight:
                threshold, excesses = model.thresholds.add(), [model.excesses.add() for _ in outcomes]
                for excess, (_, cost) in zip(excesses, outcomes, strict=True):
                    model.ties.add(excess >= cost - threshold)
                over = sum(
                    probability / risk.tail * excess
                    for excess, (probability, _) in zip(excesses, outcomes, strict=True)
                )
                value = model.thresholds.add()
                model.ties.add(value == (1 - risk.weight) * later[parent] + risk.weight * (threshold + over))
                later[parent] = value
    return later[0]


def _service(model: Any, service: InServiceMap) -> list[list[Any]]:
    """As expressions, by period and column."""
    shares, (periods, columns) = list(model.built.values()), service.offset.shape
    values: list[Any] = service.offset.ravel().tolist()
    for (row, at), factor in service.matrix.todok().items():
        values[row] = values[row] + float(factor) * shares[at]
    return [values[period * columns : (period + 1) * columns] for period in range(periods)]


def _tie_inputs(
    model: Any, stage: Stage, parent: Stage | None, inflows: np.ndarray, levels: np.ndarray, service: list[list[Any]]
) -> None:
    """`service` starts at the stage's own period."""
    for variable, inflow in zip(stage.drawn_inflows, inflows.tolist(), strict=True):
        variable.fix(inflow)
    for item, level in zip(stage.availabilities, levels.tolist(), strict=True):
        share = 1.0 if item.project is None else service[item.ahead][item.project]
        model.ties.add(item.variable == level * share)
    if parent:
        for state, before in zip(stage.states, parent.states, strict=True):
            model.ties.add(state.incoming == before.outgoing)
