"""Every series by the hour, and what it is a series of."""

import numpy as np

from ...case_tables import CaseTables
from ...node_groups import spread_systems
from .clock import cached_across_states, clock_of
from .given_series import given_series, given_series_names
from .weather import solar_profile, wind_profile

HOURLY_TABLES = ("demand", "fuel_demand", "profiles")  # whose series can be given by the hour instead
_MADE = {"wind_profiles": wind_profile, "solar_profiles": solar_profile}


@cached_across_states
def hourly_names(case: CaseTables) -> list[str]:
    return [
        *given_series_names(case),
        *(name for table in _MADE for name in case.names(table) if isinstance(name, str)),
    ]


@cached_across_states
def hourly_series(case: CaseTables, name: str) -> np.ndarray:
    """Over the study's hours, shaped (scenario, hour). It has one scenario, or all of the case's."""
    table = next((table for table in _MADE if name in case.names(table)), None)
    days = given_series(case, name) if table is None else _MADE[table](case, case.row(table, name))
    return days.reshape(len(days), -1)[:, clock_of(case).studied]


def is_hourly(case: CaseTables, table: str, name: str) -> bool:
    """Whether a demand or a profile is given by the hour."""
    return table in HOURLY_TABLES and name not in case.names(table) and name in hourly_names(case)


def demand_nodes(case: CaseTables) -> list[str]:
    """The nodes and systems that have a demand, in `demand` or by the hour."""
    places = (*case.names("nodes"), *spread_systems(case))
    return [*case.names("demand"), *(name for name in places if is_hourly(case, "demand", name))]
