"""Operation under a fixed plan."""

from contextlib import closing
from pathlib import Path

from ..model.expansion.candidates import candidates_of
from ..model.sddp.operate import operate as train_to_gap
from ..model.sddp.progress import Progress
from ..tasks.cluster.runner import on_dask
from ..tasks.disk import read_case, recording, store_results
from ..tasks.planner import DaskPlanner
from ..tasks.store.record import Run, Start
from ..tasks.watch import tell
from .stretches import compiled, dask_flow, fitted_inflows, simulate, validated


@dask_flow
def operate(
    case: str | Path,
    out: str | Path = "results",
    *,
    plan: str | Path | None = None,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Run:
    """Train and simulate a policy. `plan` is a table of project, year and share; mandatory projects are added."""
    start, files = Start(), read_case(case, overrides, plan)
    with on_dask(workers, scheduler) as client:
        valid = validated(files)
        study, limits = valid.case, valid.case.settings.operation
        with recording("operate", start, files, valid, out) as record:
            problem = compiled(study, fitted_inflows(study, record), limits.gap)
            candidates = candidates_of(study)
            built = candidates.mandatory_plan() if valid.plan is None else candidates.plan_from(valid.plan)
            with closing(DaskPlanner(client, study, problem)) as planner:
                tell("Training the policy")
                progress, investment = Progress(tell), candidates.investment(built)
                outcome = train_to_gap(problem, planner, built, investment, limits.gap, limits, progress)
                simulate(planner, outcome, progress, candidates, "sddp", record)
    return store_results(record)
