"""The settings and columns that case format 1 began with, by section and by table. Nothing is ever added here."""

FIRST_SETTINGS = {
    "": "format name currency seed horizon inflows uncertainty risk operation expansion foresight network hourly",
    "horizon": "step start stages stage_hours leap_days discount_rate tail_stages repeat_last_year blocks block_count "
    "day_blocks day_hours",
    "inflows": "model openings max_order min_order noise sampling climate_factor",
    "uncertainty": "outages openings price_outcomes profiles",
    "risk": "cvar_weight cvar_tail",
    "operation": "method gap scenarios inflows history_costs stop solver max_iterations time_limit_s lanes planes_gb",
    "expansion": "gap method max_iterations time_limit_s step mip_gap master_time_limit_s alternatives "
    "foresight_first long_run_years",
    "foresight": "inflows cuts",
    "network": "losses fuel_costs",
    "hourly": "scenarios from_date to_date gap time_limit_s",
}

FIRST_COLUMNS = {
    "nodes": "name system area demand_share x y",
    "blocks": "name share day",
    "demand": "year period date block",
    "deficit": "node depth_pu cost_per_mwh",
    "elastic_demand": "name node capacity_mw price_per_mwh",
    "thermal": "name node technology capacity_mw min_mw cost_per_mwh must_run commitment start_cost off_cost "
    "cost_at_min_per_mwh no_load_cost_per_hour units maintenance_units startup_cost shutdown_cost "
    "min_up_hours min_down_hours early_switch_cost initial_units initial_hours reserve_mw co2_t_per_mwh "
    "so2_t_per_mwh nox_t_per_mwh co2_emitted_pu",
    "thermal_segments": "plant depth_pu heat_rate_pu cost_per_mwh",
    "combined_cycles": "gas steam steam_ratio_pu heat_input_mw steam_efficiency_pu heat_loss_mw purge_hours "
    "ramp_hours coupling_cost",
    "solar_thermal": "plant profile collector_mw min_storage_mwh max_storage_mwh initial_storage_mwh efficiency_pu",
    "thermal_fuels": "plant fuel heat_rate_gj_per_mwh capacity_mw cost_per_mwh",
    "fuels": "name unit energy_gj_per_unit price_per_unit co2_t_per_unit so2_t_per_unit nox_t_per_unit",
    "fuel_contracts": "name fuel take_or_pay_units max_units price_per_unit extra_price_per_unit max_units_per_hour "
    "start term_stages renewals carry_over_pu drawn_units",
    "fuel_stores": "name fuel min_storage_units max_storage_units initial_storage_units max_in_units_per_hour "
    "max_out_units_per_hour",
    "pollutants": "name cost_per_t",
    "hydro": "name node technology station production_mw_per_m3s max_turbine_m3s min_storage_hm3 max_storage_hm3 "
    "initial_storage_hm3 turbine_to spill_to spill_cost_per_hm3 cost_per_mwh max_output_mw reserve_mw "
    "rated_head_m regulation_pu uncontrolled_spill evaporation_mm_per_day area_km2 area_km2_per_hm3 "
    "seepage_m3s seepage_m3s_per_hm3 seepage_to irrigation_m3s irrigation_priority "
    "irrigation_penalty_per_hm3 filling_stages filling_start max_pump_m3s pump_mw_per_m3s pump_from "
    "flat_output level_curve head_loss_m_per_m3s head_loss_m_per_m3s2 min_generating_level_m low_level_m "
    "high_level_m level_penalty_per_m_day",
    "hydro_levels": "plant storage_hm3 level_m",
    "hydro_tailwater": "plant outflow_m3s level_m",
    "hydro_production": "plant storage_hm3 turbine_m3s output_mw",
    "hydro_turbinable": "plant outflow_m3s turbine_m3s",
    "hydro_rules": "plant rule level_m storage_hm3 flow_m3s",
    "inflows": "year period date",
    "known_inflows": "year period date",
    "renewables": "name node technology capacity_mw profile net_load_pu",
    "profiles": "scenario year period date block",
    "batteries": "name node technology capacity_mw min_storage_mwh max_storage_mwh initial_storage_mwh "
    "charge_efficiency_pu discharge_efficiency_pu max_cycles_per_day cost_per_mwh replacement_per_kwh "
    "replacement_years test_depths_pu test_cycles wear_depth_pu",
    "links": "name from_node to_node capacity_mw reverse_capacity_mw loss_pu cost_per_mwh",
    "circuits": "name from_node to_node reactance_pu capacity_mw reverse_capacity_mw resistance_pu",
    "fuel_nodes": "name fuel",
    "fuel_sources": "name fuel_node capacity_units_per_hour min_units_per_hour cost_per_unit buys",
    "pipelines": "name from_node to_node capacity_units_per_hour reverse_capacity_units_per_hour min_units_per_hour "
    "loss_pu cost_per_unit",
    "fuel_offtakes": "plant fuel_node max_units_per_hour",
    "fuel_demand": "year period date block",
    "fuel_deficit": "fuel_node depth_pu cost_per_unit",
    "markets": "name node technology capacity_mw export_capacity_mw price_per_mwh import_spread_per_mwh "
    "export_spread_per_mwh cutoff_price_per_mwh price_cap_per_mwh",
    "link_conditions": "link firm_mw firm_penalty_per_mwh notice_stages outage_stages cooldown_stages order_cost "
    "ordered_stages_ago reservoir max_water_value_per_hm3",
    "shiftable_demand": "name node share_pu max_extra_mw utility_per_mwh window_hours",
    "take_or_pay": "plant annual_mwh carry_months initial_mwh commitment_price_per_mwh",
    "energy_loans": "name node max_debt_mwh initial_debt_mwh borrow_from borrow_to return_from return_to repayment_pu "
    "penalty_per_mwh import_mw export_mw import_efficiency_pu export_efficiency_pu "
    "import_cost_per_mwh export_cost_per_mwh",
    "payments": "asset capacity_per_mwh energy_per_mwh",
    "spot_limits": "node floor_per_mwh cap_per_mwh",
    "hourly": "scenario date",
    "day_curves": "date month day hour",
    "holidays": "date day every_year",
    "growth": "series year annual_total energy_factor_pu peak_factor_pu",
    "wind_profiles": "name speed from_east from_north curve wake_pu monthly_factors direction_factors slopes "
    "breaks_m_s max_pu",
    "power_curves": "curve sector speed_m_s output_mw",
    "solar_profiles": "name clearness irradiance latitude_deg longitude_deg utc_offset_hours tilt_deg azimuth_deg "
    "albedo_pu loss_pu inverter_pu",
    "indices": "year period date",
    "drivers": "table name column series how weight",
    "limits": "name quantity members weights per min max relative kind penalty_per_unit",
    "reserves": "name rule members nodes demand_pu extra_mw penalty_per_mwh",
    "projects": "name investment_millions life_years decision units mandatory earliest_year latest_year "
    "fixed_om_per_kw_year connection_per_kw construction_years disbursement_pct staging_pct replaces "
    "retires action capacity_factor_pu firm_factor_pu",
    "project_rules": "name kind projects nodes from_year to_year capacity_mw factor_pu budget_millions",
    "firm": "name energy_mw capacity_mw",
    "inflow_scenarios": "scenario year period date",
    "scenario_probabilities": "name probability_pu",
    "stations": "name flows_to",
    "climate": "year period date index",
    "states": "name chain initial_pu",
    "transitions": "from_state to_state probability_pu given_state period",
    "noise": "table name column std_pu std group",
    "outages": "name rate_pu units repair_days",
    "final_storage": "plant target_hm3 penalty_per_hm3",
    "final_water_values": "plant value_per_hm3 up_to_hm3",
    "changes": "table name column value how from_date to_date period block state",
}
