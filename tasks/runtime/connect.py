"""Checks of a cluster that Cauce did not start, so that a problem is reported at once and in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx
from distributed import Client

from ...config.errors import Finding, InputError
from .cluster_keys import key_of
from .versions import differences, versions

_CONNECT_S, _WORKERS_S = 10, 60


class ClusterError(RuntimeError):
    """The Dask cluster cannot do the work."""


def check_choice(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and (workers < 1 or scheduler):
        both = "a scheduler has its own workers; give --workers or --scheduler"
        raise InputError([Finding("--workers", both if workers > 0 else "expected at least 1", value=str(workers))])


def check_scheduler(address: str) -> None:
    try:
        Client(address, security=key_of(address), timeout=_CONNECT_S, set_as_default=False).close()
    except ValueError as error:
        raise InputError([Finding("--scheduler", f"expected an address such as tcp://host:8786 ({error})")]) from None
    except (OSError, TypeError, RuntimeError) as error:  # Dask's errors for missing TLS files are of all these kinds
        reason = error.__cause__ or error
        raise ClusterError(
            f"the Dask scheduler at {address} cannot be reached ({reason}). "
            "See that it runs, and that the address and Dask's TLS settings match its own."
        ) from None


@contextmanager
def naming_lost_scheduler(client: Any) -> Iterator[None]:
    """Report a lost scheduler as such. Otherwise each call would fail in its own way, without saying why."""
    try:
        yield
    except Exception as error:
        if client.status == "running":
            raise
        raise ClusterError("the connection to the Dask scheduler was lost; see that the scheduler runs") from error


def check_workers(client: Any, api: str) -> list[str]:
    """Raises ClusterError if any worker cannot do Cauce's tasks. Returns lesser differences, to be warned of."""
    try:
        client.wait_for_workers(1, timeout=_WORKERS_S)
    except TimeoutError:
        raise ClusterError(f"no worker joined the scheduler at {client.scheduler.address} in {_WORKERS_S} s") from None

    # Defined here, so that they travel by value and run on a worker with any Cauce or none.
    def installed() -> dict[str, str]:
        from importlib import import_module, metadata

        try:
            return import_module("cauce.tasks.runtime.versions").versions()
        except ImportError:
            found = next(iter(metadata.distributions(name="cauce")), None)
            return {"cauce": found.version if found else "not installed", "source": "unknown"}

    def ready(port: int | None) -> bool:
        import socket
        from importlib import import_module

        import_module("cauce.tasks.steps.all_tasks")  # in one thread: SciPy and Pyomo break if two import them at once
        with socket.socket() as probe:
            return port is None or probe.connect_ex(("127.0.0.1", port)) == 0

    ours, other_libraries = versions(), set()
    for worker, theirs in client.run(installed).items():
        if (theirs["cauce"], theirs["source"]) != (ours["cauce"], ours["source"]):
            raise ClusterError(
                f"the worker at {worker} has another Cauce: {theirs['cauce']} (source {theirs['source']}), where this "
                f"is {ours['cauce']} (source {ours['source']}). Install the same on all, and restart the workers."
            )
        other_libraries.update(differences(theirs))
    url = httpx.URL(api)
    port = (url.port or 80) if url.host in ("127.0.0.1", "localhost") else None
    if cut_off := [worker for worker, reached in client.run(ready, port).items() if not reached]:
        raise ClusterError(
            f"the workers at {', '.join(cut_off)} cannot reach this machine's Prefect server; "
            "set PREFECT_API_URL to a server that they can reach"
        )
    return sorted(other_libraries)
