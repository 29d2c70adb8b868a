"""Expansion planning: the main job."""

from contextlib import closing
from pathlib import Path

from ..model.expansion.candidates import candidates_of
from ..model.expansion.search import choose_method, find_plan
from ..model.sddp.progress import Progress
from ..tasks.cluster.runner import on_dask
from ..tasks.disk import read_case, recording, store_results
from ..tasks.planner import DaskPlanner
from ..tasks.store.record import Run, Start
from ..tasks.watch import tell
from .stretches import compiled, dask_flow, fitted_inflows, simulate, validated


@dask_flow
def plan(
    case: str | Path,
    out: str | Path = "results",
    *,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Run:
    """Choose what to build and when, then simulate that plan's operation."""
    start, files = Start(), read_case(case, overrides)
    with on_dask(workers, scheduler) as client:
        valid = validated(files)
        study = valid.case
        with recording("plan", start, files, valid, out) as record:
            problem = compiled(study, fitted_inflows(study, record), study.settings.expansion.gap)
            candidates, method = candidates_of(study), choose_method(study, problem)
            with closing(DaskPlanner(client, study, problem)) as planner:
                tell("Searching for the best plan")
                outcome = find_plan(study, problem, candidates, planner, progress := Progress(tell))
                simulate(planner, outcome, progress, candidates, method, record)
    return store_results(record)
