"""An invented system, and one more asset of any table, named X, with every number of the schema filled in at random.

The columns come from the schema, so a new one is covered by itself. One with a new unit needs a range here.
"""

import numpy as np
import pandas as pd

from cauce.config.schema import TABLES
from cauce.config.schema.quantities import QUANTITIES

RANGES = {
    "MW": (20, 40),
    "MWh": (50, 400),
    "money": (1e3, 5e4),
    "money/h": (10, 200),
    "money/MWh": (5, 60),
    "money/kWh": (5, 20),
    "money/unit": (1, 3),
    "money/hm³": (500, 9000),
    "money/(m·day)": (100, 900),
    "p.u.": (0.3, 0.9),
    "1/day": (0.5, 2),
    "years": (8, 12),
    "months": (1, 3),
    "h": (500, 1500),
    "t/MWh": (0.1, 0.5),
    "GJ/MWh": (6, 9),
    "units": (2e4, 9e4),
    "units/h": (30, 90),
    "m³/s": (30, 60),
    "MW/(m³/s)": (0.5, 1.0),
    "hm³": (60, 300),
    "mm/day": (2, 6),
    "km²": (5, 20),
    "km²/hm³": (0.01, 0.05),
    "(m³/s)/hm³": (0.001, 0.005),
    "m": (152, 158),
    "m/(m³/s)": (0.001, 0.01),
    "m/(m³/s)²": (1e-5, 1e-4),
    "": (1, 2),
}
# Smaller than the others of their unit, or tied to another column.
SPECIAL = {
    "min_mw": (2, 8),
    "min_m3s": (2, 8),
    "reserve_mw": (1, 3),
    "heat_loss_mw": (0.5, 1),
    "firm_mw": (5, 10),
    "min_units_per_hour": (2, 8),
    "seepage_m3s": (0.5, 2),
    "irrigation_m3s": (1, 4),
    "rated_head_m": (55, 60),
    "pump_mw_per_m3s": (1.3, 1.6),
    "annual_mwh": (2e4, 6e4),
    "collector_mw": (60, 90),
    "units": (2, 3),
    "maintenance_units": (1, 1),
    "initial_units": (1, 1),
    "term_stages": (2, 2),
    "resistance_pu": (0.01, 0.03),
    "purge_hours": (1, 2),
    "ramp_hours": (1, 2),
}
LEFT_BLANK = {
    # These say what happened before the study, which is not true of a later date.
    *("initial_hours", "ordered_stages_ago", "drawn_units"),
    # These make a dam enter in another way, or have a rival column. Each has tests of its own.
    *("filling_stages", "repair_days", "steam_ratio_pu"),
}

# The cells that are no numbers: of X's own row, and of the rows that other tables have for it.
_LINE = {"from_node": "A", "to_node": "B"}
_WEAR = {"test_depths_pu": "0.8", "test_cycles": "5000"}
ROWS = {
    "thermal": {
        "thermal": {"node": "A", "commitment": "stage"},
        "thermal_fuels": {"fuel": "Gas"},
        "fuel_offtakes": {"fuel_node": "Port"},
        "take_or_pay": {},
        "solar_thermal": {"profile": "sun"},
        "combined_cycles": {"steam": "Steam"},
    },
    "hydro": {"hydro": {"node": "A", "station": "Side", "turbine_to": "Other", "spill_to": "Low", "seepage_to": "Low"}},
    "waterways": {"waterways": {"node": "A", "takes_from": "Top", "flows_to": "Other"}},
    "renewables": {"renewables": {"node": "A", "profile": "sun"}},
    "batteries": {"batteries": {"node": "A"} | _WEAR},
    "links": {"links": _LINE, "link_conditions": {}},
    "circuits": {"circuits": _LINE},
    "fuel_sources": {"fuel_sources": {"fuel_node": "Port"}},
    "pipelines": {"pipelines": {"from_node": "Field", "to_node": "Port"}},
}
_OF_ANY_ASSET = {
    "outages": {},
    "fuel_contracts": {"name": "Deal", "fuel": "Oil"},
    "fuel_stores": {"name": "Tank", "fuel": "Oil"},
}
_CURVES = {
    "hydro_levels": [{"storage_hm3": 0, "level_m": 150}, {"storage_hm3": 300, "level_m": 160}],
    "hydro_tailwater": [{"outflow_m3s": 0, "level_m": 100}, {"outflow_m3s": 300, "level_m": 103}],
    "hydro_rules": [
        {"rule": rule, "storage_hm3": storage, "flow_m3s": flow}
        for rule, storage, flow in (
            *(("spillway", 0, 100), ("spillway", 300, 400), ("flood", 0, 5), ("flood", 300, 20)),
            *(("inflow", 300, 20), ("inflow", 290, 21)),
        )
    ],
}
_NEIGHBOURS = {
    "hydro": "Low",
    "links": "Tie",
    "circuits": "Tie",
    "fuel_sources": "Well",
    "pipelines": "Pipe",
    "waterways": "Ditch",
}


