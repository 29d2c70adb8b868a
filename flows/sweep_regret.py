"""The regret table of a sweep: each variant's plan, operated in each variant's case."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from ..model.expansion.candidates import candidates_of
from ..tasks.case.reading.files import CaseFiles
from ..tasks.case.validation import Validated
from ..tasks.runtime.events import Heading, announce, warn
from ..tasks.runtime.sealed import Sealed
from ..tasks.steps.task_graph import as_parallel_step
from ..tasks.store.runs.plans import plan_file
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.request import Request
from ..tasks.sweep.record import Regret
from ..tasks.sweep.regret import (
    entries_of,
    lent_policy,
    obstacles_to,
    plan_key,
    priced,
    regret_folder,
    rules_broken_by,
)
from .attempt import Execution, carry_out, dask_flow
from .operate_flow import operate_validated
from .shared_steps import check_on_dask


@dataclass(frozen=True)
class Planned:
    """A variant that has its plan. `files` are its inputs as `operate` takes them."""

    run: Run
    files: CaseFiles


@dataclass(frozen=True)
class _Under:
    """The variant in which plans are operated."""

    name: str
    valid: Validated
    request: Request
    execution: Execution


@dask_flow
def regret(name: str, job: object) -> Run:
    assert isinstance(job, Sealed)
    request, files, valid, execution = job.content
    return carry_out(partial(operate_validated, valid=valid), request, lambda: files, execution)


def regret_table(planned: Mapping[str, Planned], request: Request, execution: Execution) -> Iterator[Regret]:
    """`request` and `execution` are the sweep's. What fails in one variant leaves the others' regrets."""
    announce(Heading("Operating each variant's plan in the other variants; --no-regret skips this"))
    for name, variant in planned.items():
        cells = {owner: Regret(owner, name) for owner in planned}
        try:
            _fill(cells, _Under(name, check_on_dask(variant.files), request, execution), planned)
        except Exception as error:
            warn(f"the regret under {name} could not be calculated: {error}")
            unknown = [cell for cell in cells.values() if cell.regret is None and not cell.obstacles]
            cells |= {cell.plan: replace(cell, error=str(error) or repr(error)) for cell in unknown}
        yield from cells.values()


def _fill(cells: dict[str, Regret], under: _Under, planned: Mapping[str, Planned]) -> None:
    """One column of the table: every variant's plan in one variant.

    The variant's own plan is operated again too. Each plan then has a policy trained in the same way, from the same
    cuts, so that no regret comes from one policy being better trained. Equal plans are operated once.
    """
    name, candidates = under.name, candidates_of(under.valid.case)
    keys = {}
    for owner, other in planned.items():
        entries = entries_of(other.run.plan)
        if obstacles := tuple(obstacles_to(entries, candidates)):
            cells[owner] = Regret(owner, name, obstacles=obstacles)
        else:
            plan = candidates.plan_from(entries)
            cells[owner] = Regret(owner, name, broken_rules=tuple(rules_broken_by(plan, candidates)))
            keys[owner] = plan_key(plan)
    if len(set(keys.values())) == 1:
        cells |= {owner: replace(cells[owner], is_same_plan=True, regret=0.0, regret_ci95=0.0) for owner in keys}
        return

    out = under.execution.out
    with lent_policy(out, planned[name].run) as source:
        own = _operate(name, under, planned, source)
        outcomes: dict[bytes, Run | Exception] = {keys[name]: own}
        for owner, key in keys.items():
            if key not in outcomes:
                try:
                    outcomes[key] = _operate(owner, under, planned, source)
                except Exception as error:
                    warn(f"the plan of {owner} could not be operated under {name}: {error}")
                    outcomes[key] = error
            if isinstance(other := outcomes[key], Run):
                cells[owner] = priced(cells[owner], out, own=own, other=other)
            else:
                cells[owner] = replace(cells[owner], error=str(other) or repr(other))


def _operate(owner: str, under: _Under, planned: Mapping[str, Planned], warm_start: str | None) -> Run:
    title, run, out = f"plan of {owner} under {under.name}", planned[owner].run, under.execution.out
    announce(Heading(f"Regret: {title}"))
    job = (
        replace(under.request, flow="operate", warm_start=warm_start, variant=title),
        replace(planned[under.name].files, plan=plan_file(out, run.run_id)),
        replace(under.valid, plan=entries_of(run.plan), warnings=()),
        replace(under.execution, out=regret_folder(out)),
    )
    return as_parallel_step(regret, title, Sealed(job))
