"""A turbine's hill chart, and the options with which it is studied."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import pandas as pd
from pydantic import ConfigDict, Field

from ..columns import Column, Table
from ..settings.reading import DecimalMark
from ..settings.section import Section

TERMS = ("constant", "head", "flow", "head^2", "flow^2", "head*flow")
_HEAD = Column("head_m", "number", "Net head", "m", required=True, above=0, maximum=5000)

POINTS = Table(
    "points",
    "Points of a hill chart. Give the flow or the power; if both are given, the flow is used.",
    (
        _HEAD,
        Column("flow_m3s", "number", "Turbine flow", "m³/s", above=0, maximum=1e6),
        Column("power_mw", "number", "The turbine's output", "MW", above=0, maximum=1e6),
        Column(
            "efficiency",
            "number",
            "Efficiency; use the same unit in all rows",
            "p.u. or %",
            required=True,
            above=0,
            maximum=100,
        ),
    ),
)
COEFFICIENTS = Table(
    "coefficients",
    "A chart that is already fitted, with efficiency as a fraction.",
    (
        Column("term", "text", "What the coefficient multiplies", required=True, choices=TERMS),
        Column("coefficient", "number", "Value of the coefficient", required=True),
    ),
)
RESERVOIR = Table(
    "reservoir",
    "Net head against storage, as points joined by straight lines. The first and last are the reservoir's limits.",
    (Column("storage_hm3", "number", "Storage", "hm³", required=True, minimum=0), _HEAD),
)


@dataclass(frozen=True)
class HillChart:
    """Points (head_m, efficiency_pu, and flow_m3s or power_mw), or else the coefficients of TERMS."""

    source: str
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    coefficients: tuple[float, ...] | None = None

    def fingerprint(self) -> str:
        return f"{self.points.to_csv(index=False, lineterminator=';')}{self.coefficients}"


Given = Literal["flow", "power"]
_Positive = Annotated[float, Field(gt=0, le=1e6)]


class TurbineOptions(Section):
    """The options of `cauce turbine`, as a run stores them."""

    model_config = ConfigDict(strict=False)

    format: Literal[1] = 1
    chart: str  # the files' names
    reservoir: str | None = None
    sheet: str | None = None  # of the chart's workbook
    reservoir_sheet: str | None = None
    given: Given | None = None
    decimal: DecimalMark | None = None
    language: Literal["en", "es"] = "en"
    head: tuple[Annotated[float, Field(gt=0, le=5000)], ...] = ()
    power: tuple[_Positive, ...] = ()
    units: int = Field(default=1, ge=1, le=1000)
    generator_efficiency: float = Field(default=1.0, gt=0, le=1)
    storage: float | None = None
    inflow: float = Field(default=0.0, ge=0, le=1e6)
    hours: int = Field(default=24, ge=1, le=8784)
    tolerance: float = Field(default=0.0, ge=0)
