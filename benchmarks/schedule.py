"""Times the three Itaipú days, and a larger invented cascade. From the checkout: python -m benchmarks.schedule"""

import statistics
import time

import numpy as np
import pandas as pd

from cauce.config.plant.case import ScheduleCase
from cauce.model.plant.readout import schedule_tables
from cauce.model.plant.solving import solve_schedule
from tests.support.plants import ITAIPU, ITAIPU_OPTIMA, by_hour, cascade_of, itaipu, schedule_case, schedule_toml


def invented_cascade(storage: float) -> ScheduleCase:
    """Four plants of six units, with three levels, a forbidden zone, start costs, travel times and a demand."""
    names = ["A", "B", "C", "D"]
    plants = {"name": names, "max_storage_hm3": 1000, "initial_storage_hm3": storage, "release_to": [*names[1:], None]}
    plants |= {"travel_hours": [2, 1.5, 3, 0], "initial_outflow_m3s": [400, 450, 500, 0], "min_outflow_m3s": 60}
    levels = [(name, head, top) for name in names for head, top in ((96, 20), (100, 38), (104, 1000))]
    shape = ((50, 0.80), (80, 0.88), (110, 0.92), (140, 0.90))
    curves = [("c", head, q, 9.81e-3 * head * q * eta) for head in (96, 100, 104) for q, eta in shape]
    return schedule_case(
        schedule_toml(24),
        plants=pd.DataFrame(plants),
        levels=pd.DataFrame(levels, columns=["plant", "head_m", "max_storage_hm3"]),
        units=pd.DataFrame({"name": names, "plant": names, "count": 6, "curve": "c", "start_cost": 300}),
        curves=pd.DataFrame(curves, columns=["curve", "head_m", "flow_m3s", "power_mw"]),
        zones="curve,from_mw,to_mw\nc,55,80",
        prices=pd.read_csv(ITAIPU / "prices.csv"),
        demand=by_hour("demand_mw", *np.full(24, 600)),
        inflows="A,B,C,D\n400,50,50,50",
    )


def measure(label: str, case: ScheduleCase, repeats: int, expected: float | None = None) -> None:
    """From the case's tables to the result tables."""
    seconds, solutions = [], []
    for _ in range(repeats):
        started = time.perf_counter()
        solutions.append(solve_schedule(cascade_of(case), case.settings.schedule))
        schedule_tables(solutions[-1])
        seconds.append(time.perf_counter() - started)
    last = solutions[-1]
    error = "" if expected is None else f", {abs(last.profit / expected - 1):.1e} from the reference"
    print(
        f"{label:<28}{last.solver:<7}{statistics.median(seconds):7.2f} s  {last.profit:,.2f}, gap {last.gap:.1e}{error}"
    )


if __name__ == "__main__":
    for solver in ("highs", "glpk"):
        for storage, inflow, revenue in ITAIPU_OPTIMA:
            measure(f"Itaipu, {storage:,} hm3", itaipu(storage, inflow, f'solver = "{solver}"'), 5, revenue)
    measure("cascade, within a level", invented_cascade(900), 1)
    measure("cascade, at a level's edge", invented_cascade(40), 1)
