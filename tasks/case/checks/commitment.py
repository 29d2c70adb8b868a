"""Checks of what ties a thermal plant to its past, or to its source of heat."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.block_sequences import block_sequences
from ..reading.text_tables import TextTables
from .valid_rows import given, one_way, unused, valid_rows
from .values import only_by_stage

_MEMORY = ("startup_cost", "shutdown_cost", "min_up_hours", "min_down_hours")
_SEQUENCE = ("purge_hours", "ramp_hours", "coupling_cost")
_NO_ORDER = "load blocks have no order, so this counts only hour by hour; see horizon.blocks and hourly.scenarios"


def _lacks_order(case: Case) -> bool:
    return not block_sequences(case, 0) and not case.settings.hourly.scenarios


def check_commitment(case: Case, text: TextTables) -> Iterator[Finding]:
    frame, coupled = case.tables["thermal"], {cycle.gas for cycle in case.rows("combined_cycles")}
    columns = ["off_cost", *_MEMORY, "early_switch_cost", "initial_units", "initial_hours"]
    written = text.frames.get("thermal", frame).columns
    if not any(name in written or case.changes_of("thermal", name) for name in columns):
        return
    for position, plant in valid_rows(case, "thermal"):
        if plant.commitment is None:
            yield from unused(case, text, "thermal", position, columns, "this needs commitment to be stage or block")
            continue
        remembered = given(case, "thermal", position, _MEMORY)
        if not plant.min_up_hours and not plant.min_down_hours:
            why = "this needs min_up_hours or min_down_hours"
            yield from unused(case, text, "thermal", position, ["early_switch_cost", "initial_hours"], why)
        if not remembered and plant.name not in coupled:
            why = "nothing depends on it without a cost of switching, or a least time on or off"
            yield from unused(case, text, "thermal", position, ["initial_units"], why)
        if remembered and plant.commitment == "block" and _lacks_order(case):
            yield text.finding("thermal", _NO_ORDER, plant.Index, remembered[0], warning=True)
    by_stage = np.array([plant.commitment == "stage" for plant in case.rows("thermal")], dtype=bool)
    costs = ["off_cost", "startup_cost", "shutdown_cost", "early_switch_cost"]
    yield from only_by_stage(case, text, "thermal", by_stage, costs, "this plant is committed by stage")


def check_combined_cycles(case: Case, text: TextTables) -> Iterator[Finding]:
    if not case.rows(table := "combined_cycles"):
        return
    plants = {plant.name: plant for _, plant in valid_rows(case, "thermal")}
    for position, cycle in valid_rows(case, table):
        if cycle.gas not in plants or cycle.steam not in plants:
            continue
        gas, steam = plants[cycle.gas], plants[cycle.steam]
        if any(other.steam == cycle.gas for other in case.rows(table)):
            yield text.finding(table, "this plant is a steam turbine, so it has no exhaust to give", cycle.Index, "gas")
        if findings := one_way(text, table, cycle, ["steam_ratio_pu"], ["heat_input_mw", "steam_efficiency_pu"]):
            yield from findings
        elif cycle.steam_ratio_pu is not None:
            yield from unused(case, text, table, position, ["heat_loss_mw"], "this goes with heat_input_mw")
        else:
            costs = (gas.cost_at_min_per_mwh, gas.cost_per_mwh) if gas.cost_per_mwh > 0 else (1.0, 1.0)
            full = costs[0] * gas.min_mw + costs[1] * (gas.capacity_mw - gas.min_mw)
            if full <= 0 or cycle.heat_input_mw * min(costs) <= full:
                message = f"{gas.name} would make more power than it burns heat; give the heat of all its units"
                yield text.finding(table, message, cycle.Index, "heat_input_mw")
            if cycle.heat_loss_mw and steam.commitment is None:
                yield text.finding(table, f"this needs {steam.name} to have a commitment", cycle.Index, "heat_loss_mw")
        if gas.commitment != "block":
            yield from unused(case, text, table, position, _SEQUENCE, f"this needs {gas.name} to be committed by block")
        elif (sequence := given(case, table, position, _SEQUENCE)) and _lacks_order(case):
            yield text.finding(table, _NO_ORDER, cycle.Index, sequence[0], warning=True)


def check_take_or_pay(case: Case, text: TextTables) -> Iterator[Finding]:
    for _, contract in valid_rows(case, "take_or_pay"):
        if contract.annual_mwh > 8760 * (capacity := case.row("thermal", contract.plant).capacity_mw or np.inf):
            message = f"{contract.plant} cannot deliver more than {8760 * capacity:,.0f} in a year"
            yield text.finding("take_or_pay", message, contract.Index, "annual_mwh")
        if contract.initial_mwh > (max_waiting := contract.annual_mwh * contract.carry_months / 12):
            message = f"expected no more than can wait ({max_waiting:g})"
            yield text.finding("take_or_pay", message, contract.Index, "initial_mwh")
