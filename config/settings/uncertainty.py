"""The `[inflows]`, `[uncertainty]` and `[risk]` sections of `case.toml`."""

from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from .section import Section


class InflowSettings(Section):
    model: Literal["par", "independent"] = Field(
        default="par",
        description="The inflow model. `par`: periodic autoregressive, PAR(p). `independent`: each complete "
        "year of the history is one opening, and stages are independent",
    )
    openings: int = Field(
        default=20, ge=1, le=10_000, description="Number of openings (backward scenarios) in each stage; `par` only"
    )
    max_order: int = Field(
        default=6,
        ge=0,
        le=12,
        description="Maximum order: the number of past stages on which an inflow may depend; `par` only",
    )
    min_order: int = Field(
        default=0,
        ge=0,
        le=12,
        description="Minimum order, as far as the length of the history and the stability of the model allow; "
        "`par` only",
    )
    noise: Literal["multiplicative", "additive"] = Field(
        default="multiplicative",
        description="`multiplicative`: the noise grows with the expected flow. `additive`: it does not. `par` only",
    )
    sampling: Literal["matched", "plain"] = Field(
        default="matched",
        description="`matched`: the openings are stratified, and have the mean and standard deviation of the "
        "noise. `plain`: they are a random sample. `par` only",
    )
    climate_factor: float = Field(
        default=1.0,
        ge=0,
        le=100,
        description="The factor k in the weight of a history year, exp(-k · abs(index - forecast)); see the "
        "table `climate`",
    )

    @field_validator("min_order")
    @classmethod
    def _is_within_max_order(cls, order: int, info: ValidationInfo) -> int:
        if order > info.data.get("max_order", order):
            raise ValueError("expected at most inflows.max_order")
        return order


class UncertaintySettings(Section):
    outages: Literal["derate", "sample"] = Field(
        default="derate",
        description="How forced outages are modelled. `derate`: each asset's capacity is always reduced by "
        "its outage rate. `sample`: each unit is drawn as working or out",
    )
    openings: int = Field(
        default=10,
        ge=2,
        le=10_000,
        description="Minimum number of openings in a stage in which demand or outages are drawn",
    )
    price_outcomes: int = Field(
        default=5,
        ge=2,
        le=64,
        description="Number of equally likely joint outcomes of the random prices and capacities",
    )
    profiles: Literal["independent", "by_year"] = Field(
        default="independent",
        description="`independent`: renewable scenarios are drawn independently of the inflows. `by_year`: "
        "each is named after a year of the history, and is drawn together with that year's "
        "inflows",
    )


class RiskSettings(Section):
    cvar_weight: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The weight λ of CVaR. Each stage minimises (1 - λ) · mean + λ · CVaR of the cost that "
        "follows it; 0 is risk neutral",
    )
    cvar_tail: float = Field(
        default=0.2,
        gt=0,
        lt=1,
        description="CVaR is the mean cost of this fraction of the outcomes, taking the most expensive ones",
    )
