"""Every result table, declared once. The database, its comments and the results reference derive from this."""

from .tables.cuts import CUT_TABLES
from .tables.expansion import EXPANSION_TABLES
from .tables.fields import ResultTable
from .tables.hourly import HOURLY_TABLES
from .tables.inflows import INFLOW_TABLES
from .tables.inputs import INPUT_TABLES
from .tables.network import NETWORK_TABLES
from .tables.plant import PLANT_TABLES
from .tables.polish import POLISH_TABLES
from .tables.runs import RUN_TABLES
from .tables.system import SYSTEM_TABLES
from .tables.trade import TRADE_TABLES

RESULTS_FORMAT = 3
RESULT_TABLES: dict[str, ResultTable] = {
    table.name: table
    for table in (
        *RUN_TABLES,
        *EXPANSION_TABLES,
        *POLISH_TABLES,
        *SYSTEM_TABLES,
        *NETWORK_TABLES,
        *TRADE_TABLES,
        *HOURLY_TABLES,
        *INFLOW_TABLES,
        *CUT_TABLES,
        *PLANT_TABLES,
        *INPUT_TABLES,
    )
}
