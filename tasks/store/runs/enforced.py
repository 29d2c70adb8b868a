"""The bounds of a run whose stored scenarios enforce integer decisions, and what it says of them."""

from dataclasses import replace

import numpy as np

from ....config.errors import Finding
from ....model.expansion.priced_plans import PricedPlans
from ....model.sddp.run_state import Outcome, Progress, step_of
from ....model.simulation.integer_premium import Premium, premium_of
from .outcome import add_outcome, scenario_weights
from .record import RunRecord


def add_enforced_outcome(record: RunRecord, relaxed: Outcome, progress: Progress, exact: bool) -> Outcome:
    """Raise the upper bound by the stored scenarios' premium; `exact` if they are all the outcomes there are."""
    costs = (record.folder.read(name)["operation_cost"].to_numpy() for name in ("scenarios", "relaxed_costs"))
    enforced_costs, relaxed_costs = costs
    premium = premium_of(enforced_costs, relaxed_costs, scenario_weights(record), exact)
    plans = progress.recall(PricedPlans)
    if premium == Premium() and not plans:
        return relaxed
    outcome, last = premium.added_to(relaxed), progress.steps[-1]
    step = step_of(last.loop, last.iteration, outcome.target, outcome.estimate, progress.solves, progress.seconds)
    add_outcome(record, outcome, progress, [replace(step, basis="enforced")] if step.basis == "estimate" else [])
    if outcome.converged:
        return outcome
    search_converged = (plans.tried[0].relaxed if plans else relaxed).converged
    if search_converged and outcome.estimate.rule != "risk":
        record.note(stopping_rule="integers")
    if search_converged or plans or premium.cost > relaxed.target.gap * relaxed.target.size(relaxed.estimate.cost):
        message = _both_costs(relaxed, premium, plans, record.facts["currency"])
        record.warnings.append(Finding("Integer operation", message, warning=True))
    return outcome


def _both_costs(relaxed: Outcome, premium: Premium, plans: PricedPlans | None, currency: str) -> str:
    total = relaxed.target.investment + relaxed.estimate.cost
    error = f" +/- {premium.ci95:,.0f}" * bool(premium.ci95)
    text = f"The total is {total + premium.cost:,.0f}{error} {currency} enforced, and {total:,.0f} relaxed."
    if plans and not np.array_equal((first := plans.tried[0]).plan, relaxed.plan):
        text += (
            f" The plan that is best relaxed, at {first.relaxed_cost:,.0f}, costs {first.cost:,.0f} enforced, so the "
            "cheapest of the plans priced that way was chosen. The table alternatives has the others."
        )
    return text
