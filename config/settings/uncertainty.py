"""The `[inflows]`, `[uncertainty]` and `[risk]` sections of `case.toml`."""

from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator

from .section import Section

InflowModelName = Literal["shared", "par", "independent"]

# The settings that only some inflow models use, with those models.
MODELS_THAT_USE: dict[str, tuple[InflowModelName, ...]] = {
    **dict.fromkeys(("openings", "sampling", "climate_factor"), ("shared", "par")),
    **dict.fromkeys(("max_order", "min_order", "noise", "negative_flows"), ("par",)),
    "groups": ("shared",),
}


class InflowSettings(Section):
    model: Literal["auto", "shared", "par", "independent"] = Field(
        default="auto",
        description="The inflow model. `shared`: flows follow the recent past of their basin and of the system. "
        "`par`: a periodic autoregression, PAR(p), for each station. `independent`: each complete year of the "
        "history is one opening, and stages are independent. `auto`: `shared` for several stations, unless a setting "
        "that only `par` uses is given; else `par`",
    )
    openings: int = Field(
        default=20,
        ge=1,
        le=10_000,
        description="Number of openings (backward scenarios) in each stage; not for `independent`",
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
        "noise. `plain`: they are a random sample. Not for `independent`",
    )
    climate_factor: float = Field(
        default=1.0,
        ge=0,
        le=100,
        description="The factor k in the weight of a history year, exp(-k · abs(index - forecast)); see the "
        "table `climate`",
    )
    negative_flows: Literal["prevent", "allow"] = Field(
        default="prevent",
        description="`prevent`: no coefficient is negative, so a flow that is never negative in the history is "
        "never negative in the model. `allow`: coefficients may have any sign, as in other tools. `par` only",
    )
    groups: int | None = Field(
        default=None,
        ge=1,
        le=1000,
        description="Number of groups of stations whose last flow is a state. By default 1.5 times the square root "
        "of the number of stations, and at least 6. More groups fit single stations better and train more slowly. "
        "`shared` only",
    )
    fill_gaps: bool = Field(
        default=False,
        description="Whether to fill the history's gaps, and extend short gauges, from the stations most alike. "
        "Then those years serve as historical scenarios and in every model. `shared` fills them for its fit anyway",
    )

    def model_for(self, stations: int) -> InflowModelName:
        """The model to use where so many stations have a history."""
        if self.model != "auto":
            return self.model
        asked_for = {MODELS_THAT_USE.get(name) for name in self.model_fields_set}
        return "shared" if ("par",) not in asked_for and (stations > 1 or self.groups) else "par"

    def with_earlier_defaults(self) -> Self:
        """As runs stored in folder formats 1 and 2 read these settings. What the case gives itself stays."""
        earlier = {"model": "par", "negative_flows": "allow"}
        values = dict(self) | {name: value for name, value in earlier.items() if name not in self.model_fields_set}
        return self if self.groups else self.model_construct(self.model_fields_set, **values)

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
