"""Thermal plants and their fuels."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..common_tables import above_zero, add_limit, add_outage, firm_price, minimum_under_outages
from ..folder import refuse
from .assets import Asset, maintenance_of, plants_of
from .candidates import add_candidate
from .network import Places
from .records import NAME
from .schedules import DatedValues
from .study import THOUSAND, Study, System

_GJ_PER_UNIT = {"mwh": 3.6, "gj": 1.0, "mmbtu": 1.055056, "mbtu": 1.055056, "gcal": 4.1868}
_MUST_RUN, _BENEFIT = 1, 2
_COMMITMENT = {1: "stage", 2: "block"}
_IN_PERCENT, _IN_MW = 2, 3


class Fuels:
    """A system's. One is written when a plant first burns it."""

    def __init__(self, study: Study, system: System) -> None:
        self._study, self._system, self.file = study, system, f"ccombu{system.id}.dat"
        self._records = {fuel.code(): fuel for fuel in study.records(self.file)}
        self._prices, self._rates = study.by_code("comb", system), study.by_code("fura", system)
        self._written: dict[int, tuple[str, float]] = {}
        for fuel in self._records.values():
            fuel.require("custo cost costo")
            fuel.layout.asked.update(
                ("nome", "name", "ucomb", "fuelunit", "custo", "cost", "emico2", "emissionfactor", "pc", "ue")
            )

    def price(self, code: int, plant: str) -> np.ndarray:
        if code not in self._records:
            raise refuse(self.file, f"fuel {code} of {plant} is missing")
        dated = self._study.values(self._prices.get(code), "CCMB")[:, 0]
        return np.where(np.isnan(dated), self._records[code].number("custo cost costo"), dated) * self._system.money

    def written(self, code: int, plant: str) -> tuple[str, float]:
        """A fuel's name in the case, and the GJ in one of its units."""
        if code not in self._written:
            study, price, fuel = self._study, self.price(code, plant), self._records[code]
            name, unit = (
                study.draft.name(fuel.text(NAME), f"{self._system.id} {code}", "fuels"),
                fuel.text("ucomb fuelunit"),
            )
            if unit.lower() not in _GJ_PER_UNIT:
                text = "A unit of these fuels counts as 1 GJ, so a heat rate reads as units for each MWh"
                study.report.assumed(self.file, text, name)
            energy = _GJ_PER_UNIT.get(unit.lower(), 1.0)
            cells = {"energy_gj_per_unit": energy, "co2_t_per_unit": fuel.number("emico2 emissionfactor")}
            study.line.add("fuels", name, None, unit=unit.lstrip("=+-@") or None, price_per_unit=price, **cells)
            rate = study.values(self._rates.get(code), "FRAT")
            add_limit(study.line, f"Supply of {name}", "fuel", [name], "block", max=np.where(rate >= 0, rate, np.nan))
            self._written[code] = name, energy
        return self._written[code]


def add_thermal(study: Study, system: System, places: Places) -> None:
    line, file, fuels = study.line, f"ctermi{system.id}.dat", Fuels(study, system)
    maintenance = maintenance_of(study, "pmtr", system.id)
    minima = {table.code: table for table in study.schedules(*study.counted(f"gm{study.step}", system.id))}
    plants, sizes = plants_of(study, study.records(file), study.records(f"mtermi{system.id}.dat")), {}
    for plant in plants:
        plant.record.require("germax maxgen")
        node, units = places.node_of("T", system, plant), plant.units()
        installed, max_mw = plant.over_time("potins potinst"), plant.over_time("germax maxgen", np.nan)
        max_mw = np.where(np.isnan(max_mw), installed, max_mw) * (units > 0)
        if node is None:
            study.report.left_out(file, "Plants that are at no bus", plant.label)
            continue
        name = study.name("T", system, plant.code, plant.label)
        left, rate = plant.availability(maintenance.get(plant.code), "PMTR", max_mw, max_mw)
        kind, commitment = plant.over_time("mr mustrun"), _COMMITMENT.get(int(plant.over_time("comt commitment").max()))
        min_mw = line.by_block(plant.over_time("germin mingen"))
        min_mw = np.fmax(min_mw, _scheduled_minimum(study, name, minima.get(plant.code), max_mw, bool(commitment)))
        min_mw = minimum_under_outages(line, min_mw, max_mw * left, rate)
        cells = {"node": node, "capacity_mw": max_mw * left, "min_mw": min_mw, "commitment": commitment}
        cells |= _costs(study, system, plant, name, fuels, np.where(kind == _BENEFIT, -1.0, 1.0))
        if commitment:
            cells["start_cost"] = plant.over_time("startup startupcost") * THOUSAND * system.money
        row = line.add("thermal", name, {"capacity_mw": max_mw[0]}, **cells, must_run=bool(kind[0] == _MUST_RUN))
        line.change("thermal", name, "must_run", kind == _MUST_RUN, float(row["must_run"]))
        add_outage(line, name, rate * max_mw.any(), units.max())
        add_candidate(study, plant, name)
        sizes[plant.code] = float(max_mw.max())
    _add_shared_machines(study, system, plants, sizes)


