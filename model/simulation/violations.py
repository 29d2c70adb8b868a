"""Telling a violated limit from the solvers' rounding."""

import numpy as np
import pandas as pd

NOTABLE = 1e-4  # in the limit's unit: a hard limit that is missed by less is within the solvers' tolerances
_NO_VIOLATION = 1e-6


def real_violations(slacks: pd.DataFrame) -> pd.DataFrame:
    """The rows of `violations` that are kept. Any row of a hard limit means that the limit is broken."""
    return slacks.loc[slacks["amount"] > np.where(slacks["kind"] == "hard", NOTABLE, _NO_VIOLATION)]
