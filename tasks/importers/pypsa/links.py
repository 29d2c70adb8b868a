"""Links and processes. Most are interconnections; some burn a fuel, charge a store, or have further ports."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from .conversion import Conversion, Term, scaled
from .demand import is_electric
from .generators import Supply, add_plants, dispatch_range
from .parts import is_unlimited_and_free, parts_of, usual_limit
from .snapshots import is_constant
from .source import Component, Source
from .storage import Converters, add_store

_ATMOSPHERE = ("co2", "co2 atmosphere", "atmosphere")
_HIGHEST_LOSS = 0.999999


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """A link or a process, measured by the MW that it takes from its input bus. Arrays are by snapshot."""

    component: Component
    input: str
    ports: list[tuple[str, np.ndarray]]  # what each other bus receives for each MW taken; the main output is first
    low: np.ndarray  # for each unit of the nominal capacity
    high: np.ndarray
    cost_per_mwh: np.ndarray
    vented_t_per_mwh: np.ndarray  # to a bus of emissions


@dataclass(frozen=True)
class Links:
    """The network's links, and the buses that are folded into other assets and so need no node."""

    transfers: list[Transfer]
    atmosphere: list[Component]  # the stores on buses of emissions
    fuels: dict[str, Component] = field(default_factory=dict)  # by bus, the generator that supplies it
    batteries: list[tuple[Component, Transfer, Transfer]] = field(default_factory=list)  # store, charger, discharger


def find_links(source: Source) -> Links:
    attached: dict[str, list[Component]] = defaultdict(list)
    for kind in ("loads", "generators", "storage_units", "stores"):
        for component in source[kind]:
            attached[source.bus_of(component)].append(component)
    for line in (*source["lines"], *source["transformers"]):
        for end in ("bus0", "bus1"):
            attached[source.bus_of(line, end)].append(line)
    emission_prices, atmosphere = _take_atmosphere(source, attached)
    transfers = (_transfer(source, link, emission_prices) for link in (*source["links"], *source["processes"]))
    links = Links([transfer for transfer in transfers if transfer], atmosphere)

    taking, giving = defaultdict(list), defaultdict(list)
    for transfer in links.transfers:
        taking[transfer.input].append(transfer)
        for bus, _ in transfer.ports:
            giving[bus].append(transfer)
    for bus in source["buses"]:
        there, outgoing, incoming = attached[bus.name], taking[bus.name], giving[bus.name]
        if not is_electric(bus) and outgoing and not incoming and (supplier := _fuel_supplier(there, outgoing)):
            links.fuels[bus.name] = supplier
            bus.is_reported = supplier.is_folded = True
            supplier.read.add("p_nom_min")
            bus.assumed("A bus with an unlimited supply of fuel is no node. The links that burn it are thermal plants")
            for store in (component for component in there if component is not supplier):
                store.not_needed("Stores of a fuel that can always be bought at one price")
        elif len(there) == len(outgoing) == len(incoming) == 1 and _is_battery(there[0], incoming[0], outgoing[0]):
            links.batteries.append((there[0], incoming[0], outgoing[0]))
            bus.is_reported = True
            bus.assumed("A bus with only a store, its charger and its discharger is one battery")
    return links


def _take_atmosphere(
    source: Source, attached: dict[str, list[Component]]
) -> tuple[dict[str, np.ndarray], list[Component]]:
    """The price of a tonne on each bus of emissions, and the stores there."""
    prices, stores = {}, []
    for bus in source["buses"]:
        there = attached[bus.name]
        own = [component for component in there if component.kind == "stores"]
        is_named = bus.name.lower() in _ATMOSPHERE[1:] or str(bus["carrier"]).lower() in _ATMOSPHERE[1:]
        is_named |= str(bus["carrier"]).lower() == "co2" and "stor" not in bus.name.lower()
        if len(own) != 1 or not (is_named or source.carrier_value(own[0]) < 0):
            continue
        if any(component.kind not in ("stores", "loads", "generators") for component in there):
            continue
        prices[bus.name], bus.is_reported = -own[0].series("marginal_cost"), True
        bus.assumed("A bus of emissions is no node. What the links send to it counts as their CO₂")
        stores += own
        own[0].is_reported = True
        for component in (component for component in there if component.kind != "stores"):
            component.left_out("Emissions that come from no link; subtract them from the limit on CO₂")
    return prices, stores


