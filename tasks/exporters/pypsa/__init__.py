"""One year of one scenario of a run as a PyPSA network, with the planned capacities and the water values."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ....config.errors import Finding, InputError
from ....model.inputs.shocks import shocks_of
from ....model.system.compiling.regime_stages import common_penalties
from ...pypsa_library import quiet_pypsa
from ...store.database.stored_run import StoredRun
from ...store.runs.durable import rename
from .builder import NetworkBuilder
from .grid import add_grid
from .hydro import add_hydro
from .limits import add_limits
from .other_assets import add_batteries, add_renewables, add_trade
from .thermal import add_thermal
from .year import Year

_LEFT_OUT = ("reserves", "shiftable_demand", "link_conditions", "hydro_rules", "hydro_turbinable")
_LEVEL_RULES = ("uncontrolled_spill", "min_generating_level_m", "low_level_m", "high_level_m")


@dataclass(frozen=True, kw_only=True)
class ExportedNetwork:
    network: Any  # a `pypsa.Network`
    year: int
    scenario: int
    operation_cost: float | None  # Cauce's for that year and scenario, undiscounted
    notes: list[tuple[str, list[str]]]  # what is approximated or left out, with the assets that it concerns


def to_pypsa(
    run: StoredRun, *, year: int | None = None, scenario: str | None = None, by_block: bool = False
) -> ExportedNetwork:
    """By default the last year of the study, in the first scenario, with a snapshot for each hour."""
    with quiet_pypsa() as pypsa:
        chosen = Year(run, year, scenario, by_block=by_block)
        builder = _fill(NetworkBuilder(chosen))
        network, cost = builder.build(pypsa), chosen.operation_cost
    facts = {"run_id": run.run_id, "year": chosen.number, "scenario": chosen.scenario, "operation_cost": cost}
    notes = [text + f": {', '.join(names)}" * bool(names) for text, names in builder.notes]
    network.meta = {"cauce": facts | {"currency": chosen.case.settings.currency, "notes": notes}}
    return ExportedNetwork(
        network=network, year=chosen.number, scenario=chosen.scenario, operation_cost=cost, notes=builder.notes
    )


def write_network(exported: ExportedNetwork, path: Path, *, overwrite: bool) -> None:
    """As netCDF. The file is put in place only once it is whole."""
    if path.exists() and not overwrite:
        raise InputError([Finding(str(path), "this exists; give --overwrite or another --to")])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".part-", dir=path.parent) as draft, quiet_pypsa():
            exported.network.export_to_netcdf(Path(draft) / path.name, compression={"zlib": True, "complevel": 1})
            rename(Path(draft) / path.name, path)
    except OSError as error:
        raise InputError([Finding(str(path.parent), f"cannot be written: {error.strerror or error}")]) from None


def _fill(builder: NetworkBuilder) -> NetworkBuilder:
    year, case = builder.year, builder.year.case
    penalties, shadow_prices = common_penalties(case), add_limits(builder)
    add_grid(builder, penalties)
    forced = add_thermal(builder, shadow_prices)
    add_renewables(builder, shadow_prices)
    add_batteries(builder)
    add_hydro(builder, penalties)
    for node, megawatts in add_trade(builder).items():
        forced[node] = forced.get(node, 0.0) + megawatts
    for node, megawatts in forced.items():  # output that nothing can take is lost, at Cauce's penalty
        sink = {"bus": node, "carrier": "surplus", "marginal_cost": -penalties.surplus_per_mwh}
        builder.add_dispatched("Generator", f"{node} surplus", low=-float(megawatts.max()), high=0.0, **sink)

    for table in (table for table in _LEFT_OUT if case.rows(table)):
        builder.note("These tables are left out", table)
    for plant in (plant for plant in case.rows("hydro") if any(getattr(plant, name) for name in _LEVEL_RULES)):
        builder.note("Uncontrolled spill and rules on a reservoir's level are left out", plant.name)
    if sampled := shocks_of(case).assets:
        builder.note("Outages that were sampled are replaced by their mean", *sampled)
    if year.has_invented_days:
        builder.note(
            "The case has only load blocks, so the hours are invented: every day has its share of each block, and "
            "a hydro plant can move a day's water between them. Put your own series in their place"
        )
    return builder
