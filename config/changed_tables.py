"""A study's tables after the rows of `changes`. Hourly series and load blocks are built from this layer."""

from typing import Any

import numpy as np

from .case_tables import CaseTables
from .time.changes.schedule import block_mask
from .time.changes.values import changed_column, stages_reached


class ChangedTables(CaseTables):
    def changed(self, table: str, column: str) -> np.ndarray:
        """A numeric column after `changes` alone."""
        return changed_column(self, table, column)

    def reach(self, change: Any) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the stages of the study, without the additional years, and of the blocks that a row acts on."""
        return stages_reached(self, change), block_mask(self.blocks, change)
