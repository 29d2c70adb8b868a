"""The error in a year's cost from load blocks and from representative days, against all 8,784 hours of RTS-GMLC.

usage: python benchmarks/time_detail.py [FOLDER]
FOLDER holds RTS-GMLC's gen.csv and its DAY_AHEAD files of load, wind and PV (by DOE/NREL/Alliance).

The system is one node. Its thermal units are grouped by type, at their mean cost at full load, without commitment;
hydro, rooftop PV and concentrating solar are left out. The battery of 1000 MW and 4000 MWh is invented.
Exits with 1 if the hours without a battery differ from a merit order worked out apart.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cauce.config.case import Case
from cauce.config.settings import Settings
from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_cuts
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.problem import build_problem

DEFICIT = 1000.0
HOURS = {"step": "day", "stages": 366, "blocks": "days"}
MONTHS = {"step": "month", "stages": 12}
DETAILS: dict[str, dict[str, Any]] = {
    "1 block a month": MONTHS,
    **{f"{n} blocks a month": MONTHS | {"blocks": "net_load", "block_count": n} for n in (3, 5, 10)},
    **{f"{n} day{'s' * (n > 1)} a month": MONTHS | {"blocks": "days", "block_count": n} for n in (1, 3, 6)},
    "3 days of 6 blocks": MONTHS | {"blocks": "days", "block_count": 3, "day_blocks": 6},
    "3 days by the clock": MONTHS | {"blocks": "days", "block_count": 3, "day_hours": "clock"},
}


def read_system(folder: Path) -> dict[str, pd.DataFrame]:
    units = pd.read_csv(folder / "gen.csv").set_index("GEN UID")
    load, wind, sun = (
        pd.read_csv(folder / f"DAY_AHEAD_{name}.csv").iloc[:, 4:] for name in ("regional_Load", "wind", "pv")
    )
    sizes = {name: units.loc[own.columns, "PMax MW"].sum() for name, own in (("wind", wind), ("sun", sun))}
    hourly = {"date": pd.date_range("2020-01-01", periods=len(load), freq="h"), "RTS": load.sum(axis=1)}
    hourly |= {"wind": wind.sum(axis=1) / sizes["wind"], "sun": sun.sum(axis=1) / sizes["sun"]}

    burning = units[units["Fuel"].isin(["Oil", "Coal", "NG", "Nuclear"])]
    widths = np.diff(burning[[f"Output_pct_{at}" for at in range(4)]], prepend=0.0)
    heat = (widths * burning[["HR_avg_0", "HR_incr_1", "HR_incr_2", "HR_incr_3"]]).sum(axis=1)
    hour = burning["PMax MW"] * (heat / 1000 * burning["Fuel Price $/MMBTU"] + burning["VOM"])
    groups = pd.DataFrame({"capacity_mw": burning["PMax MW"], "hour": hour}).groupby(burning["Unit Group"]).sum()
    thermal = groups.assign(node="RTS", cost_per_mwh=groups.pop("hour") / groups["capacity_mw"])
    battery = {"capacity_mw": 1000, "max_storage_mwh": 4000, "charge_efficiency_pu": 0.85}
    return {
        "nodes": pd.DataFrame({"name": ["RTS"]}),
        "deficit": pd.DataFrame({"depth_pu": [1], "cost_per_mwh": DEFICIT}),
        "hourly": pd.DataFrame(hourly),
        "thermal": thermal.reset_index(names="name"),
        "renewables": pd.DataFrame(
            {"name": [*sizes], "node": "RTS", "capacity_mw": [*sizes.values()], "profile": [*sizes]}
        ),
        "batteries": pd.DataFrame({"name": ["Battery"], "node": "RTS"} | battery),
        "projects": pd.DataFrame({"name": ["Battery"], "investment_millions": 0, "life_years": 10}),
    }


def merit_order(tables: dict[str, pd.DataFrame]) -> float:
    hourly, plants = tables["hourly"], tables["thermal"].sort_values("cost_per_mwh")
    left = hourly["RTS"] - sum(row.capacity_mw * hourly[row.profile] for row in tables["renewables"].itertuples())
    cost = 0.0
    for capacity, price in (*zip(plants["capacity_mw"], plants["cost_per_mwh"], strict=True), (np.inf, DEFICIT)):
        cost, left = cost + price * left.clip(0, capacity).sum(), left - capacity
    return cost


def costs(tables: dict[str, pd.DataFrame], horizon: dict[str, Any]) -> tuple[float, float, int, float]:
    """The year as one program, without and with the battery; its blocks; and the seconds taken."""
    started = time.process_time()
    settings = Settings.model_validate({"format": 1, "name": "rts", "horizon": {"start": "2020-01-01"} | horizon})
    case = Case(settings, {name: table.astype("str") for name, table in tables.items()})
    problem = build_problem(case, fit_inflows(case), 1e-6)
    year, scenario = prepare(problem, "highs", 1e-6), scenarios_of(case, problem)
    without, built = (scenario_cuts(year, np.full((1, 1), share), scenario)[0].value for share in (0.0, 1.0))
    return without, built, case.block_hours.size, time.process_time() - started


if __name__ == "__main__":
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data" / "rts-gmlc"
    if not (data / "gen.csv").is_file():
        sys.exit(f"{data} has no gen.csv; give the folder of RTS-GMLC's files")
    system = read_system(data)
    plain, stored, count, seconds = costs(system, HOURS)
    print(
        f"All {count:,} hours: {plain / 1e6:.2f} million, and {stored / 1e6:.2f} with the battery ({seconds:.0f} s)\n"
    )
    print("| Detail | Blocks | Error in cost | With the battery | In the battery's saving | Time against all hours |")
    print("|---|---|---|---|---|---|")
    for label, detail in DETAILS.items():
        without, built, count, taken = costs(system, detail)
        errors = (without / plain - 1, built / stored - 1, (without - built) / (plain - stored) - 1)
        print(f"| {label} | {count} | {' | '.join(f'{error:+.2%}' for error in errors)} | {taken / seconds:.1%} |")
    sys.exit(bool(abs(merit_order(system) / plain - 1) > 1e-7))
