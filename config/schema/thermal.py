"""Thermal plants, their fuels and their emissions."""

from ..columns import ASSETS, Column, Table
from .common import TECHNOLOGY, amount, fixed, name, node, number, owner, storage
from .series import PROFILES

POLLUTANTS = {"co2": "CO₂", "so2": "SO₂", "nox": "NOx"}
_PLANT, _FUEL = owner("plant", "thermal", "The plant"), owner("fuel", "fuels", "The fuel")
_ASSET = Column(
    "asset",
    "text",
    "It exists only in the share in which this asset is in service; blank for always",
    mentions=(ASSETS,),
)

THERMAL_TABLES = (
    Table(
        "thermal",
        "Thermal plants.",
        (
            name("Name of the plant"),
            node(),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Highest output", minimum=0),
            amount("min_mw", "MW", "Lowest output; with `commitment`, while it is on", at_most="capacity_mw"),
            number(
                "cost_per_mwh",
                "money/MWh",
                "Variable cost, apart from `thermal_fuels` and `pollutants`; negative for a revenue",
            ),
            Column("must_run", "boolean", "Whether it always gives all it can", default=False, varies_by="block"),
            Column(
                "commitment",
                "text",
                "How often it is switched on or off; blank if it is always on",
                choices=("stage", "block"),
            ),
            amount("start_cost", "money", "Paid for each stage or block in which it is on, by the whole plant"),
            amount("off_cost", "money", "Likewise, while it is off"),
            number(
                "cost_at_min_per_mwh",
                "money/MWh",
                "Takes the place of `cost_per_mwh` for the output up to `min_mw`",
                default_from="cost_per_mwh",
            ),
            number("no_load_cost_per_hour", "money/h", "Paid while it is on, whatever its output", default=0.0),
            Column("units", "integer", "Equal units that share its MW; each is committed", default=1.0, minimum=1),
            amount("maintenance_units", "units", "Units that are out of service", at_most="units", varies_by="stage"),
            amount("startup_cost", "money", "Paid each time that a unit goes from off to on"),
            amount("shutdown_cost", "money", "Paid each time that a unit goes from on to off"),
            amount("min_up_hours", "h", "Least time on, once a unit has started", varies_by=None, maximum=8784),
            amount("min_down_hours", "h", "Least time off, once it has stopped", varies_by=None, maximum=8784),
            number(
                "early_switch_cost",
                "money",
                "For each unit, and stage or block, that breaks those times; blank if they are hard",
                default=None,
                above=0,
            ),
            Column("initial_units", "integer", "Units on at the start", default=0.0, minimum=0, at_most="units"),
            fixed("initial_hours", "h", "Time since its units last switched; blank for long", default=None, minimum=0),
            amount("reserve_mw", "MW", "Spinning reserve: capacity that it keeps unused"),
            *(
                amount(f"{gas}_t_per_mwh", "t/MWh", f"{label} emitted, apart from that of its fuels")
                for gas, label in POLLUTANTS.items()
            ),
            amount("co2_emitted_pu", "p.u.", "Part of its fuels' CO₂ that it emits", default=1.0, maximum=1),
        ),
        capacity=("capacity_mw",),
        offers=("generation", "reserve", "plant_fuel", *POLLUTANTS),
    ),
    Table(
        "thermal_segments",
        "Piecewise costs: a plant's segments, from the first loaded to the last. Their costs may not fall.",
        (
            _PLANT,
            fixed("depth_pu", "p.u.", "Width, as a part of the capacity; a plant's add up to 1", above=0, maximum=1),
            fixed("heat_rate_pu", "p.u.", "Factor on the heat rate of each fuel", default=1.0, above=0),
            fixed("cost_per_mwh", "money/MWh", "Added to the plant's variable cost", default=0.0),
        ),
    ),
    Table(
        "combined_cycles",
        "Gas turbines whose exhaust drives a steam turbine. Both are rows of `thermal`; the first can run alone.",
        (
            owner("gas", "thermal", "The gas turbines"),
            owner("steam", "thermal", "The steam turbine; several rows may share one"),
            fixed(
                "steam_ratio_pu", "p.u.", "Steam MW for each gas MW; or else give the next two", default=None, above=0
            ),
            fixed("heat_input_mw", "MW", "Heat that all the gas turbines burn at full load", default=None, above=0),
            fixed("steam_efficiency_pu", "p.u.", "Of the steam cycle", default=None, above=0, maximum=1),
            amount("heat_loss_mw", "MW", "Heat lost while the whole steam plant is on", varies_by=None),
            amount("purge_hours", "h", "At minimum and without steam, once coupled", varies_by=None, maximum=168),
            amount("ramp_hours", "h", "From then until full output", varies_by=None, maximum=168),
            amount("coupling_cost", "money", "Paid each time that a gas turbine is coupled to its boiler"),
        ),
        key=("gas",),
    ),
    Table(
        "solar_thermal",
        "Thermal plants that run on collected heat, which is measured as the MW that it can yield.",
        (
            _PLANT,
            Column(
                "profile",
                "text",
                "Of the collectors: a name in `profiles`, or an hourly series",
                required=True,
                mentions=PROFILES,
            ),
            number("collector_mw", "MW", "Heat collected where the profile is 1", minimum=0),
            *storage("mwh", "MWh", default=0.0),
            number("efficiency_pu", "p.u.", "Output for each MWh of heat", default=1.0, above=0, maximum=1),
        ),
        key=("plant",),
    ),
    Table(
        "thermal_fuels",
        "What each plant burns. A plant with several rows mixes their fuels freely.",
        (
            _PLANT,
            _FUEL,
            number("heat_rate_gj_per_mwh", "GJ/MWh", "Fuel energy for each MWh; 1000 kcal/kWh is 4.1868", above=0),
            amount("capacity_mw", "MW", "Highest output on this fuel alone, if under the plant's", default=None),
            number("cost_per_mwh", "money/MWh", "Added to the plant's variable cost", default=0.0),
        ),
        key=("plant", "fuel"),
    ),
    Table(
        "fuels",
        "Fuels, each measured in a unit of its own.",
        (
            name("Name of the fuel"),
            Column("unit", "text", "A label for its unit, such as t or MMBtu", default="unit"),
            number("energy_gj_per_unit", "GJ/unit", "Energy content", above=0, varies_by="stage"),
            amount("price_per_unit", "money/unit", "Market price; blank if there is no market", default=None),
            *(
                amount(f"{gas}_t_per_unit", "t/unit", f"{label} from burning it", varies_by="stage")
                for gas, label in POLLUTANTS.items()
            ),
        ),
        offers=("fuel", "fuel_bought"),
    ),
    Table(
        "fuel_contracts",
        "Take-or-pay contracts. Every plant and store of the fuel can draw on them.",
        (
            name("Name of the contract"),
            _FUEL,
            number(
                "take_or_pay_units",
                "units",
                "Paid for when a term begins, whether it is drawn or not",
                minimum=0,
                at_most="max_units",
                varies_by="stage",
            ),
            number(
                "max_units",
                "units",
                "Most that a term delivers, apart from what is carried over",
                minimum=0,
                default_from="take_or_pay_units",
                varies_by="stage",
            ),
            number("price_per_unit", "money/unit", "Price of the take-or-pay amount", minimum=0, varies_by="stage"),
            number(
                "extra_price_per_unit",
                "money/unit",
                "Price of the rest, paid as it is drawn",
                minimum=0,
                default_from="price_per_unit",
                varies_by="stage",
            ),
            amount("max_units_per_hour", "units/h", "Highest rate of delivery; blank for no limit", default=None),
            Column("start", "date", "When the first term begins; blank for the study's start, or its asset's entry"),
            Column("term_stages", "integer", "Length of a term, in stages", required=True, minimum=1),
            Column("renewals", "integer", "Terms that follow the first", default=0.0, minimum=0),
            amount(
                "carry_over_pu",
                "p.u.",
                "Part of the paid fuel left at a term's end that passes to the next",
                maximum=1,
                varies_by="stage",
            ),
            amount("drawn_units", "units", "Already drawn in a term that began before the study", varies_by=None),
            _ASSET,
        ),
    ),
    Table(
        "fuel_stores",
        "Tanks, yards and caverns. They fill from the fuel's market and contracts, and serve all its plants.",
        (
            name("Name of the store"),
            _FUEL,
            *storage("units", "units"),
            amount("max_in_units_per_hour", "units/h", "Highest rate of filling; blank for no limit", default=None),
            amount("max_out_units_per_hour", "units/h", "Highest rate of emptying; blank for no limit", default=None),
            _ASSET,
        ),
    ),
    Table(
        "pollutants",
        "What emissions cost. Limits on them are rows of `limits`.",
        (
            Column("name", "text", "The pollutant", required=True, choices=tuple(POLLUTANTS)),
            number("cost_per_t", "money/t", "Cost of each tonne emitted", minimum=0, varies_by="stage"),
        ),
        key=("name",),
    ),
)
