"""The steps of a regret table that solve nothing: fitting a plan to another variant, and comparing two operations."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from shutil import copytree, ignore_patterns, rmtree

import numpy as np
import pandas as pd

from ...config.errors import InputError
from ...config.settings import Settings
from ...model.expansion.candidates import Candidates
from ..case.reading.files import CaseFiles
from ..report.comparison import cost_difference
from ..store.database.stored_run import open_folder
from ..store.runs.durable import share_file
from ..store.runs.record import Run
from ..store.runs.run_folder import RunFolder
from .record import BrokenRule, Obstacle, Regret

_KEPT_IN_OPERATE = ("expansion.step", "expansion.long_run_years", "expansion.gap")
_SHARE_DIGITS = 9


def regret_folder(out: Path) -> Path:
    """A results folder of its own, so that these runs are never `latest`, nor among the sweep's rows of `runs`."""
    return out / "regret"


def files_for_regret(files: CaseFiles, settings: Settings) -> CaseFiles:
    """A variant's inputs, for `operate`. What limited the search limits this too, unless `operate` has its own limit.

    Nothing is simulated but the scenarios that give the cost.
    """
    operation, expansion = settings.operation, settings.expansion
    keys = [override.partition("=")[0].strip() for override in files.overrides]
    overrides = [
        override
        for override, key in zip(files.overrides, keys, strict=True)
        if not key.startswith("expansion.") or key in _KEPT_IN_OPERATE
    ]
    gap = operation.gap if "gap" in operation.model_fields_set else expansion.gap
    overrides += [f"operation.gap={gap}", "operation.history_costs=false"]
    if expansion.time_limit_s and not operation.time_limit_s:
        overrides.append(f"operation.time_limit_s={expansion.time_limit_s}")
    if settings.hourly.scenarios:
        overrides.append("hourly.scenarios=0")
    return replace(files, overrides=tuple(overrides))


def entries_of(plan: pd.DataFrame) -> pd.DataFrame:
    return plan.reindex(columns=["project", "year", "month", "share"])


def plan_key(plan: np.ndarray) -> bytes:
    """Equal for plans that differ only by a solver's rounding."""
    return (plan.round(_SHARE_DIGITS) + 0.0).tobytes()


def obstacles_to(entries: pd.DataFrame, candidates: Candidates) -> Iterator[Obstacle]:
    """The variants of a sweep have the same projects, but their horizons and entry periods may differ."""
    for project, year, month, _ in entries.itertuples(index=False):
        period = candidates.periods.find(year, month)
        if period is None or not candidates.allowed[period, candidates.names.index(project)]:
            yield Obstacle("date", project, int(year), int(month))
    for project, is_mandatory in zip(candidates.names, candidates.mandatory, strict=True):
        shares = entries.loc[entries["project"] == project, "share"].tolist()
        if is_mandatory and shares and sum(shares) < 1 - 1e-6:  # one that the plan omits is added
            yield Obstacle("share", project)


def rules_broken_by(plan: np.ndarray, candidates: Candidates) -> Iterator[BrokenRule]:
    for rule in candidates.rules:
        if rule.kind != "order":  # of identical circuits, which only speeds the search
            for row in np.flatnonzero(rule.broken(plan))[:1].tolist():
                year = rule.years[row]
                yield BrokenRule(rule.name, rule.kind, None if year is None else int(year))


@contextmanager
def lent_policy(out: Path, run: Run) -> Iterator[str | None]:
    """The id of a run in the folder `regret` that has this run's cuts, for a warm start. None if it has no cuts.

    A run that came from the cache lends those of the run that solved it, so a repeated sweep finds its regret cached.
    """
    if run.method != "benders":
        yield None
        return
    source = RunFolder.find(out, run.run_id)
    with suppress(InputError):  # that run has been deleted
        while (earlier := source.record()["facts"].get("cached_from")) and RunFolder.find(out, earlier).is_complete:
            source = RunFolder.find(out, earlier)
    lent = RunFolder(regret_folder(out) / "runs" / source.run_id)
    try:
        lent.path.mkdir(parents=True, exist_ok=True)
        lent.mark_published()  # so that it never is
        unused = ignore_patterns("tables", "case", "lock", "published", "*.html", "*.xlsx")
        copytree(source.path, lent.path, ignore=unused, copy_function=_share, dirs_exist_ok=True)
        yield lent.run_id
    finally:
        rmtree(lent.path, ignore_errors=True)


def _share(source: str, target: str) -> None:
    share_file(Path(source), Path(target))


def priced(cell: Regret, out: Path, *, own: Run, other: Run) -> Regret:
    """`own` and `other` operate the variant's own plan and the other plan. Their scenarios are the same."""
    folders = [RunFolder.find(regret_folder(out), run.run_id) for run in (own, other)]
    with open_folder(folders[0], own.row()) as first, open_folder(folders[1], other.row()) as second:
        cost = cost_difference(first, second)
        ((risk,),) = second.rows("select max(deficit_probability) from deficit_risk")
    gap_costs = [run.gap * abs(run.upper_bound or 0.0) for run in (own, other) if run.gap is not None]
    return replace(
        cell,
        is_same_plan=own is other,
        regret=cost.difference,
        regret_ci95=0.0 if own is other else cost.ci95,
        total_cost=cost.b,
        deficit_probability=risk,
        gap_cost=max(gap_costs, default=None),
        converged=other.converged,
        run_id=other.run_id,
        broken_limits=other.broken_limits,
    )
