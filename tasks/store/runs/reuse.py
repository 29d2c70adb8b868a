"""Where a run's policy starts: at its own checkpoint, at that of an identical run, or at another's cuts."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.errors import Finding, InputError
from ....model.expansion.benders import BendersState
from ....model.expansion.candidates import candidates_of
from ....model.sddp.cut_reuse import CutReuse, basins_fingerprint, fingerprints, reusable_cuts, same_stages
from ....model.sddp.policy import PolicySettings
from ....model.sddp.problem import OperationProblem
from ....model.sddp.run_state import Outcome, Progress
from ...case.validation import Validated
from ...runtime.events import Notice, announce, warn
from ...steps.disk import show_cached
from .cache import solve_key, solved_before
from .checkpoint import Checkpoints, read_checkpoint
from .checkpoint_format import Checkpoint
from .damage import damaged_batch, damaged_checkpoint, damaged_file
from .other_processors import CheckpointReader, StoredFit
from .record import RunRecord
from .request import Request
from .run_folder import RunFolder
from .search_fingerprint import has_plain_projects, search_fingerprint

_KNOWN_PLANS = 30
_FOUND = (
    *("converged", "lower_bound", "upper_bound", "upper_bound_ci95", "gap", "iterations"),
    *("operation_cost", "cached_from"),
)


def with_sources(request: Request, out: Path, case_name: str) -> Request:
    """With whole run ids for `warm_start` and `policy`. `latest` is the case's last completed run that has a policy."""

    def resolved(name: str | None, needed: bool) -> str | None:
        if name != "latest":
            return name and RunFolder.find(out, name).run_id
        for folder in RunFolder.all_in(out)[::-1]:
            row = folder.row() or {}
            if row.get("status") == "completed" and row["case_name"] == case_name and row.get("lanes"):
                return folder.run_id
        if needed:
            raise InputError([Finding("--policy", f"{out} has no completed run of {case_name}", value=name)])
        announce(Notice(f"There is no earlier run of {case_name} to start from"))
        return None

    return replace(request, warm_start=resolved(request.warm_start, False), policy=resolved(request.policy, True))


def starting_point(
    record: RunRecord, valid: Validated, problem: OperationProblem, *, replicas: int, earlier_fit: StoredFit | None
) -> Checkpoints:
    """`earlier_fit` is that of the run's last attempt."""
    folder, request, settings = record.folder, record.folder.request(), valid.case.settings
    precision, search = np.dtype(problem.precision).name, search_fingerprint(valid.case, problem)
    basins = basins_fingerprint(problem)
    blank = Checkpoint(fingerprints(problem), precision, search_fingerprint=search, basins_fingerprint=basins)
    reader = CheckpointReader(valid.case, problem, blank.fingerprints)
    own = reader.read(folder, earlier_fit)
    if own and own.has_cuts_for(blank):
        own = replace(own, basins_fingerprint=basins)
        return _resume(record, own, search, has_plain_projects(valid.case) and not problem.has_integers)

    source = f"policy {request.policy}" if request.policy else request.warm_start
    key = solve_key(request.flow, valid.case, valid.plan, replicas, source)
    checkpoints = Checkpoints(folder, blank)
    if own:
        _train_again(record, valid, "the checkpoint")
        checkpoints.restart_search(search)
        folder.note(key=key)
        return checkpoints

    folder.note(key=key)
    limits = (settings.operation.time_limit_s, settings.expansion.time_limit_s, settings.expansion.master_time_limit_s)
    for twin in () if request.fresh else solved_before(folder.out, key, timed=any(limits)):
        with suppress(InputError, FileNotFoundError):  # what is damaged or half deleted is a miss
            if (found := read_checkpoint(twin)) and found.has_cuts_for(blank) and twin.is_intact:
                if damaged := damaged_file(twin, with_cuts=True):
                    warn(f"{damaged} is damaged, so run {twin.run_id} is not reused")
                    continue
                checkpoints.copy(Checkpoints(twin, replace(found, basins_fingerprint=basins)))
                record.note(cached_from=twin.run_id, started_from=found.inheritance and found.inheritance.run_id)
                work = "its results are reused" if twin.is_complete else "it goes on from that run's checkpoint"
                show_cached("solve", f"Nothing has changed since run {twin.run_id}, so {work}; --fresh solves again")
                return checkpoints
        folder.drop_batches()
        checkpoints = Checkpoints(folder, blank)

    is_outdated = partial(_is_outdated, reader, folder.out, blank)
    if request.repeats and is_outdated(request.repeats):
        _train_again(record, valid, f"the policy of run {request.repeats}")
    elif request.repeats and source:
        _inherit_again(checkpoints, RunFolder.find(folder.out, request.repeats))
    elif request.policy and valid.plan is not None and is_outdated(request.policy, first_stage=1):
        _train_again(record, valid, f"the policy of run {request.policy}")
    elif request.policy:
        _adopt_policy(checkpoints, RunFolder.find(folder.out, request.policy), reader)
    elif request.warm_start:
        _warm_start(checkpoints, RunFolder.find(folder.out, request.warm_start), reader)
    if inheritance := checkpoints.latest.inheritance:
        record.note(started_from=inheritance.run_id)
    return checkpoints


