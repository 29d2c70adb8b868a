"""Finding the hard limits that a run's policy breaks."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ....config.errors import Finding
from ....model.simulation.violations import NOTABLE
from ...report.digits import figure
from .run_folder import RunFolder

BROKEN_LIMIT = "violations"  # the `file` of a warning about a hard limit
_MAX_NAMED = 5


def broken_limits(folder: RunFolder, scenarios: int) -> dict[str, Finding]:
    """A warning for each hard limit that some stored scenario misses, by the limit's name."""
    parts = (pq.read_table(pa.BufferReader(path.read_bytes())).to_pandas() for path in folder.parts("violations"))
    # Batches stored by a release without the column have no hard limits to report.
    hard = [part.query(f"kind == 'hard' and amount > {NOTABLE}") for part in parts if "kind" in part]
    warnings = {}
    for name, rows in pd.concat(hard).groupby("limit_name") if hard else ():
        assets, worst = list(dict.fromkeys(rows["asset"])), rows.iloc[int(rows["amount"].to_numpy().argmax())]
        where = ", ".join(assets[:_MAX_NAMED]) + f" and {len(assets) - _MAX_NAMED} more" * (len(assets) > _MAX_NAMED)
        penalty = float(rows["cost"].to_numpy().sum()) / scenarios
        message = (
            f"the policy breaks the hard limit {name!r} ({where}) in {rows['scenario'].nunique()} of {scenarios} "
            f"scenarios, first in stage {rows['stage'].min()}, by up to {worst['amount']:,.6g} {worst['unit']}. "
            f"The costs include its penalty: {figure(penalty)} a scenario, undiscounted"
        )
        warnings[str(name)] = Finding(BROKEN_LIMIT, message, warning=True)
    return warnings
