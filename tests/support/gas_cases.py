"""Small cases that burn gas."""

from tests.support.small import Operated, plant, rows

# 100 MW for 1000 h, from 100 MW of gas at 10; what is lacking costs 100.
GAS = {
    "demand": "A\n100",
    "deficit": "depth_pu,cost_per_mwh\n1,100",
    "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,100,10",
}


SOURCES = "name,fuel_node,capacity_units_per_hour,cost_per_unit"
PIPELINES = "name,from_node,to_node,capacity_units_per_hour,loss_pu,cost_per_unit"


def piped(**tables):
    """A pipeline takes up to 100 an hour at 20 + 4 and delivers 80, at 30 each. Oil covers the rest of 100 MW."""
    usual = {
        "thermal": rows(plant("Turbine", 100), plant("Oil", 100, 90)),
        "fuels": "name,energy_gj_per_unit\nGas,10",
        "thermal_fuels": "plant,fuel,heat_rate_gj_per_mwh\nTurbine,Gas,10",
        "fuel_nodes": "name,fuel\nWell,Gas\nCity,Gas",
        "fuel_sources": f"{SOURCES}\nField,Well,500,20",
        "pipelines": f"{PIPELINES}\nMain,Well,City,100,0.2,4",
        "fuel_offtakes": "plant,fuel_node\nTurbine,City",
    }
    return Operated(**usual | tables)
