"""Checks of storage, markets, weather and time within a stage."""

from collections.abc import Callable, Iterable

from ...config.case import Case
from ...config.faults import Fault
from .commitment_checks import check_combined_cycles, check_commitment, check_heat_and_contracts
from .driver_checks import check_drivers
from .lake_checks import check_hydro_rules, check_levels, check_pumps
from .series_checks import check_blocks, check_growth, check_hourly_settings, check_series_rows, check_series_values
from .tables import TextTables
from .trade_checks import check_link_conditions, check_loans, check_markets, check_shifting, check_wear
from .weather_checks import check_sun, check_wind

Check = Callable[[Case, TextTables], Iterable[Fault]]

# Of the rows as read, whose cells may be faulty.
LIBRARY_ROW_CHECKS: tuple[Check, ...] = (check_series_rows, check_growth, check_wind, check_sun, check_wear)
LIBRARY_VALUE_CHECKS: tuple[Check, ...] = (
    check_blocks,
    check_hourly_settings,
    check_series_values,
    check_drivers,
    check_commitment,
    check_combined_cycles,
    check_heat_and_contracts,
    check_pumps,
    check_levels,
    check_hydro_rules,
    check_markets,
    check_link_conditions,
    check_loans,
    check_shifting,
)
LIBRARY_MODEL_CHECKS: tuple[Check, ...] = ()  # of a case without faults
