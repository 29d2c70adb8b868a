"""The mathematics run in this process, without Prefect or Dask."""

from dataclasses import replace

import pandas as pd

from cauce.config.settings import OperationSettings
from cauce.model.expansion.benders import LocalPlanner, local_planning
from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.extensive import TreeRequest, solve_tree
from cauce.model.expansion.integer_choice import choose_with_integers
from cauce.model.expansion.master import solve_master
from cauce.model.expansion.narrowing import solve_with_room
from cauce.model.expansion.polish import polish
from cauce.model.expansion.search import find_plan
from cauce.model.foresight.planner import ForesightPlanner
from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_cuts
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import train_to_gap
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.run_state import Progress
from cauce.model.simulation.batches import listed_series, simulation_requests
from cauce.model.simulation.integer_premium import price_integers, pricing_request
from cauce.model.simulation.scenarios import simulate


class Study:
    def __init__(self, case, replicas=1, gap=1e-8, **method):
        """`method` has any fields of `SddpMethod` that are not to be the usual ones."""
        self.case, self.gap, self.candidates = case, gap, candidates_of(case)
        self.problem = build_problem(case, fit_inflows(case), gap)
        if method:
            self.problem = replace(self.problem, chosen_method=replace(self.problem.method, **method))
        self.replicas = LocalReplicas(self.problem, replicas)
        self.planner, self.policy = LocalPlanner(self.replicas, self.problem), self.replicas.policies[0]

    def operate(self, plan=None, iterations=10_000, seconds=None, progress=None):
        plan = self.candidates.mandatory_plan() if plan is None else plan
        self.progress, limits = (
            progress or Progress(),
            OperationSettings(max_iterations=iterations, time_limit_s=seconds),
        )
        investment = self.candidates.investment(plan)
        return train_to_gap(
            self.problem, self.planner, plan, investment=investment, gap=self.gap, limits=limits, progress=self.progress
        )

    def planning(self, progress=None, planner=None):
        planning = local_planning(self.case, self.planner, progress or Progress())
        return replace(planning, candidates=self.candidates, planner=planner or self.planner)

    def plan(self, progress=None, known_plans=()):
        self.progress = progress or Progress()
        return find_plan(self.planning(self.progress), known_plans)

    def polished(self, progress=None):
        """Searched for and polished, as `cauce plan` does it."""
        self.progress = progress = progress or Progress()
        planning, limits = self.planning(progress), self.case.settings.expansion
        if not self.problem.has_integers:
            return polish(planning, find_plan(planning))
        relaxed = solve_with_room(
            lambda gap: find_plan(planning.within(gap=gap)), limits.gap, limits.max_iterations, self.price, progress
        )
        return polish(planning, choose_with_integers(planning, self.price, relaxed), self.price)

    def price(self, terms):
        return price_integers(self.replicas, pricing_request(self.case, self.problem, terms, self.replicas.count))

    def whole_tree(self, plan=None, solver="highs"):
        return solve_tree(self.problem, TreeRequest(self.case, self.candidates, solver, 1e-9, plan=plan))

    def tables(self, outcome, scenarios=200):
        parts = {}
        settings = self.case.settings.operation
        listed = listed_series(self.case, self.problem.inflows, settings.inflows)
        for order in simulation_requests(
            self.problem, outcome.estimate.policy_settings, scenarios, listed, settings.history_costs
        ):
            if order.source == "synthetic":
                order = replace(order, series=self.problem.inflows.synthetic(self.problem.seed, order.numbers.tolist()))
            for name, table in simulate(order, self.policy).items():
                parts.setdefault(name, []).append(table)
        return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def foresight_planner(study):
    scenarios, solving = scenarios_of(study.case, study.problem), prepare(study.problem, study.problem.solver, 1e-9)
    return ForesightPlanner(
        scenarios.probabilities,
        study.case.settings.foresight.cuts == "multiple",
        lambda _, plan: [
            cut for batch in scenarios.batches(study.problem) for cut in scenario_cuts(solving, plan, batch)
        ],
        lambda _, order: solve_master(order),
    )


def total(outcome):
    return outcome.target.investment + outcome.estimate.cost


def operated(case, plan=None):
    """The total cost and the result tables."""
    study = Study(case)
    outcome = study.operate(plan)
    assert outcome.converged
    return total(outcome), study.tables(outcome)
