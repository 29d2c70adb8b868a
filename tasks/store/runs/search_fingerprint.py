"""Whether a stored search still holds.

The policy's cuts rest on the stages alone. A search's bounds, its Benders cuts and its best plan also rest on the
projects' costs and rules, on the service that a plan gives, and on where the scenarios start.
"""

from ....config.case import Case
from ....model.expansion.candidates import candidates_of
from ....model.foresight.scenarios import scenarios_of
from ....model.inputs.given_inflows import uses_foresight
from ....model.sddp.cut_reuse import hash_of
from ....model.sddp.problem import OperationProblem


def search_fingerprint(case: Case, problem: OperationProblem) -> str:
    """A hash of what a search rests on beside the stages."""
    candidates = candidates_of(case)
    projects = (candidates.entry_cost, candidates.allowed, candidates.mandatory, candidates.units)
    rules = [(rule.constant, rule.matrix, rule.lower, rule.upper) for rule in candidates.rules]
    parts = [projects, rules, problem.service.matrix, problem.service.offset, problem.inflows.first_lags]
    if uses_foresight(case):
        scenarios = scenarios_of(case, problem)
        parts += [scenarios.probabilities, scenarios.inflows, scenarios.draws]
    return hash_of(parts)


def has_plain_projects(case: Case) -> bool:
    """Whether every version of Cauce has given the case's projects the same costs, rules and service.

    This judges a checkpoint that has no search fingerprint. A change to how such projects are priced must narrow it.
    """
    projects, horizon = case.rows("projects"), case.settings.horizon
    if not projects:
        return True
    if case.rows("project_rules") or horizon.step != "month" or horizon.tail_stages or horizon.repeat_last_year:
        return False
    horizon_years = len(case.axis) / case.axis.stages_a_year
    plain_assets = {name for table in ("thermal", "renewables", "links") for name in case.names(table)}
    return all(
        project.name in plain_assets
        and project.action == "build"
        and project.life_years >= horizon_years
        and not (project.replaces or project.retires)
        for project in projects
    )