def _resume(record: RunRecord, own: Checkpoint, search: str, is_plain: bool) -> Checkpoints:
    """The stages are the checkpoint's, so its cuts hold. A search with no fingerprint holds in a plain case."""
    checkpoints = Checkpoints(record.folder, replace(own, search_fingerprint=search))
    if own.batches and (damaged := damaged_batch(record.folder, own.batches)):
        warn(f"{damaged} is damaged, so the scenarios are simulated again")
        checkpoints.save_batches(0)
        record.folder.drop_batches()
    search_holds = own.search_fingerprint == search if own.search_fingerprint else is_plain
    if search_holds or not (own.run_state.states or own.batches):
        steps = own.run_state.steps
        announce(Notice(f"The checkpoint is at {steps[-1].loop} {steps[-1].iteration}") if steps else "Starting")
    else:
        warn(
            "the checkpoint's bounds may rest on other project costs or rules than this version of Cauce gives, "
            "so they are found again; the policy is kept"
        )
        _forget_results(record)
        checkpoints.restart_search(search)
    return checkpoints


def _is_outdated(reader: CheckpointReader, out: Path, blank: Checkpoint, run_id: str, *, first_stage: int = 0) -> bool:
    """Whether that run's stages, from this one on, were not today's. One that cannot be read tells nothing."""
    with suppress(InputError):
        if found := reader.read(RunFolder.find(out, run_id)):
            is_same = same_stages(found.fingerprints, blank.fingerprints, first=first_stage)
            return not (is_same and found.has_basins_of(blank))
    return False


def _train_again(record: RunRecord, valid: Validated, outdated: str) -> None:
    """A run of `--policy` can train only if `rerun` has given it that policy's plan."""
    reason = f"the stages no longer compile to the numbers that {outdated} was made for"
    if record.folder.request().policy and valid.plan is None:
        raise InputError([Finding("the run", f"{reason}; `cauce rerun` trains it again", value=record.folder.run_id)])
    warn(f"{reason}, so training starts again")
    _forget_results(record)
    record.note(started_from=None)


def _forget_results(record: RunRecord) -> None:
    """What earlier attempts found, which `cauce runs` would go on showing."""
    record.note(**dict.fromkeys(_FOUND))
    if record.folder.request().flow == "plan":  # any other was given its plan
        record.note(investment_cost=None)
        record.add({"plan": pd.DataFrame()})


def _warm_start(checkpoints: Checkpoints, source: RunFolder, reader: CheckpointReader) -> None:
    """Damage must not fail the run: `latest` would name the same source for every later run of a schedule."""
    case = reader.case
    if damaged := damaged_checkpoint(source):
        warn(f"{damaged} is damaged, so training starts from nothing")
        return
    if not (found := reader.read(source)):
        warn(f"run {source.run_id} kept no policy, so training starts from nothing")
        return
    alike, stages = reusable_cuts(found.fingerprints, checkpoints.latest.fingerprints), len(case.axis)
    if alike.differences and alike.first == stages:
        warn(f"no cut of run {source.run_id} is sure to hold, so training starts from nothing: {_why(alike, case)}")
        return
    kept = _take_cuts(checkpoints, Checkpoints(source, found), alike)
    shape = candidates_of(case).allowed.shape
    checkpoints.save_inheritance(source.run_id, tuple(plan for plan in _plans(found) if plan.shape == shape), None)
    text = f"Starting from {kept:,} cuts of run {source.run_id}"
    if alike.differences:
        text += f", for stages {alike.first + 1} to {stages}. Earlier ones may not hold: {_why(alike, case)}"
    announce(Notice(text))


