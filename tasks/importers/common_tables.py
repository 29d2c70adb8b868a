"""Tables and settings that the PSR and NEWAVE importers write in the same way."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...config.schema.quantities import HM3_PER_M3S_HOUR
from .draft import Draft
from .folder import refuse
from .timeline import Timeline

Key = TypeVar("Key")
_MAX_RESULT_ROWS = 2_000_000  # an import lowers the number of scenarios to keep a result table about this size
_MANY_RESERVOIRS = 30  # above this number, an import sets a time limit on training
_TRAINING_S = 3600  # that time limit


def downstream_first(routes: Mapping[Key, list[Key]], source: str) -> list[Key]:
    """Plants or stations in an order where each comes after all those downstream of it."""
    try:
        return list(TopologicalSorter(routes).static_order())
    except CycleError as error:
        raise refuse(source, f"water would run in a loop: {' -> '.join(map(str, error.args[1][::-1]))}") from None


def add_outage(line: Timeline, name: str, rate: np.ndarray, units: float) -> None:
    if rate.any():
        line.add("outages", name, rate_pu=np.clip(rate, 0.0, 0.999999), units=int(np.clip(units, 1, 1000)))


def minimum_under_outages(line: Timeline, wanted: np.ndarray, capacity: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """An outage lowers a plant's minimum too. This one gives what is wanted after that, or all that it can."""
    return np.minimum(line.by_block(wanted) / line.by_block(np.maximum(1 - rate, 1e-6)), line.by_block(capacity))


def add_limit(line: Timeline, wanted: str, quantity: str, members: list[str], per: str, **cells: Any) -> None:
    """Bounds are NaN where there is none. A limit that never has one is not written."""
    bounds = {side: cells.pop(side, None) for side in ("min", "max")}
    if given := {side: bound for side, bound in bounds.items() if bound is not None and not np.isnan(bound).all()}:
        name = line.draft.name(wanted, 2, among="limits")
        line.add("limits", name, quantity=quantity, members=members, per=per, **given, **cells)


def firm_price(draft: Draft) -> float:
    """The penalty for a MWh beyond a limit on flows. A hard limit would make validation solve every stage."""
    return 10 * max((tier["cost_per_mwh"] for tier in draft.rows("deficit")), default=0.0) or 1e6


def volume_of(line: Timeline, flow: np.ndarray) -> np.ndarray:
    """m³/s as the hm³ of each stage."""
    return flow * HM3_PER_M3S_HOUR * line.hours


def above_zero(values: np.ndarray) -> np.ndarray:
    """The values of a minimum, with NaN (no minimum) in place of zero."""
    return np.where(values > 0, values, np.nan)


def add_returns(line: Timeline, station: str, taken: np.ndarray) -> None:
    """Water that is given back to the river, where less than none is taken."""
    line.change("inflows", None, station, np.maximum(-taken, 0.0), 0.0, how="add")


def add_stations(draft: Draft, history: pd.DataFrame, flows_to: Mapping[str, str | None], source: str) -> None:
    """The topology that makes natural flows of the history."""
    if not any(flows_to.values()):
        return
    means = {station: float(np.nanmean(history[station].to_numpy(float))) for station in flows_to}
    for station, lower in flows_to.items():
        draft.add("stations", name=station, flows_to=lower)
        if sum(means[upper] for upper, target in flows_to.items() if target == station) > means[station] + 1e-6:
            text = "Flows are below the sum of those upstream, so local inflow is negative on average and takes water"
            draft.report.assumed(source, text, station)


def limit_run_size(line: Timeline, scenarios: int, source: str) -> None:
    """A national system would fill the disk with its source's number of scenarios, and train for days."""
    draft, operation = line.draft, line.draft.settings.setdefault("operation", {})
    assets = sum(len(draft.rows(table)) for table in ("thermal", "hydro", "renewables", "nodes", "circuits"))
    stages = line.stages + draft.settings["horizon"].get("tail_stages", 0)
    max_scenarios = max(_MAX_RESULT_ROWS // (assets * stages * len(line.blocks)), 10)
    operation["scenarios"] = min(max(scenarios, 1), max_scenarios)
    if scenarios > max_scenarios:
        text = f"{max_scenarios:,} scenarios are simulated and stored, not {scenarios:,}; operation.scenarios sets that"
        draft.report.approximated(source, text)
    if sum(bool(plant.get("max_storage_hm3")) for plant in draft.rows("hydro")) > _MANY_RESERVOIRS:
        operation["time_limit_s"] = _TRAINING_S
        draft.report.assumed(
            source, "With so many reservoirs, a run is limited to an hour; operation.time_limit_s sets that"
        )
