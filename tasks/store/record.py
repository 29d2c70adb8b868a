"""What a run stores, from its inputs to its row of `runs`."""

import datetime as dt
import time
from dataclasses import asdict, dataclass, field, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...config.case import Case
from ...config.faults import Fault
from ...model.lp.recovery import SolveError
from ...model.sddp.progress import Outcome, Progress
from ...model.sddp.training import half_width
from ..case.files import CaseFiles
from ..case.validation import Validated
from .database import check_writable
from .run_folder import RunFolder


@dataclass(frozen=True)
class Run:
    """What a flow returns: the run's row of `runs`, its rows of `plan`, and the warnings about its case."""

    run_id: str
    case_name: str
    flow: str
    status: str
    started_at: dt.datetime
    seconds: float
    seed: int
    case_hash: str
    version: str
    currency: str
    converged: bool | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    upper_bound_ci95: float | None = None
    gap: float | None = None
    investment_cost: float | None = None
    operation_cost: float | None = None
    iterations: int | None = None
    lp_solves: int | None = None
    simulated_cost: float | None = None
    simulated_cost_ci95: float | None = None
    history_cost: float | None = None
    method: str | None = None
    solver: str | None = None
    lanes: int | None = None
    error: str | None = None
    plan: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False)
    warnings: tuple[Fault, ...] = ()

    def row(self) -> dict[str, Any]:
        """The row of `runs`, in values that JSON can hold."""
        row = {item.name: getattr(self, item.name) for item in fields(self) if item.name not in ("plan", "warnings")}
        return row | {"started_at": self.started_at.isoformat()}


@dataclass(frozen=True)
class Start:
    """When a flow began."""

    moment: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC).replace(tzinfo=None))
    clock: float = field(default_factory=time.monotonic)


class Record:
    def __init__(self, flow: str, start: Start, files: CaseFiles, valid: Validated, out: Path) -> None:
        check_writable(out)
        self.folder = RunFolder.create(out, start.moment, files)
        self._start, self._parts, settings = start, 0, valid.case.settings
        self._costs: dict[str, list[np.ndarray]] = {"scenarios": [], "history_costs": []}
        self._facts: dict[str, Any] = {
            "run_id": self.folder.run_id,
            "case_name": settings.name,
            "flow": flow,
            "started_at": start.moment,
            "seed": settings.seed,
            "case_hash": valid.case.digest(),
            "version": version("cauce"),
            "currency": settings.currency,
            "warnings": valid.warnings,
        }
        self.add({"stages": _stages_table(valid.case)})

    def add(self, tables: dict[str, pd.DataFrame]) -> None:
        self.folder.write(tables, self._parts)
        self._parts += 1
        for name in self._costs.keys() & tables.keys():
            self._costs[name].append(tables[name]["operation_cost"].to_numpy())

    def add_outcome(
        self, outcome: Outcome, progress: Progress, plan: pd.DataFrame, method: str, solver: str, lanes: int
    ) -> None:
        goal, estimate = outcome.goal, outcome.estimate
        self.add({"plan": plan, "convergence": pd.DataFrame(map(asdict, progress.steps))})
        self._facts |= {
            "converged": bool(outcome.converged),
            "lower_bound": goal.lower_bound,
            "upper_bound": goal.investment + estimate.cost,
            "upper_bound_ci95": estimate.ci95,
            "gap": goal.gap_at(estimate.cost, estimate.ci95),
            "investment_cost": goal.investment,
            "operation_cost": estimate.cost,
            "iterations": outcome.iterations,
            "lp_solves": progress.solves,
            "method": method,
            "solver": solver,
            "lanes": lanes,
            "plan": plan,
        }

    def add_simulated_costs(self, exact: bool) -> None:
        """From the scenarios added so far; `exact` if they are all the outcomes there are."""
        costs = np.concatenate(self._costs["scenarios"])
        spread = 0.0 if exact else half_width(costs) if len(costs) > 1 else None
        self._facts |= {"simulated_cost": float(costs.mean()), "simulated_cost_ci95": spread}
        if self._costs["history_costs"]:
            self._facts["history_cost"] = float(np.concatenate(self._costs["history_costs"]).mean())

    def complete(self) -> Run:
        return self._finish("completed")

    def fail(self, error: Exception) -> None:
        if isinstance(error, SolveError):
            path = self.folder.path / "failed.lp"
            path.write_text(error.lp_text, encoding="utf-8")
            error.add_note(f"The linear program is saved as {path}")
        self._facts["error"] = str(error) or repr(error)
        self._finish("failed")

    def _finish(self, status: str) -> Run:
        run = Run(status=status, seconds=time.monotonic() - self._start.clock, **self._facts)
        self.folder.finish(run.row())
        return run


def _stages_table(case: Case) -> pd.DataFrame:
    stage, block = np.indices(case.block_hours.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "stage": stage + 1,
            "date": case.axis.dates[stage],
            "block": [case.blocks[at] for at in block],
            "hours": case.block_hours.ravel(),
            "discount_factor": case.axis.discount[stage],
            "tail": stage >= case.settings.horizon.stages,
        }
    )
