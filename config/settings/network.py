"""The `[network]` section of `case.toml`."""

from typing import Literal

from pydantic import Field

from .section import Section


class Network(Section):
    losses: bool = Field(default=True, description="Whether circuits lose power by their `resistance_pu`")
    fuel_costs: Literal["network", "plants"] = Field(
        default="network",
        description="Piped fuel is paid for at its sources and in tolls; or by the plants, at the price in `fuels`",
    )
