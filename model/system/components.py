"""The components of a stage, in the order in which they are added."""

from collections.abc import Callable
from typing import Any

from ...config.case import Case
from .balance import add_balance
from .hydro import add_hydro
from .links import add_links
from .penalties import Penalties
from .renewables import add_renewables
from .stage import Stage
from .thermal import add_thermal

# The balance comes last: it closes what the others supply.
COMPONENTS: list[Callable[[Stage], None]] = [add_thermal, add_hydro, add_renewables, add_links, add_balance]


def build_stage(model: Any, case: Case, penalties: Penalties, index: int) -> Stage:
    """Write a stage into an empty Pyomo model or block."""
    stage = Stage(model, case, penalties, index)
    for add in COMPONENTS:
        add(stage)
    return stage
