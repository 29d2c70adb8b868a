"""Where water goes in the case, and which stations measure it.

NEWAVE's cascades cannot branch, so a deck gives the plants around a diversion artificial stations, whose flows already
follow a rule for it. Here those plants get natural flows again, and the diversion becomes a waterway.
"""

from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ..folder import refuse
from .cascade import DeckCascade
from .deck import Deck
from .history import Gauge, History


class Rivers:
    """Plants and junctions go by their names in the case. Each one with a gauge has a station of its own name."""

    def __init__(self, deck: Deck, cascade: DeckCascade) -> None:
        self.deck, self.cascade, self.history = deck, cascade, History(deck)
        names = cascade.names
        self.outlet = {names[code]: names.get(lower) for code, lower in cascade.below.items()}
        self.next_station = dict(self.outlet)
        self.gauges: dict[str, Gauge] = {}
        self.listed: dict[str, Any] = {}  # the row of confhd.dat that gives the years of each gauge
        self.bypass_m3s: dict[str, float] = {}  # water that must stay in the river, past a plant's turbines
        for code, plant in cascade.plants.items():
            listed = plant.listed
            if not self.history.has(listed.posto):
                message = f"station {listed.posto} of {listed.nome_usina} is not in {deck.label('vazoes')}"
                raise refuse(deck.label("confhd"), message)
            self.gauges[names[code]], self.listed[names[code]] = {int(listed.posto): 1}, listed

    def plant_at(self, station: int) -> str | None:
        """The one plant that uses a station."""
        found = [name for name, gauge in self.gauges.items() if gauge == {station: 1}]
        return found[0] if len(found) == 1 else None

    def above(self, name: str) -> list[str]:
        return [upper for upper, lower in self.outlet.items() if lower == name]

    def flows_into(self, name: str, lower: str | None) -> None:
        self.outlet[name] = self.next_station[name] = lower

    def drop_station(self, name: str) -> None:
        """For a plant that gets all its water from other plants and from waterways."""
        del self.gauges[name]
        for upper, lower in self.next_station.items():
            if lower == name:
                self.next_station[upper] = self.next_station[name]

    def add_junction(self, wanted: str, gauge: Gauge, flows_to: str) -> str:
        name = self.deck.draft.name(wanted, "junction")
        self.gauges[name], self.listed[name] = gauge, self.listed[flows_to]
        self.flows_into(name, flows_to)
        self.deck.draft.add("junctions", name=name, station=name, flows_to=flows_to)
        return name

    def add_waterway(self, source: str, target: str, max_m3s: float | None) -> None:
        draft = self.deck.draft
        name = draft.name(f"{source} to {target}", "waterway")
        draft.add("waterways", name=name, takes_from=source, flows_to=target, max_m3s=max_m3s)

    def would_loop(self, source: str, target: str) -> bool:
        routes = {name: {lower} for name, lower in self.outlet.items()}
        for way in (*self.deck.draft.rows("waterways"), {"takes_from": source, "flows_to": target}):
            routes[way["takes_from"]].add(way["flows_to"])
        try:
            TopologicalSorter(routes).prepare()
        except CycleError:
            return True
        return False

    def production_to_the_sea(self, name: str | None) -> np.ndarray:
        """MW for each m³/s by stage, along the turbines, as the case counts stored energy."""
        plants = {self.cascade.names[code]: plant for code, plant in self.cascade.plants.items()}
        total = np.zeros(self.deck.line.stages)
        while name:
            total += plants[name].production() if name in plants else 0.0
            name = self.outlet[name]
        return total
