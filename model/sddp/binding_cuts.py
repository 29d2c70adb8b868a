"""The cuts that a policy's planes make where the system is likely to be. All its cuts would be too many to list."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .policy import Policy, Terms
from .simulation import profile_draws

SCENARIOS = 20


def binding_cuts(terms: Terms, stations: Sequence[str], policy: Policy) -> dict[str, pd.DataFrame]:
    """The rows of `cuts` and `cut_slopes`. They do not depend on what the lane solved before."""
    problem, numbers = policy.problem, range(1, SCENARIOS + 1)
    profiles = profile_draws(problem, np.array(numbers))
    series = problem.inflows.synthetic(problem.seed, numbers)
    policy.restart(terms)
    points, cuts, slopes = policy.start.take(np.zeros(SCENARIOS, dtype=int)), [], []
    for after, pool in policy.pools.items():  # a pool's index, from 0, is the number of the stage before it
        stage = after - 1
        _, points = policy.decide(
            stage, points, series[:, stage], profiles[:, stage], "state", lambda row: f"synthetic scenario {row + 1}"
        )
        places = policy.places(after, points)
        rows = pool.cuts(pool.highest(places)[0]) * problem.discount[after] / problem.discount[stage]
        width = 1 + places.shape[1]
        rows[:, 0] += rows[:, width:] @ problem.service.of(terms.plan)[problem.plan_years[after] :].ravel()
        rows, found_at = np.unique(rows[:, :width], axis=0, return_index=True)
        cuts.append(pd.DataFrame({"stage": after, "cut": 1 + np.arange(len(rows)), "intercept": rows[:, 0]}))
        cut, column = np.nonzero(rows[:, 1:])
        variables = _variables(problem.stages[stage].states, problem.live_lags[after], stations)
        slope, value = rows[cut, column + 1], places[found_at[cut], column]
        slopes.append(variables.take(column).assign(stage=after, cut=cut + 1, slope=slope, value=value))
    return {"cuts": pd.concat(cuts), "cut_slopes": pd.concat(slopes)} if cuts else {}


def _variables(states: Sequence[str], live_lags: np.ndarray, stations: Sequence[str]) -> pd.DataFrame:
    lags = (divmod(int(position), len(stations)) for position in live_lags)
    rows = [*(("storage", name, None) for name in states), *(("inflow", stations[at], lag) for lag, at in lags)]
    return pd.DataFrame(rows, columns=["kind", "name", "lag"]).astype({"kind": "str", "name": "str", "lag": float})
