"""Nodes: the systems, or with the network on its buses and circuits."""

from collections import defaultdict
from itertools import product

import numpy as np

from ..folder import refuse
from .assets import Asset, assets_of
from .records import NAME, FileRecord
from .study import Study, System

_KINDS = {"1": "H", "2": "T", "3": "R", "4": "B"}  # of the plants in the fixed columns of dbus.dat
_BUS = "num code"
_MIN_REACTANCE_PCT = 0.05
_Weights = dict[int, np.ndarray]  # by bus, shaped (stage, block)


class Places:
    def __init__(self, study: Study) -> None:
        self._study, self.has_network = study, study.options.number("network", 0) > 0
        if self.has_network and study.has_only_water and not study.folder.find("dbus.dat"):
            study.report.left_out("Network", "The network, which sddp.dat turns on and the folder lacks")
            self.has_network = False
        self.buses: dict[int, str] = {}
        self._plants: dict[tuple[str, str, int], int] = {}  # the bus, by kind, system and code
        self._homes: dict[int, System] = {}
        self._weights: dict[tuple[int, int | None], _Weights] = defaultdict(dict)  # by system and load
        if not self.has_network:
            for system in study.systems:
                study.draft.add("nodes", name=system.name)
            return
        self._add_buses()
        self._read_loads()

    def _add_buses(self) -> None:
        study = self._study
        study.folder.content("dbus.dat", 1)
        for bus in study.records("dbus.dat"):
            bus.require("id system")
            code, label, system = bus.code(_BUS), bus.text(f"nombreb {NAME}"), study.system(bus.text("id system"))
            area = bus.text("area")
            bus.layout.asked.update(("n", "nombregener", "tp", "controltype", "basevoltage"))
            if system is None:
                study.report.not_needed("dbus.dat", "Buses of systems that are not studied", label)
                continue
            if code not in self.buses:
                self.buses[code], self._homes[code] = study.draft.name(label, code, "buses"), system
                area = f"Area {area}" if area not in ("", "0") else None
                study.draft.add("nodes", name=self.buses[code], system=system.name, area=area)
            if bus.text("tg") in _KINDS:
                self._plants[_KINDS[bus.text("tg")], system.id, bus.code("plnt")] = code
            loads = [bus.number(f"ploa{block}") for block in study.line.blocks]
            if any(loads):
                self._weights[system.code, None][code] = np.broadcast_to(loads, study.line.shape)
        for row in study.records("busconnection.dat"):
            key = row.text("planttype").upper(), row.text("systemid").lower(), row.code("plantcode")
            self._plants[key] = row.code("buscode")
        for system, (kind, stem) in product(study.systems, (("H", "hydro"), ("T", "therm"))):
            for unit in study.records(f"{stem}unit{system.id}.dat"):
                self._plants.setdefault((kind, system.id, unit.code("plant")), unit.code("bus"))
                unit.layout.asked.update(unit.layout.places)
                study.report.approximated(
                    unit.layout.file, "A plant is whole at its first unit's bus, by its own figures"
                )

    def _read_loads(self) -> None:
        study, line = self._study, self._study.line

        def spread(weights: _Weights, bus: int, row: FileRecord, value: float) -> None:
            """A load's first value holds from the start."""
            if bus in self.buses:
                bus_weights = weights.setdefault(bus, np.zeros(line.shape))
                bus_weights[
                    max(line.stage_of(row.date), 0) :, slice(row.block - 1, row.block) if row.block else slice(None)
                ] = value

        def in_order(*names: str) -> list[FileRecord]:
            rows = study.records(*names)
            for row in rows[:1]:
                row.require("date")
            return sorted(rows, key=lambda row: row.date or 0)

        for system in study.systems:
            for row in in_order(*study.counted("dbf", system.id)):
                row.text("busname")
                spread(self._weights[system.code, row.code("lcod")], row.code("bcod"), row, row.number("load"))
        loads = {load.code(): load for load in study.records("dload.dat")}
        for row in in_order(*study.counted("loadp_b", "m" if study.step == "me" else "w")):
            if load := loads.get(row.code()):
                weights = self._weights[load.code("systemcode"), load.code("demandcode")]
                spread(weights, load.code("buscode"), row, sum(row.number(part) for part in ("pp", "pi", "pz")))

    def node_of(self, kind: str, system: System, plant: Asset) -> str | None:
        """A plant's node, or None if it is at no bus."""
        stated_bus = int(plant.record.number("bus"))
        if not self.has_network:
            return system.name
        return self.buses.get(self._plants.get((kind, system.id, plant.code), stated_bus))

    def nodes_of(self, system: System) -> list[str]:
        if not self.has_network:
            return [system.name]
        return [name for code, name in self.buses.items() if self._homes[code] is system]

    def any_node(self, system: System) -> str:
        system_buses = (name for code, name in self.buses.items() if self._homes[code] is system)
        return next(system_buses, next(iter(self.buses.values()), system.name))

    def parts_of(self, system: System, load: int | None) -> dict[str, np.ndarray | float]:
        """Each node's part of a load."""
        if not self.has_network:
            return {system.name: 1.0}
        of_system = [weights for (code, _), weights in self._weights.items() if code == system.code and weights]
        weights = self._weights.get((system.code, load)) or (of_system[0] if len(of_system) == 1 else {})
        if any((weight < 0).any() for weight in weights.values()):
            self._study.report.approximated("Network", "Loads below zero count as none", system.name)
        weights = {bus: np.maximum(weight, 0.0) for bus, weight in weights.items()}
        total = sum(weights.values(), np.zeros(self._study.line.shape))
        if not (given := np.asarray(total.all(axis=1))).any():
            name = self._study.counted("dbf", system.id)[-1]
            raise refuse(name, f"the network is on, and no bus takes load {load or 1} of {system.name} in every block")
        # A stage without weights takes those of the last one that has them, or else of the first.
        source = np.maximum.accumulate(np.where(given, np.arange(len(given)), np.argmax(given)))
        return {self.buses[bus]: weight[source] / total[source] for bus, weight in weights.items() if weight.any()}


