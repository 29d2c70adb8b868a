"""A reservoir whose units always run at their best efficiency."""

import numpy as np
import pandas as pd

from ...config.plant.hill_chart import TurbineOptions
from .cascade import HM3
from .efficiency import Turbine


def best_path(turbine: Turbine, reservoir: pd.DataFrame, options: TurbineOptions) -> pd.DataFrame:
    """Hour by hour, from `options.storage` or else from full.

    The flow is set to the best for the head, and held until the head has moved by more than the tolerance. The units
    rest in an hour that would take the reservoir below its lowest storage, and what exceeds its highest is spilled.
    """
    storages, heads = reservoir["storage_hm3"].to_numpy(), reservoir["head_m"].to_numpy()
    storage = storages[-1] if options.storage is None else options.storage
    flow, set_at, rows = 0.0, np.nan, []
    for hour in range(1, options.hours + 1):
        head, before = float(np.interp(storage, storages, heads)), flow
        if not flow or abs(head - set_at) > options.tolerance:
            flow, set_at = turbine.best_flow(head) or 0.0, head
        if storage + HM3 * (options.inflow - options.units * flow) < storages[0] - 1e-9:
            flow = 0.0
        storage += HM3 * (options.inflow - options.units * flow)
        spilled, storage = max(storage - storages[-1], 0.0) / HM3, min(storage, storages[-1])
        rows.append(
            {
                "hour": hour,
                "head_m": head,
                "flow_m3s": flow,
                "adjusted": flow != before,
                "efficiency_pu": float(turbine.efficiency(head, flow)) if flow else np.nan,
                "power_mw": options.units * options.generator_efficiency * float(turbine.power(head, flow)) + 0.0,
                "spilled_m3s": spilled,
                "storage_hm3": storage,
                "outside_data": turbine.is_outside(head, flow) if flow else None,
            }
        )
    return pd.DataFrame(rows)
