"""Finding the queries that would add runs together."""

import json
import re
from collections.abc import Iterator
from typing import Any

import duckdb

from .layout import RELATIONS


def mixed_tables(connection: duckdb.DuckDBPyConnection, query: str) -> list[str]:
    """The tables that hold several runs, if the query reads any and does nothing to separate the runs."""
    ((tree,),) = connection.execute("select json_serialize_sql(?::varchar)", [query]).fetchall()
    parsed = json.loads(tree)
    if parsed["error"]:  # PIVOT and the like have no tree
        text = re.sub(r"using\s*\([^)]*\)|latest\s*\.\s*\w+", "", query.lower())
        words = set(re.findall(r"\w+", text))
        names = set() if "run_id" in words else words
    else:
        nodes = list(_nodes(parsed))
        if any(_is_run_id(node) for node in nodes):
            return []
        tables = (node for node in nodes if node.get("type") == "BASE_TABLE")
        names = {node["table_name"].lower() for node in tables if node["schema_name"].lower() != "latest"}
    return [name for name in sorted(names & RELATIONS.keys() - {"runs"}) if _holds_several(connection, name)]


def _is_run_id(node: dict[str, Any]) -> bool:
    return node.get("class") == "COLUMN_REF" and node["column_names"][-1].lower() == "run_id"


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    """To join on `run_id` keeps no run out of a sum, and to describe a table reads none of it."""
    if isinstance(tree, dict):
        is_join = tree.get("type") == "COMPARE_EQUAL" and _is_run_id(tree["left"]) and _is_run_id(tree["right"])
        if not is_join and tree.get("show_type") != "DESCRIBE":
            yield tree
            yield from _nodes(list(tree.values()))
    elif isinstance(tree, list):
        for branch in tree:
            yield from _nodes(branch)


def _holds_several(connection: duckdb.DuckDBPyConnection, name: str) -> bool:
    """A view is judged by the tables that it reads, which costs far less."""
    if query := getattr(RELATIONS[name], "query", None):
        sources = RELATIONS.keys() & set(re.findall(r"(?:from|join)\s+\"?(\w+)", query)) - _SHARED
        return any(_holds_several(connection, source) for source in sources or ["stages"])
    return connection.execute(f'select min(run_id) < max(run_id) from "{name}"').fetchall() == [(True,)]


_SHARED = {"runs", "stages", "calendar", "assets", "omitted_tables"}  # a run that only draws inflows has these too
