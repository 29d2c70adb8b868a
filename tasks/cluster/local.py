"""A Dask cluster on this machine. It imports no Prefect, so that the two can start side by side."""

import logging
from typing import Any

import dask.config
from dask.system import CPU_COUNT
from distributed import LocalCluster

_MOST_DEFAULT_WORKERS = 8  # each holds the whole policy, and past this they mostly wait for one another
_CONFIG = {
    # Dask's profiler interrupts the solving thread a hundred times a second.
    "distributed.worker.profile.enabled": False,
    # With Dask's setting, each large temporary array is fetched from the system anew, which is slower than its use.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


def default_workers() -> int:
    return min(CPU_COUNT, _MOST_DEFAULT_WORKERS)


def local_cluster(workers: int | None, quiet: bool = True) -> Any:
    """It listens on loopback only, on ports that the system picks. Use it as a context manager."""
    with dask.config.set(_CONFIG):
        return LocalCluster(
            n_workers=workers or default_workers(),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,  # lanes cannot be spilled to disk, and a paused worker would stall the run
            silence_logs=logging.CRITICAL if quiet else logging.INFO,
            preload=[f"{__package__}.preload"],
        )