def _filled(table, cells, rng, part):
    """A row with `cells`, its required numbers, and about `part` of the others."""
    row = {table.owner_column: "X"} | cells
    for column in table.columns:
        if column.kind in ("number", "integer") and column.name not in LEFT_BLANK:
            low, high = SPECIAL.get(column.name) or ((0.02, 0.06) if "loss_pu" in column.name else RANGES[column.unit])
            value = int(rng.integers(low, high + 1)) if column.kind == "integer" else rng.uniform(low, high)
            is_needed = column.required or column.name in ("rated_head_m", "pump_mw_per_m3s", "level_penalty_per_m_day")
            is_needed |= table.name == "combined_cycles" or column.name.startswith(("max_storage", "max_m3s"))
            if is_needed or rng.random() < part:
                row[column.name] = value
    for column in table.columns:
        if column.name in row and column.at_most in row and row[column.name] > row[column.at_most]:
            row[column.name], row[column.at_most] = row[column.at_most], row[column.name]
        if column.name.startswith("initial_storage"):
            low, high = (row.get(column.name.replace("initial", end), 0) for end in ("min", "max"))
            row[column.name] = rng.uniform(low, high) if low or column.name in row else 0
    if "maintenance_units" in row and "units" not in row:
        del row["maintenance_units"]
    if table.name == "combined_cycles":
        row["heat_input_mw"] = 120
    return row


def _limits(table, rng, part):
    """For each quantity: limits on X alone, on a sum of its own quantities, and on X with a neighbour."""
    for name in (name for name in table.offers if rng.random() < part):
        quantity, neighbour = QUANTITIES[name], _NEIGHBOURS.get(table.name, "Peaker")
        for per in ("stage",) if quantity.is_level else ("block", "stage", "year"):
            size = {"storage": 150, "stored_energy": 3e4, "own_energy": 3e4}.get(name, 15)
            size *= 1 if per == "block" or quantity.is_level else quantity.per_hour * 1000 * (1 + (per == "year"))
            price = rng.uniform(2, 9) * (500 if quantity.unit == "hm³" else 1)
            for members in ("X", f"{neighbour}|X"):
                side = str(rng.choice(["min", "max"]))
                cells = {"quantity": name, "members": members, "per": per, side: size, "penalty_per_unit": price}
                yield {"name": f"{name} of {members} per {per}".replace("|", " and ")} | cells
    if table.name == "hydro":
        both = {"quantity": "turbined|spilled", "members": "X|X", "per": "block", "min": 70, "penalty_per_unit": 900}
        yield {"name": "release of X"} | both


def rows_of_asset(table_name, seed):
    """By table. Seed 0 fills every column, and the others about two thirds of them."""
    rng, part = np.random.default_rng(seed), 2 / 3 if seed else 1
    rows = {}
    for name, cells in (ROWS.get(table_name, {table_name: {"node": "A"}}) | _OF_ANY_ASSET).items():
        if name == table_name or rng.random() < part:
            rows[name] = [_filled(TABLES[name], cells, rng, part)]
    if "thermal_fuels" not in rows:
        rows.pop("fuel_offtakes", None)
    if table_name == "thermal" and seed % 3 == 2:
        rows.pop("combined_cycles", None)
        rows["thermal"][0] = {key: cell for key, cell in rows["thermal"][0].items() if key != "commitment"}
    if table_name == "hydro":
        rows |= {name: [{"plant": "X"} | point for point in points] for name, points in _CURVES.items()}
    limits = [*_limits(TABLES[table_name], rng, part)]
    burns = "thermal_fuels" in rows
    return rows | {"limits": [limit for limit in limits if burns or limit["quantity"] != "plant_fuel"]}