def _transfer(source: Source, link: Component, emission_prices: dict[str, np.ndarray]) -> Transfer | None:
    columns = source.table(link.kind).static.columns
    numbers = sorted(int(found[1]) for column in columns if (found := re.fullmatch(r"bus(\d+)", str(column))))
    low, high = dispatch_range(link)
    cost, vented, ports = link.series("marginal_cost"), np.zeros(len(low)), []
    for number in numbers:
        attribute = f"rate{number}" if link.kind == "processes" else f"efficiency{number if number > 1 else ''}"
        if number > 1 and not link[f"bus{number}"]:
            link.read |= {attribute, f"delay{number}", f"cyclic_delay{number}"}
            continue
        bus = source.bus_of(link, f"bus{number}")
        rate = -np.ones(len(low)) if (link.kind, number) == ("links", 0) else link.series(attribute)
        if bus in emission_prices:
            vented, cost = vented + rate, cost + rate * emission_prices[bus]
        elif rate.any():
            ports.append((bus, rate))
    if (high <= 0).all() and low.any():  # it only runs backwards
        low, high, cost, vented, ports = -high, -low, -cost, -vented, [(bus, -rate) for bus, rate in ports]
    inputs = [at for at, (_, rate) in enumerate(ports) if (rate < 0).all()]
    outputs = [
        at for at, (bus, rate) in enumerate(ports) if (rate >= 0).all() and inputs and bus != ports[inputs[0]][0]
    ]
    if not outputs:
        link.left_out("Links that do not take energy from one bus and give it to another")
        return None
    (bus, rate), others = ports[inputs[0]], [at for at in range(len(ports)) if at not in (inputs[0], outputs[0])]
    return Transfer(
        component=link,
        input=bus,
        ports=[(ports[at][0], ports[at][1] / -rate) for at in (outputs[0], *others)],
        low=low * -rate,
        high=high * -rate,
        cost_per_mwh=cost / -rate,
        vented_t_per_mwh=vented / -rate,
    )


def _fuel_supplier(there: list[Component], outgoing: list[Transfer]) -> Component | None:
    """The one generator of a bus, if it can always give all that the links could take."""
    suppliers = [component for component in there if component.kind == "generators"]
    stores = [component for component in there if component.kind == "stores"]
    if len(suppliers) != 1 or len(there) != 1 + len(stores):
        return None
    if any((each.low < 0).any() or (each.ports[0][1] <= 0).any() for each in outgoing):
        return None
    supplier = suppliers[0]
    drawn = sum(
        each.component["p_nom_max" if each.component.is_extendable else "p_nom"] * max(float(each.high.max()), 1e-9)
        for each in outgoing
    )
    size = np.inf if is_unlimited_and_free(supplier) else supplier["p_nom"] * (not supplier.is_extendable)
    is_enough = (least := supplier.series("p_max_pu").min()) > 0 and size * least >= drawn
    is_plain = supplier["sign"] == 1 and supplier.active.all() and not supplier["committable"]
    is_plain &= not (supplier.series("p_min_pu").any() or supplier.series("marginal_cost_quadratic").any())
    supplier.read.discard("marginal_cost_quadratic")
    stores_are_idle = not stores or is_constant(supplier.series("marginal_cost"))
    stores_are_idle &= all(store["e_cyclic"] or not store["e_initial"] for store in stores)
    return supplier if is_enough and is_plain and stores_are_idle else None


def _is_battery(store: Component, charger: Transfer, discharger: Transfer) -> bool:
    """A battery's power and energy are in a fixed ratio, so none of the three may be extended by itself."""
    components = (store, charger.component, discharger.component)
    if store.kind != "stores" or charger.input != discharger.ports[0][0] or charger.cost_per_mwh.any():
        return False
    if any(
        each.is_extendable or is_unlimited_and_free(each) or (each.active != store.active).any() for each in components
    ):
        return False
    return all(
        len(each.ports) == 1
        and not (each.low.any() or each.vented_t_per_mwh.any() or (each.cost_per_mwh < 0).any())
        and bool(((each.ports[0][1] > 0) & (each.ports[0][1] <= 1)).all())
        for each in (charger, discharger)
    )


def add_links(work: Conversion, links: Links) -> None:
    folded = set()
    for store, charger, discharger in links.batteries:
        efficiency = discharger.ports[0][1]
        converters = Converters(
            node=work.nodes[charger.input],
            charge_mw=charger.component["p_nom"] * charger.high,
            discharge_mw=discharger.component["p_nom"] * discharger.high * efficiency,
            charge_efficiency=charger.ports[0][1],
            discharge_efficiency=efficiency,
            cost_per_mwh=discharger.cost_per_mwh / efficiency,
        )
        add_store(work, store, converters)
        folded |= {charger.component, discharger.component}
    for transfer in (transfer for transfer in links.transfers if transfer.component not in folded):
        if supplier := links.fuels.get(transfer.input):
            taken, ports = _add_plants(work, transfer, supplier), transfer.ports[1:]
        else:
            taken, ports = _add_link(work, transfer)
        if not taken:
            continue
        work.vented.extend(scaled(taken, work.source.snapshots.mean(transfer.vented_t_per_mwh)))
        for bus, rate in ports:
            _add_port(work, transfer, taken, bus, rate)


