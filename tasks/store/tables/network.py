"""The results of power and fuel networks."""

from .fields import ResultTable

NETWORK_TABLES: tuple[ResultTable, ...] = ()
