"""Reading the policy that `--water-value` names. It comes from the run's folder, so an open database is no obstacle."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...config.errors import Finding, InputError
from ...config.plant.case import ScheduleCase
from ...model.plant.water_value import StagePolicy
from ..store.database.stored_run import StoredRun, open_folder
from ..store.runs.run_folder import RunFolder

# Each variable is held at its simulated mean; one that was not stored, at the mean of the points where cuts bind.
_SLOPES = """
with simulated as (
    select 'storage' as kind, plant as name, null::integer as lag, weighted_avg(storage_hm3, probability) as mean
    from reservoirs join scenarios using (scenario) where stage = $1 group by all
    union all
    select 'inflow', station, $1 - stage, weighted_avg(inflow_m3s, probability)
    from synthetic_inflows join scenarios using (scenario) where stage <= $1 group by all
)
select cut, s.kind, s.name, slope, coalesce(mean, avg(value) over (partition by s.kind, s.name, s.lag)) as held
from cut_slopes as s left join simulated as m
    on (s.kind, s.name) = (m.kind, m.name) and s.lag is not distinct from m.lag
where stage = $1 order by cut, s.kind, s.name, s.lag
"""
# Those of the stage's likeliest Markov state, which come first.
_CUTS = """
select cut, intercept, state from cuts where stage = ?
qualify state is not distinct from first(state) over (order by cut) order by cut
"""


def find_policy(out: Path, name: str, case: ScheduleCase) -> RunFolder:
    """`latest` is the last completed run that has cuts and one of the case's plants."""
    plants = set(case.tables["plants"]["name"])
    if name == "latest":
        for folder in RunFolder.all_in(out)[::-1]:
            if folder.is_complete and folder.parts("cuts") and plants & set(folder.read("input_hydro")["name"]):
                return folder
        raise _refusal(name, f"{out} has no completed `operate` or `plan` run with cuts and a plant of this case")
    try:
        folder = RunFolder.find(out, name)
    except InputError as error:
        raise _refusal(name, error.faults[0].message) from None
    if not folder.is_complete or not folder.parts("cuts"):
        raise _refusal(name, "it stored no cuts; give a completed `operate` or `plan` run that trained them by SDDP")
    return folder


def read_policy(folder: RunFolder, case: ScheduleCase) -> StagePolicy:
    with open_folder(folder, folder.row() or {}) as run:
        if (theirs := run.row["currency"]) != case.settings.currency:
            raise _refusal(run.run_id, f"its money is {theirs}, and this case's is {case.settings.currency}")
        stage = _nearest_stage(run, case)
        limits = run.frame("from storage_limits where stage = ? and max_storage_hm3 > 0 order by plant", stage)
        cuts = run.frame(_CUTS, stage).set_index("cut")
        slopes, below = run.frame(_SLOPES, stage), dict(run.rows("select name, turbine_to from input_hydro"))
    names = limits["plant"].tolist()
    if not set(names) & set(case.tables["plants"]["name"]):
        listed = f"its reservoirs are {', '.join(names[:12])}{', ...' * (len(names) > 12)}" if names else "it has none"
        raise _refusal(folder.run_id, f"no plant of this case has the name of one of its reservoirs; {listed}")
    stored = (slopes["kind"] == "storage") & slopes["name"].isin(names)
    of_storage, rest = slopes.loc[stored], slopes.loc[~stored]
    matrix = of_storage.pivot(index="cut", columns="name", values="slope").reindex(index=cuts.index, columns=names)
    folded = (rest["slope"] * rest["held"]).groupby(rest["cut"]).sum().reindex(cuts.index, fill_value=0.0)
    typical = of_storage.groupby("name")["held"].first().reindex(names)
    policy = StagePolicy(
        run_id=folder.run_id,
        stage=stage,
        reservoirs=tuple(names),
        constants=(cuts["intercept"] + folded).to_numpy(float),
        slopes=np.nan_to_num(matrix.to_numpy(float)),
        typical_hm3=np.nan_to_num(typical.to_numpy(float)),
        below=below,
    )
    states = [f"the water values are those of state {name}, the likeliest" for name in cuts["state"].dropna()[:1]]
    return replace(policy, warnings=(*_warnings(case, policy, limits.set_index("plant")), *states))


def _nearest_stage(run: StoredRun, case: ScheduleCase) -> int:
    """Among the stages that have a future cost, the one that ends nearest to the schedule's end."""
    starts = [pd.Timestamp(date) for _, date in run.rows("select distinct stage, date from stages order by stage")]
    length = starts[-1] - starts[-2]
    last = starts[-1] + (pd.DateOffset(months=1) if length >= pd.Timedelta(days=28) else length)
    end = case.day + pd.Timedelta(hours=len(case.times))
    if not starts[0] <= end <= last:
        span = f"{starts[0]:%Y-%m-%d} to {last:%Y-%m-%d}"
        raise _refusal(run.run_id, f"it covers {span}, and the schedule is for {case.day:%Y-%m-%d}; set schedule.start")
    return min(range(1, len(starts)), key=lambda stage: abs(starts[stage].value - end.value))


def _warnings(case: ScheduleCase, policy: StagePolicy, limits: pd.DataFrame) -> Iterator[str]:
    for plant in case.rows("plants"):
        if plant.name not in policy.reservoirs:
            if plant.name not in policy.below:
                yield f"{plant.name} is not a plant of that run, so the policy puts no price on its water"
            continue
        low, high = (limits.at[plant.name, column] for column in ("min_storage_hm3", "max_storage_hm3"))
        if not low <= plant.initial_storage_hm3 <= high:
            yield (
                f"{plant.name} starts with {plant.initial_storage_hm3:g} hm3, outside that run's {low:g} to {high:g}; "
                "both cases must measure storage from the same zero"
            )
        if not policy.slopes[:, policy.reservoirs.index(plant.name)].any():
            yield f"the policy gives no value to the water in {plant.name} at the end of stage {policy.stage}"


def _refusal(name: str, message: str) -> InputError:
    return InputError([Finding("--water-value", message, value=name)])
