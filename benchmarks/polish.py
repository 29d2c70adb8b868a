"""How far the plans of five seeds differ, and what they cost on common scenarios, before and after polishing.

usage: python -m benchmarks.polish [CASE] [--seconds S] [--paths N] [--set SECTION.KEY=VALUE]...

CASE is the example by default. It is solved in this process, on one replica, and nothing is simulated. A seed also
draws the openings, so the plans are judged in a problem of a sixth seed: under one policy that is trained for all of
them, and on the same paths.
"""

import argparse
import itertools
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cauce.config.examples import EXAMPLE
from cauce.model.expansion.benders import LocalPlanner, local_planning
from cauce.model.expansion.candidates import Candidates
from cauce.model.expansion.decisions import polish_tables
from cauce.model.expansion.plan_costs import CostRequest
from cauce.model.expansion.planning import Planning
from cauce.model.expansion.polish import polish, seconds_for_polishing
from cauce.model.expansion.search import find_plan
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.estimate import half_width
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.policy import PolicySettings
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.run_state import Progress
from cauce.model.sddp.schedule import SamplingSchedule
from cauce.model.sddp.sub_run import TrainingRequest
from cauce.model.sddp.time_budget import Limit
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

from .tables import print_table

SEEDS, JUDGING_SEED = (1, 2, 3, 4, 5), 6
JUDGING_GAP = 0.002


@dataclass(frozen=True)
class Found:
    before: np.ndarray
    after: np.ndarray
    search_solves: int
    polish_solves: int  # with its closing estimate


def planning_of(folder: Path, overrides: list[str], seed: int) -> Planning:
    case = validate_files(read_files(folder, (*overrides, f"seed={seed}"))).case
    problem = build_problem(case, fit_inflows(case), case.settings.expansion.gap)
    return local_planning(case, LocalPlanner(LocalReplicas(problem, 1), problem), Progress())


def search_and_polish(planning: Planning, seconds: float | None) -> Found:
    progress = planning.progress
    if seconds:
        progress.budget.run = Limit(seconds, deadline=seconds)
    progress.budget.held_back = seconds_for_polishing(planning)
    searched = find_plan(replace(planning, is_polished_next=True))
    progress.budget.held_back, solves = 0.0, progress.solves
    outcome = polish(planning, searched)
    tables, estimate = polish_tables(planning), outcome.estimate
    print(
        f"seed {planning.settings.seed}: gap {outcome.target.gap_at(estimate.cost, estimate.ci95):.2%} after "
        f"{progress.seconds:.0f} s, {solves:,} + {progress.solves - solves:,} solves;",
        tables["polish"][["changes", "ending"]].to_dict("records"),
        tables["decisions"]["verdict"].value_counts().to_dict(),
        file=sys.stderr,
    )
    return Found(searched.plan, outcome.plan, solves, progress.solves - solves)


def common_costs(planning: Planning, plans: list[np.ndarray], *, paths: int, solves: int) -> np.ndarray:
    """Total costs by plan and path. Training goes round the plans until it has made so many solves."""
    distinct = list({plan.tobytes(): plan for plan in plans}.values())
    schedule, candidates, spent = SamplingSchedule(), planning.candidates, 0
    while spent < solves:
        for plan in distinct:
            request = TrainingRequest(
                plan=plan,
                investment=candidates.investment(plan),
                gap=JUDGING_GAP,
                schedule=schedule,
                is_incumbent=False,
                iterations=1,
                solves=1,
            )
            sub_run = planning.planner.train(0, request)
            schedule, spent = sub_run.schedule, spent + sub_run.solves
    settings = PolicySettings(distinct[0], schedule.tolerance(JUDGING_GAP))
    found = planning.planner.costs(0, CostRequest(plans=(*distinct,), policy_settings=settings, paths=paths, sample=0))
    totals = {cost.cut.plan.tobytes(): candidates.investment(cost.cut.plan) + cost.costs for cost in found}
    return np.array([totals[plan.tobytes()] for plan in plans])


def megawatts_apart(candidates: Candidates, plans: list[np.ndarray]) -> float:
    """The MW in service that one plan has and the other lacks: the mean over the periods, and over all pairs."""
    pairs = itertools.combinations(plans, 2)
    return float(np.mean([np.abs((one - other) * candidates.capacity_mw).sum(axis=1).mean() for one, other in pairs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", type=Path, default=EXAMPLE)
    parser.add_argument("--seconds", type=float, help="time limit of each search, with its polishing")
    parser.add_argument("--paths", type=int, default=100)
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    found = [search_and_polish(planning_of(options.case, options.set, seed), options.seconds) for seed in SEEDS]

    judge = planning_of(options.case, options.set, JUDGING_SEED)
    plans = [each.before for each in found] + [each.after for each in found]
    solves = int(np.mean([each.search_solves + each.polish_solves for each in found]))
    costs = common_costs(judge, plans, paths=options.paths, solves=solves) / 1e6
    rows, count = [], len(SEEDS)
    for name, part in (("Before", slice(count)), ("After", slice(count, None))):
        means = costs[part].mean(axis=1)
        apart, by_seed = megawatts_apart(judge.candidates, plans[part]), ", ".join(f"{mean:,.1f}" for mean in means)
        rows.append((name, f"{apart:,.0f}", f"{means.mean():,.1f}", f"{np.ptp(means):,.1f}", by_seed))
    print_table(("Plans", "MW apart", "Mean cost, M", "Range, M", "By seed, M"), rows)
    saved = (costs[:count] - costs[count:]).mean(axis=0)
    effort = sum(each.polish_solves for each in found) / sum(each.search_solves for each in found)
    print(f"Polishing saves {saved.mean():,.1f} +/- {half_width(saved):,.1f} M, for {effort:.0%} more solves")


if __name__ == "__main__":
    main()
