"""A PyPSA network while the export fills it. PyPSA adds components slowly, so they are all added at the end."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from .year import Year

_CONSTANT = "Constant costs"


class NetworkBuilder:
    def __init__(self, year: Year) -> None:
        self.year = year
        self.constant_per_hour = np.zeros(len(year))  # the part of the cost that no dispatch changes
        self.emission_factors: dict[str, float] = {}  # by carrier
        self._rows: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
        self._notes: dict[str, dict[str, None]] = {}

    def add(self, kind: str, wanted: str, **attributes: Any) -> str:
        """Arrays are by snapshot. Returns the name, which is `wanted` unless that is taken."""
        name = wanted
        while name in self._rows[kind]:
            name += " (2)"
        self._rows[kind][name] = attributes
        return name

    def add_dispatched(
        self, kind: str, wanted: str, *, high: Any, low: Any = 0.0, nominal: Any = 0.0, **attributes: Any
    ) -> str | None:
        """A generator or a link, with its limits in MW. It is not added if they are always 0."""
        size = float(max(np.max(nominal), np.max(high), -np.min(low)))
        if not size:
            return None
        return self.add(kind, wanted, p_nom=size, p_min_pu=low / size, p_max_pu=high / size, **attributes)

    def clean_carrier(self, technology: str) -> str:
        """The carrier of a plant that emits nothing, which thermal plants of the same technology may do."""
        return technology + " (no CO2)" * (technology in self.emission_factors)

    def note(self, text: str, *names: str) -> None:
        """Something that the network does not say as the case did. Notes with one text are merged."""
        self._notes.setdefault(text, {}).update(dict.fromkeys(names))

    @property
    def notes(self) -> list[tuple[str, list[str]]]:
        return [(text, list(names)) for text, names in self._notes.items()]

    def build(self, pypsa: Any) -> Any:
        if self.constant_per_hour.any() or not any(
            np.any(row.get("marginal_cost", 0)) for row in self._rows["Generator"].values()
        ):
            # With a sign of 0 it gives no power. PyPSA refuses a network in which nothing has a cost.
            cost = self.constant_per_hour if self.constant_per_hour.any() else 1e-12
            fixed = {"p_nom": 1.0, "p_min_pu": 1.0, "sign": 0.0, "carrier": "constant"}
            self.add("Generator", _CONSTANT, bus=next(iter(self._rows["Bus"])), marginal_cost=cost, **fixed)
        carriers = {row["carrier"]: None for rows in self._rows.values() for row in rows.values() if "carrier" in row}
        network = pypsa.Network(name=f"{self.year.case.settings.name} {self.year.number}")
        network.set_snapshots(self.year.times)
        for column in network.snapshot_weightings:
            network.snapshot_weightings[column] = self.year.hours
        network.add(
            "Carrier", list(carriers), co2_emissions=[self.emission_factors.get(name, 0.0) for name in carriers]
        )
        for kind in sorted((kind for kind, rows in self._rows.items() if rows), key=lambda kind: kind != "Bus"):
            _add_all(network, kind, self._rows[kind])
        return network


def _add_all(network: Any, kind: str, rows: dict[str, dict[str, Any]]) -> None:
    static: dict[str, dict[str, Any]] = defaultdict(dict)
    series: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    table = network.components[kind]
    for name, attributes in rows.items():
        for attribute, values in attributes.items():
            if not isinstance(values, np.ndarray):
                static[attribute][name] = values
            elif (values == values[0]).all() and attribute not in ("p_set", "e_cauce"):
                static[attribute][name] = values[0].item() + 0.0
            else:
                series[attribute][name] = values + 0.0
    defaults = {"bus2": "", "efficiency2": 1.0} | table.defaults["default"].to_dict()
    columns = {attribute: [own.get(name, defaults[attribute]) for name in rows] for attribute, own in static.items()}
    network.add(kind, list(rows), **columns)
    for attribute, by_name in series.items():
        table.dynamic[attribute] = pd.DataFrame(by_name, index=network.snapshots).rename_axis(columns="name")
