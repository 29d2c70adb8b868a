"""A Dask cluster on this machine. It imports no Prefect, so that the two can start side by side."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask.config
from dask.system import CPU_COUNT
from distributed import LocalCluster, Security

from .cluster_keys import known_key
from .fork_server import fork_server_settings

_MAX_DEFAULT_WORKERS = 8  # each holds the whole policy, and past this they mostly wait for one another
_TIMEOUT_S = 180
_CONFIG = {
    # Dask's profiler interrupts the solving thread a hundred times a second.
    "distributed.worker.profile.enabled": False,
    # GLPK lets no other thread run, so a long solve sends no heartbeat. A worker that dies still closes its connection.
    "distributed.scheduler.worker-ttl": None,
    # Dask's web pages ask for no key.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # These feed only the dashboard, which is off.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    # With Dask's setting, each large temporary array is fetched from the system anew, which is slower than its use.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


class LocalWorkers:
    def __init__(self, cluster: Any, count: int) -> None:
        self.cluster, self._count = cluster, count
        cluster.scale(count)

    def wait(self) -> str:
        """Returns the scheduler's address once all the workers are ready."""
        try:
            self.cluster.wait_for_workers(self._count, timeout=_TIMEOUT_S)
        except TimeoutError:
            raise RuntimeError(
                "Dask's workers did not start. A script must call Cauce's flows under `if __name__ == \"__main__\":`."
            ) from None
        return self.cluster.scheduler_address


@contextmanager
def local_cluster(workers: int | None, quiet: bool = True) -> Iterator[LocalWorkers]:
    """A cluster on loopback, on ports that the system picks, which only this process has the key to.

    Its workers start in the background.
    """
    key = Security.temporary()
    with (
        # Workers import modules from their folder, and Dask's usual one is shared by all users.
        tempfile.TemporaryDirectory(prefix="cauce-dask-", ignore_cleanup_errors=True) as folder,
        dask.config.set(_CONFIG | fork_server_settings()),
        LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            host="127.0.0.1",
            security=key,
            local_directory=folder,
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,  # replicas cannot be spilled to disk, and a paused worker would stall the run
            silence_logs=logging.CRITICAL if quiet else logging.INFO,
            preload=[f"{__package__}.preload"],
        ) as cluster,
        known_key(cluster.scheduler_address, key),  # pyright: ignore[reportAttributeAccessIssue]
    ):
        yield LocalWorkers(cluster, workers or min(CPU_COUNT, _MAX_DEFAULT_WORKERS))