def system(rows, ordered, present=True):
    """The tables of the whole case. Nothing but X stores anything, so one stage's cost does not depend on another's."""
    has_dam = present and "hydro" in rows
    weir = {"node": "A", "production_mw_per_m3s": 0.4, "max_turbine_m3s": 150}
    tables = {
        "nodes": [{"name": "A"}, {"name": "B"}],
        "blocks": [{"name": name, "share": share} | ({"day": "d"} if ordered else {}) for name, share in _BLOCKS],
        "demand": [{"block": "peak", "A": 260, "B": 80}, {"block": "night", "A": 120, "B": 60}],
        "deficit": [{"depth_pu": 1, "cost_per_mwh": 1000}],
        "profiles": [{"block": "peak", "sun": 0.7}, {"block": "night", "sun": 0.1}],
        "thermal": [
            {"name": "Base", "node": "A", "capacity_mw": 120, "cost_per_mwh": 20},
            {"name": "Peaker", "node": "A", "capacity_mw": 200, "cost_per_mwh": 150},
            {"name": "Far", "node": "B", "capacity_mw": 200, "cost_per_mwh": 300},
            {"name": "Piped", "node": "A", "capacity_mw": 40, "cost_per_mwh": 1},
            {"name": "Steam", "node": "A", "capacity_mw": 10, "cost_per_mwh": 2, "commitment": "stage"},
        ],
        "combined_cycles": [{"gas": "Base", "steam": "Steam", "steam_ratio_pu": 0.03}],
        "fuels": [
            {"name": "Gas", "energy_gj_per_unit": 1},
            {"name": "Oil", "energy_gj_per_unit": 1, "price_per_unit": 9, "co2_t_per_unit": 0.07},
        ],
        "thermal_fuels": [
            {"plant": "Piped", "fuel": "Gas", "heat_rate_gj_per_mwh": 7},
            {"plant": "Peaker", "fuel": "Oil", "heat_rate_gj_per_mwh": 9},
        ],
        "fuel_nodes": [{"name": name, "fuel": "Gas"} for name in ("Field", "Port")],
        "fuel_sources": [{"name": "Well", "fuel_node": "Field", "capacity_units_per_hour": 900, "cost_per_unit": 4}],
        "pipelines": [{"name": "Pipe", "from_node": "Field", "to_node": "Port", "capacity_units_per_hour": 180}],
        "fuel_offtakes": [{"plant": "Piped", "fuel_node": "Port"}],
        "pollutants": [{"name": "co2", "cost_per_t": 10}],
        "circuits": [{"name": "Tie", "from_node": "A", "to_node": "B", "reactance_pu": 0.5, "capacity_mw": 15}],
        # Without X, its river and the water from above go on to the plant that gets its spill.
        "hydro": [
            weir | {"name": "Top", "station": "Main", "turbine_to": "X" if has_dam else "Low", "regulation_pu": 0.5},
            weir | {"name": "Low", "station": None if has_dam else "Side", "regulation_pu": 1},
            weir | {"name": "Other"},
        ],
        "waterways": [{"name": "Ditch", "takes_from": "Top", "flows_to": "Other", "max_m3s": 3}],
        "known_inflows": [{"Main": 35, "Side": 25}],
        "changes": [{"table": "fuels", "name": "Oil", "column": "price_per_unit", "value": 4, "block": "night"}],
    }
    if not present:
        shared = (limit for limit in rows["limits"] if set(limit["members"].split("|")) != {"X"})
        rows = {"limits": [limit | {"members": limit["members"].removesuffix("|X")} for limit in shared]}
    return {name: pd.DataFrame([*tables.get(name, ()), *rows.get(name, ())], dtype=object) for name in tables | rows}


_BLOCKS = (("peak", 0.3), ("night", 0.7))
