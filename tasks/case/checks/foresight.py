"""Checks of foresight mode's settings, and of the series that it or the simulation is to follow."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....model.inputs.gauges import usable_history
from ....model.inputs.given_inflows import given_flows, given_match, given_names, uses_foresight, uses_given
from ....model.inputs.hydrology import known_inflows
from ..reading.text_tables import TextTables
from .time import describe_stages, duplicate_rows


def check_foresight(case: Case, text: TextTables) -> Iterator[Finding]:
    settings, used = case.settings, uses_foresight(case)

    def finding(key: str, message: str, warning: bool = False) -> Finding:
        return Finding("case.toml", message, column=key, warning=warning)

    if used and settings.expansion.method == "extensive":
        yield finding("expansion.method", "foresight is solved by Benders; use 'auto' or 'benders'")
    if settings.expansion.foresight_first and settings.operation.method == "foresight":
        yield finding("expansion.foresight_first", "this starts a search under SDDP; set operation.method to 'sddp'")
    for key in () if used else sorted(settings.foresight.model_fields_set):
        yield finding(f"foresight.{key}", "only foresight mode uses this", warning=True)
    if settings.operation.method == "foresight" and "history_costs" in settings.operation.model_fields_set:
        yield finding(
            "operation.history_costs", "foresight has no policy to simulate on the inflow history", warning=True
        )
    if uses_given(case):
        yield from _check_given(case, text)
    for table in () if uses_given(case) else ("inflow_scenarios", "scenario_probabilities"):
        if len(case.tables[table]):
            message = "this is read only where operation.inflows or foresight.inflows is 'given'"
            yield text.finding(table, message, warning=True)
    sources = {
        "operation.inflows": settings.operation.inflows,
        "foresight.inflows": used and settings.foresight.inflows,
    }
    for key in (key for key, source in sources.items() if source == "history"):
        if not np.isnan(known_inflows(case)).any():
            yield finding(key, "all the inflows are known, so the inflow history is not used", warning=True)
            continue
        history = usable_history(case)
        complete = history.flows[history.complete_years()][:, np.unique(case.axis.period) - 1]
        if not len(complete) or np.isnan(complete).any():
            yield finding(key, "the history has no year without gaps; use 'synthetic'")


def _check_given(case: Case, text: TextTables) -> Iterator[Finding]:
    names = given_names(case)
    if not names:
        yield text.finding("inflow_scenarios", "inflows = 'given' needs this table, with named scenarios")
        return
    yield from duplicate_rows(case, text, "inflow_scenarios", given_match(case))
    for station in (name for name in case.names("inflow_scenarios") if name not in case.stations):
        message = f"no plant uses this station{suggest(station, case.stations)}"
        yield text.finding("inflow_scenarios", message, column=station, warning=True)
    lacking = np.isnan(given_flows(case)) & np.isnan(known_inflows(case))
    for at in np.flatnonzero(lacking.any(axis=(0, 1))).tolist():
        scenario = int(lacking[..., at].any(axis=1).argmax())
        stages = describe_stages(case, np.flatnonzero(lacking[scenario, :, at]))
        message = f"scenario {names[scenario]!r} has no inflow for {stages}"
        yield text.finding("inflow_scenarios", message, column=case.stations[at])

    if rows := case.rows("scenario_probabilities"):
        for row in (row for row in rows if row.name not in names):
            message = f"no such scenario in inflow_scenarios{suggest(row.name, names)}"
            yield text.finding("scenario_probabilities", message, row.Index, "name")
        if missing := [name for name in names if name not in case.names("scenario_probabilities")]:
            yield text.finding("scenario_probabilities", f"it leaves out {', '.join(missing)}")
        elif abs((total := sum(row.probability_pu for row in rows)) - 1) > 2e-3:
            yield text.finding("scenario_probabilities", f"they add up to {total:g}, not 1", column="probability_pu")
