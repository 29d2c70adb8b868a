"""Checks of the stations' topology, the climate index, the pairing of profiles, and the final storage."""

import itertools
from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....model.inflows.climate import effective_years, year_weights
from ....model.inputs.gauges import filled_history, usable_history
from ....model.inputs.hydrology import climate_of, history_keys, known_inflows
from ....model.inputs.natural_flows import local_flows, next_in_use
from ..reading.text_tables import TextTables
from .time import describe_stages

_FLOW_TABLES = ("inflows", "known_inflows", "inflow_scenarios")
_MIN_YEARS, _FEW_YEARS = 3, 10


def check_stations(case: Case, text: TextTables) -> Iterator[Finding]:
    below = {row.name: row.flows_to for row in case.rows("stations")}
    measured = [name for table in _FLOW_TABLES for name in case.names(table)]
    for row in case.rows("stations"):
        course = [row.name]
        while (lower := below.get(course[-1])) is not None and lower not in course:
            course.append(lower)
        if lower is not None and lower == row.name == min(course):
            yield text.finding("stations", f"a loop: {' → '.join([*course, lower])}", row.Index, "flows_to")
        if row.name is not None and row.name not in measured and not text.unreadable:
            message = f"no table of inflows has this station{suggest(row.name, measured)}"
            yield text.finding("stations", message, row.Index, "name", warning=True)


def check_natural_flows(case: Case, text: TextTables) -> Iterator[Finding]:
    """In the history, a gap upstream is one downstream too. A flow that was given as known must not be lost so."""
    for table in _FLOW_TABLES[1:] if case.rows("stations") else ():
        frame = case.tables[table]
        lost = np.isnan(local_flows(case, table)) & frame.reindex(columns=case.stations).notna().to_numpy()
        for at in np.flatnonzero(lost.any(axis=0)).tolist():
            above = [name for name, lower in next_in_use(case).items() if lower == case.stations[at]]
            message = f"this is a natural flow, so the row needs those of {', '.join(above)} too"
            yield text.finding(table, message, int(frame.index.to_numpy()[lost[:, at].argmax()]), case.stations[at])


def check_climate(case: Case, text: TextTables) -> Iterator[Finding]:
    settings = case.settings.inflows
    if not case.rows("climate"):
        if "climate_factor" in settings.model_fields_set and settings.model != "independent":
            yield Finding("case.toml", "there is no table `climate`", column="inflows.climate_factor", warning=True)
        return
    keys = history_keys(case, "climate")
    if len(unkeyed := keys.index[keys.isna().any(axis=1) | keys.duplicated()]):
        yield from (text.finding("climate", "each row needs a year and a period of its own", row) for row in unkeyed)
        return
    history = filled_history(case) if case.inflow_model == "shared" else usable_history(case)
    (index, forecast), flows = climate_of(case), history.flows
    stages = np.flatnonzero(~np.isnan(forecast) & np.isnan(known_inflows(case)).any(axis=1))
    if not len(stages):
        yield text.finding("climate", "no row gives a forecast for a stage whose inflows are random", warning=True)
    elif settings.model == "independent":
        yield text.finding("climate", 'weighing the years needs inflows.model = "shared" or "par"')
        return
    years = np.zeros((len(stages), len(case.stations)))
    for row, stage in enumerate(stages.tolist()):
        period = case.axis.period[stage] - 1
        weights = year_weights(index[:, period], forecast[stage], settings.climate_factor)
        years[row] = [effective_years(weights * known) for known in ~np.isnan(flows[:, period]).T]
    if years.size and (least := years.min()) < _FEW_YEARS:
        row, station = np.unravel_index(years.argmin(), years.shape)
        message = (
            f"station {case.stations[station]!r} has the weight of only {least:.1f} years in "
            f"{describe_stages(case, stages[[row]])}; add years of the index, or lower inflows.climate_factor"
        )
        yield text.finding("climate", message, warning=bool(least >= _MIN_YEARS))


def check_pairing(case: Case, text: TextTables) -> Iterator[Finding]:
    if case.settings.uncertainty.profiles != "by_year":
        return
    history, message = usable_history(case), None
    if odd := [name for name in case.scenarios if not (name.isascii() and name.isdigit() and len(name) < 5)]:
        message = (
            f"the scenarios of `profiles` must be years, and {odd[0]!r} is none"
            if odd[0]
            else "no profile has scenarios"
        )
    elif not np.isnan(known_inflows(case)).any():
        message = "all the inflows are known, so there is nothing to pair with"
    elif not set(history.complete_years() + history.first_year) & set(map(int, case.scenarios)):
        message = "no scenario of `profiles` is a complete year of the inflow history"
    if message:
        yield Finding("case.toml", message, column="uncertainty.profiles", value="by_year")


def check_ending(case: Case, text: TextTables) -> Iterator[Finding]:
    full = dict(zip(case.names("hydro"), case.values("hydro", "max_storage_hm3")[-1, 0].tolist(), strict=True))
    for table, column in (("final_storage", "target_hm3"), ("final_water_values", "up_to_hm3")):
        if case.rows(table) and case.settings.horizon.repeat_last_year:
            yield text.finding(table, "there is no last stage while horizon.repeat_last_year is true")
        for row in case.rows(table):
            if not full[row.plant]:
                yield text.finding(table, "this plant stores no water in the last stage", row.Index, "plant")
            elif (getattr(row, column) or 0) > full[row.plant]:
                yield text.finding(
                    table, f"expected at most {full[row.plant]:g}, the plant's storage", row.Index, column
                )
    for plant, positions in case.rows_of("final_water_values", "plant").items():
        rows = sorted(
            (case.rows("final_water_values")[at] for at in positions), key=lambda row: row.up_to_hm3 or np.inf
        )
        for lower, upper in itertools.pairwise(rows):
            if (lower.up_to_hm3 or full[plant]) == (upper.up_to_hm3 or full[plant]):
                yield text.finding("final_water_values", f"row {lower.Index} ends here too", upper.Index, "up_to_hm3")
            elif upper.value_per_hm3 > lower.value_per_hm3:
                message = (
                    f"expected at most {lower.value_per_hm3:g}, as in row {lower.Index}: more water is worth no more"
                )
                yield text.finding("final_water_values", message, upper.Index, "value_per_hm3")
