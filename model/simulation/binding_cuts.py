"""The cuts of a policy that bind where the system is likely to be. All its cuts would be too many to list."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..inflows.memory import LagName
from ..sddp.policy import Policy, PolicySettings, by_regime

SCENARIOS = 20


def binding_cuts(policy_settings: PolicySettings, stations: Sequence[str], policy: Policy) -> dict[str, pd.DataFrame]:
    """The rows of `cuts` and `cut_slopes`. They do not depend on what the replica solved before."""
    problem, numbers = policy.problem, np.arange(1, SCENARIOS + 1)
    met, regimes = problem.uncertainty.scenario_draws(numbers, "synthetic"), problem.uncertainty.regimes
    series = problem.inflows.synthetic(problem.seed, numbers.tolist())
    lag_names = problem.inflows.memory.names(stations)
    policy.restart(policy_settings)
    states, cut_tables, slope_tables = policy.start.take(np.zeros(SCENARIOS, dtype=int)), [], []
    for stage in range(len(problem.stages) - (problem.cycle_start is None)):
        _, states = policy.solve_stage(
            stage,
            states,
            inflows=series[:, stage],
            regimes=met.regimes[:, stage],
            draws=met.draws[:, stage],
            mode="states",
            name=lambda row: f"synthetic scenario {row + 1}",
        )
        following, first = problem.after(stage) or 0, 1
        variables = _variables(problem.stages[stage].states, [lag_names[at] for at in problem.live_lags[following]])
        for regime, rows in sorted(by_regime(met.regimes[:, stage]), key=lambda group: -len(group[1])):
            state_vectors = policy.state_vectors(following, states.take(rows))
            cuts, found_at = _distinct_cuts(policy, stage, regime, state_vectors)
            label = " | ".join(regimes.names(regimes.of_stage[stage][regime])) or None
            keys = {"stage": stage + 1, "cut": first + np.arange(len(cuts))}
            labels = pd.Series([label] * len(cuts), dtype="str")
            cut_tables.append(pd.DataFrame(keys | {"state": labels, "intercept": cuts[:, 0]}))
            cut, column = np.nonzero(cuts[:, 1:])
            terms = {"slope": cuts[cut, column + 1], "value": state_vectors[found_at[cut], column]}
            slope_tables.append(variables.take(column).assign(stage=stage + 1, cut=first + cut, **terms))
            first += len(cuts)
    return {"cuts": pd.concat(cut_tables), "cut_slopes": pd.concat(slope_tables)} if cut_tables else {}


def _distinct_cuts(policy: Policy, stage: int, regime: int, state_vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Under the plan and in the stage's money, as rows of an intercept and slopes; and a state at which each binds."""
    problem, future = policy.problem, policy.future_cost(stage, regime)
    assert future
    cuts, _ = future.touching(state_vectors)
    cuts = cuts.with_rows(cuts.rows * problem.future_discount(stage))
    later_plan = problem.service.of(policy.plan)[problem.plan_periods[problem.after(stage) or 0] :].ravel()
    rows = np.column_stack([cuts.intercepts + cuts.plan_slopes @ later_plan, cuts.state_vector_slopes])
    return np.unique(rows, axis=0, return_index=True)


def _variables(states: Sequence[str], lags: Sequence[LagName]) -> pd.DataFrame:
    rows = [*(("storage", name, None) for name in states), *lags]
    return pd.DataFrame(rows, columns=["kind", "name", "lag"]).astype({"kind": "str", "name": "str", "lag": float})
