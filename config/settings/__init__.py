"""The contents of `case.toml`."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from .horizon import Horizon
from .hourly import Hourly
from .network import Network
from .reading import Reading
from .section import Section

CASE_FORMAT = 1

SolverChoice = Literal["auto", "glpk", "highs"]


class InflowSettings(Section):
    model: Literal["par", "independent"] = Field(
        default="par", description="`par`: periodic autoregression; `independent`: each complete year is an opening"
    )
    openings: int = Field(default=20, ge=1, le=10_000, description="Noise outcomes a stage; `par` only")
    max_order: int = Field(default=6, ge=0, le=12, description="Most past stages an inflow may depend on; `par` only")
    min_order: int = Field(
        default=0, ge=0, le=12, description="Fewest, where the history and stability allow; `par` only"
    )
    noise: Literal["multiplicative", "additive"] = Field(
        default="multiplicative", description="Whether the noise grows with the expected flow; `par` only"
    )
    sampling: Literal["matched", "plain"] = Field(
        default="matched", description="`matched`: stratified openings with the noise's own moments; `par` only"
    )
    climate_factor: float = Field(
        default=1.0, ge=0, le=100, description="k in the weight exp(-k · |index - forecast|) of a year; see `climate`"
    )

    @field_validator("min_order")
    @classmethod
    def _within_the_most(cls, order: int, info: ValidationInfo) -> int:
        if order > info.data.get("max_order", order):
            raise ValueError("expected at most inflows.max_order")
        return order


class UncertaintySettings(Section):
    outages: Literal["derate", "sample"] = Field(
        default="derate", description="`derate`: an asset always lacks its rate; `sample`: each unit is in or out"
    )
    openings: int = Field(
        default=10, ge=2, le=10_000, description="Fewest openings a stage where demand or outages are drawn"
    )
    price_outcomes: int = Field(
        default=5, ge=2, le=64, description="Equally likely joint outcomes of the random prices and capacities"
    )
    profiles: Literal["independent", "by_year"] = Field(
        default="independent", description="`by_year`: profile scenarios are named by year, and go with its inflows"
    )


class RiskSettings(Section):
    cvar_weight: float = Field(
        default=0.0, ge=0, le=1, description="Each stage minimises (1 - this) · mean + this · CVaR of what follows"
    )
    cvar_tail: float = Field(
        default=0.2, gt=0, lt=1, description="CVaR is the mean of this dearest part of the outcomes"
    )


class OperationSettings(Section):
    method: Literal["sddp", "foresight"] = Field(
        default="sddp", description="`foresight`: each scenario is solved with its whole future known"
    )
    gap: float = Field(default=0.01, gt=0, lt=1, description="Relative gap at which `operate` stops")
    scenarios: int = Field(default=200, ge=1, le=1_000_000, description="Scenarios simulated and stored")
    inflows: Literal["synthetic", "history", "given"] = Field(
        default="synthetic",
        description="What the stored scenarios follow: fresh series; the record, from each of its complete years; or "
        "the table `inflow_scenarios`",
    )
    history_costs: bool = Field(
        default=True,
        description="Also find the policy's cost from each recorded year. Each takes about as long as a scenario",
    )
    stop: Literal["gap", "interval"] = Field(
        default="gap",
        description="`interval`: stop once the lower bound is within the 95% interval of `scenarios` simulated costs",
    )
    solver: SolverChoice = Field(
        default="auto", description="`auto`: GLPK for stages of ordinary size, HiGHS for large ones and for the master"
    )
    max_iterations: int = Field(
        default=10_000, ge=1, description="Most SDDP iterations (one pass on every lane); in `plan`, of each sub-run"
    )
    time_limit_s: float | None = Field(
        default=None, gt=0, description="Most seconds of training; in `plan`, of each sub-run"
    )
    lanes: int | None = Field(
        default=None, ge=1, le=1024, description="Parallel lines of training; one a worker by default"
    )
    planes_gb: float = Field(
        default=1.5, gt=0, le=1e6, description="Memory for the planes in each lane; beyond it, old ones are dropped"
    )


class ExpansionSettings(Section):
    gap: float = Field(
        default=0.01,
        gt=0,
        lt=1,
        description="Relative gap in total cost at which `plan` stops; it also ends SDDP's training",
    )
    method: Literal["auto", "benders", "extensive"] = Field(
        default="auto",
        description="`extensive`: the whole tree as one MILP; `auto`: that for a small single-scenario case",
    )
    max_iterations: int = Field(default=1000, ge=1, description="Most Benders iterations")
    time_limit_s: float | None = Field(default=None, gt=0, description="Most seconds of search for a plan")
    step: Literal["year", "semester", "quarter", "month"] = Field(
        default="year", description="A project can enter at the start of each of these periods"
    )
    mip_gap: float | None = Field(
        default=None, ge=0, lt=1, description="Relative gap of each mixed-integer solve; by default a part of `gap`"
    )
    master_time_limit_s: float | None = Field(default=None, gt=0, description="Most seconds of each such solve")
    alternatives: int = Field(default=0, ge=0, le=100, description="Next best plans to search for, each to the gap")
    foresight_first: bool = Field(
        default=False, description="Start from the plan of foresight mode, and price that plan under SDDP too"
    )
    long_run_years: int | None = Field(
        default=None, ge=1, description="Years that the long-run costs look ahead; to the horizon's end by default"
    )

    @field_validator("mip_gap")
    @classmethod
    def _leaves_room(cls, mip_gap: float | None, info: ValidationInfo) -> float | None:
        if mip_gap and mip_gap >= info.data.get("gap", 1):
            raise ValueError("expected less than expansion.gap, which could otherwise never be proved")
        return mip_gap


class ForesightSettings(Section):
    inflows: Literal["synthetic", "history", "given"] = Field(
        default="synthetic",
        description="The scenarios: `operation.scenarios` from the inflow model; the record, from each of its complete "
        "years; or the table `inflow_scenarios`",
    )
    cuts: Literal["average", "multiple"] = Field(
        default="average", description="One Benders cut for each plan, or one for each plan and scenario"
    )


class LimitSettings(Section):
    part_year: Literal["whole", "proportional"] = Field(
        default="whole",
        description="What a [yearly limit](model.md#limits) gives a year that the study covers in part: the `whole` "
        "amount, or one `proportional` to the hours covered",
    )


def _names_from_text(value: Any) -> Any:
    """So that `--set results.tables=balance,reservoirs` needs no quotes."""
    names = re.findall(r"[^\s,|\[\]]+", value) if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ValueError('expected a list of names, such as ["balance", "reservoirs"]')
    return tuple(names)


class ResultSettings(Section):
    tables: Annotated[tuple[str, ...] | None, BeforeValidator(_names_from_text)] = Field(
        default=None, description="Which of the [large result tables](results.md#space) to keep; all by default"
    )
    language: Literal["en", "es"] = Field(default="en", description="Of the report", repr=False)


class Settings(Section):
    format: int = Field(description=f"Version of the case format: {CASE_FORMAT}")
    name: str = Field(min_length=1, description="The study's name in results; the folder's by default")
    currency: str = Field(default="USD", description="A label for money")
    seed: int = Field(default=1, ge=0, lt=2**63, description="Seeds every random draw")
    horizon: Horizon
    inflows: InflowSettings = InflowSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    risk: RiskSettings = RiskSettings()
    operation: OperationSettings = OperationSettings()
    expansion: ExpansionSettings = ExpansionSettings()
    foresight: ForesightSettings = ForesightSettings()
    limits: LimitSettings = LimitSettings()
    network: Network = Network()
    hourly: Hourly = Hourly()
    reading: Reading = Field(default=Reading(), exclude=True)  # the hash is of the values, however they were spelled
    results: ResultSettings = Field(
        default=ResultSettings(), exclude=True
    )  # it changes no number, so it is no part of the hash

    @field_validator("format")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if version != CASE_FORMAT:
            raise ValueError(f"this Cauce reads case format {CASE_FORMAT}; a later format needs a later Cauce")
        return version
