"""The `[operation]`, `[expansion]` and `[foresight]` sections of `case.toml`."""

from typing import Literal

from pydantic import AliasChoices, Field, ValidationInfo, field_validator

from .section import Section

SolverChoice = Literal["auto", "glpk", "highs"]


class OperationSettings(Section):
    method: Literal["sddp", "foresight"] = Field(
        default="sddp",
        description="`sddp`: a policy is trained under uncertainty. `foresight`: each scenario is solved with "
        "perfect foresight",
    )
    gap: float = Field(default=0.01, gt=0, lt=1, description="Relative gap at which `operate` stops")
    scenarios: int = Field(
        default=200, ge=1, le=1_000_000, description="Number of scenarios that are simulated and stored"
    )
    inflows: Literal["synthetic", "history", "given"] = Field(
        default="synthetic",
        description="The inflows of the simulated scenarios. `synthetic`: new series from the inflow model. "
        "`history`: one series starting in each complete year of the history. `given`: the table "
        "`inflow_scenarios`",
    )
    history_costs: bool = Field(
        default=True,
        description="Whether to also compute the policy's cost on the history, starting in each of its years. "
        "Each year takes about as long as one scenario",
    )
    stop: Literal["gap", "interval"] = Field(
        default="gap",
        description="The stopping rule. `gap`: stop at `operation.gap`. `interval`: stop when the lower bound "
        "is within the 95% confidence interval of the mean of `scenarios` simulated costs",
    )
    solver: SolverChoice = Field(
        default="auto",
        description="The solver. `auto` uses GLPK for stages of ordinary size, and HiGHS for large stages and "
        "for the master problem",
    )
    max_iterations: int = Field(
        default=10_000,
        ge=1,
        description="Maximum number of SDDP iterations, each being one pass on every replica. In `plan`, the "
        "limit applies to each SDDP run",
    )
    time_limit_s: float | None = Field(
        default=None,
        gt=0,
        description="Time limit of a whole run of `operate`, in seconds, from start-up to the report. In `plan`, it "
        "limits each SDDP run",
    )
    # These two are stored and hashed under their released names.
    lanes: int | None = Field(
        default=None,
        ge=1,
        le=1024,
        validation_alias=AliasChoices("replicas", "lanes"),
        description="Number of replicas: copies of the policy that are trained in parallel and share their "
        "cuts. By default, one for each worker. `lanes` is another name for this setting",
    )
    planes_gb: float = Field(
        default=1.5,
        gt=0,
        le=1e6,
        validation_alias=AliasChoices("cuts_gb", "planes_gb"),
        description="Memory for the cuts of each replica, in GB. When it is full, old cuts are dropped. If it is not "
        "set, it is lowered to keep a worker under 2 GB, but to no less than 0.4. "
        "`planes_gb` is another name for this setting",
    )


class ExpansionSettings(Section):
    gap: float = Field(
        default=0.01,
        gt=0,
        lt=1,
        description="Relative gap in total cost at which `plan` stops. It also decides when the training of SDDP ends",
    )
    method: Literal["auto", "benders", "extensive"] = Field(
        default="auto",
        description="`benders`: Benders decomposition over SDDP. `extensive`: the whole scenario tree as one "
        "MILP. `auto`: `extensive` for a small case with a single scenario, and otherwise "
        "`benders`",
    )
    max_iterations: int = Field(default=1000, ge=1, description="Maximum number of Benders iterations")
    time_limit_s: float | None = Field(
        default=None, gt=0, description="Time limit of a whole run of `plan`, in seconds, from start-up to the report"
    )
    step: Literal["year", "semester", "quarter", "month"] = Field(
        default="year", description="Length of an entry period. A project can enter service at the start of each period"
    )
    mip_gap: float | None = Field(
        default=None, ge=0, lt=1, description="Relative gap of each mixed-integer solve; by default a fraction of `gap`"
    )
    master_time_limit_s: float | None = Field(
        default=None, gt=0, description="Time limit of each mixed-integer solve, in seconds"
    )
    polish_budget: float = Field(
        default=0.25,
        ge=0,
        le=100,
        description="Effort for polishing the plan that the search finds, and for telling firm decisions from ties, "
        "as a fraction of the search's LP solves. 0 turns polishing off",
    )
    alternatives: int = Field(
        default=0, ge=0, le=100, description="Number of next best plans to search for. Each is solved to the same gap"
    )
    foresight_first: bool = Field(
        default=False,
        description="Whether to start from the best plan under perfect foresight, and also compute that "
        "plan's cost under SDDP",
    )
    long_run_years: int | None = Field(
        default=None,
        ge=1,
        description="Number of years over which long-run costs are computed; by default, to the end of the horizon",
    )

    @field_validator("mip_gap")
    @classmethod
    def _is_below_gap(cls, mip_gap: float | None, info: ValidationInfo) -> float | None:
        if mip_gap and mip_gap >= info.data.get("gap", 1):
            raise ValueError("expected less than expansion.gap, which could otherwise never be proved")
        return mip_gap


class ForesightSettings(Section):
    inflows: Literal["synthetic", "history", "given"] = Field(
        default="synthetic",
        description="The inflow scenarios. `synthetic`: `operation.scenarios` series from the inflow model. "
        "`history`: one series starting in each complete year of the history. `given`: the table "
        "`inflow_scenarios`",
    )
    cuts: Literal["average", "multiple"] = Field(
        default="average",
        description="`average`: one Benders cut for each plan. `multiple`: one for each plan and scenario (multi-cut)",
    )
