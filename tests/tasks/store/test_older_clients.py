"""The database in the oldest DuckDB that the manual promises.

To run the comparison: pip install --target FOLDER duckdb==1.2.0, and name that folder in CAUCE_TEST_OLD_DUCKDB.
"""

import json
import os
import subprocess
import sys

import duckdb
import pytest

from cauce.tasks.store.database.connection import DATABASE, OLDEST_CLIENT, opens_in_older_clients
from cauce.tasks.store.database.layout import RELATIONS
from tests.support.cases import blocks_of, make_case, random_case
from tests.support.storing import store, store_tables

OLD_DUCKDB = os.environ.get("CAUCE_TEST_OLD_DUCKDB")
CLIENT = """
import duckdb, json, sys
connection = duckdb.connect(config={"autoinstall_known_extensions": False})
connection.execute(f"attach '{sys.argv[1]}' as other_name (read_only); use other_name.latest")
answers = [connection.execute(query).fetchall() for query in json.load(sys.stdin)]
print(json.dumps([duckdb.__version__, answers], default=str))
"""


def answers(path, queries, **env):
    command = [sys.executable, "-c", CLIENT, path]
    done = subprocess.run(command, input=json.dumps(queries).encode(), capture_output=True, env=os.environ | env)
    assert not done.returncode, done.stderr.decode(errors="replace")
    return json.loads(done.stdout)


def sums(rows):
    """Of each column's numbers. Rows that are tied may come in another order."""
    return [sum(value for value in column if isinstance(value, int | float)) for column in zip(*rows, strict=True)]


@pytest.mark.skipif(not OLD_DUCKDB, reason="CAUCE_TEST_OLD_DUCKDB does not name a folder with DuckDB 1.2")
def test_every_view_and_every_query_of_the_manual_gives_the_same_in_duckdb_1_2(tmp_path):
    settings, tables = random_case(7, model="par", stages=14, openings=2, gap=0.1)
    store(tmp_path, make_case(settings, **tables), gap=0.1)
    queries = [*(f'from "{name}"' for name in RELATIONS), "from cauce.tables", "from cauce.columns"]
    queries += blocks_of("guides/sql.md", "sql")
    version, old = answers(tmp_path / DATABASE, queries, PYTHONPATH=OLD_DUCKDB)
    _, new = answers(tmp_path / DATABASE, queries)
    assert f"v{version}" == OLDEST_CLIENT
    assert sum(map(bool, new)) > 50
    for query, theirs, ours in zip(queries, old, new, strict=True):
        assert (len(theirs), *sums(theirs)) == pytest.approx((len(ours), *sums(ours)), abs=1e-6, nan_ok=True), query


def test_a_file_that_only_duckdb_2_opens_is_offered_the_rebuild(tmp_path, cauce):
    (out := tmp_path / "results").mkdir()
    duckdb.connect(out / DATABASE).close()  # as the first release did, in DuckDB's latest storage version
    store_tables(out, {"plan": {"project": ["Solar"], "year": 2030}})
    assert not opens_in_older_clients(out)
    assert "cauce runs rebuild" in " ".join(cauce("sql").stderr.split())
    assert cauce("runs", "rebuild").exit_code == 0
    assert cauce("sql").stderr == ""
    # DuckDB's documentation lists 65 as the storage version of 1.2.
    assert (out / DATABASE).read_bytes()[8:20] == b"DUCK" + (65).to_bytes(8, "little")
