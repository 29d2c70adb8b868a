"""The tables that say where a run's gap lies."""

import pandas as pd

from ....model.sddp.estimate import WORST_FRACTIONS
from ....model.sddp.run_state import Outcome


def gap_tables(relaxed: Outcome, enforced: Outcome, *, fewest_paths: int, is_plan: bool) -> dict[str, pd.DataFrame]:
    """`enforced` is the same outcome with what the integer decisions add. The parts add up to the gap, in money."""
    target, estimate = relaxed.target, relaxed.estimate
    between_bounds = max(target.investment + estimate.cost - target.lower_bound, 0.0)
    # The excess is over this plan's own lower bound. The rest is what another plan might still save.
    policy = min(max(estimate.excess, 0.0), between_bounds) if is_plan else between_bounds
    parts = {
        "sampling": enforced.estimate.ci95,
        "policy": policy,
        "search": between_bounds - policy,
        "integers": enforced.estimate.cost - estimate.cost,
        "target_gap": target.gap,
        "paths": estimate.paths,
        "rough": 0 < estimate.paths < fewest_paths and estimate.rule != "interval",
    }
    stages, worst = estimate.stage_excess, estimate.worst_excess
    return {
        "gap_parts": pd.DataFrame([parts]),
        "stage_excess": pd.DataFrame({"stage": range(1, len(stages) + 1), "excess": pd.Series(stages, dtype=float)}),
        "path_excess": pd.DataFrame({"worst_fraction": WORST_FRACTIONS[: len(worst)], "excess": worst}, dtype=float),
    }
