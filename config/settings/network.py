"""The `[network]` section of `case.toml`."""

from typing import Literal

from pydantic import Field

from .section import Section


class Network(Section):
    losses: bool = Field(default=True, description="Whether circuits have losses, according to their `resistance_pu`")
    fuel_costs: Literal["network", "plants"] = Field(
        default="network",
        description="`network`: piped fuel is paid for at its sources and in pipeline tolls. `plants`: the "
        "plants pay for it, at the price in `fuels`",
    )
