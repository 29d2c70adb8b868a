"""A policy: every stage's solver and cuts, under one plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .cut_pool import CutPool
from .cuts import BASIN_PARTS, SYSTEM_PART, CutsByStage
from .future_cost import FutureCost, FutureCostFunction
from .guide_curves import learn_guide_curves
from .parts.basin_cuts import BasinStage, basin_stages
from .parts.split import split
from .parts.sum_of_parts import SumOfParts
from .problem import OperationProblem
from .stage_bounds import state_limits
from .stage_data import SolveMode, StageInputs, StageSolution, join_solutions
from .stage_solvers import StageSolvers


@dataclass(frozen=True)
class TrialStates:
    """Where a stage starts from, one row for each problem."""

    states: np.ndarray
    lags: np.ndarray  # in the shape that the inflow model's memory gives them

    def __len__(self) -> int:
        return len(self.states)

    def take(self, rows: np.ndarray | slice) -> "TrialStates":
        return TrialStates(self.states[rows], self.lags[rows])


@dataclass(frozen=True)
class PolicySettings:
    plan: np.ndarray
    tolerance: float  # present value, over all the stages, that may be lost by leaving cuts out of the programs
    caution: float = 0.0  # the weight of the guide curves, which steer a policy whose cuts are still far off


class Policy:
    """The first stage has no pool of cuts: it starts from one state, where it is solved for every opening.

    Where the future cost is a sum of parts, `system` and `basins` make their cuts, and `pools` has those too.
    """

    def __init__(self, problem: OperationProblem) -> None:
        self.problem, parts = problem, split(problem)
        keys = [(stage, regime) for stage, regimes in enumerate(problem.variants) for regime in range(len(regimes))]
        self.pools = {key: CutPool(parts.whole if parts else problem, *key) for key in keys if key[0]}
        self.system = Policy(parts.system) if parts else None
        self.basins = basin_stages(parts) if parts else {}
        if self.system:
            self.pools |= {(stage, SYSTEM_PART): pool for (stage, _), pool in self.system.pools.items()}
            self.pools |= {(stage, BASIN_PARTS): own.pool for stage, own in self.basins.items()}
        self.solvers = {key: StageSolvers(problem, *key, self.future_cost(*key)) for key in keys}
        self.plan = np.zeros(problem.plan_shape)
        self.start = TrialStates(np.zeros((1, 0)), problem.inflows.first_lags[None])

    def future_cost(self, stage: int, regime: int) -> FutureCost | None:
        """None if nothing follows the stage."""
        whole = self._future_cost_function(stage, regime)
        if whole and self.system:
            return SumOfParts(self.basins[stage + 1].pool, self.system._future_cost_function(stage, regime), whole)
        return whole

    def _future_cost_function(self, stage: int, regime: int) -> FutureCostFunction | None:
        problem = self.problem
        if (following := problem.after(stage)) is None:
            return None
        pools = [self.pools[following, other] for other in range(len(problem.variants[following]))]
        return FutureCostFunction(pools, problem.tree.probabilities(stage + 1)[regime], problem.risk)

    @property
    def _all_solvers(self) -> list[StageSolvers | BasinStage]:
        return [*self.solvers.values(), *(self.system.solvers.values() if self.system else ()), *self.basins.values()]

    @property
    def solves(self) -> int:
        return sum(solver.solves for solver in self._all_solvers)

    @property
    def room(self) -> int:
        """The cuts that the pools of the whole future cost can keep, or else those of the system."""
        return self.system.room if self.system else sum(pool.room for pool in self.pools.values())

    @property
    def has_cuts(self) -> bool:
        return any(pool.added for pool in self.pools.values())

    def presolve(self) -> None:
        """All the stages at once, so that the first iteration takes no longer than it predicts for the next."""
        for solver in [*self.solvers.values(), *(self.system.solvers.values() if self.system else ())]:
            solver.presolve()

    def restart(self, settings: PolicySettings) -> None:
        """Forget all but the cuts. What follows is then the same on this policy as on one rebuilt from them."""
        self.plan, service = settings.plan, self.problem.service.of(settings.plan)
        if self.system:
            self.system.plan = self.plan
        self.trim()
        for pool in self.pools.values():
            pool.set_plan(service)
        for solver in self._all_solvers:
            solver.restart(service)
        if settings.caution:
            pools = (self.system or self).pools
            for (stage, _), solver in self.solvers.items():
                solver.steer_by(
                    learn_guide_curves(
                        self.problem, pools, stage, limits=self.state_limits(stage), caution=settings.caution
                    )
                )
        self.set_tolerance(settings.tolerance)

    def set_first_stage_plan(self, plan: np.ndarray) -> None:
        """For the first stage and its future cost alone, which is all that a Benders cut needs."""
        service = self.problem.service.of(plan)
        for regime in range(len(self.problem.variants[0])):
            self.solvers[0, regime].set_plan(service)
        for (stage, _), pool in self.pools.items():
            if stage == 1:
                pool.set_plan(service)

    def set_tolerance(self, tolerance: float) -> None:
        of_each_stage = tolerance / float(self.problem.weights.sum())
        for solver in self._all_solvers:
            solver.tolerance = of_each_stage

    def add_cuts(self, cuts: CutsByStage) -> None:
        for key, packed in cuts.items():
            self.pools[key].add(packed)

    def withdraw_cuts(self, cuts: CutsByStage) -> None:
        """These must be the last that were added."""
        for key, packed in cuts.items():
            self.pools[key].withdraw(len(packed))

    def trim(self) -> None:
        for pool in self.pools.values():
            pool.trim()

    def begin_iteration(self) -> None:
        for pool in self.pools.values():
            pool.earlier = pool.count

    def trial_states_at(self, stage: int, state_vectors: np.ndarray) -> TrialStates:
        """The reverse of `state_vectors`. The lags that the stage does not depend on are zero."""
        live, shape = self.problem.live_lags[stage], self.start.lags.shape[1:]
        states, lags = state_vectors.shape[1] - len(live), np.zeros((len(state_vectors), self.start.lags.size))
        lags[:, live] = state_vectors[:, states:]
        return TrialStates(state_vectors[:, :states], lags.reshape(len(lags), *shape))

    def state_limits(self, stage: int) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest outgoing states, under the plan."""
        service = self.problem.service.of(self.plan)
        return state_limits(self.problem.stages[stage], service[self.problem.plan_periods[stage] :])

    def state_vectors(self, stage: int, starts: TrialStates) -> np.ndarray:
        """The states, and then the inflow lags that the stage depends on."""
        return np.concatenate([starts.states, self._live_lags(stage, starts.lags)], axis=1)

    def _live_lags(self, stage: int, lags: np.ndarray) -> np.ndarray:
        return lags.reshape(len(lags), self.start.lags.size)[:, self.problem.live_lags[stage]]

    def _inputs(
        self, stage: int, starts: TrialStates, inflows: np.ndarray, draws: np.ndarray
    ) -> tuple[StageInputs, np.ndarray]:
        """With all the outgoing lags."""
        lags = self.problem.inflows.advance(stage, starts.lags, inflows)
        return StageInputs(starts.states, inflows, self._live_lags(stage + 1, lags), draws), lags

    def inputs_in(self, stage: int, starts: TrialStates, openings: np.ndarray) -> StageInputs:
        """From each state, with its opening."""
        return self._inputs(stage, starts, *self._outcomes(stage, starts, openings))[0]

    def _outcomes(self, stage: int, starts: TrialStates, openings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inflows and the draws."""
        outcomes = self.problem.openings[stage]
        taken = openings % len(outcomes)
        inflows = self.problem.inflows.inflows(stage, starts.lags, outcomes.noise[taken], outcomes.scale[taken])
        return inflows, outcomes.draws[taken]

    def solve_stage(
        self,
        stage: int,
        starts: TrialStates,
        *,
        inflows: np.ndarray,
        regimes: np.ndarray,
        draws: np.ndarray,
        mode: SolveMode,
        name: Callable[[int], str],
    ) -> tuple[StageSolution, TrialStates]:
        """From each state, with what it meets. Also returns where the next stage starts."""
        inputs, lags = self._inputs(stage, starts, inflows, draws)
        if len(self.problem.variants[stage]) == 1:
            solution = self.solvers[stage, 0].solve(inputs, mode, name)
        else:
            groups = by_regime(regimes)
            parts = [
                self.solvers[stage, regime].solve(inputs[rows], mode, lambda row, rows=rows: name(rows[row]))
                for regime, rows in groups
            ]
            solution = join_solutions(parts, np.argsort(np.concatenate([rows for _, rows in groups])))
        return solution, TrialStates(solution.states, lags)

    def solve_openings(
        self, stage: int, starts: TrialStates, openings: np.ndarray, mode: SolveMode
    ) -> tuple[StageSolution, TrialStates]:
        """From each state, with its opening."""
        inflows, draws = self._outcomes(stage, starts, openings)
        return self.solve_stage(
            stage,
            starts,
            inflows=inflows,
            regimes=openings // len(self.problem.openings[stage]),
            draws=draws,
            mode=mode,
            name=lambda row: f"opening {openings[row] + 1}",
        )

    def solve_all_openings(self, stage: int, starts: TrialStates, mode: SolveMode) -> tuple[StageSolution, TrialStates]:
        """From each state with every opening: those of the first state, then those of the next."""
        count = self.problem.tree.openings[stage]
        parents, openings = np.divmod(np.arange(len(starts) * count), count)
        return self.solve_openings(stage, starts.take(parents), openings, mode)

    def first_stage_weights(self, first_stage: StageSolution) -> np.ndarray:
        """Of its openings, by their probabilities and the risk measure."""
        return self.problem.risk.weights(first_stage.value, self.problem.tree.probabilities(0)[0])

    def lower_bound(self, first_stage: StageSolution) -> float:
        """The first stage's expected value, from its solution in every opening."""
        return float(self.first_stage_weights(first_stage) @ first_stage.value)


def by_regime(regimes: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each regime that occurs, with its rows."""
    return [(regime, np.flatnonzero(regimes == regime)) for regime in np.unique(regimes).tolist()]
