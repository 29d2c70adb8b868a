"""The results of fuel networks. Circuits are in `flows`, beside the links."""

from .fields import BLOCK, COST, SCENARIO, STAGE, Field, ResultTable, number, table, text

FUEL_NODE, FUEL = text("fuel_node", "The fuel node"), text("fuel", "The fuel")
PIPELINE = (text("line", "The pipeline"), text("from_node", "Its first end"), text("to_node", "Its second end"))


def units(name: str, meaning: str) -> Field:
    return number(f"{name}_units", "the fuel's unit", meaning)


def _by_block(name: str, meaning: str, *fields: Field) -> ResultTable:
    return table(name, meaning, SCENARIO, STAGE, BLOCK, *fields)


NETWORK_TABLES: tuple[ResultTable, ...] = (
    _by_block(
        "fuel_balance",
        "Demand other than by the plants, deficit and price at each fuel node.",
        FUEL_NODE,
        FUEL,
        text("unit", "The fuel's unit"),
        units("demand", "Demand"),
        units("deficit", "Demand not served"),
        number("marginal_cost_per_unit", "money/unit", "Cost of one more unit, undiscounted"),
    ),
    _by_block(
        "fuel_production",
        "Output of each field and terminal. What a terminal buys is paid for in `fuel_supply`.",
        text("source", "The field or terminal"),
        FUEL_NODE,
        FUEL,
        units("produced", "Fuel delivered to the node"),
        COST,
    ),
    _by_block(
        "pipeline_flows",
        "Fuel in each pipeline. Signed columns are positive from from_node to to_node.",
        *PIPELINE,
        units("sent", "Fuel sent forward less fuel sent in reverse"),
        units("lost", "Fuel lost"),
        units("leaving", "Net fuel that leaves from_node"),
        units("arriving", "Net fuel that reaches to_node"),
        COST,
        units("limit", "Maximum that could be sent forward"),
        units("reverse_limit", "Maximum that could be sent in reverse"),
    ),
    _by_block(
        "fuel_deliveries",
        "Fuel that each plant takes at each fuel node.",
        text("plant", "The plant"),
        FUEL_NODE,
        FUEL,
        units("taken", "Fuel taken"),
    ),
)
