"""One case's race: each engine's runs, and the cost of their policies on the same series."""

import math
import os
import shutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from cauce.config.case import Case
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.problem import build_problem

from .cases import load
from .cauce_runs import run_cauce
from .convert import write_for_peer
from .peer_runs import PeerRun
from .races import LONG_S, RACES, SHORT_S
from .results import CAUCE_NAME, PEER_NAME, Point

_SERIES_SEED = 987  # no run has it, so neither engine has seen the series
_GAP = 0.001  # Cauce's: too narrow to end a run
_EARLY_LOOKS = (0.25, 0.5)  # of the long run, at which Cauce's last checkpoint is simulated too


@dataclass(frozen=True)
class Heat:
    name: str
    folder: Path
    peer_python: Path
    cores: int  # for each engine
    seed: int

    @property
    def scratch(self) -> Path:
        return self.folder.with_name(f"{self.name}.race")

    def run(self) -> list[Point]:
        """Side by side where there are cores for both, so that a change in the machine's speed affects them alike."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        case = load(self.folder, self._overrides)
        write_for_peer(case, self.scratch / "peer-case", self._series(case))
        allowed = sorted(os.sched_getaffinity(0))
        at_once, first, last = len(allowed) >= 2 * self.cores, allowed[: self.cores], allowed[-self.cores :]
        with ProcessPoolExecutor(1 + at_once, mp_context=get_context("spawn")) as pool:
            runs = [pool.submit(_on_cores, first, self._peer), pool.submit(_on_cores, last, self._cauce)]
            return [point for each in runs for point in each.result()]

    @property
    def _overrides(self) -> list[str]:
        return [f"seed={self.seed}", f"operation.gap={_GAP}", "operation.history_costs=false"]

    def _series(self, case: Case) -> np.ndarray:
        return fit_inflows(case).synthetic(_SERIES_SEED, list(range(1, RACES[self.name].series + 1)))

    def _peer(self) -> list[Point]:
        race, trained, points = RACES[self.name], [], []
        for limit, settings in ((SHORT_S, race.short), (LONG_S, race.long)):
            out = self.scratch / f"peer-{limit}"
            run = PeerRun(self.peer_python, self.scratch / "peer-case", out, self.cores, settings)
            most = race.most_paths_a_second * limit * self.cores / settings["training.selection.forward_passes"]
            steps, memory = run.train(iterations=math.ceil(most), seconds=limit)
            if steps[-1][0] < limit:
                raise RuntimeError(f"the peer ended early on {self.name}; raise its most_paths_a_second")
            trained.append((limit, run, steps, memory))
        for limit, run, steps, memory in trained:
            points += [Point(PEER_NAME, limit, *step, memory.total) for step in steps[:-1]]
            points.append(Point(PEER_NAME, limit, *steps[-1], memory.total, run.costs().tolist()))
        return points

    def _cauce(self) -> list[Point]:
        runs = {
            limit: run_cauce(
                self.folder, self.scratch / f"cauce-{limit}", cores=self.cores, seconds=limit, overrides=self._overrides
            )
            for limit in (SHORT_S, LONG_S)
        }
        case, points = load(self.folder, self._overrides), []
        problem, series = build_problem(case, fit_inflows(case), _GAP), self._series(case)
        for limit, run in runs.items():
            looks = [share * limit for share in _EARLY_LOOKS if limit == LONG_S]
            simulated = {len(run.saved), *(sum(saved.seconds <= look for saved in run.saved) for look in looks)}
            for count, saved in enumerate(run.saved, 1):
                costs = run.costs(saved, problem, _GAP, series).tolist() if count in simulated else None
                points.append(Point(CAUCE_NAME, limit, saved.seconds, saved.lower_bound, run.memory.total, costs))
        return points


def _on_cores(cores: list[int], work: Callable[[], list[Point]]) -> list[Point]:
    os.sched_setaffinity(0, cores)
    return work()
