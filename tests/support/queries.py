"""Querying a stored run."""

import pytest

from cauce.tasks.store.database.stored_run import open_runs


def out(tmp_path_factory):
    """Runs share one file, so a view that mixed them would fail every test."""
    return tmp_path_factory.mktemp("it's [here]")


def rows_of(out, folder):
    def rows(query):
        with open_runs(out, folder.run_id) as (run,):
            return [pytest.approx(row, abs=1e-4) for row in run.rows(query)]

    return rows
