"""Imports every task that runs on Dask, so that a worker can load them all before it gets its first."""

from . import benders, foresight, inflows, sddp, simulate, stages, validate

__all__ = ["benders", "foresight", "inflows", "sddp", "simulate", "stages", "validate"]
