"""From each earlier results format to the present one."""

from collections.abc import Callable

import duckdb

from ..schema import RESULTS_FORMAT
from .layout import lay_out


def weigh_scenarios(connection: duckdb.DuckDBPyConnection) -> None:
    """Scenarios that were stored with no probability are equally likely."""
    connection.execute(
        """update scenarios set probability = 1 / counts.scenarios
           from (select run_id, count(*) as scenarios from scenarios group by run_id) as counts
           where counts.run_id = scenarios.run_id and probability is null"""
    )


def keep_rows(connection: duckdb.DuckDBPyConnection) -> None:
    """Nothing changes in a stored row: format 3 only has more tables and columns."""


# What the rows of each format need to become those of the next, once the new tables and columns are in place.
_STEPS: dict[int, Callable[[duckdb.DuckDBPyConnection], None]] = {1: weigh_scenarios, 2: keep_rows}


def upgrade(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Upgrade a database in one transaction, so that a file is never between two formats."""
    connection.begin()
    lay_out(connection)
    for step in range(version, RESULTS_FORMAT):
        _STEPS[step](connection)
    connection.commit()
