"""SDDP's lanes as Dask actors. A worker calls all its actors from one thread, which is what GLPK needs."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ...model.sddp.lanes import Result
from ...model.sddp.planes import Planes
from ...model.sddp.policy import Policy
from ...model.sddp.problem import OperationProblem
from ...model.sddp.tree import Tree
from .runner import ClusterError
from .sealed import Sealed


class LaneLost(ClusterError):
    """The worker that held a lane has gone."""


class Lane:
    def __init__(self) -> None:
        self._policy: Policy | None = None

    def load(self, problem: Sealed[OperationProblem | None]) -> None:
        self._policy = problem.content and Policy(problem.content)

    def run(self, job: Callable[[Policy], Any]) -> Sealed[tuple[Any, Exception | None, int]]:
        """The job's result, or its exception, and the solves made."""
        if self._policy is None:
            raise LaneLost("the lane has been restarted")
        before = self._policy.solves
        try:
            return Sealed((job(self._policy), None, self._policy.solves - before))
        except Exception as error:
            return Sealed((None, error, 0))


class DaskLanes:
    """Handles to the lanes. A copy can be sent to a task, which then calls the lanes' workers directly."""

    def __init__(self, actors: Sequence[Any], tree: Tree) -> None:
        self._actors = list(actors)
        self.count, self.tree, self.solves = len(self._actors), tree, 0

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        try:
            calls = [self._actors[lane].run(job) for lane, job in jobs.items()]
            answers = [call.result().content for call in calls]
        except (OSError, KeyError, RuntimeError, AttributeError) as error:  # a job's own errors come back as answers
            raise LaneLost(f"a Dask worker was lost, and its lane with it ({error!r})") from None
        for _, error, solves in answers:
            if error is not None:
                raise error
            self.solves += solves
        return [result for result, _, _ in answers]


class LaneSet:
    """Owns a run's lanes, dealt out over the workers. They live as long as this does."""

    def __init__(self, client: Any, problem: OperationProblem, count: int | None) -> None:
        self._client, self._problem = client, problem
        self.count = count or len(self._workers())
        self._start()

    def _workers(self) -> list[str]:
        return sorted(self._client.nthreads())

    def _start(self) -> None:
        workers = self._workers()
        futures = [
            self._client.submit(Lane, actor=True, pure=False, workers=[workers[lane % len(workers)]])
            for lane in range(self.count)
        ]
        with self._client.as_current():  # an actor's handle looks for its client as it is made
            self._futures, self._actors = futures, [future.result() for future in futures]
        for call in [actor.load(Sealed(self._problem)) for actor in self._actors]:
            call.result()
        self.lanes = DaskLanes(self._actors, self._problem.tree)

    def rebuild(self) -> None:
        """After a loss, start all lanes afresh with the planes of one that is left."""
        for lane in range(self.count):
            with suppress(LaneLost):
                (planes,) = self.lanes.run({lane: _all_planes})
                break
        else:
            raise ClusterError("every Dask worker that held the policy was lost; see whether memory ran out")
        self.close()
        self._client.wait_for_workers(1, timeout=60)
        self._start()
        self.lanes.run({lane: partial(_add_planes, planes) for lane in range(self.count)})

    def close(self) -> None:
        """Free the solvers' memory from the thread that owns it."""
        for actor in self._actors:
            with suppress(OSError, KeyError, RuntimeError, AttributeError):
                actor.load(Sealed(None)).result(timeout=5)
        self._actors, self._futures = [], []


def _all_planes(policy: Policy) -> Planes:
    return {stage: pool.planes() for stage, pool in policy.pools.items()}


def _add_planes(planes: Planes, policy: Policy) -> None:
    policy.add_planes(planes)
