"""What the warnings about defaults share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....config.case import Case
from ..reading.text_tables import TextTables

_MAX_NAMED = 4


def listing(names: Sequence[str]) -> str:
    rest = len(names) - _MAX_NAMED
    return ", ".join(names[:_MAX_NAMED]) + f" and {rest} more" * (rest > 0)


def is_blank(text: TextTables, table: str, row: Any, column: str) -> bool:
    """Whether the user left a cell to its default. Writing the default value counts as choosing it."""
    frame = text.frames[table]
    return column not in frame or bool(pd.isna(frame.at[row.Index, column]))


def demand_mw(case: Case) -> np.ndarray:
    """The demand of all the nodes together, shaped (stage, block)."""
    return np.sum([case.series("demand", node)[0] for node in case.names("nodes")], axis=0)
