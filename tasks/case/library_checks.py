"""Checks of storage, markets, weather and time within a stage."""

from collections.abc import Callable, Iterable

from ...config.case import Case
from ...config.faults import Fault
from .tables import TextTables

Check = Callable[[Case, TextTables], Iterable[Fault]]

LIBRARY_ROW_CHECKS: tuple[Check, ...] = ()  # of the rows as read, whose cells may be faulty
LIBRARY_VALUE_CHECKS: tuple[Check, ...] = ()  # of values over time
LIBRARY_MODEL_CHECKS: tuple[Check, ...] = ()  # of a case without faults
