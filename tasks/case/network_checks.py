"""Checks of power and fuel networks."""

from collections.abc import Callable, Iterable

from ...config.case import Case
from ...config.faults import Fault
from .grid_checks import check_circuits, check_demand_shares, check_groups, check_reactances
from .tables import TextTables

Check = Callable[[Case, TextTables], Iterable[Fault]]

NETWORK_ROW_CHECKS: tuple[Check, ...] = (check_groups, check_circuits)  # of the rows as read, whose cells may be faulty
NETWORK_VALUE_CHECKS: tuple[Check, ...] = (check_demand_shares, check_reactances)  # of values over time
NETWORK_MODEL_CHECKS: tuple[Check, ...] = ()  # of a case without faults
