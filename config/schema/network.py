"""Power and fuel networks."""

from ..columns import Table

NETWORK_TABLES: tuple[Table, ...] = ()
