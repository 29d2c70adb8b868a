"""PSR SDDP's cases, from their .dat files."""

from pathlib import Path

from ..common_tables import limit_run_size
from ..draft import Draft
from .candidates import report_no_candidates
from .dc_links import add_dc_links
from .demand import add_demand
from .exchanges import add_interconnections, add_sums
from .generic import add_generic_limits
from .hours import Hours
from .hydro import add_hydro, read_hydro
from .inflows import add_inflows
from .limits import add_energy_alerts, add_generation_limits, add_water_limits, generation_tables
from .network import Places, add_circuits
from .not_imported import report_not_imported
from .options import FILE
from .pumping import count_pumps_in_limits
from .renewables import add_batteries, add_renewables
from .reserves import add_reserves
from .study import Study
from .thermal import add_thermal


def convert(source: Path, *, head_dependent: bool = False, candidates: bool = False) -> Draft:
    """`head_dependent` keeps the hydro plants' curves, and `candidates` turns future plants into projects."""
    study = Study(source, head_dependent=head_dependent, candidates=candidates)
    study.draft.settings |= {"name": study.folder.path.resolve().name, "currency": study.currency}
    hours, places = Hours(study), Places(study)
    add_demand(study, hours, places)
    if places.has_network:
        circuits = add_circuits(study, places)
        add_sums(study, "sumcirc", add_dc_links(study, places) | circuits)
    else:
        add_interconnections(study)
    plants, generation = read_hydro(study), generation_tables(study)
    add_hydro(study, plants, add_inflows(study, plants), places)
    add_renewables(study, hours, places, {key for _, members in generation for key in members})
    for system in study.systems:
        add_thermal(study, system, places)
        add_batteries(study, system, places)
        add_water_limits(study, system, plants)
    add_energy_alerts(study)
    add_generation_limits(study, generation)
    add_generic_limits(study)
    count_pumps_in_limits(study)
    add_reserves(study, places)
    report_no_candidates(study)
    _add_options(study)
    report_not_imported(study, places.has_network)
    return study.draft


def _add_options(study: Study) -> None:
    options = study.options
    limit_run_size(study.line, int(options.number("series", 1)), FILE)
    tail, weight = options.keyword("CCTA") / 100, options.keyword("CCTL") / 100
    if options.keyword("CVCT") and weight and 0 < tail < 1:
        study.draft.settings["risk"] = {"cvar_weight": weight, "cvar_tail": tail}
    if study.draft.rows("outages"):
        text = "A plant lacks its forced rate where it has a maintenance schedule, and its composite rate elsewhere"
        study.report.assumed("Outages", text + "; they are not sampled unless uncertainty.outages says so")
