"""The usual steering of a policy."""

from dataclasses import dataclass

import numpy as np

from ..system.compiling.compiled_stage import CompiledStage
from ..system.compiling.preferences import DownstreamPlants, storage_incentives


@dataclass(frozen=True)
class StorageIncentive:
    """A very small reward for what is left in store, so that the solver does not spill water that has no value yet."""

    cascade: DownstreamPlants

    def rewards(self, stage: CompiledStage, tie_break: np.ndarray) -> np.ndarray:
        return storage_incentives(stage, self.cascade, tie_break)
