"""The inflow scenarios that a user gives, to the simulation or to foresight mode."""

import numpy as np

from ...config.case import Case
from ...config.time.keys import Match, match_rows
from .natural_flows import local_flows


def uses_foresight(case: Case) -> bool:
    return case.settings.operation.method == "foresight" or case.settings.expansion.foresight_first


def uses_given(case: Case) -> bool:
    settings = case.settings
    return (uses_foresight(case) and settings.foresight.inflows == "given") or settings.operation.inflows == "given"


def given_names(case: Case) -> list[str]:
    return list(dict.fromkeys(case.tables["inflow_scenarios"]["scenario"].dropna()))


def given_match(case: Case) -> Match:
    """An additional stage repeats the same stage of the last year."""
    return match_rows(case.tables["inflow_scenarios"], case.axis, case.axis.source, [""], given_names(case))


def given_flows(case: Case) -> np.ndarray:
    """Shaped (scenario, stage, station); NaN where no row or no value is given."""
    return given_match(case).pick(local_flows(case, "inflow_scenarios"))[:, :, 0]


def given_probabilities(case: Case) -> np.ndarray:
    """Equal without a table. Rounded ones are scaled to add up to 1."""
    listed = {row.name: row.probability_pu for row in case.rows("scenario_probabilities")}
    weights = np.array([listed.get(name, 1.0) for name in given_names(case)])
    return weights / weights.sum()
