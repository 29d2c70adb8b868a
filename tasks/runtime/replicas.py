"""SDDP's replicas as Dask actors. A worker calls all its actors from one thread, which is what GLPK needs."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import cycle, islice
from typing import Any

from distributed import get_client

from ...model.sddp.cuts import CutsByStage, PoolKey, SplitCuts
from ...model.sddp.parallel import Result
from ...model.sddp.policy import Policy
from ...model.sddp.problem import OperationProblem
from ...model.sddp.tree import Tree
from .connect import ClusterError
from .events import warn
from .lost_workers import running_workers
from .memory import room_for_cuts
from .memory_need import replica_need
from .sealed import Sealed

_CHECK_EVERY_S = 2


class ReplicaLost(ClusterError):
    """The worker that held a replica has gone."""


class Replica:
    def __init__(self) -> None:
        self._policy: Policy | None = None

    def load(self, problem: Sealed[OperationProblem | None]) -> int:
        """Returns its room for cuts."""
        self._policy = problem.content and Policy(problem.content)
        if not self._policy:
            return 0
        self._policy.presolve()
        return self._policy.room

    def run(self, job: Callable[[Policy], Any]) -> Sealed[tuple[Any, Exception | None, int]]:
        """The job's result, or its exception, and the solves made."""
        if self._policy is None:
            raise ReplicaLost("the replica has been restarted")
        before = self._policy.solves
        try:
            return Sealed((job(self._policy), None, self._policy.solves - before))
        except Exception as error:
            return Sealed((None, error, 0))


class DaskReplicas:
    """Handles to the replicas. A copy can be sent to a task, which then calls the replicas' workers directly."""

    def __init__(self, client: Any, actors: Sequence[Any], workers: Sequence[str], tree: Tree) -> None:
        self._client, self._actors, self._workers = client, actors, workers
        self.count, self.tree, self.solves, self.room = len(actors), tree, 0, 0
        self.cuts: dict[PoolKey, int] = {}  # how many each replica has been given, between sub-runs

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_client": None}

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        answers = [answer.content for answer in self.call("run", jobs)]
        for _, error, solves in answers:
            if error is not None:
                raise error
            self.solves += solves
        return [result for result, _, _ in answers]

    def check(self) -> None:
        """Dask starts a task again if its worker is lost. The replicas then hold cuts from the first try."""
        if any(held != self.cuts for held in self.run(dict.fromkeys(range(self.count), _count_cuts))):
            raise ReplicaLost("a sub-run was cut short")

    def unload(self) -> None:
        """Free the solvers' memory from the thread that owns it. A replica that is still busy is not waited for."""
        with suppress(OSError, KeyError, RuntimeError):
            for call in [actor.load(Sealed(None)) for actor in self._actors]:
                with suppress(OSError, KeyError, RuntimeError):
                    call.result(timeout=_CHECK_EVERY_S / self.count)

    def call(self, method: str, arguments: Mapping[int, Any]) -> list[Any]:
        """Call a method of `Replica` on several replicas at once."""
        try:
            calls = {
                replica: getattr(self._actors[replica], method)(argument) for replica, argument in arguments.items()
            }
            return [_awaited(call, partial(self._exists, replica)) for replica, call in calls.items()]
        except (OSError, KeyError, RuntimeError) as error:  # a job's own errors come back as answers
            raise ReplicaLost(f"a Dask worker was lost, and its replica with it ({error!r})") from None

    def _exists(self, replica: int) -> bool:
        client: Any = self._client or get_client()
        key = self._actors[replica].key
        return self._workers[replica] in client.sync(client.scheduler.who_has, keys=[key]).get(key, ())


class ReplicaSet:
    """A run's replicas, dealt out over the workers that there are now, and given these cuts. They live until closed."""

    def __init__(self, client: Any, problem: OperationProblem, count: int, cuts: Iterable[CutsByStage]) -> None:
        workers = workers_of_replicas(client, count)
        self._cut_bytes, self._spare_bytes = problem.cut_bytes, room_for_cuts(client, workers, replica_need(problem))
        self._futures = [client.submit(Replica, actor=True, pure=False, workers=[worker]) for worker in workers]
        with client.as_current():  # an actor's handle looks for its client as it is made
            actors = [_awaited(future, lambda: {*workers} <= {*running_workers(client)}) for future in self._futures]
        self.replicas = DaskReplicas(client, actors, workers, problem.tree)
        self.replicas.room = self.replicas.call("load", dict.fromkeys(range(count), Sealed(problem)))[0]
        for part in cuts:
            self.replicas.run(dict.fromkeys(range(count), partial(_add_cuts, part)))
        (self.replicas.cuts,) = self.replicas.run({0: _count_cuts})
        (self.rooms,) = self.replicas.run({0: _rooms})
        self.overflows = False  # whether old cuts make way for new ones

    def take_new_cuts(self) -> SplitCuts:
        """Those made since the last call. It also brings `overflows` up to date."""
        ((new, self.overflows),) = self.replicas.run({0: partial(_cuts_since, self.replicas.cuts)})
        self.replicas.cuts = {stage: count + len(new[stage][0]) for stage, count in self.replicas.cuts.items()}
        self._warn_if_memory_will_run_out()
        return new

    def _warn_if_memory_will_run_out(self) -> None:
        """Once the cuts have taken half of what is left. Most runs end long before their cuts reach the limit."""
        held = sum(min(count, self.rooms[key]) for key, count in self.replicas.cuts.items())
        filled = held / max(sum(self.rooms.values()), 1)
        if self._cut_bytes > self._spare_bytes and filled * self._cut_bytes > self._spare_bytes / 2:
            warn(
                f"memory may run out: each replica has at most {self._spare_bytes / 1e9:.2g} GB for its cuts, and "
                f"operation.cuts_gb allows {self._cut_bytes / 1e9:.2g}. Lower that setting, or operation.replicas"
            )
            self._spare_bytes = float("inf")

    def close(self) -> None:
        self.replicas.unload()
        self._futures = []


def workers_of_replicas(client: Any, count: int) -> list[str]:
    """The address of each replica's worker."""
    while not (running := running_workers(client)):  # `watching_workers` ends the wait
        time.sleep(0.1)
    return list(islice(cycle(running), count))


def _awaited(call: Any, still_there: Callable[[], bool]) -> Any:
    """Dask would wait for ever for an actor whose worker has gone, or whose flow was killed."""
    while not call.done():
        with suppress(TimeoutError):
            return call.result(timeout=_CHECK_EVERY_S)
        if not still_there():
            raise ReplicaLost("the replica or its worker has gone")
    return call.result()


def _count_cuts(policy: Policy) -> dict[PoolKey, int]:
    return {stage: pool.added for stage, pool in policy.pools.items()}


def _rooms(policy: Policy) -> dict[PoolKey, int]:
    return {key: pool.room for key, pool in policy.pools.items()}


def _cuts_since(counts: dict[PoolKey, int], policy: Policy) -> tuple[SplitCuts, bool]:
    new = {stage: pool.since(counts[stage]) for stage, pool in policy.pools.items()}
    return new, any(pool.overflows for pool in policy.pools.values())


def _add_cuts(cuts: CutsByStage, policy: Policy) -> None:
    policy.add_cuts(cuts)
    policy.trim()
