"""The declared tables and views, put into a database."""

import glob
import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import duckdb

from ..schema import RESULT_TABLES, RESULTS_FORMAT
from ..tables.fields import ResultTable, View
from ..views import VIEWS

RELATIONS: dict[str, ResultTable] = {**VIEWS, **RESULT_TABLES}
LATEST_RUN = "select run_id from runs where status = 'completed' order by started_at desc, run_id desc limit 1"

# A comment is a meaning, then a unit in brackets.
_CATALOGUE = r"""
create or replace view cauce.tables as
select table_name, 'table' as kind, comment as meaning from duckdb_tables()
where database_name = current_database() and schema_name = 'main'
union all
select view_name, 'view', comment from duckdb_views()
where database_name = current_database() and schema_name = 'main' and not internal;

create or replace view cauce.columns as
select table_name, column_name, data_type as type, nullif(regexp_extract(comment, ' \[([^\[]*)\]$', 1), '') as unit,
       regexp_replace(comment, ' \[[^\[]*\]$', '') as meaning
from duckdb_columns() where database_name = current_database() and schema_name = 'main' and not internal
order by table_name, column_index
"""
# DuckDB 2 stores `if` in a view as a call of a function, which DuckDB 1 does not have.
_FOR_OLDER_CLIENTS = 'create or replace macro "if"(test, yes, no) as case when test then yes else no end'
_DECLARED = hashlib.sha256(repr((RELATIONS, _CATALOGUE, _FOR_OLDER_CLIENTS)).encode()).hexdigest()


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def parquet_files(paths: Iterable[Path]) -> str:
    """A source in SQL. DuckDB would take brackets in a path for a pattern, and a folder named a=b for a column."""
    names = ", ".join(literal(glob.escape(str(path.absolute()))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false)"


def is_laid_out(connection: duckdb.DuckDBPyConnection) -> bool:
    try:
        return connection.execute("select declarations from cauce.layout").fetchall() == [(_DECLARED,)]
    except duckdb.CatalogException:
        return False


def lay_out(connection: duckdb.DuckDBPyConnection) -> None:
    """Add the tables and columns that are missing, and write the views anew. Nothing stored is changed."""
    stored = _stored_columns(connection)
    statements = ["create schema if not exists cauce", "create schema if not exists latest", _FOR_OLDER_CLIENTS]
    for table in RESULT_TABLES.values():
        columns = [f'"{item.name}" {item.type}' for item in table.fields if item.name not in stored.get(table.name, ())]
        if table.name in stored:
            statements += [f'alter table "{table.name}" add column {column}' for column in columns]
        else:
            statements.append(f'create table "{table.name}" ({", ".join(columns)})')
    statements += [view_statement(view) for view in VIEWS.values()]
    connection.execute(";\n".join(statements))
    point_latest(connection)
    statements = [
        *(
            f'create or replace view latest."{name}" as from main."{name}" where run_id = cauce.latest_run()'
            for name in RELATIONS
        ),
        *_comments(RELATIONS.values()),
        _CATALOGUE,
        f"create or replace table cauce.format as select {RESULTS_FORMAT} as version",
        f"create or replace table cauce.layout as select '{_DECLARED}' as declarations",
    ]
    connection.execute(";\n".join(statements))


def view_statement(view: View) -> str:
    """The names are within the query. DuckDB 1 refuses a view if it would name an expression in another way."""
    names = ", ".join(f'"{field.name}"' for field in view.fields)
    return f'create or replace view "{view.name}" as from ({view.query}) as named ({names})'


def point_latest(connection: duckdb.DuckDBPyConnection) -> None:
    """After any change to `runs`. DuckDB pushes a constant down through a view's sums, and a subquery it does not."""
    found = connection.execute(LATEST_RUN).fetchone()
    run_id = literal(found[0]) if found else "null::varchar"
    connection.execute(f"create or replace macro cauce.latest_run() as {run_id}")


def _stored_columns(connection: duckdb.DuckDBPyConnection) -> dict[str, list[str]]:
    """The columns of each table that the file has, declared or not."""
    query = """select table_name, list(column_name) from duckdb_columns() semi join duckdb_tables() using (table_oid)
               where database_name = current_database() and schema_name = 'main' group by table_name"""
    return dict(connection.execute(query).fetchall())


def _comments(relations: Iterable[ResultTable]) -> Iterator[str]:
    for item in relations:
        yield f'comment on {"view" if isinstance(item, View) else "table"} "{item.name}" is {literal(item.meaning)}'
        yield from (f'comment on column "{item.name}"."{f.name}" is {literal(f.meaning)}' for f in item.fields)
