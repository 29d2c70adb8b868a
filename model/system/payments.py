"""The terms of payments outside the dispatch. They are only reported; views of the results work out the sums."""

import numpy as np

from ...config.case import Case, per_case
from ...config.schema import ASSET_TABLES
from ..inputs.capacity import megawatts
from .stage.builder import Stage


@per_case
def _capacities(case: Case) -> dict[str, np.ndarray]:
    """The MW of each asset that is paid, shaped (stage, block)."""
    paid, capacities = {row.asset for row in case.rows("payments")}, {}
    for table in (table for table in ASSET_TABLES if paid & {*case.names(table.name)}):
        capacity = megawatts(case, table, case.values)
        if table.name == "thermal":
            capacity = capacity * (1 - case.values("thermal", "maintenance_units") / case.values("thermal", "units"))
        capacities |= {name: capacity[..., row] for row, name in enumerate(case.names(table.name))}
    return capacities


def report_payment_terms(stage: Stage) -> None:
    case = stage.case
    for_capacity, for_energy = (stage.values("payments", f"{kind}_per_mwh") for kind in ("capacity", "energy"))
    renewables = stage.reports.get("renewable_energy", ())
    weather = {(keys["plant"], keys["block"]): values["available_mwh"] for keys, values in renewables}
    for row, asset in enumerate(terms.asset for terms in case.rows("payments")):
        for block, label in stage.blocks:
            if (available := weather.get((asset, label))) is None:
                available = (
                    stage.hours[block] * _capacities(case)[asset].item(stage.index, block) * stage.working(asset)
                )
            rates = {"capacity_per_mwh": for_capacity[row][block], "energy_per_mwh": for_energy[row][block]}
            stage.report("payment_terms", {"block": label, "asset": asset}, available_mwh=available, **rates)
