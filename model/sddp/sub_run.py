"""What a sub-run is asked to do, and what it reports."""

from dataclasses import dataclass, field

import numpy as np

from .cuts import BendersCut
from .forward import TrialNodes
from .method import PathSampler
from .sampling import RandomPaths
from .schedule import SamplingSchedule
from .speed import Rate

SOLVES_A_SUB_RUN = 6000  # so that the pipeline's cost for each task is small beside the task's work
ITERATIONS_A_SUB_RUN = 20
FEWEST_PATHS_IN_TIME = 4  # an iteration is not started with time for fewer


@dataclass(frozen=True, kw_only=True)
class TrainingRequest:
    plan: np.ndarray
    gap: float  # relative; it decides how many paths are sampled, and how exactly the stages are solved
    investment: float = 0.0  # which counts in the total cost that the gap is a fraction of
    money_floor: float = 0.0  # the least that this total counts as
    schedule: SamplingSchedule = field(default_factory=SamplingSchedule)
    path_sampler: PathSampler = field(default_factory=RandomPaths)
    is_incumbent: bool = True  # false for a plan that is only being tried, which gets far fewer paths
    iterations: int  # at most
    solves: int  # after which no further iteration starts
    seconds: float | None = None
    iteration_rate: Rate = field(default_factory=Rate)  # by path; it tells how many fit in those seconds
    weak_nodes: tuple[TrialNodes, ...] = ()  # where to make cuts first, if anywhere
    other_plans: tuple[np.ndarray, ...] = ()  # whose Benders cuts are wanted too


@dataclass(frozen=True, kw_only=True)
class Iteration:
    lower_bound: float  # after its backward pass
    cost: float  # of the policy before that, from its forward pass
    ci95: float = 0.0
    excess: float = 0.0  # of that cost over the lower bound before
    new_cuts: int = 0
    solves: int
    seconds: float = 0.0  # so far in the sub-run
    paths: int = 0
    forward_seconds: float = field(default=0.0, compare=False)


@dataclass(frozen=True, kw_only=True)
class SubRun:
    iterations: list[Iteration]
    benders_cuts: list[BendersCut]  # of the plan, then of the other plans
    schedule: SamplingSchedule
    solves: int

    @property
    def benders_cut(self) -> BendersCut:
        """Of the plan trained. Its value is the lower bound on that plan's operating cost."""
        return self.benders_cuts[0]
