"""Every input table, declared once. The reader, the validation suites and the case reference derive from this."""

from functools import cache

from ..columns import Table
from .changes import CHANGE_TABLES
from .demand import DEMAND_TABLES
from .grid import GRID_TABLES
from .hydro import HYDRO_TABLES
from .limits import LIMIT_TABLES
from .network import NETWORK_TABLES
from .projects import PLAN, PROJECT_TABLES
from .series import SERIES_TABLES
from .thermal import POLLUTANTS, THERMAL_TABLES
from .trade import TRADE_TABLES
from .uncertainty import UNCERTAINTY_TABLES
from .waterways import WATERWAY_TABLES

__all__ = ["ASSET_TABLES", "PLAN", "PLANT_TABLES", "POLLUTANTS", "TABLES", "tables_with"]

_TABLES = (
    *DEMAND_TABLES,
    *THERMAL_TABLES,
    *HYDRO_TABLES,
    *WATERWAY_TABLES,
    *GRID_TABLES,
    *NETWORK_TABLES,
    *TRADE_TABLES,
    *SERIES_TABLES,
    *LIMIT_TABLES,
    *PROJECT_TABLES,
    *UNCERTAINTY_TABLES,
    *CHANGE_TABLES,
)

TABLES: dict[str, Table] = {table.name: table for table in _TABLES}
ASSET_TABLES = tuple(table for table in _TABLES if table.capacity)
PLANT_TABLES = tuple(table for table in _TABLES if "generation" in table.offers)


@cache
def tables_with(quantity: str) -> tuple[str, ...]:
    """The names of the tables whose rows have one of `quantities.QUANTITIES`."""
    return tuple(table.name for table in _TABLES if quantity in table.offers)
