"""Prefect tasks, and the edges that they touch: files, the cluster and the results database."""

from .runtime.environment import use_quiet_defaults

use_quiet_defaults()
