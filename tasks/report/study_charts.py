"""The charts of a study's report by name, for those who want one without the page."""

from collections.abc import Callable

from .convergence_sections import convergence_chart
from .fan_charts import inflows_chart, marginal_cost_chart, reservoirs_chart, stored_energy_chart, water_values_chart
from .hourly_section import duration_chart, hourly_chart
from .network_section import network_chart
from .page import ChartBlock
from .reported_run import ReportedRun
from .system_sections import capacity_chart, deficit_risk_chart, generation_chart, timeline_chart, unserved_energy_chart
from .yearly_sections import capital_chart, dry_generation_chart, emissions_chart, operating_cost_chart

# Each gives None for a run that lacks the results that it draws.
CHARTS: dict[str, Callable[[ReportedRun], ChartBlock | None]] = {
    "timeline": timeline_chart,
    "capital": capital_chart,
    "capacity": capacity_chart,
    "generation": generation_chart,
    "emissions": emissions_chart,
    "operating_cost": operating_cost_chart,
    "dry_year": dry_generation_chart,
    "storage": stored_energy_chart,
    "reservoirs": reservoirs_chart,
    "water_values": water_values_chart,
    "marginal_cost": marginal_cost_chart,
    "hourly": hourly_chart,
    "price_duration": duration_chart,
    "network": network_chart,
    "deficit_risk": deficit_risk_chart,
    "unserved_energy": unserved_energy_chart,
    "convergence": convergence_chart,
    "inflows": inflows_chart,
}
