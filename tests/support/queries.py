"""Querying a stored run."""

import pytest

from cauce.tasks.store.database.stored_run import open_runs


def rows_of(out, folder):
    def rows(query):
        with open_runs(out, folder.run_id) as (run,):
            return [pytest.approx(row, abs=1e-4) for row in run.rows(query)]

    return rows
