"""Cauce's Prefect flows. The names in `__all__` are the whole Python API; every other module may change."""

# The first import also sets the defaults that Prefect reads when it is imported.
from ..tasks.store.runs.record import Run

# isort: split
from ..config.errors import Finding, InputError
from ..model.expansion.why import Why
from ..tasks.store.database.reader import Results
from .inflows_flow import inflows
from .operate_flow import operate
from .plan_flow import plan
from .rerun_flow import rerun
from .schedule_flow import schedule
from .sweep_flow import sweep
from .turbine_flow import turbine
from .validate_flow import Validation, validate
from .why_flow import why

Fault = Finding  # the name in the first release, which programs may still use

__all__ = [
    "Fault",
    "Finding",
    "InputError",
    "Results",
    "Run",
    "Validation",
    "Why",
    "inflows",
    "operate",
    "plan",
    "rerun",
    "schedule",
    "sweep",
    "turbine",
    "validate",
    "why",
]
