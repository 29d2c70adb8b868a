"""The checks across tables, grouped by what must be valid before they run.

Each takes the case and its text, and yields findings.
"""

from ..warnings.blocks import BLOCK_WARNINGS
from ..warnings.horizon import HORIZON_WARNINGS
from ..warnings.plausibility import PLAUSIBILITY_CHECKS
from ..warnings.unused import IDLE_WARNINGS
from .assets import ASSET_CHECKS
from .changes import check_change_targets, check_changed_values
from .commitment import check_combined_cycles, check_commitment, check_take_or_pay
from .drivers import check_drivers
from .foresight import check_foresight
from .fuel_network import check_fuel_demand, check_offtakes, check_pipelines
from .grid import check_circuits, check_demand_shares, check_groups, check_reactances
from .hydro import check_curves, check_envelopes, check_filling, check_hydro_values
from .hydrology import check_climate, check_ending, check_natural_flows, check_pairing, check_stations
from .in_service import check_empty_dams, check_firm_values, check_owners, check_shared_stations
from .limits import check_default_prices, check_hard_limits, check_limits
from .project_rules import check_rules
from .projects import check_projects, check_some_plan
from .reserves import check_reserves
from .reservoirs import check_hydro_rules, check_levels, check_pumps
from .series import check_blocks, check_growth, check_hourly_settings, check_series_rows, check_series_values
from .thermal import check_fuel_sources, check_segments, check_thermal_values
from .trade import check_link_conditions, check_loans, check_markets, check_reverse_terms, check_shifting, check_wear
from .uncertainty import (
    check_chains,
    check_noise,
    check_outages,
    check_random_prices,
    check_uncertainty_settings,
    in_each_state,
)
from .waterways import check_final_energy_values, check_routes, check_water_network, check_waterways
from .weather import check_sun, check_wind

# Checks of the rows as read, whose cells may be invalid.
ROW_CHECKS = (
    *ASSET_CHECKS,
    check_segments,
    check_curves,
    check_projects,
    check_rules,
    check_change_targets,
    check_noise,
    check_outages,
    check_stations,
    check_groups,
    check_circuits,
    check_pipelines,
    check_offtakes,
    check_series_rows,
    check_growth,
    check_wind,
    check_sun,
    check_wear,
    check_owners,
    check_routes,
    check_final_energy_values,
)
# Checks of the values over time.
VALUE_CHECKS = (
    check_thermal_values,
    check_fuel_sources,
    check_hydro_values,
    check_filling,
    check_limits,
    check_reserves,
    check_demand_shares,
    check_reactances,
    check_fuel_demand,
    check_blocks,
    check_hourly_settings,
    check_series_values,
    check_drivers,
    check_commitment,
    check_combined_cycles,
    check_take_or_pay,
    check_pumps,
    check_waterways,
    check_levels,
    check_hydro_rules,
    check_markets,
    check_reverse_terms,
    check_link_conditions,
    check_loans,
    check_shifting,
)
# Warnings of defaults that mislead, and of data that nothing uses.
DEFAULT_WARNINGS = (*HORIZON_WARNINGS, *BLOCK_WARNINGS, *IDLE_WARNINGS)
# These need a case with no input errors.
MODEL_CHECKS = (
    check_water_network,
    check_chains,
    in_each_state(check_changed_values, *VALUE_CHECKS),
    check_random_prices,
    check_uncertainty_settings,
    check_natural_flows,
    check_climate,
    check_pairing,
    check_ending,
    check_foresight,
    check_some_plan,
    check_envelopes,
    check_default_prices,
    *DEFAULT_WARNINGS,  # first, since a default can be why a hard limit cannot hold
    check_hard_limits,
    check_shared_stations,
    check_empty_dams,
    check_firm_values,
    *PLAUSIBILITY_CHECKS,
)
