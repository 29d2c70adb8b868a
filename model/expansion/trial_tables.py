"""The master's cuts as tables."""

import numpy as np
import pandas as pd

from ..sddp.run_state import Progress
from .benders import BendersState
from .candidates import Candidates


def trial_tables(progress: Progress, candidates: Candidates) -> dict[str, pd.DataFrame]:
    """The rows of `benders_cuts` and `benders_slopes`; none if the run made no Benders search."""
    search = progress.recall(BendersState)
    if not search or not search.trials:
        return {}
    cuts = [trial.cut for trial in search.trials]
    cut, period, project = np.indices((len(cuts), *candidates.allowed.shape)).reshape(3, -1)
    costs = {
        "cut": 1 + np.arange(len(cuts)),
        "investment_cost": [candidates.investment(item.plan) for item in cuts],
        "operation_cost": [item.value for item in cuts],
    }
    slopes = {
        "cut": cut + 1,
        "project": pd.Series(candidates.names, dtype="str").array.take(project),
        "year": candidates.periods.years[period],
        "month": candidates.periods.months[period],
        "share": np.ravel([item.plan for item in cuts]),
        "slope": np.ravel([item.slopes for item in cuts]),
    }
    return {"benders_cuts": pd.DataFrame(costs), "benders_slopes": pd.DataFrame(slopes)}
