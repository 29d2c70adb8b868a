"""The cuts that a policy's planes make where the system is likely to be. All its cuts would be too many to list."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..sddp.policy import Policy, PolicySettings, by_regime

SCENARIOS = 20


def binding_cuts(policy_settings: PolicySettings, stations: Sequence[str], policy: Policy) -> dict[str, pd.DataFrame]:
    """The rows of `cuts` and `cut_slopes`. They do not depend on what the lane solved before."""
    problem, numbers = policy.problem, range(1, SCENARIOS + 1)
    scenario_draws, regimes = (
        problem.uncertainty.scenario_draws(np.array(numbers), "synthetic"),
        problem.uncertainty.regimes,
    )
    series = problem.inflows.synthetic(problem.seed, numbers)
    policy.restart(policy_settings)
    trial_states, cuts, slopes = policy.start.take(np.zeros(SCENARIOS, dtype=int)), [], []
    for stage in range(len(problem.stages) - (problem.cycle_start is None)):
        met = scenario_draws.regimes[:, stage], scenario_draws.draws[:, stage]
        _, trial_states = policy.decide(
            stage, trial_states, series[:, stage], *met, "state", lambda row: f"synthetic scenario {row + 1}"
        )
        after, first = problem.after(stage) or 0, 1
        variables = _variables(problem.stages[stage].states, problem.live_lags[after], stations)
        for regime, own in sorted(by_regime(met[0]), key=lambda group: -len(group[1])):
            future, places = policy.future(stage, regime), policy.places(after, trial_states.take(own))
            assert future
            rows, width = (
                future.cuts(*future.highest(places)) * problem.stages[stage].problem.cost[-1],
                1 + places.shape[1],
            )
            rows[:, 0] += (
                rows[:, width:] @ problem.service.of(policy_settings.plan)[problem.plan_periods[after] :].ravel()
            )
            rows, found_at = np.unique(rows[:, :width], axis=0, return_index=True)
            state = pd.Series(
                [" | ".join(regimes.names(regimes.of_stage[stage][regime])) or None] * len(rows), dtype="str"
            )
            keys = {"stage": stage + 1, "cut": first + np.arange(len(rows)), "state": state}
            cuts.append(pd.DataFrame(keys | {"intercept": rows[:, 0]}))
            cut, column = np.nonzero(rows[:, 1:])
            slope, value = rows[cut, column + 1], places[found_at[cut], column]
            slopes.append(variables.take(column).assign(stage=stage + 1, cut=first + cut, slope=slope, value=value))
            first += len(rows)
    return {"cuts": pd.concat(cuts), "cut_slopes": pd.concat(slopes)} if cuts else {}


def _variables(states: Sequence[str], live_lags: np.ndarray, stations: Sequence[str]) -> pd.DataFrame:
    lags = (divmod(int(position), len(stations)) for position in live_lags)
    rows = [*(("storage", name, None) for name in states), *(("inflow", stations[at], lag) for lag, at in lags)]
    return pd.DataFrame(rows, columns=["kind", "name", "lag"]).astype({"kind": "str", "name": "str", "lag": float})
