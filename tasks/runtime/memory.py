"""Whether a run's replicas fit in the memory of its workers and of their machines."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from distributed.system import MEMORY_LIMIT

from .connect import ClusterError
from .memory_need import ReplicaNeed

_GB = 1e9


@dataclass(frozen=True)
class _Place:
    """A machine, or a worker that has a limit of its own."""

    name: str
    memory: float  # in bytes
    replicas: int


def room_for_cuts(client: Any, workers: Sequence[str], need: ReplicaNeed) -> float:
    """The bytes that each replica has left for its cuts. `workers` has the address of each replica's worker.

    Raises ClusterError if the replicas do not fit even without cuts. What other programs use is not counted, since the
    system can move that to disk.
    """
    place = min(_places(client, workers), key=lambda place: place.memory / place.replicas)
    if (spare := place.memory / place.replicas - need.total) > 0:
        return spare
    fitting = int(place.memory / need.total)
    larger = "inflows.openings" if need.openings > need.stages else "the number of stages, blocks or regimes"
    fewer = (
        f"Lower --workers and operation.replicas so that it holds at most {fitting}, or lower" if fitting else "Lower"
    )
    raise ClusterError(
        f"the study does not fit in memory. Each replica needs at least {need.total / _GB:,.2f} GB, of which "
        f"{need.openings / _GB:,.2f} GB are for the openings. But {place.name} has {place.memory / _GB:,.2f} GB, and "
        f"would hold {place.replicas:,} of them. {fewer} {larger}."
    )


def _places(client: Any, workers: Sequence[str]) -> list[_Place]:
    known = client.sync(client.scheduler.identity, n_workers=-1)["workers"]
    replicas = Counter(address for address in workers if address in known)
    # A worker that is lost meanwhile is left out. Whoever uses it next will report the loss.
    machines = client.run(_memory_of_machine, workers=[*replicas], on_error="ignore") if replicas else {}
    places, hosts = [_Place("no worker", float("inf"), 1)], Counter()
    for address, count in replicas.items():
        if limit := known[address]["memory_limit"]:
            places.append(_Place(f"the worker at {address}, by its --memory-limit,", limit, count))
        if address in machines:
            hosts[known[address]["host"], machines[address]] += count
    for (host, memory), count in hosts.items():
        places.append(_Place("this machine" if host == "127.0.0.1" else f"the machine {host}", memory, count))
    return places


def _memory_of_machine() -> int:
    """Or of its container."""
    return MEMORY_LIMIT
