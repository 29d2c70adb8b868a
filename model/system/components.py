"""The components of a stage, in the order in which they are added."""

from collections.abc import Callable
from typing import Any

from ...config.case import Case
from .balance import add_balance
from .batteries import add_batteries
from .contracts import add_energy_loans
from .elastic import add_elastic_demand
from .ending import add_final_targets, add_final_values
from .fuels import add_fuels
from .hydro import add_hydro
from .limits import add_limits
from .link_conditions import add_link_conditions
from .links import add_links
from .markets import add_markets
from .network import NETWORK_COMPONENTS
from .payments import report_payment_terms
from .penalties import Penalties
from .renewables import add_renewables
from .reserves import add_reserves
from .shifting import add_shiftable_demand
from .stage import Stage
from .thermal import add_thermal

# Each is added if its table has rows. Reserves and limits add up what the plants measured, and the balance comes last.
COMPONENTS: dict[str, Callable[[Stage], None]] = {
    "thermal": add_thermal,
    "fuels": add_fuels,
    "hydro": add_hydro,
    "final_storage": add_final_targets,
    "final_water_values": add_final_values,
    "renewables": add_renewables,
    "batteries": add_batteries,
    "links": add_links,
    "link_conditions": add_link_conditions,
    "markets": add_markets,
    "energy_loans": add_energy_loans,
    "elastic_demand": add_elastic_demand,
    "shiftable_demand": add_shiftable_demand,
    "payments": report_payment_terms,
    **NETWORK_COMPONENTS,
    "reserves": add_reserves,
    "limits": add_limits,
    "nodes": add_balance,
}


def build_stage(model: Any, case: Case, penalties: Penalties, index: int) -> Stage:
    """Write a stage into an empty Pyomo model or block."""
    stage = Stage(model, case, penalties, index)
    for table, add in COMPONENTS.items():
        if case.rows(table):
            add(stage)
    return stage