def _add_plants(work: Conversion, transfer: Transfer, supplier: Component) -> list[Term]:
    """Returns the terms that add up to the fuel taken."""
    (bus, efficiency), snapshots = transfer.ports[0], work.source.snapshots
    of_carrier = work.source.carrier_value(supplier) / supplier.series("efficiency").clip(min=1e-9)
    supply = Supply(
        node=work.nodes[bus],
        low=transfer.low * efficiency,
        high=transfer.high * efficiency,
        cost_per_mwh=(transfer.cost_per_mwh + supplier.series("marginal_cost")) / efficiency,
        co2_t_per_mwh=(transfer.vented_t_per_mwh + of_carrier) / efficiency,
        mw_per_p=snapshots.mean(efficiency),
    )
    names = add_plants(work, transfer.component, supply)
    taken = [Term("generation", name, snapshots.mean(1 / efficiency)) for name in names]
    work.outputs.setdefault(supplier, []).extend(taken)
    return taken


def _add_link(work: Conversion, transfer: Transfer) -> tuple[list[Term], list[tuple[str, np.ndarray]]]:
    """Returns the terms that add up to the power taken, and the ports that the link itself cannot serve."""
    link, ((bus, efficiency), *ports) = transfer.component, transfer.ports
    low, high, cost = transfer.low, transfer.high, transfer.cost_per_mwh
    if (efficiency > 1).any():  # such as a heat pump; the gain is a port of its own
        gain = work.source.snapshots.mean(efficiency) - 1
        ports, efficiency = [(bus, efficiency - 1), *ports] if gain > 0 else ports, np.ones(len(low)) + min(gain, 0.0)
        if gain <= 0:
            link.approximated("An efficiency that is above 1 in some snapshots is replaced by its mean")
    if (cost < 0).any():
        link.approximated("A negative marginal cost is taken as 0")
    if (low < 0).any() and ((efficiency != 1).any() or cost.any()):
        link.approximated("A reverse flow has the same losses and cost as a forward one; in PyPSA it gains and earns")
    forward = float(high.max(initial=0.0))
    parts = parts_of(
        work, link, usual_limit(work, max(forward, -float(low.min())) * float(efficiency.mean().clip(0.2))), forward
    )
    if not parts:
        link.not_needed("No capacity")
    work.prices.append(float(cost.max()))
    for part in parts:
        work.add_asset(
            "links",
            part.name,
            link,
            from_node=work.nodes[transfer.input],
            to_node=work.nodes[bus],
            sizes={"capacity_mw": part.size * high.clip(min=0), "reverse_capacity_mw": -part.size * low.clip(max=0)},
            rates={"loss_pu": (1 - efficiency).clip(0, _HIGHEST_LOSS), "cost_per_mwh": cost.clip(min=0)},
        )
        bounds = {"min": part.size * low} if (low > 0).any() and not link["committable"] else {}
        bounds |= {"max": part.size * high} if (high < 0).any() else {}
        if bounds:  # Cauce scales a limit on one asset by its share in service
            work.add_limit(f"{part.name} forced flow", [Term("flow", part.name)], "block", **bounds)
    if link["committable"]:
        link.read.discard("committable")
    return [Term("flow", part.name) for part in parts], ports


def _add_port(work: Conversion, transfer: Transfer, taken: list[Term], bus: str, rate: np.ndarray) -> None:
    """A further port is a market at no price, which a limit ties to what the link takes."""
    link, mean = transfer.component, work.source.snapshots.mean(rate)
    if not is_constant(rate):
        link.approximated("An efficiency above 1, or one at a further port, is replaced by its mean over time")
    link.assumed("A further port, or an efficiency above 1, is a row of markets that a row of limits ties to the link")
    size = sum(part.size for part in work.parts[link]) * float(np.abs([transfer.low, transfer.high]).max()) * abs(mean)
    name = work.draft.name(f"{link.name} to {work.nodes[bus]}", 2)
    work.add_asset("markets", name, link, node=work.nodes[bus], price_per_mwh=0, sizes={"capacity_mw": size})
    work.add_limit(name, [Term("generation", name), *scaled(taken, -mean)], "block", min=0.0, max=0.0)
