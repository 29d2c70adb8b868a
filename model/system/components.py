"""The components of a stage, in the order in which they are added."""

from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ...config.case import Case
from ...config.schema import TABLES
from ..inputs.fuel_units import PIPED_TABLES
from .batteries import add_batteries
from .contracts import add_energy_loans
from .elastic_demand import add_elastic_demand
from .hydro.final_storage import add_final_energy_values, add_final_targets, add_final_values
from .hydro.water_balance import add_hydro
from .limits import add_limits
from .markets import add_markets
from .network.balance import add_balance
from .network.circuits import add_circuits
from .network.link_conditions import add_link_conditions
from .network.links import add_links
from .payments import report_payment_terms
from .pricing.penalties import Penalties
from .renewables import add_renewables
from .reserves import add_reserves
from .shiftable_demand import add_shiftable_demand
from .stage.builder import Stage
from .thermal.fuels import add_fuels
from .thermal.plants import add_thermal

Component = Callable[[Stage], None]

# This is the order of the states, which stored cuts rely on.
_FIRST: dict[str, Component] = {
    "thermal": add_thermal,
    "fuels": add_fuels,
    "hydro": add_hydro,
    "final_storage": add_final_targets,
    "final_water_values": add_final_values,
    "final_energy_values": add_final_energy_values,
    "renewables": add_renewables,
    "batteries": add_batteries,
    "links": add_links,
    "link_conditions": add_link_conditions,
    "markets": add_markets,
    "energy_loans": add_energy_loans,
    "elastic_demand": add_elastic_demand,
    "shiftable_demand": add_shiftable_demand,
    "payments": report_payment_terms,
    "circuits": add_circuits,
}
_WITH_HYDRO = ("junctions", "waterways")
# These add up what all the others measured and supplied.
_LAST: dict[str, Component] = {"reserves": add_reserves, "limits": add_limits, "nodes": add_balance}


def _unlisted() -> Iterator[tuple[str, Component]]:
    """Any other table's component is the function `add_<table>` of the module that is named after the table."""
    for name in (name for name in TABLES if name not in {*_FIRST, *_LAST, *PIPED_TABLES, *_WITH_HYDRO}):
        module = find_spec(f".{name}", __package__) and import_module(f".{name}", __package__)
        if add := getattr(module, f"add_{name}", None):
            yield name, add
        elif TABLES[name].capacity:
            raise ImportError(f"the table {name} holds assets, so model/system/{name}.py must define add_{name}")


COMPONENTS = _FIRST | dict(_unlisted()) | _LAST  # each is added if its table has rows


def build_stage(model: Any, case: Case, penalties: Penalties, index: int) -> Stage:
    """Write a stage into an empty Pyomo model or block."""
    stage = Stage(model, case, penalties, index)
    for table, add in COMPONENTS.items():
        if case.rows(table) or (table == "hydro" and case.rows("junctions")):
            add(stage)
    return stage