def _scheduled_minimum(
    study: Study, name: str, table: DatedValues | None, max_mw: np.ndarray, is_committed: bool
) -> np.ndarray:
    """What is to be part of the plant's own minimum. A minimum with a price of its own is a limit instead."""
    values = study.values(table, "GMIN")
    if table is None:
        return values
    penalty, unit = [*table.flags, -1, _IN_MW][:2] if len(table.flags) != 1 else (table.flags[0], _IN_MW)
    if unit not in (_IN_PERCENT, _IN_MW):
        study.report.left_out(table.file, "Minimum generation in units other than MW or per cent", name)
        return values * np.nan
    values = values * max_mw[:, None] / 100 if unit == _IN_PERCENT else values
    if penalty > 0 or is_committed:
        cells = {
            "min": above_zero(np.minimum(values, max_mw[:, None])),
            "penalty_per_unit": penalty if penalty > 0 else None,
        }
        add_limit(study.line, f"Minimum generation of {name}", "generation", [name], "block", **cells)
        study.report.assumed(table.file, "A penalty on minimum generation is money for each MWh")
        return values * np.nan
    study.report.approximated(
        table.file, "Minimum generation with an automatic penalty is always met, up to what is available"
    )
    return values


def _costs(study: Study, system: System, plant: Asset, name: str, fuels: Fuels, sign: np.ndarray) -> dict[str, Any]:
    """cost = variable cost + consumption · (fuel price + transport). Returns the plant's own cells."""
    file, first = plant.record.layout.file, int(np.argmax(plant.exists()))
    codes, transport = plant.over_time("comb fuel").astype(int), plant.over_time("ctransp") * system.money
    widths = np.array([plant.over_time(f"g{at}")[first] for at in (1, 2, 3)])
    rates = np.array([plant.over_time(f"cesp{at}") for at in (1, 2, 3)])
    if widths.sum() > 100.001 and widths.max() == 100:  # they are given by their ends
        widths = np.diff(np.maximum.accumulate(widths), prepend=0)
    widths = widths / widths.sum() if widths.any() else np.array([1.0, 0.0, 0.0])
    widths, rates = widths[widths > 0], rates[widths > 0]
    cost, emitted = plant.over_time("cvaria omcost") * system.money, plant.over_time("coefe", 1)
    is_plain = (codes == codes[0]).all() and codes[0] and (rates > 0).all() and (sign > 0).all()
    if len(widths) > 1 and not (is_plain and (np.diff(rates[:, first]) >= 0).all()):
        study.report.approximated(file, "Consumption that falls with output is its mean at full load", name)
        widths, rates = np.ones(1), (widths @ rates)[None]
    if not is_plain:
        for code in set(codes[(codes > 0) & (rates[0] > 0)].tolist()):
            cost = cost + (codes == code) * rates[0] * (fuels.price(code, name) + transport)
            study.report.approximated(file, "Fuel is part of the cost, for plants that change it or earn by it", name)
        return {"cost_per_mwh": sign * cost}
    fuel, energy = fuels.written(int(codes[0]), name)
    study.line.add("thermal_fuels", name, fuel=fuel, heat_rate_gj_per_mwh=rates[0] * energy)
    for width, rate in zip(widths, rates[:, first], strict=True) if len(widths) > 1 else ():
        cells = {"heat_rate_pu": rate / rates[0, first], "cost_per_mwh": (rate - rates[0, first]) * transport[first]}
        study.draft.add("thermal_segments", plant=name, depth_pu=width, **cells)
    return {"cost_per_mwh": cost + rates[0] * transport, "co2_emitted_pu": np.clip(emitted, 0.0, 1.0)}


def _add_shared_machines(study: Study, system: System, plants: list[Asset], sizes: dict[int, float]) -> None:
    """A plant's other fuels, and the states of a combined cycle, are further plants that share its hours."""
    groups: dict[str, list[int]] = defaultdict(list)
    for plant in plants:
        others = [int(plant.record.number(str(at))) for at in (1, 2, 3)][: int(plant.record.number("nadf"))]
        if any(others):
            groups[f"Fuels of {plant.label}"] = [plant.code, *others]
        if cycle := int(plant.record.number("nucc")):
            groups[f"Combined cycle {plant.record.text('nombrecc') or cycle}"].append(plant.code)
    for title, codes in groups.items():
        if len(codes := [code for code in dict.fromkeys(codes) if sizes.get(code)]) > 1:
            largest, names = max(sizes[code] for code in codes), [study.names["T", system.code, code] for code in codes]
            cells = {"weights": [largest / sizes[code] for code in codes], "max": np.full(study.line.stages, largest)}
            add_limit(
                study.line, title, "generation", names, "block", penalty_per_unit=firm_price(study.draft), **cells
            )
            text = "Alternative fuels and the states of a combined cycle can share a block, each for a fraction of it"
            study.report.approximated(f"ctermi{system.id}.dat", text, title)
