"""Whether any plan keeps the rules, and if none does, which of them conflict."""

from dataclasses import dataclass, replace

import numpy as np

from ..lp.algebra import pyo
from ..lp.highs import Highs
from ..lp.problem import compile_model
from .candidates import Candidates
from .investment import add_investment, read_plan


@dataclass(frozen=True)
class RuleConflict:
    """No plan keeps all of these, and one does without any one of them."""

    rules: tuple[str, ...]
    mandatory: tuple[str, ...]  # projects


def plan_near(candidates: Candidates, target: np.ndarray) -> np.ndarray | None:
    """A plan of whole units that keeps the rules, or None if there is none. It is near `target`, if not the nearest."""
    if candidates.permits(rounded := candidates.rounded(target)):
        return rounded
    model = pyo.ConcreteModel()
    add_investment(model, candidates, relaxed=False)
    # For a share that is 0 or 1, this is its distance from the target.
    distances = (float(target[at]) + (1 - 2 * float(target[at])) * share for at, share in model.built.items())
    model.distance = pyo.Objective(expr=1 + model.nothing + pyo.quicksum(distances))
    problem, _ = compile_model(model, list(model.component_data_objects(pyo.Var)))
    found = Highs(problem).solve_mixed(gap=0.5, seconds=None)
    return None if found is None else read_plan(found.values, candidates)


def nearest_plan(candidates: Candidates, target: np.ndarray) -> np.ndarray | None:
    """The plan of whole units that keeps the rules with the least change of shares, or None if there is none."""
    if candidates.is_whole(target) and candidates.permits(target):
        return target
    model = pyo.ConcreteModel()
    add_investment(model, candidates, relaxed=False)
    model.change, model.beyond = pyo.VarList(), pyo.ConstraintList()
    for at, share in model.built.items():
        change = model.change.add()
        model.beyond.add(change >= share - float(target[at]))
        model.beyond.add(change >= float(target[at]) - share)
    model.distance = pyo.Objective(expr=model.nothing + pyo.quicksum(model.change.values()))
    problem, _ = compile_model(model, list(model.component_data_objects(pyo.Var)))
    found = Highs(problem).solve_mixed(gap=0.01, seconds=None)
    return None if found is None else read_plan(found.values, candidates)


def has_plan(candidates: Candidates) -> bool:
    return plan_near(candidates, candidates.mandatory_plan()) is not None


def find_conflict(candidates: Candidates) -> RuleConflict | None:
    """Each rule and obligation is dropped in turn, and stays dropped if there is still no plan."""
    if has_plan(candidates):
        return None
    for rule in candidates.rules:
        fewer = replace(candidates, rules=tuple(other for other in candidates.rules if other is not rule))
        candidates = candidates if has_plan(fewer) else fewer
    for project in np.flatnonzero(candidates.mandatory):
        fewer = replace(candidates, mandatory=candidates.mandatory & (np.arange(len(candidates.names)) != project))
        candidates = candidates if has_plan(fewer) else fewer
    mandatory = tuple(name for name, needed in zip(candidates.names, candidates.mandatory, strict=True) if needed)
    return RuleConflict(tuple(rule.name for rule in candidates.rules), mandatory)
