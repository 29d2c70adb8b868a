"""Checkpoints of formats 1 and 2 that were made on another kind of processor.

They have only an exact hash of the inflows, which the last digit of a fit changes. But their run folders keep the fit.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.errors import InputError
from ....model.inflows.par import ParModel
from ....model.inflows.summary import model_tables
from ....model.inputs.hydrology import modelled_inflows
from ....model.sddp.cut_reuse import Fingerprints, has_inflow_sums, with_inflow_sums
from ....model.sddp.problem import OperationProblem
from .checkpoint import read_checkpoint
from .checkpoint_format import Checkpoint
from .run_folder import RunFolder

_FITTED = ("mean_m3s", "std_m3s", "coefficients", "noise_std_m3s", "flow_floor_m3s")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class StoredFit:
    """What a run's folder says of its inflow model."""

    case_hash: str | None
    table: pd.DataFrame

    @classmethod
    def of(cls, folder: RunFolder) -> "StoredFit":
        """A damaged table says nothing. The run does not need it, since every attempt writes it again."""
        try:
            table = folder.read("inflow_model")
        except InputError:
            table = pd.DataFrame()
        return cls(folder.record()["facts"].get("case_hash"), table)


@dataclass(frozen=True)
class CheckpointReader:
    case: Case
    problem: OperationProblem
    today: Fingerprints

    def read(self, folder: RunFolder, fit: StoredFit | None = None) -> Checkpoint | None:
        """`fit` is given where the folder's own has been written over."""
        found = read_checkpoint(folder)
        if not found or has_inflow_sums(found.fingerprints) or len(found.fingerprints) != len(self.today):
            return found
        if not self._is_todays(fit or StoredFit.of(folder)):
            return found
        return replace(found, fingerprints=with_inflow_sums(found.fingerprints, self.today))

    def _is_todays(self, fit: StoredFit) -> bool:
        """The table shows nothing of known inflows, climate forecasts or losing reaches, so there must be none."""
        inflows = self.problem.inflows
        is_plain = not (inflows.climate or any(inflows.reaches)) and np.isnan(modelled_inflows(self.case)).all()
        if not (isinstance(inflows.model, ParModel) and is_plain and fit.case_hash == self.case.digest()):
            return False
        today = model_tables(inflows, self.case.stations)["inflow_model"]
        if len(today) != len(fit.table) or not {*_FITTED} <= {*fit.table.columns}:
            return False
        old, new = (np.hstack([np.hstack([*table[name]]) for name in _FITTED]) for table in (fit.table, today))
        return old.shape == new.shape and np.allclose(old, new, rtol=_ROUNDING, atol=_ROUNDING, equal_nan=True)
