"""The studies. Each runs the Prefect flow of its command, and stores its run as that command does."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pandas as pd

from ..tasks.store.results_folder import results_folder
from ..tasks.store.runs.plans import finished_plan_run
from ..tasks.store.runs.run_folder import RunFolder
from .arguments import Overrides, PathLike, override_texts, plan_path, run_name, variants_path, vary_texts
from .calling import Options, run_case, run_flow, scratch_folder
from .case import Case
from .run import Run

if TYPE_CHECKING:
    from ..model.expansion.why import Why


def plan(
    case: Case | PathLike,
    out: PathLike = "results",
    *,
    overrides: Overrides | None = None,
    fresh: bool = False,
    warm_start: Run | str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Choose what to build and when, and simulate that plan's operation.

    The first study of a program starts Prefect's server and Dask's workers. They stay up for the next ones, and stop
    with the program. Interrupting a study keeps its checkpoint, from which `rerun` resumes it.

    Args:
        case: A `Case`, or the path of one. It is stored with the run.
        out: The results folder.
        overrides: Settings for this run alone, such as `{"expansion.gap": 0.01}`. Errors in them are reported under
            `--set`, their name in the command.
        fresh: Do every step again, even if an earlier run has the same case.
        warm_start: A run in `out`, or `latest`, from whose cuts to start.
        **options: `workers`, `scheduler`, `language`, `notify`, `progress` and `verbose`. See `Options`.

    Raises:
        InputError: If the case is not valid. It lists every input error.
        RunError: If the run fails for another reason.
    """
    start = run_name(warm_start, Path(out), "warm_start")
    return run_case("plan", case, out, options, overrides=override_texts(overrides), fresh=fresh, warm_start=start)


def operate(
    case: Case | PathLike,
    out: PathLike = "results",
    *,
    plan: pd.DataFrame | Run | PathLike | None = None,
    policy: Run | str | None = None,
    overrides: Overrides | None = None,
    fresh: bool = False,
    warm_start: Run | str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Train and simulate an operating policy for a fixed plan. The arguments that are not listed are those of `plan`.

    Args:
        plan: A frame or a file with `project`, `year` and `share`, or a run whose plan to take. Mandatory projects are
            added, so without a plan only those are built.
        policy: A run in `out` whose plan and policy to simulate. Then nothing is trained.
    """
    with scratch_folder() as scratch:
        parameters = {
            "plan": plan_path(plan, scratch),
            "policy": run_name(policy, Path(out), "policy"),
            "warm_start": run_name(warm_start, Path(out), "warm_start"),
        }
        return run_case("operate", case, out, options, overrides=override_texts(overrides), fresh=fresh, **parameters)


def inflows(
    case: Case | PathLike,
    out: PathLike = "results",
    *,
    overrides: Overrides | None = None,
    fresh: bool = False,
    **options: Unpack[Options],
) -> Run:
    """Fit the inflow model, check it against the history and generate series. The arguments are those of `plan`."""
    return run_case("inflows", case, out, options, overrides=override_texts(overrides), fresh=fresh)


def sweep(
    case: Case | PathLike,
    out: PathLike = "results",
    *,
    vary: Mapping[str, Iterable[Any]] | Sequence[str] | None = None,
    variants: Mapping[str, Mapping[str, Any]] | PathLike | None = None,
    flow: Literal["plan", "operate"] = "plan",
    plan: pd.DataFrame | Run | PathLike | None = None,
    regret: bool = True,
    overrides: Overrides | None = None,
    fresh: bool = False,
    warm_start: Run | str | None = None,
    **options: Unpack[Options],
) -> list[Run]:
    """Solve several variants of a case. The arguments that are not listed are those of `plan`.

    Args:
        vary: The values of some settings, such as `{"horizon.discount_rate": [0.08, 0.12]}`. Each combination is a
            variant.
        variants: A file of variants, or a dict of them by name. Each is a dict that may have `set`, with settings,
            and `changes`, with a frame of more rows for that table.
        flow: The study that each variant gets.
        plan: For `operate`, as in that function.
        regret: Also operate each variant's plan in every other variant. For N variants, that is up to N x N runs.

    Returns:
        A run for each variant. Its attribute `variant` has the name, and `sweep_report` is the page of them all.

    Raises:
        RunError: If a variant fails. The others are stored, and are in its `runs`.
    """
    with scratch_folder() as scratch:
        parameters = {
            "vary": vary_texts(vary),
            "variants": variants_path(variants, scratch),
            "flow": flow,
            "regret": regret,
            "plan": plan_path(plan, scratch),
            "warm_start": run_name(warm_start, Path(out), "warm_start"),
        }
        return run_case("sweep", case, out, options, overrides=override_texts(overrides), fresh=fresh, **parameters)


def rerun(run: Run | str = "latest", out: PathLike | None = None, **options: Unpack[Options]) -> Run:
    """Resume an unfinished run under its own id, or solve a finished one again under a new id, from its stored inputs.

    Args:
        run: A run, its id, the first or last characters of that, or `latest`.
        out: The results folder. By default it is that of the run, or `results` for an id.
        **options: As for `plan`.
    """
    folder, name = _place_of(run, out)
    found = RunFolder.find(folder, name)  # to report a wrong id before the slow start
    return run_flow("rerun", found.run_id, folder, options)


def why(
    run: Run | str,
    project: str,
    out: PathLike | None = None,
    *,
    year: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    verbose: bool = False,
) -> "Why":
    """Force a project into a run's plan, or out if it was built, plan the rest again, and tell what that costs.

    Nothing is stored. The arguments that are not listed are those of `Options`.

    Args:
        run: A run of `plan`, its id, the first or last characters of that, or `latest`.
        project: Its name in the table `projects`.
        out: The results folder. By default it is that of the run, or `results` for an id.
        year: Make the project enter in this year. If it is in service by then, make it enter only after it.
    """
    folder, name = _place_of(run, out)
    source = finished_plan_run(folder, name)  # to report a wrong run before the slow start
    options = Options(workers=workers, scheduler=scheduler, progress=progress, verbose=verbose)
    return run_flow("why", source.run_id, folder, options, project=project, year=year)


def schedule(
    case: Case | PathLike,
    out: PathLike = "results",
    *,
    water_value: Run | str | None = None,
    overrides: Overrides | None = None,
    **options: Unpack[Options],
) -> Run:
    """Schedule hydro units and gates for the day ahead. The arguments that are not listed are those of `plan`.

    Args:
        case: A schedule case, such as `example("laguna")`, or the path of one.
        water_value: A run in `out`, or `latest`, whose policy gives the value of the water that is left.
    """
    priced_by = run_name(water_value, Path(out), "water_value")
    return run_case("schedule", case, out, options, overrides=override_texts(overrides), water_value=priced_by)


def _place_of(run: Run | str, out: PathLike | None) -> tuple[Path, str]:
    """A stored run's results folder, and its name there."""
    folder = results_folder(Path(out or (run.out if isinstance(run, Run) else "results")))
    return folder, str(run_name(run, folder, "run"))
