"""Why a project is in a run's plan, or why it is not."""

from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..config.case import Case
from ..model.expansion.candidates import candidates_of
from ..model.expansion.forcing import forcing_of
from ..model.expansion.planning import Planning
from ..model.expansion.replanning import replan
from ..model.expansion.why import Why, explain
from ..model.inflows.fitting import inflow_data
from ..model.inflows.process import InflowProcess
from ..model.sddp.run_state import Progress
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.connect import naming_lost_scheduler
from ..tasks.runtime.events import announce
from ..tasks.runtime.lost_workers import naming_lost_workers
from ..tasks.runtime.runner import on_dask
from ..tasks.steps.foresight import DaskForesight
from ..tasks.steps.inflows import fit_inflows
from ..tasks.steps.phases import begin_phase, telling_phases
from ..tasks.steps.planner import DaskPlanner
from ..tasks.store.runs.cache import cached_fit, fit_key
from ..tasks.store.runs.first_run import borrowed_work
from ..tasks.store.runs.plans import finished_plan_run
from ..tasks.store.runs.record import Start
from ..tasks.store.runs.run_folder import RunFolder
from .attempt import Attempt, dask_flow
from .shared_steps import check_on_dask, compiled_stages


@dask_flow
def why(
    run: str,
    project: str,
    out: str | Path = "results",
    *,
    year: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Why:
    """Force a project into a run's plan, or out of it, plan the rest again, and compare the costs. Nothing is stored.

    With `year`, a project that is in service by then is kept out until that year has ended, and any other enters in
    that year. Raises InputError if the project is unknown or mandatory, or if no plan can have it so.
    """
    start, source = Start(), finished_plan_run(Path(out), run)
    with ExitStack() as stack:
        stack.enter_context(telling_phases())
        files, client = source.files(), stack.enter_context(on_dask(workers, scheduler))
        stack.enter_context(naming_lost_workers(client))
        stack.enter_context(naming_lost_scheduler(client))
        attempt = Attempt(
            request=source.request(),
            files=files,
            out=Path(out),
            client=client,
            artifacts=RunArtifacts(files.folder_name),
            start=start,
            stack=stack,
            folder=None,
        )
        return replace(_answer(attempt, source, project, year), seconds=start.seconds)


def _answer(attempt: Attempt, source: RunFolder, project: str, year: int | None) -> Why:
    begin_phase(f"Reading the case of run {source.run_id}")
    case = check_on_dask(attempt.files).case
    settings, candidates = case.settings, candidates_of(case)
    plan = candidates.plan_from(source.read("plan"))
    forcing = forcing_of(candidates, plan, project, year)

    problem = compiled_stages(attempt, case, _inflows(attempt, case), settings.expansion.gap)
    scratch = Path(attempt.stack.enter_context(TemporaryDirectory(prefix="cauce-")))
    first, checkpoints = borrowed_work(source, case, problem, plan, scratch=scratch)
    problem = replace(problem, precision=np.dtype(checkpoints.latest.precision).type)
    replicas = settings.operation.lanes or len(attempt.client.nthreads())  # pyright: ignore[reportArgumentType]
    if settings.operation.method == "foresight":
        planner = DaskForesight(case, problem, replicas, settings.expansion.gap)
    else:
        planner = attempt.stack.enter_context(
            closing(DaskPlanner(attempt.client, case, problem, replicas, checkpoints))
        )

    begin_phase(f"Planning again with {project} forced {forcing.direction}")
    planning = Planning(
        case=case,
        problem=problem,
        candidates=candidates,
        planner=planner,
        progress=Progress(announce),
        settings=settings,
    )
    other = replan(planning, first, forcing, planner.price if problem.has_integers else None)
    answer = explain(case, plan, forcing, other, run_id=source.run_id, solves=planning.progress.solves)
    attempt.artifacts.show_plan(answer.plan)
    return answer


def _inflows(attempt: Attempt, case: Case) -> InflowProcess:
    data = inflow_data(case)
    return cached_fit(attempt.out, fit_key(data)) or fit_inflows.submit(data).result()
