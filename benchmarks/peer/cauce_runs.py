"""`cauce operate` from the command line, and the cost of the policy at any of its checkpoints."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cauce.model.sddp.algorithm import TrainingState
from cauce.model.sddp.cuts import BendersCut
from cauce.model.sddp.gap import GapTarget
from cauce.model.sddp.policy import Policy, PolicySettings
from cauce.model.sddp.problem import OperationProblem
from cauce.model.sddp.stopping import stopping_rule
from cauce.model.sddp.sub_run import SubRun
from cauce.model.simulation.batches import SimulationRequest
from cauce.model.simulation.scenarios import scenario_costs
from cauce.tasks.store.runs.checkpoint import Checkpoints, read_checkpoint
from cauce.tasks.store.runs.checkpoint_format import Checkpoint
from cauce.tasks.store.runs.run_folder import RunFolder

from .cases import CAUCE
from .processes import Memory, follow


@dataclass(frozen=True)
class Saved:
    seconds: float  # since the command was launched
    checkpoint: Checkpoint

    @property
    def lower_bound(self) -> float:
        return self.checkpoint.run_state.steps[-1].lower_bound


@dataclass(frozen=True)
class CauceRun:
    folder: RunFolder
    saved: list[Saved]  # one for each sub-run
    memory: Memory
    printed: str

    def costs(self, saved: Saved, problem: OperationProblem, gap: float, series: np.ndarray) -> np.ndarray:
        """On each series, of the policy that the run would have returned if it had ended there."""
        policy = Policy(problem)
        for cuts in Checkpoints(self.folder, saved.checkpoint).cuts():
            policy.add_cuts(cuts)
        settings, numbers = _closing_settings(saved, problem, gap), 1 + np.arange(len(series))
        return scenario_costs(SimulationRequest("synthetic", settings, numbers, series, stored=False), policy)


def run_cauce(case: Path, out: Path, *, cores: int, seconds: float, overrides: Iterable[str] = ()) -> CauceRun:
    """With a time limit, which covers the start, the closing estimate and the stored results too."""
    written: dict[int, tuple[float, Checkpoint]] = {}  # by the number of steps
    last_written = None

    def look() -> bool:
        nonlocal last_written
        for path in out.glob("runs/*/checkpoint.json"):
            if last_written != (last_written := path.stat().st_mtime):
                checkpoint = read_checkpoint(RunFolder.all_in(out)[0])
                if steps := len(checkpoint.run_state.steps):
                    written.setdefault(steps, (path.stat().st_mtime, checkpoint))
        return False

    out.mkdir(parents=True)
    settings = [f"--set={each}" for each in (*overrides, f"operation.time_limit_s={seconds}")]
    command = [CAUCE, "operate", case, "--out", out, "--workers", str(cores), *settings]
    launched, memory = follow(command, cores, out / "log", look)
    look()
    saved = [Saved(when - launched, checkpoint) for when, checkpoint in written.values()]
    return CauceRun(RunFolder.all_in(out)[0], saved, memory, (out / "log").read_text())


def _closing_settings(saved: Saved, problem: OperationProblem, gap: float) -> PolicySettings:
    (state,) = (each for each in saved.checkpoint.run_state.states if isinstance(each, TrainingState))
    if state.outcome:
        return state.outcome.estimate.policy_settings
    plan = np.zeros(problem.plan_shape)
    cut = BendersCut(plan, state.lower_bound, plan)
    sub_run = SubRun(iterations=[], benders_cuts=[cut], schedule=state.schedule, solves=0)
    target = GapTarget(state.lower_bound, gap, 0.0, problem.money_floor)
    return stopping_rule(problem).closing_request(plan, sub_run, target).policy_settings