def add_circuits(study: Study, places: Places) -> dict[str, str]:
    """Returns their names by label and by code. Impedances are in per cent on 100 MVA."""
    names, code = {}, "num code n"
    has_losses = study.options.number("losses", 0) > 0
    for kind in ("circ", "trans", "seriescap"):
        for circuit in assets_of(study, study.records(f"d{kind}.dat"), study.records(f"m{kind}.dat"), code):
            file, record = f"d{kind}.dat", circuit.record
            ends = [places.buses.get(record.code(labels)) for labels in ("bor busfromcode", "bde bustocode")]
            for _, change in circuit.changes:
                change.layout.asked.update(("bor", "bde", "busfrom", "busto", "busfromcode", "bustocode"))
            record.layout.asked.update(("mw2", "emergencyrating", "re", "cmon", "flagmonitored", "flagcontingency"))
            record.require("react reactance x xmin", "mw rating rn")
            exists, rating = circuit.exists(), circuit.over_time("mw rating rn")
            reactance, resistance = circuit.over_time("react reactance x xmax"), circuit.over_time("resis resistance r")
            if None in ends or ends[0] == ends[1] or not exists.any():
                study.report.left_out(file, "Circuits that are never in service between two buses", circuit.label)
                continue
            if kind == "seriescap":
                study.report.approximated(file, "A series capacitor's reactance is fixed at its Xmax", circuit.label)
            if (reactance[exists] == 0).any():
                study.report.assumed(file, f"A reactance of zero is {_MIN_REACTANCE_PCT}%", circuit.label)
            if (rating[exists] <= 0).any():
                study.report.assumed(file, "A rating of zero is no limit", circuit.label)
            name = names[str(circuit.code)] = names[circuit.label] = study.draft.name(circuit.label, circuit.code)
            study.line.add(
                "circuits",
                name,
                from_node=ends[0],
                to_node=ends[1],
                reactance_pu=np.where(reactance == 0, _MIN_REACTANCE_PCT, reactance) / 100,
                capacity_mw=np.where(rating > 0, rating, 99_999.0) * exists,
                resistance_pu=np.maximum(resistance, 0.0) / 100 if has_losses else None,
            )
    study.report.approximated(
        "Network", "Every circuit's normal rating is enforced, monitored or not, without contingencies"
    )
    return names
