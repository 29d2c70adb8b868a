"""How the large libraries are imported: with which defaults, and without waste."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

# The embedded server's first start builds its database, which takes more than Prefect's limit on a busy machine.
SERVER_START_S = 180
_DEFAULTS = {
    # No usage reporting.
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": str(SERVER_START_S),
}
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def use_quiet_defaults() -> None:
    """Prefect and Great Expectations read these when they are imported. The user's own values win."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


def use_one_blas_thread() -> None:
    """Limit BLAS to one thread, unless the user has chosen otherwise.

    Call it before NumPy is imported. Each core already runs an SDDP replica, so more threads would only compete.
    """
    for name in _BLAS_THREADS:
        os.environ.setdefault(name, "1")


@contextmanager
def quick_imports() -> Iterator[None]:
    """Modules live for ever, so searching them for garbage, a quarter of the time of an import, is of no use."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
