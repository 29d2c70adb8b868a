"""Checks of power and fuel networks."""

from collections.abc import Callable, Iterable

from ...config.case import Case
from ...config.faults import Fault
from .fuel_network_checks import check_fuel_demand, check_offtakes, check_pipelines
from .grid_checks import check_circuits, check_demand_shares, check_groups, check_reactances
from .tables import TextTables

Check = Callable[[Case, TextTables], Iterable[Fault]]

# Of the rows as read, whose cells may be faulty.
NETWORK_ROW_CHECKS: tuple[Check, ...] = (check_groups, check_circuits, check_pipelines, check_offtakes)
NETWORK_VALUE_CHECKS: tuple[Check, ...] = (check_demand_shares, check_reactances, check_fuel_demand)
NETWORK_MODEL_CHECKS: tuple[Check, ...] = ()  # of a case without faults
