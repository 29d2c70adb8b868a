"""The contents of `case.toml`."""

from pydantic import Field, field_validator

from .horizon import Horizon
from .hourly import Hourly
from .limits import LimitSettings
from .methods import ExpansionSettings, ForesightSettings, OperationSettings, SolverChoice
from .network import Network
from .reading import Reading
from .results import ResultSettings
from .section import Section
from .uncertainty import InflowSettings, RiskSettings, UncertaintySettings

CASE_FORMAT = 1


__all__ = [
    "CASE_FORMAT",
    "ExpansionSettings",
    "ForesightSettings",
    "InflowSettings",
    "LimitSettings",
    "OperationSettings",
    "ResultSettings",
    "RiskSettings",
    "Settings",
    "SolverChoice",
    "UncertaintySettings",
]


class Settings(Section):
    format: int = Field(description=f"Version of the case format: {CASE_FORMAT}")
    name: str = Field(min_length=1, description="Name of the study in the results; by default the name of its folder")
    currency: str = Field(default="USD", description="Name of the currency, used only as a label")
    seed: int = Field(default=1, ge=0, lt=2**63, description="Seed of all random draws")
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
    # The case's hash leaves these two out: one says how the values are spelled, and the other changes no number.
    reading: Reading = Field(default=Reading(), exclude=True)
    results: ResultSettings = Field(default=ResultSettings(), exclude=True)

    @field_validator("format")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if version != CASE_FORMAT:
            raise ValueError(f"this Cauce reads case format {CASE_FORMAT}; a later format needs a later Cauce")
        return version
