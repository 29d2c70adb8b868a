"""What `plan` and `operate` add to a run's record, beside the simulated tables."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.errors import Finding
from ....model.sddp.estimate import half_width
from ....model.sddp.run_state import ConvergenceStep, Outcome, Progress
from ....model.system.hydro.curves import envelope_table
from ...case.validation import Validated
from ...runtime.events import announce
from .record import Identity, RunRecord
from .table_choice import omitted_tables
from .violations import broken_limits

_NO_ENERGY_MWH = 1e-3


def identity_of(valid: Validated) -> Identity:
    settings = valid.case.settings
    values = settings.model_dump(mode="json")
    facts = (settings.name, valid.case.digest(), settings.seed, settings.currency)
    return Identity(*facts, values, valid.warnings, settings.results.language, tuple(omitted_tables(settings)))


def add_outcome(
    record: RunRecord, outcome: Outcome, progress: Progress, last_steps: Sequence[ConvergenceStep] = ()
) -> None:
    target, estimate = outcome.target, outcome.estimate
    record.add({"convergence": pd.DataFrame(map(asdict, [*progress.steps, *last_steps]))})
    bounds = {
        "upper_bound": target.investment + estimate.cost,
        "upper_bound_ci95": estimate.ci95,
        "gap": target.gap_at(estimate.cost, estimate.ci95),
        "operation_cost": estimate.cost,
    }
    record.note(
        converged=bool(outcome.converged),
        stopping_rule=estimate.rule,
        lower_bound=target.lower_bound,
        iterations=outcome.iterations,
        lp_solves=progress.solves,
        **(dict.fromkeys(bounds) if estimate.rule == "risk" else bounds),
    )
    if estimate.rule == "risk":
        interval = estimate.ci95 / target.size(estimate.cost)
        record.note(risk_excess=target.gap_at(estimate.cost, 0.0), risk_excess_ci95=interval)


def scenario_weights(record: RunRecord) -> np.ndarray | None:
    """None if they are equally likely."""
    given = record.folder.read("scenarios")["probability"].to_numpy(float)
    return None if np.isnan(given).any() else given


def add_simulated_costs(record: RunRecord, exact: bool) -> None:
    """From the scenarios stored; `exact` if they are all the outcomes there are."""
    tables = ("scenarios", "history_costs", "relaxed_costs")
    costs, history, relaxed = (record.folder.read(name)["operation_cost"].to_numpy() for name in tables)
    weights = scenario_weights(record)
    broken = broken_limits(record.folder, len(costs))
    for warning in broken.values():
        record.warnings.append(warning)
        announce(warning)
    record.note(
        simulated_cost=float(np.average(costs, weights=weights)),
        simulated_cost_ci95=0.0 if exact else half_width(costs) if len(costs) > 1 else None,
        history_cost=float(history.mean()) if len(history) else None,
        relaxed_cost=float(np.average(relaxed, weights=weights)) if len(relaxed) else None,
        broken_limits=" | ".join(broken) or None,
    )


def warn_of_burnt_energy(record: RunRecord) -> None:
    """The simulation leaves a battery charging and discharging in one block only where losing energy pays."""
    names = set()
    for path in record.folder.parts("battery_flows"):  # one batch at a time, since the table is large
        with path.open("rb") as file:
            flows = pd.read_parquet(file, columns=["battery", "charged_mwh", "delivered_mwh"])
        names.update(flows.loc[np.minimum(flows["charged_mwh"], flows["delivered_mwh"]) > _NO_ENERGY_MWH, "battery"])
    if names:
        message = (
            f"some blocks have {', '.join(sorted(names))} charging and discharging at once, because losing energy "
            "pays there. A real battery can lose less. Look for output that must run, or for negative prices"
        )
        record.warnings.append(Finding("battery_flows", message, warning=True))


def add_envelopes(record: RunRecord, case: Case) -> None:
    if len(table := envelope_table(case)):
        record.add({"envelopes": table})
