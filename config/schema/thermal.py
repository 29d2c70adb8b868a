"""Thermal plants, their fuels and their emissions."""

from ..columns import ASSETS, Column, Table
from .common import TECHNOLOGY, amount, fixed, name, node, number, owner, storage
from .series import PROFILES

POLLUTANTS = {"co2": "CO₂", "so2": "SO₂", "nox": "NOx"}
_PLANT, _FUEL = owner("plant", "thermal", "The plant"), owner("fuel", "fuels", "The fuel")
_ASSET = Column(
    "asset",
    "text",
    "An asset that it belongs to: it then exists only in the share in which that asset is in "
    "service. If blank, it always exists",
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
            number("capacity_mw", "MW", "Maximum output", minimum=0),
            amount(
                "min_mw",
                "MW",
                "Minimum output. With `commitment`, it applies only while the plant is on",
                at_most="capacity_mw",
            ),
            number(
                "cost_per_mwh",
                "money/MWh",
                "Variable cost, without the costs of `thermal_fuels` and `pollutants`; negative for a revenue",
            ),
            Column(
                "must_run",
                "boolean",
                "Whether it always runs at its available capacity",
                default=False,
                varies_by="block",
            ),
            Column(
                "commitment",
                "text",
                "Unit commitment: whether it is switched on or off once in each `stage`, or in each "
                "`block`. If blank, it is always on",
                choices=("stage", "block"),
            ),
            amount(
                "start_cost",
                "money",
                "Cost of each stage or block in which the whole plant is on. For the cost of a start-up, "
                "see `startup_cost`",
            ),
            amount("off_cost", "money", "Cost of each stage or block in which the whole plant is off"),
            number(
                "cost_at_min_per_mwh",
                "money/MWh",
                "Takes the place of `cost_per_mwh` for the output up to `min_mw`",
                default_from="cost_per_mwh",
            ),
            number("no_load_cost_per_hour", "money/h", "Paid while it is on, whatever its output", default=0.0),
            Column(
                "units",
                "integer",
                "Number of equal units that share its capacity; each is committed separately",
                default=1.0,
                minimum=1,
            ),
            amount(
                "maintenance_units",
                "units",
                "Number of units that are in maintenance",
                at_most="units",
                varies_by="stage",
            ),
            amount("startup_cost", "money", "Paid each time that a unit goes from off to on"),
            amount("shutdown_cost", "money", "Paid each time that a unit goes from on to off"),
            amount("min_up_hours", "h", "Minimum up time of a unit", varies_by=None, maximum=8784),
            amount("min_down_hours", "h", "Minimum down time of a unit", varies_by=None, maximum=8784),
            number(
                "early_switch_cost",
                "money",
                "Penalty for each unit, in each stage or block, that violates the minimum up or down "
                "time. If blank, those times are hard limits",
                default=None,
                above=0,
            ),
            Column("initial_units", "integer", "Units on at the start", default=0.0, minimum=0, at_most="units"),
            fixed(
                "initial_hours",
                "h",
                "Time since its units were last switched on or off; blank for a long time",
                default=None,
                minimum=0,
            ),
            amount("reserve_mw", "MW", "Spinning reserve: capacity that it keeps unused"),
            *(
                amount(f"{gas}_t_per_mwh", "t/MWh", f"{label} emitted, apart from that of its fuels")
                for gas, label in POLLUTANTS.items()
            ),
            amount(
                "co2_emitted_pu",
                "p.u.",
                "Fraction of its fuels' CO₂ that it emits; below 1 with carbon capture",
                default=1.0,
                maximum=1,
            ),
        ),
        capacity=("capacity_mw",),
        offers=("generation", "reserve", "plant_fuel", *POLLUTANTS),
    ),
    Table(
        "thermal_segments",
        "Piecewise linear costs. List a plant's segments from the first loaded to the last; their "
        "costs may not decrease.",
        (
            _PLANT,
            fixed(
                "depth_pu",
                "p.u.",
                "Width of the segment, as a fraction of the capacity; those of a plant add up to 1",
                above=0,
                maximum=1,
            ),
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
                "steam_ratio_pu",
                "p.u.",
                "MW of steam output for each MW of gas output. Give either this, or `heat_input_mw` and "
                "`steam_efficiency_pu`",
                default=None,
                above=0,
            ),
            fixed("heat_input_mw", "MW", "Heat that all the gas turbines burn at full load", default=None, above=0),
            fixed("steam_efficiency_pu", "p.u.", "Efficiency of the steam cycle", default=None, above=0, maximum=1),
            amount("heat_loss_mw", "MW", "Heat lost while the whole steam plant is on", varies_by=None),
            amount(
                "purge_hours",
                "h",
                "Time that a gas turbine runs at its minimum, without making steam, after it is coupled to its boiler",
                varies_by=None,
                maximum=168,
            ),
            amount("ramp_hours", "h", "Time from the end of the purge until full output", varies_by=None, maximum=168),
            amount("coupling_cost", "money", "Paid each time that a gas turbine is coupled to its boiler"),
        ),
        key=("gas",),
    ),
    Table(
        "solar_thermal",
        "Concentrated solar plants: thermal plants that run on collected heat. The heat is "
        "measured as the MW that it can produce.",
        (
            _PLANT,
            Column(
                "profile",
                "text",
                "Profile of the collectors: a name in `profiles`, or an hourly series",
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
        "The fuels that each plant burns. A plant with several rows can mix those fuels freely.",
        (
            _PLANT,
            _FUEL,
            number(
                "heat_rate_gj_per_mwh",
                "GJ/MWh",
                "Heat rate: fuel energy for each MWh generated; 1000 kcal/kWh is 4.1868",
                above=0,
            ),
            amount(
                "capacity_mw",
                "MW",
                "Maximum output on this fuel alone, if it is below the plant's capacity",
                default=None,
            ),
            number("cost_per_mwh", "money/MWh", "Added to the plant's variable cost", default=0.0),
        ),
        key=("plant", "fuel"),
    ),
    Table(
        "fuels",
        "Fuels. Each is measured in its own unit.",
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
                "Amount that is paid for at the start of each term, whether it is used or not",
                minimum=0,
                at_most="max_units",
                varies_by="stage",
            ),
            number(
                "max_units",
                "units",
                "Maximum amount delivered in a term, not counting fuel carried over from the term before",
                minimum=0,
                default_from="take_or_pay_units",
                varies_by="stage",
            ),
            number("price_per_unit", "money/unit", "Price of the take-or-pay amount", minimum=0, varies_by="stage"),
            number(
                "extra_price_per_unit",
                "money/unit",
                "Price of the fuel beyond the take-or-pay amount, paid when it is used",
                minimum=0,
                default_from="price_per_unit",
                varies_by="stage",
            ),
            amount("max_units_per_hour", "units/h", "Maximum rate of delivery; blank for no limit", default=None),
            Column(
                "start", "date", "Start of the first term; if blank, the start of the study, or the entry of its asset"
            ),
            Column("term_stages", "integer", "Length of a term, in stages", required=True, minimum=1),
            Column("renewals", "integer", "Number of terms after the first", default=0.0, minimum=0),
            amount(
                "carry_over_pu",
                "p.u.",
                "Fraction of the unused paid fuel that is carried over to the next term (make-up)",
                maximum=1,
                varies_by="stage",
            ),
            amount("drawn_units", "units", "Amount already used in a term that began before the study", varies_by=None),
            _ASSET,
        ),
    ),
    Table(
        "fuel_stores",
        "Fuel storage, such as tanks, coal yards and caverns. A store is filled from the fuel's "
        "market and contracts, and serves all the plants that burn the fuel.",
        (
            name("Name of the store"),
            _FUEL,
            *storage("units", "units"),
            amount("max_in_units_per_hour", "units/h", "Maximum rate of filling; blank for no limit", default=None),
            amount("max_out_units_per_hour", "units/h", "Maximum rate of emptying; blank for no limit", default=None),
            _ASSET,
        ),
    ),
    Table(
        "pollutants",
        "The prices of emissions, such as a carbon price or carbon tax. Emission caps are rows of `limits`.",
        (
            Column("name", "text", "The pollutant", required=True, choices=tuple(POLLUTANTS)),
            number(
                "cost_per_t",
                "money/t",
                "Cost of each tonne emitted. For `co2`, this is the carbon price",
                minimum=0,
                varies_by="stage",
            ),
        ),
        key=("name",),
    ),
)
