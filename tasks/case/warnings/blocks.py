"""Warnings of what load blocks cannot see, because they have no order in time."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.case_tables import used_profiles
from ....config.errors import Finding
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ....config.time.hours.blocks import net_load
from ....config.time.hours.order import is_ordered, representative_days
from ....config.time.hours.series import demand_nodes, hourly_names, is_hourly
from ....model.inputs import rivers
from ....model.inputs.block_sequences import block_sequences
from ....model.inputs.capacity import nameplates
from ....model.inputs.limits import limits_of
from ..reading.text_tables import TextTables
from .advice import demand_mw, is_blank, listing

_HALF_A_DAY = 12  # hours: a store that takes longer to empty cannot make a cycle a day
_NOTABLE_RUN_OF_RIVER = 0.1  # of the peak demand
_GIVE_AN_ORDER = 'give the blocks an order, with the column day of blocks or with horizon.blocks = "days"'


def check_battery_cycles(case: Case, text: TextTables) -> Iterator[Finding]:
    if block_sequences(case, 0):
        return
    power, highest, lowest, cycles = (
        case.values("batteries", column)
        for column in ("capacity_mw", "max_storage_mwh", "min_storage_mwh", "max_cycles_per_day")
    )
    unbounded = np.isnan(cycles[:, :1]) & (_HALF_A_DAY * power > highest - lowest)
    for position in np.flatnonzero(unbounded.any(axis=(0, 1))).tolist():
        battery = case.rows("batteries")[position]
        message = (
            f"load blocks have no order, so the storage of {battery.name} binds only at the end of a stage, and it can "
            "move far more energy than it holds. Set max_cycles_per_day, which is usually 1; or "
        )
        yield text.finding("batteries", message + _GIVE_AN_ORDER, battery.Index, "max_cycles_per_day", warning=True)


def check_pumped_cycles(case: Case, text: TextTables) -> Iterator[Finding]:
    if block_sequences(case, 0):
        return
    limited = {
        term.member
        for limit in limits_of(case)
        if limit.row.per != "block" and "max" in limit.sides
        for term in limit.terms
        if term.quantity in ("turbined", "outflow")
    }
    pumps, turbines, highest, lowest = (
        case.values("hydro", column)
        for column in ("max_pump_m3s", "max_turbine_m3s", "max_storage_hm3", "min_storage_hm3")
    )
    unbounded = _HALF_A_DAY * HM3_PER_M3S_HOUR * np.minimum(pumps, turbines) > highest - lowest
    for position in np.flatnonzero(unbounded.any(axis=(0, 1))).tolist():
        if (plant := case.rows("hydro")[position]).name not in limited:
            message = (
                f"load blocks have no order, so the storage of {plant.name} binds only at the end of a stage, and it "
                "can pump far more water than it holds. Give it a max on turbined, per stage, in limits; or "
            )
            yield text.finding("hydro", message + _GIVE_AN_ORDER, plant.Index, "max_pump_m3s", warning=True)


def check_run_of_river(case: Case, text: TextTables) -> Iterator[Finding]:
    """Below a reservoir, a plant's water does come when it is wanted."""
    if block_sequences(case, 0) or case.axis.step not in ("month", "week"):
        return
    storage, regulation = case.values("hydro", "max_storage_hm3"), case.values("hydro", "regulation_pu")
    regulated = {name for position, name in enumerate(case.names("hydro")) if storage[..., position].any()}
    for plant in reversed(rivers.point_order(case)):
        if plant.name in regulated:
            regulated.update(rivers.next_points(case)[plant.name])
    free = [
        plant
        for position, plant in enumerate(case.rows("hydro"))
        if plant.name not in regulated
        and not (regulation[..., position].any() or plant.flat_output)
        and is_blank(text, "hydro", plant, "regulation_pu")
    ]
    if sum(nameplates(case)[plant.name] for plant in free) > _NOTABLE_RUN_OF_RIVER * demand_mw(case).max() > 0:
        message = (
            f"there is no storage at or above {listing([plant.name for plant in free])}, yet among load blocks a whole "
            f"{case.axis.step}'s inflow can be kept for the peak. Set regulation_pu: 1 for pure run-of-river, "
            "or 0 to keep this"
        )
        yield text.finding("hydro", message, free[0].Index, "regulation_pu", warning=True)


def check_hours_of_blocks(case: Case, text: TextTables) -> Iterator[Finding]:
    """The blocks of a table take the hours by net load, which knows only the series that are given by the hour."""
    if case.settings.horizon.blocks != "table" or is_ordered(case) or len(representative_days(case)) == 1:
        return
    hourly = [name for name in demand_nodes(case) if is_hourly(case, "demand", name)]
    hourly += [name for name in used_profiles(case) if is_hourly(case, "profiles", name)]
    hourly += [driver.series for driver in case.rows("drivers") if driver.series in hourly_names(case)]
    if not hourly:
        return
    if by_block := _series_by_block(case):
        reason = f"They go to the blocks from the highest hourly net load down, which ignores {listing(by_block)}"
    elif not np.ptp(net_load(case)):
        reason = "With no hourly net load to rank them by, they go to the blocks in the order of the calendar"
    else:
        return
    what = "days each representative day" if representative_days(case) else "hours each block"
    message = (
        f"nothing says which {what} stands for, so the hourly values of {listing([*dict.fromkeys(hourly)])} may land "
        f"in the wrong block. {reason}. Give the demand and the profiles all by the hour, or all by block; or make "
        "the blocks one day, with the same name in the column day, listed in order from midnight"
    )
    yield text.finding("blocks", message, warning=True)


def _series_by_block(case: Case) -> list[str]:
    """The demands and profiles whose own table makes them differ from block to block."""
    given = [("demand", "the demand of", name) for name in case.names("demand")]
    given += [("profiles", "the profile", name) for name in used_profiles(case) if name in case.names("profiles")]
    return [
        f"{label} {name} (given by block)"
        for table, label, name in given
        if np.ptp(case.changed_series(table, name), axis=-1).any()
    ]


BLOCK_WARNINGS = (check_battery_cycles, check_pumped_cycles, check_run_of_river, check_hours_of_blocks)
