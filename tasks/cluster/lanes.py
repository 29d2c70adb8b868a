"""SDDP's lanes as Dask actors. A worker calls all its actors from one thread, which is what GLPK needs."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np
from distributed import get_client

from ...model.sddp.lanes import Result
from ...model.sddp.planes import Planes
from ...model.sddp.policy import Policy
from ...model.sddp.problem import OperationProblem
from ...model.sddp.tree import Tree
from .runner import ClusterError
from .sealed import Sealed

_CHECK_EVERY_S, _START_S = 2, 600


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

    def __init__(self, client: Any, actors: Sequence[Any], workers: Sequence[str], tree: Tree) -> None:
        self._client, self._actors, self._workers = client, actors, workers
        self.count, self.tree, self.solves = len(actors), tree, 0

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_client": None}

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        answers = [answer.content for answer in self.call("run", jobs)]
        for _, error, solves in answers:
            if error is not None:
                raise error
            self.solves += solves
        return [result for result, _, _ in answers]

    def call(self, method: str, arguments: Mapping[int, Any]) -> list[Any]:
        """Call a method of `Lane` on several lanes at once."""
        try:
            calls = {lane: getattr(self._actors[lane], method)(argument) for lane, argument in arguments.items()}
            return [self._answer(lane, call) for lane, call in calls.items()]
        except (OSError, KeyError, RuntimeError) as error:  # a job's own errors come back as answers
            raise LaneLost(f"a Dask worker was lost, and its lane with it ({error!r})") from None

    def _answer(self, lane: int, call: Any) -> Any:
        """Dask would wait for ever for an actor whose worker has gone."""
        while not call.done():
            with suppress(TimeoutError):
                return call.result(timeout=_CHECK_EVERY_S)
            client: Any = self._client or get_client()
            if self._workers[lane] not in client.nthreads():
                raise OSError(f"{self._workers[lane]} has left")
        return call.result()


class LaneSet:
    """Owns a run's lanes, dealt out over the workers. They live as long as this does."""

    def __init__(self, client: Any, problem: OperationProblem, count: int | None) -> None:
        self._client, self._problem = client, problem
        self.count: int = count or len(client.nthreads())
        self._start()

    def _start(self) -> None:
        workers = list(islice(cycle(sorted(self._client.nthreads())), self.count))
        self._futures = [self._client.submit(Lane, actor=True, pure=False, workers=[worker]) for worker in workers]
        with self._client.as_current():  # an actor's handle looks for its client as it is made
            actors = [future.result(timeout=_START_S) for future in self._futures]
        self.lanes = DaskLanes(self._client, actors, workers, self._problem.tree)
        self.lanes.call("load", dict.fromkeys(range(self.count), Sealed(self._problem)))

    def rebuild(self) -> None:
        """After a loss, start all lanes afresh with the planes of one that is left."""
        for lane in range(self.count):
            with suppress(LaneLost):
                (planes,) = self.lanes.run({lane: _all_planes})
                break
        else:
            raise ClusterError("every Dask worker that held the policy was lost; see whether memory ran out")
        self.close()
        self._start()
        self.lanes.run({lane: partial(_add_planes, planes) for lane in range(self.count)})

    def close(self) -> None:
        """Free the solvers' memory from the thread that owns it."""
        for lane in range(self.count):
            with suppress(LaneLost):
                self.lanes.call("load", {lane: Sealed(None)})
        self._futures = []


def _all_planes(policy: Policy) -> Planes:
    return {stage: np.hstack(pool.since(0)) for stage, pool in policy.pools.items()}


def _add_planes(planes: Planes, policy: Policy) -> None:
    policy.add_planes(planes)
