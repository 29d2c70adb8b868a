"""Cauce: expansion planning for power systems that depend on water.

```python
import cauce

case = cauce.example("serrania")
case.tables["thermal"].loc[0, "cost_per_mwh"] = 60
run = cauce.plan(case, out="results", overrides={"expansion.gap": 0.01})
run.plot.storage()
```

The names in `__all__`, and those of `cauce.flows`, are the whole Python API. Every other module may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

# Every command and every worker imports this file, so each name is imported only when it is first used.
if TYPE_CHECKING:
    from . import flows as flows
    from .api.calling import Options
    from .api.case import Case, example, read_case
    from .api.comparison import Comparison, compare
    from .api.errors import RunError
    from .api.importing import import_case
    from .api.plots import Plots
    from .api.run import Run, list_runs, read_run
    from .api.session import shutdown
    from .api.studies import inflows, operate, plan, rerun, schedule, sweep, why
    from .config.errors import Finding, InputError
    from .model.expansion.why import Why
    from .tasks.case.outcome import Validation
    from .tasks.store.database.reader import Results

    __version__: str

__all__ = [
    "Case",
    "Comparison",
    "Finding",
    "InputError",
    "Options",
    "Plots",
    "Results",
    "Run",
    "RunError",
    "Validation",
    "Why",
    "compare",
    "example",
    "import_case",
    "inflows",
    "list_runs",
    "operate",
    "plan",
    "read_case",
    "read_run",
    "rerun",
    "schedule",
    "shutdown",
    "sweep",
    "why",
]

_MODULES = {
    "api.calling": ("Options",),
    "api.case": ("Case", "example", "read_case"),
    "api.comparison": ("Comparison", "compare"),
    "api.errors": ("RunError",),
    "api.importing": ("import_case",),
    "api.plots": ("Plots",),
    "api.run": ("Run", "list_runs", "read_run"),
    "api.session": ("shutdown",),
    "api.studies": ("inflows", "operate", "plan", "rerun", "schedule", "sweep", "why"),
    "config.errors": ("Finding", "InputError"),
    "model.expansion.why": ("Why",),
    "tasks.case.outcome": ("Validation",),
    "tasks.store.database.reader": ("Results",),
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("cauce")
        if name == "flows":
            return import_module(".flows", __name__)
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f".{module}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "flows"]
