"""Results as pandas frames."""

import html
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd

from ....config.errors import Finding, InputError, suggest
from ..views import VIEWS
from .connection import connect
from .layout import RELATIONS
from .stored_run import find_run, open_runs


@dataclass(frozen=True, init=False)
class Results:
    """One run of a results folder or file. The file is open only during a call, so it never holds up a run.

    `results["annual_generation"]` is a table or a view, as a pandas frame. `list(results)` gives all their names.

    Args:
        path: The results folder, or its database file.
        run: The run's id, its first or last characters, or `latest`.
    """

    path: Path
    run_id: str

    def __init__(self, path: str | Path = "results", run: str = "latest") -> None:
        with connect(Path(path)) as connection:
            object.__setattr__(self, "run_id", find_run(connection, run))
        object.__setattr__(self, "path", Path(path).absolute())

    def __getitem__(self, name: str) -> pd.DataFrame:
        """A table or view, without `run_id`. A view's rows are sorted."""
        return self.sql(whole(name))

    def __iter__(self) -> Iterator[str]:
        return iter(RELATIONS)

    def tables(self) -> pd.DataFrame:
        """The `name`, `kind` and `meaning` of every table and view. Those that do not apply to the run have no rows."""
        rows = [(name, "view" if name in VIEWS else "table", table.meaning) for name, table in RELATIONS.items()]
        return pd.DataFrame(rows, columns=["name", "kind", "meaning"])

    def columns(self, name: str) -> pd.DataFrame:
        """The `name`, `type` and `meaning` of each column of a table or view. The meaning ends with the unit."""
        whole(name)  # it refuses an unknown name
        fields = RELATIONS[name].fields[name != "runs" :]
        return pd.DataFrame([(at.name, at.type, at.meaning) for at in fields], columns=["name", "type", "meaning"])

    def sql(self, query: str, *parameters: object) -> pd.DataFrame:
        """The query sees this run alone. Each `?` in it takes the next parameter."""
        with open_runs(self.path, self.run_id) as (run,):
            try:
                return run.frame(query, *parameters)
            except duckdb.Error as error:
                raise InputError([Finding("the query", str(error))]) from None

    def runs(self) -> pd.DataFrame:
        """Every run in the file, newest first."""
        with connect(self.path) as connection:
            return connection.execute("from runs order by started_at desc, run_id desc").df()

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def _repr_html_(self) -> str:
        title = html.escape(f"Results of run {self.run_id}: {len(RELATIONS)} tables and views")
        return f"<details><summary>{title}</summary>{self.tables().to_html(index=False, border=0)}</details>"


def whole(name: str) -> str:
    """The query for all of a table or view."""
    if name not in RELATIONS:
        raise InputError(
            [Finding("the table", "there is no such table or view" + suggest(name, RELATIONS), value=name)]
        )
    columns = "*" if name == "runs" else "* exclude (run_id)"
    return f'select {columns} from "{name}"' + " order by all" * (name in VIEWS)
