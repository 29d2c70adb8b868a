"""Rivers as buses of water, with a store for each reservoir and links for the turbines, spillways and pumps.

The water at a plant is measured as the MWh that it gives at that plant. So a turbine's p_nom is its capacity in MW, and
a store's marginal cost is its water value for each MWh.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ....config.time.hours.order import is_ordered
from ....model.inputs.routes import points_of
from ....model.inputs.sites import sites_of
from ....model.system.hydro.curves import productions_of
from ....model.system.pricing.penalties import Penalties
from .builder import NetworkBuilder

_SPILL_ROOM = 10  # a spillway can pass this many times all the inflows and turbine flows of the system


def add_hydro(builder: NetworkBuilder, penalties: Penalties) -> None:
    if points_of(builder.year.case):
        _Rivers(builder).add(penalties)


class _Rivers:
    """Results are in hm³, by stage of the year."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self.builder, self.year, self.case = builder, builder.year, builder.year.case
        year, points = self.year, points_of(self.case)
        self.factor = {point.name: getattr(point, "production_mw_per_m3s", 0.0) or 1.0 for point in points}
        self.buses = {name: builder.add("Bus", f"{name} water", carrier="water") for name in self.factor}
        self.turbined, self.spilled, self.storage, self.water_value = (
            year.stage_results("reservoirs", "plant", f"{name}_hm3")
            for name in ("turbined", "spilled", "storage", "water_value_per")
        )
        self.spilled |= year.stage_results("junction_flows", "junction", "onward_hm3")
        self.pumped = year.stage_results("pumping", "plant", "pumped_hm3")
        self.before = year.stage_results("reservoirs", "plant", "storage_hm3", before=True)
        for plant in self.case.rows("hydro"):
            self.before.setdefault(plant.name, np.zeros(len(year.stages)))
            if year.stages[0] == 0:
                self.before[plant.name][0] = plant.initial_storage_hm3 * year.share(plant.name)[0]
        self.hm3_per_m3s = HM3_PER_M3S_HOUR * year.block_hours.sum(axis=1)

    def add(self, penalties: Penalties) -> None:
        year, case, inflows = self.year, self.case, self._net_inflows()
        flows = [*inflows.values(), *self.turbined.values(), *self.spilled.values()]
        flood = _SPILL_ROOM * max(float((np.abs(flows).sum(axis=0) / self.hm3_per_m3s).max()), 1.0)
        flood *= float((year.block_hours.sum(axis=1)[:, None] / year.block_hours).max()) if year.by_block else 1.0
        for name, volumes in inflows.items():
            power = (self.factor[name] * volumes / self.hm3_per_m3s)[year.stage_of]
            water = {"bus": self.buses[name], "carrier": "inflow"}
            self.builder.add_dispatched("Generator", f"{name} inflow", low=power, high=power, **water)
            price = penalties.water_per_hm3[name] * HM3_PER_M3S_HOUR / self.factor[name]
            self.builder.add_dispatched(
                "Generator", f"{name} shortfall", high=-power.clip(max=0), marginal_cost=price, **water
            )
        for row, plant in enumerate(case.rows("hydro")):
            self._add_turbines(row, plant)
            self._add_reservoir(row, plant)
            cost = year.value("hydro", "spill_cost_per_hm3", row) * (year.share(plant.name) > 0)
            self._add_route(f"{plant.name} spill", plant.name, plant.spill_to, flood, cost_per_hm3=cost)
        for junction in case.rows("junctions"):
            self._add_route(f"{junction.name} onward", junction.name, junction.flows_to, flood)
        for row, waterway in enumerate(case.rows("waterways")):
            self._add_waterway(row, waterway, flood)

    def _receiver(self, target: str | None) -> str | None:
        """Of the plants on one site, the one that is most in service gets the river."""
        sites = sites_of(self.case)
        if (host := sites.receiver(target)) is None:
            return None
        return max([host, *sites.guests(host)], key=lambda plant: self.year.share(plant).mean())

    def _net_inflows(self) -> dict[str, np.ndarray]:
        """What closes each balance in Cauce's results: the inflow, less evaporation, seepage and irrigation."""
        case = self.case
        net: dict[str | None, Any] = defaultdict(float)

        def move(volume: Any, source: str | None, target: str | None, lost: Any = 0.0) -> None:
            net[source] += volume
            net[self._receiver(target)] -= volume - lost

        for plant in case.rows("hydro"):
            net[plant.name] += self.storage[plant.name] - self.before[plant.name]
            move(self.turbined[plant.name], plant.name, plant.turbine_to)
            move(self.spilled[plant.name], plant.name, plant.spill_to)
            move(self.pumped.get(plant.name, 0.0), self._receiver(plant.pump_from), plant.name)
            if plant.evaporation_mm_per_day or plant.seepage_m3s or plant.seepage_m3s_per_hm3 or plant.irrigation_m3s:
                self.builder.note(
                    "Evaporation, seepage and irrigation are Cauce's, and are taken from the inflow", plant.name
                )
        for junction in case.rows("junctions"):
            move(self.spilled[junction.name], junction.name, junction.flows_to)
        taken, lost = (
            self.year.stage_results("waterway_flows", "waterway", f"{name}_hm3") for name in ("taken", "lost")
        )
        for way in case.rows("waterways"):
            move(taken.get(way.name, 0.0), self._receiver(way.takes_from), way.flows_to, lost.get(way.name, 0.0))
        return {name: np.where(np.abs(net[name]) > 1e-9, net[name], 0.0) for name in self.factor}

    def _port(self, target: str | None, m3s_per_mw: Any) -> dict[str, Any]:
        """A link's further port, which gives a point so many m³/s for each MW that the link takes."""
        if (receiver := self._receiver(target)) is None:
            return {}
        return {"bus2": self.buses[receiver], "efficiency2": self.factor[receiver] * m3s_per_mw}

    def _add_turbines(self, row: int, plant: Any) -> None:
        year, name, factor = self.year, plant.name, self.factor[plant.name]

        def value(column: str) -> np.ndarray:
            return year.value("hydro", column, row)

        production = value("production_mw_per_m3s")
        if name in productions_of(self.case):
            self.builder.note("These have the mean production factor that their head gave in each stage in Cauce", name)
            generated = year.stage_results("pumping", "plant", "generated_mwh").get(name)
            generated = (
                np.bincount(year.stage_of, year.output_mw(name) * year.hours) if generated is None else generated
            )
            is_used = (self.turbined[name] > 1e-9) & (generated > 0)
            mean = HM3_PER_M3S_HOUR * generated / np.where(is_used, self.turbined[name], 1.0)
            production = np.where(is_used[year.stage_of], mean[year.stage_of], production)
        per_mw = np.divide(1.0, production, out=np.zeros(len(year)), where=production > 0)
        flow = np.fmin(value("max_turbine_m3s"), np.where(production > 0, value("max_output_mw") * per_mw, np.nan))
        self.builder.add_dispatched(
            "Link",
            name,
            bus0=self.buses[name],
            bus1=plant.node,
            carrier=plant.technology or "hydro",
            nominal=factor * flow * year.share(name),
            high=factor * (flow - value("reserve_mw") * per_mw).clip(min=0) * year.working(name),
            efficiency=production / factor,
            marginal_cost=value("cost_per_mwh") * production / factor,
            **self._port(plant.turbine_to, 1 / factor),
        )
        if (pumps := value("max_pump_m3s") * year.working(name)).any():
            power = value("pump_mw_per_m3s")
            ends = {"bus0": plant.node, "bus1": self.buses[name], "carrier": "pump"} | self._port(
                plant.pump_from, -1 / power
            )
            self.builder.add_dispatched("Link", f"{name} pump", high=pumps * power, efficiency=factor / power, **ends)

    def _add_reservoir(self, row: int, plant: Any) -> None:
        """Each MWh drawn costs the water value, and each one stored earns it. The limits admit Cauce's levels."""
        year, name, stage = self.year, plant.name, self.year.stage_of
        mwh_per_hm3, share = self.factor[name] / HM3_PER_M3S_HOUR, year.share(name)
        start, end = self.before[name][stage], self.storage[name][stage]
        passed = np.where(year.ends_stage, end, start)
        low = np.min([year.value("hydro", "min_storage_hm3", row) * share, end, passed], axis=0)
        high = np.max([year.value("hydro", "max_storage_hm3", row) * share, end, passed], axis=0)
        regulation = year.value("hydro", "regulation_pu", row)
        is_run_of_river = (regulation == 1).all() and not high.any()
        lacks_order = year.has_invented_days or (year.by_block and not is_ordered(self.case))
        is_free = lacks_order and not is_run_of_river and share.any()
        if plant.flat_output or (regulation.any() and (is_free or high.any())):
            self.builder.note("regulation_pu and flat_output are left out", name)
        size = float(high.max()) or 1.0
        if is_free:  # as with load blocks, the limits hold only at the end of a stage
            room = (self.turbined[name] + self.spilled[name] + self.pumped.get(name, 0.0))[stage]
            room = ~year.ends_stage * (room + size if year.by_block else room * 24 / np.bincount(stage)[stage])
            low, high = low - room, high + room
        if not high.any():
            return
        stored = self.water_value[name] * (self.storage[name] - self.before[name]) / year.block_hours.sum(axis=1)
        self.builder.constant_per_hour += stored[stage]
        self.builder.add(
            "Store",
            name,
            bus=self.buses[name],
            carrier="water",
            e_nom=size * mwh_per_hm3,
            e_min_pu=low / size,
            e_max_pu=high / size,
            e_initial=float(start[0]) * mwh_per_hm3,
            marginal_cost=self.water_value[name][stage] / mwh_per_hm3,
            e_cauce=np.where(year.ends_stage, end * mwh_per_hm3, np.nan),
        )

    def _add_route(
        self, name: str, source: str, target: str | None, max_m3s: Any, *, cost_per_hm3: Any = 0.0, **more: Any
    ) -> None:
        """Water that leaves the system goes back to its own bus, with an efficiency of 0."""
        factor, receiver = self.factor[source], self._receiver(target)
        efficiency = more.pop("arriving", 1.0) * self.factor[receiver] / factor if receiver else 0.0
        self.builder.add_dispatched(
            "Link",
            name,
            bus0=self.buses[source],
            bus1=self.buses[receiver or source],
            carrier="water",
            high=factor * max_m3s,
            efficiency=efficiency,
            marginal_cost=cost_per_hm3 * HM3_PER_M3S_HOUR / factor,
            **more,
        )

    def _add_waterway(self, row: int, waterway: Any, flood: float) -> None:
        year, source = self.year, self._receiver(waterway.takes_from) or waterway.takes_from

        def value(column: str) -> np.ndarray:
            return year.value("waterways", column, row)

        if value("min_m3s").any():
            self.builder.note("The minimum flow of a waterway is left out", waterway.name)
        more: dict[str, Any] = {"arriving": 1 - value("loss_pu")} if waterway.flows_to else {}
        if (power := value("pump_mw_per_m3s")).any():
            more |= {"bus2": waterway.node, "efficiency2": -power / self.factor[source]}
        most = np.nan_to_num(value("max_m3s"), nan=flood) * year.working(waterway.name)
        self._add_route(waterway.name, source, waterway.flows_to, most, cost_per_hm3=value("cost_per_hm3"), **more)
