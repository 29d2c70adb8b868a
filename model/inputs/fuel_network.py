"""Which plants are on a fuel network, and what its fuel can cost them."""

from collections.abc import Mapping

import numpy as np

from ...config.case import Case, per_case


@per_case
def fuels_at(case: Case) -> dict[str, str]:
    """By fuel node."""
    return {node.name: node.fuel for node in case.rows("fuel_nodes")}


@per_case
def offtakes_of(case: Case) -> dict[tuple[str, str], list[int]]:
    """The rows of `fuel_offtakes`, by plant and fuel."""
    rows: dict[tuple[str, str], list[int]] = {}
    for at, offtake in enumerate(case.rows("fuel_offtakes")):
        rows.setdefault((offtake.plant, fuels_at(case).get(offtake.fuel_node, "")), []).append(at)
    return rows


def paid_by_plants(case: Case) -> bool:
    return bool(case.rows("fuel_nodes")) and case.settings.network.fuel_costs == "plants"


def only_piped(case: Case) -> set[str]:
    """The fuels that a network supplies in full, so that they need no market, contract or store."""
    fuels = fuels_at(case)
    bought = {fuels.get(source.fuel_node) for source in case.rows("fuel_sources") if source.buys}
    if paid_by_plants(case):
        bought = {option.fuel for option in case.rows("thermal_fuels")}
    bought |= {row.fuel for row in case.rows("thermal_fuels") if (row.plant, row.fuel) not in offtakes_of(case)}
    return set(fuels.values()) - bought


def delivered_prices(case: Case, market: Mapping[str | None, float]) -> dict[str | None, float]:
    """For each piped fuel, the most that a unit costs from any source, by its cheapest route to the furthest node."""
    if paid_by_plants(case):
        return {}
    fuels, prices = fuels_at(case), {}

    def highest(table: str, column: str) -> list[float]:
        return case.values(table, column).max(axis=(0, 1)).tolist()

    costs, routes = highest("fuel_sources", "cost_per_unit"), []
    for prefix, step in (("", 1), ("reverse_", -1)):
        tolls, losses = highest("pipelines", f"{prefix}cost_per_unit"), highest("pipelines", f"{prefix}loss_pu")
        for pipe, toll, loss in zip(case.rows("pipelines"), tolls, losses, strict=True):
            routes.append((*(pipe.from_node, pipe.to_node)[::step], toll, loss))
    for source, cost in zip(case.rows("fuel_sources"), costs, strict=True):
        fuel = fuels[source.fuel_node]
        reached, before = {source.fuel_node: cost + source.buys * market[fuel]}, {}
        while reached != before:
            before = dict(reached)
            for start, end, toll, loss in (route for route in routes if route[0] in reached):
                reached[end] = min(reached.get(end, np.inf), (reached[start] + toll) / (1 - loss))
        prices[fuel] = max(prices.get(fuel, market[fuel]), *reached.values())
    return prices