def _adopt_policy(checkpoints: Checkpoints, source: RunFolder, reader: CheckpointReader) -> None:
    found, case = reader.read(source), reader.case
    if "foresight" in (case.settings.operation.method, source.record()["facts"].get("method")):
        raise _no_policy(source, "foresight mode has no policy; to price that run's plan, give it to --plan")
    untrained = "it has no trained policy; if it was cut short, resume it with `cauce rerun`"
    if not found:
        raise _no_policy(source, untrained)
    alike, candidates = reusable_cuts(found.fingerprints, checkpoints.latest.fingerprints), candidates_of(case)
    if alike.differences and source.record()["facts"].get("case_hash") == case.digest():
        reason = f"this version of Cauce models the same case differently: {_why(alike, case)}"
        raise _no_policy(source, f"{reason}; to train a policy for that run's plan, give it to --plan")
    if alike.differences:
        raise _no_policy(source, f"it was trained for another system: {_why(alike, case)}; try --warm-start")
    if not found.has_basins_of(checkpoints.latest):
        raise _no_policy(source, "it was trained for a system with other river basins; try --warm-start")
    if not (policy_settings := _terms(found)):
        raise _no_policy(source, untrained)
    if policy_settings.plan.shape != candidates.allowed.shape or not (
        candidates.permits(policy_settings.plan) and candidates.is_whole(policy_settings.plan)
    ):
        raise _no_policy(source, "its plan does not fit this case's years and projects; try --warm-start")
    checkpoints.latest = replace(checkpoints.latest, precision=found.precision)
    _take_cuts(checkpoints, Checkpoints(source, found), alike)
    checkpoints.save_inheritance(source.run_id, (policy_settings.plan,), policy_settings)


def _inherit_again(checkpoints: Checkpoints, original: RunFolder) -> None:
    found = read_checkpoint(original)
    if found and (inheritance := found.inheritance):
        checkpoints.latest = replace(checkpoints.latest, precision=found.precision)
        checkpoints.share_cuts(Checkpoints(original, found), inheritance.parts)
        checkpoints.save_inheritance(inheritance.run_id, inheritance.plans, inheritance.policy_settings)


def _take_cuts(checkpoints: Checkpoints, source: Checkpoints, alike: CutReuse) -> int:
    count, takes_parts = 0, source.latest.has_basins_of(checkpoints.latest)
    for part in source.split_cuts():
        valid = {
            (at + alike.shift, regime): pair
            for (at, regime), pair in part.items()
            if at + alike.shift >= alike.first and (takes_parts or regime >= 0)
        }
        checkpoints.add_cuts(valid)
        count += sum(len(terms) for terms, *_ in valid.values())
    return count


def _terms(checkpoint: Checkpoint) -> PolicySettings | None:
    outcome = Progress(run_state=checkpoint.run_state).recall(Outcome)
    return (
        outcome.estimate.policy_settings
        if outcome
        else checkpoint.inheritance and checkpoint.inheritance.policy_settings
    )


def _plans(checkpoint: Checkpoint) -> list[np.ndarray]:
    """The plan returned, then those tried last."""
    policy_settings, search = _terms(checkpoint), Progress(run_state=checkpoint.run_state).recall(BendersState)
    plans = [
        *([policy_settings.plan] if policy_settings else []),
        *(trial.cut.plan for trial in (search.trials[::-1] if search else ())),
    ]
    return list({plan.tobytes(): plan for plan in plans}.values())[:_KNOWN_PLANS]


def _why(alike: CutReuse, case: Case) -> str:
    stage = f"stage {alike.first} ({case.axis.dates[alike.first - 1]:%Y-%m-%d})"
    return f"{stage} differs in {' and in '.join(alike.differences)}"


def _no_policy(source: RunFolder, message: str) -> InputError:
    return InputError([Finding("--policy", message, value=source.run_id)])
