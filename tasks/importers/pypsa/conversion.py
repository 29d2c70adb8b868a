"""What the parts of an import share while they fill the case."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..draft import Draft
from .layout import Layout
from .series import SeriesWriter
from .source import Component, Source


class Term(NamedTuple):
    """A term of a row of `limits`."""

    quantity: str
    member: str
    weight: float = 1.0


def plain_label(text: object) -> str | None:
    """Text for a cell that a spreadsheet never takes for a formula. None for a blank."""
    return " ".join(text.replace("|", "/").split()).lstrip("=+@- ") or None if isinstance(text, str) else None


def scaled(terms: list[Term], factor: float) -> list[Term]:
    return [term._replace(weight=term.weight * factor) for term in terms if factor]


@dataclass(frozen=True, kw_only=True)
class Scale:
    """How large the system is. It bounds what PyPSA leaves unlimited."""

    peak_mw: float
    mean_mw: float
    cost: float  # more than one period's operation and investment should cost


@dataclass(frozen=True, kw_only=True)
class Conversion:
    source: Source
    draft: Draft
    layout: Layout
    writer: SeriesWriter
    scale: Scale
    nodes: dict[str, str] = field(default_factory=dict)  # by bus; one that only holds a fuel or a store has none
    outputs: dict[Component, list[Term]] = field(default_factory=dict)  # a generator's p, or what a store gives up
    vented: list[Term] = field(default_factory=list)  # the tonnes that links send to a bus of emissions
    emission_factors: dict[str, float] = field(default_factory=dict)  # each thermal plant's mean t/MWh
    parts: dict[Component, list[Any]] = field(default_factory=dict)  # of the extendable components
    prices: list[float] = field(default_factory=list)  # the highest cost of a MWh from each source
    firm_limits: list[dict[str, Any]] = field(default_factory=list)  # their penalty is a multiple of the deficit cost

    def node_of(self, component: Component, attribute: str = "bus") -> str:
        return self.nodes[self.source.bus_of(component, attribute)]

    def add_asset(
        self,
        table: str,
        name: str,
        component: Component,
        *,
        sizes: dict[str, Any],
        rates: dict[str, Any] | None = None,
        **cells: Any,
    ) -> dict[str, Any]:
        """A row whose `sizes` and `rates` may differ by snapshot. The sizes are 0 while the component is not active."""
        for column, values in (rates or {}).items():
            cells[column] = self.writer.cell(table, name, column, values)
        for column, values in sizes.items():
            cells[column] = self.writer.cell(table, name, column, values, component.active)
        if table not in ("links", "circuits", "elastic_demand"):
            cells["technology"] = plain_label(component["carrier"])
        return self.draft.add(table, name=name, **cells)

    def add_limit(self, wanted: str, terms: list[Term], per: str, **bounds: Any) -> dict[str, Any]:
        """A limit that PyPSA never violates. Each of the `bounds`, min and max, may differ by snapshot.

        It has a penalty all the same, so that an approximation elsewhere cannot make the case invalid.
        """
        name, weights = self.draft.name(wanted, 2, among="limits"), {}
        for term in terms:
            weights[term[:2]] = weights.get(term[:2], 0.0) + term.weight
        quantities, members = [quantity for quantity, _ in weights], [member for _, member in weights]
        row = self.draft.add(
            "limits",
            name=name,
            quantity=quantities if len(set(quantities)) > 1 else quantities[0],
            members=members,
            weights=list(weights.values()) if set(weights.values()) != {1} else None,
            per=per,
            **{side: self.writer.cell("limits", name, side, values) for side, values in bounds.items()},
            penalty_per_unit=1 / max(min(np.abs([*weights.values()])), 0.1),
        )
        self.firm_limits.append(row)
        return row
