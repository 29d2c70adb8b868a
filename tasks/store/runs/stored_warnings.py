"""The warnings that a run keeps, because its results alone would not show them."""

from collections.abc import Sequence

import pandas as pd

from ....config.errors import Finding
from ..database.stored_run import StoredRun
from .run_folder import RunFolder
from .violations import BROKEN_LIMIT

# Each column of `run_warnings`, with the field of a `Finding` that it holds.
_FIELDS = {
    "file": "file",
    "file_row": "row",
    "column_name": "column",
    "cell": "cell",
    "value": "value",
    "message": "message",
}


def keep_warnings(folder: RunFolder, warnings: Sequence[Finding]) -> None:
    """Broken hard limits are left out: the table `violations` shows them."""
    kept = [warning for warning in dict.fromkeys(warnings) if warning.file != BROKEN_LIMIT]
    columns = {column: [getattr(warning, field) for warning in kept] for column, field in _FIELDS.items()}
    folder.write({"run_warnings": pd.DataFrame({"number": list(range(1, len(kept) + 1)), **columns}, dtype=object)})


def stored_warnings(run: StoredRun) -> list[Finding]:
    """A plant study that was stored without `run_warnings` has them as text, each after its place and a colon."""
    if rows := run.rows(f"select {', '.join(_FIELDS)} from run_warnings order by number"):
        return [Finding(**dict(zip(_FIELDS.values(), row, strict=True)), warning=True) for row in rows]
    texts = [text.partition(": ") for (text,) in run.rows("select message from plant_warnings order by number")]
    return [Finding(place, message, warning=True) for place, _, message in texts]
