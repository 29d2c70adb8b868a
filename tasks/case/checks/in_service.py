"""Checks of what enters and leaves service: what belongs to an asset, shared rivers, empty dams and firm values."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....config.schema import ASSET_TABLES
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ....model.inputs.capacity import installed_mw, nameplates
from ....model.inputs.hydrology import history_of, modelled_inflows
from ....model.inputs.in_service import in_service_of
from ....model.inputs.rivers import basins
from ....model.inputs.routes import points_of
from ....model.inputs.shares import new_assets
from ....model.inputs.sites import sites_of
from ..reading.text_tables import TextTables


def check_owners(case: Case, text: TextTables) -> Iterator[Finding]:
    if any(table.name in text.unreadable for table in ASSET_TABLES):
        return
    assets = [name for table in ASSET_TABLES for name in case.names(table.name) if isinstance(name, str)]
    for table in ("fuel_contracts", "fuel_stores"):
        for row in (row for row in case.rows(table) if row.asset is not None):
            if row.asset not in assets:
                yield text.finding(table, f"no asset has this name{suggest(row.asset, assets)}", row.Index, "asset")
            elif assets.count(row.asset) > 1:
                yield text.finding(table, "more than one asset has this name", row.Index, "asset")


def check_shared_stations(case: Case, text: TextTables) -> Iterator[Finding]:
    """Each plant gets all of its station's flow, whether it is in service or not."""
    first_plants, counted_elsewhere = {}, sites_of(case).without_inflow
    for plant in case.rows("hydro"):
        if plant.station is None or plant.name in counted_elsewhere:
            continue
        if (first := first_plants.setdefault(plant.station, plant.name)) != plant.name:
            message = (
                f"{first} has this station too, and each of them gets its whole flow, so the river counts twice. "
                "If they share one river, give the station to the upper plant and send its water to the other. "
                "A project that takes a plant's place names it in `replaces`"
            )
            yield text.finding("hydro", message, plant.Index, "station", warning=True)


def check_empty_dams(case: Case, text: TextTables) -> Iterator[Finding]:
    """A new dam that enters under its minimum pays a hard limit's penalty until the river has filled it."""
    service, sites = in_service_of(case), sites_of(case)
    for row, plant in enumerate(case.rows("hydro")):
        stands = np.array([service.stands(plant.name, stage) for stage in range(len(case.axis))])
        if plant.filling_stages or not (plant.name in new_assets(case) or not stands[0]) or not stands.any():
            continue
        lowest, initial = case.values("hydro", "min_storage_hm3")[stands.argmax(), 0, row], plant.initial_storage_hm3
        if old := sites.inherits_from.get(plant.name):
            initial = max(initial, case.row("hydro", old).initial_storage_hm3)
        if lowest > initial and lowest - initial > _driest_stage_hm3(case, plant.name):
            message = (
                f"it enters with {initial:g} hm³, and the river may not bring it to its minimum of {lowest:g} in one "
                "stage. That would break a hard limit, and so count heavily against building it. Give it "
                "filling_stages, or an initial storage of at least its minimum"
            )
            yield text.finding("hydro", message, plant.Index, "initial_storage_hm3", warning=True)


def _driest_stage_hm3(case: Case, plant: str) -> float:
    """The lowest natural flow that reaches a plant in a stage, according to the case's data."""
    counted = basins(case)[plant] - sites_of(case).without_inflow
    stations = [case.stations.index(each.station) for each in points_of(case) if each.name in counted and each.station]
    if not stations:
        return 0.0
    flows = np.vstack([history_of(case).flows.reshape(-1, len(case.stations)), modelled_inflows(case)])
    lowest = np.nan_to_num(np.fmin.reduce(flows[:, stations].sum(axis=1)))
    return float(lowest * HM3_PER_M3S_HOUR * case.axis.hours.min())


def check_firm_values(case: Case, text: TextTables) -> Iterator[Finding]:
    for row in case.rows("firm"):
        capacity = max(nameplates(case)[row.name], float(installed_mw(case)[row.name].max()))
        for column in (column for column in ("energy_mw", "capacity_mw") if getattr(row, column) > 1.001 * capacity):
            message = f"this is more than the {capacity:,.6g} MW that {row.name} can give, and the firm rules count it"
            yield text.finding("firm", message, row.Index, column, warning=True)
