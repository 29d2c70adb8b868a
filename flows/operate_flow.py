"""Operation under a fixed plan."""

from pathlib import Path

from ..config.errors import Finding, InputError
from ..model.sddp.algorithm import train_to_gap
from ..model.sddp.run_state import Outcome
from ..tasks.case.checks.plan_file import broken_rules
from ..tasks.case.validation import Validated
from ..tasks.runtime.events import announce
from ..tasks.steps.disk import read_case
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, LanguageTag, carry_out, dask_flow
from .shared_steps import validated
from .solving import solving


@dask_flow
def operate(
    case: str | Path,
    out: str | Path = "results",
    *,
    plan: str | Path | None = None,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    warm_start: str | None = None,
    policy: str | None = None,
    notify: list[str] | None = None,
    language: LanguageTag | None = None,
) -> Run:
    """Train and simulate a policy.

    `plan` is a table of project, year and share, or a run. Mandatory projects are added.
    With `policy`, that run's plan and policy are simulated, and nothing is trained.
    """
    if policy and (plan or warm_start):
        raise InputError(
            [Finding("--policy", "it brings its own plan and cuts, so it takes no --plan or --warm-start")]
        )
    request = Request("operate", str(case), fresh, warm_start, policy)
    execution = Execution(Path(out), workers=workers, scheduler=scheduler, notify=notify, language=language)
    return carry_out(operate_study, request, lambda: read_case(case, overrides, plan, out), execution)


def operate_study(attempt: Attempt) -> None:
    operate_validated(attempt, validated(attempt.files, attempt.artifacts))


def operate_validated(attempt: Attempt, valid: Validated) -> None:
    limits = valid.case.settings.operation
    with solving(attempt, valid, limits.gap) as run:
        if (inherited := run.checkpoints.latest.inheritance) and inherited.policy_settings:
            run.simulate(inherited.policy_settings, "simulation")
            return
        built = run.candidates.mandatory_plan() if valid.plan is None else run.candidates.plan_from(valid.plan)
        for rule in broken_rules(run.candidates, built):
            cause = "with only the mandatory projects, " * (valid.plan is None)
            broken = Finding("project_rules", f"{cause}the plan breaks {rule}", warning=True)
            run.record.warnings.append(broken)
            announce(broken)
        run.begin_training("Training the policy")
        investment = run.candidates.investment(built)

        def train(gap: float) -> Outcome:
            return train_to_gap(
                run.problem, run.planner, built, investment=investment, gap=gap, limits=limits, progress=run.progress
            )

        run.conclude(run.progress.recall(Outcome) or run.solve(train, limits.gap, limits.max_iterations), "sddp")
