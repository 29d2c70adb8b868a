"""The diversions of a deck, as waterways. A rule applies only where the deck's own flows bear it out."""

import numpy as np

from .registry import RegistryPlant
from .rivers import Rivers

# ONS's numbers of the stations. Those of the Light system, which pumps from the Paraíba do Sul:
_SANTA_CECILIA, _ANTA, _POMBOS, _LAJES, _SANTANA = 125, 129, 130, 202, 203  # natural
_PUMPED, _LIFTED_AGAIN, _LAJES_WITH_TOCOS, _ANTA_LEFT, _POMBOS_LEFT = 298, 316, 132, 127, 299
_NILO_PECANHA, _FONTES, _PEREIRA_PASSOS, _SIMPLICIO, _SANTANA_SPILL = 131, 303, 306, 126, 304
# Those of the Xingu:
_XINGU, _BELO_MONTE, _PIMENTAL = 288, 292, 302


def add_diversions(rivers: Rivers) -> None:
    for code, plant in rivers.cascade.plants.items():
        _add_own_channel(rivers, rivers.cascade.names[code], plant)
    _add_light_system(rivers)
    _add_belo_monte(rivers)


def _add_own_channel(rivers: Rivers, name: str, plant: RegistryPlant) -> None:
    """A channel that hidr.dat or modif.dat gives a plant, such as Jordão's to Segredo or Moxotó's to Paulo Afonso 4."""
    deck, cascade = rivers.deck, rivers.cascade
    code, capacity = plant.channel or (plant.data["desvio"], None)
    source = deck.label("modif" if plant.channel else "hidr")
    target = cascade.names.get(code)
    if not code or (target and target == rivers.outlet[name]):
        return
    if target is None:
        deck.report.not_needed(source, "Diversion channels to plants that the deck does not operate", name)
    elif name not in rivers.gauges or target not in rivers.gauges or rivers.would_loop(name, target):
        deck.report.left_out(source, "Diversion channels that would form a loop, or that follow another one", name)
    elif (diverted := _restore_natural_flows(rivers, plant, cascade.plants[code])) is not None:
        rivers.add_waterway(name, target, diverted if capacity is None else capacity)
        text = (
            "Artificial stations are replaced by hidr.dat's natural ones and a waterway, which is operated freely. "
            "Unless CDESVIO gives its capacity, that is the most that the history diverts"
        )
        deck.report.approximated(deck.label("confhd"), text, f"{name} to {target}")
    elif _is_second_powerhouse(rivers, name, target):
        rivers.drop_station(target)
        rivers.add_waterway(name, target, capacity)
        text = "A plant with no river of its own gets its water through a waterway"
        deck.report.approximated(source, text, f"{name} to {target}")
    elif deck.general.canal_desvio and capacity is not None:
        rivers.add_waterway(name, target, capacity)
    elif deck.general.canal_desvio:
        deck.report.left_out(source, "Diversion channels with no CDESVIO record to give their capacity", name)
    else:
        deck.report.not_needed(source, "Diversion channels, which dger.dat turns off", name)


def _restore_natural_flows(rivers: Rivers, giver: RegistryPlant, taker: RegistryPlant) -> float | None:
    """If the two plants' stations only move water from one to the other, undo that and return the most moved."""
    history, pair = rivers.history, (giver, taker)
    used, natural = [int(plant.listed.posto) for plant in pair], [int(plant.data["posto"]) for plant in pair]
    if used[1] == natural[1] or not history.adds_up(used, natural):
        return None
    moved = history.flow({used[1]: 1, natural[1]: -1})
    if moved.mean() <= 0:
        return None
    for plant, station in zip(pair, natural, strict=True):
        rivers.gauges[rivers.cascade.names[plant.listed.codigo_usina]] = {station: 1}
    return float(moved.max())


def _is_second_powerhouse(rivers: Rivers, name: str, target: str) -> bool:
    """Whether nothing flows to the target, and its station is empty or counts the same water again."""
    own, other = (rivers.history.flow(rivers.gauges[plant]) for plant in (name, target))
    return not rivers.above(target) and (not other.any() or np.array_equal(own, other))


def _plants_of(rivers: Rivers, stations: tuple[int, ...], system: str, *, matches: bool) -> list[str]:
    """The plants at these stations; none unless all are there and the flows are as expected."""
    plants = [name for station in stations if (name := rivers.plant_at(station))]
    if matches and len(plants) == len(stations):
        return plants
    if plants:
        text = f"The stations of {system} are kept as they are, since the deck does not have its usual layout and flows"
        rivers.deck.report.assumed(rivers.deck.label("confhd"), text, *plants)
    return []


def _add_light_system(rivers: Rivers) -> None:
    """Santa Cecília pumps to Santana, on the Piraí. What is not lifted from there goes back to the Paraíba do Sul."""
    history, stations = rivers.history, (_NILO_PECANHA, _FONTES, _PEREIRA_PASSOS, _SIMPLICIO, _POMBOS_LEFT)
    feeders = [upper for station in stations[:1] if (name := rivers.plant_at(station)) for upper in rivers.above(name)]
    matches = (
        len(feeders) == 1
        and rivers.plant_at(_LAJES_WITH_TOCOS) is not None
        and history.adds_up([_NILO_PECANHA, _FONTES], [_PEREIRA_PASSOS])
        and history.adds_up([_ANTA_LEFT, _PUMPED, _SANTANA], [_ANTA, _SANTANA_SPILL])
        and history.adds_up([_POMBOS_LEFT, _PUMPED, _SANTANA], [_POMBOS, _SANTANA_SPILL])
    )
    if not (plants := _plants_of(rivers, stations, "the Light system", matches=matches)):
        return
    nilo_pecanha, fontes, pereira_passos, simplicio, pombos = plants
    less_tocos = {_LAJES_WITH_TOCOS: -1, _LAJES: 1}  # the tunnel at Tocos stays within Lajes's station
    rivers.gauges[simplicio], rivers.gauges[pombos] = {_ANTA: 1} | less_tocos, {_POMBOS: 1} | less_tocos
    pumps = rivers.add_junction("STA CECILIA", {_SANTA_CECILIA: 1}, flows_to=simplicio)
    santana = rivers.add_junction("SANTANA", {_SANTANA: 1} | less_tocos, flows_to=simplicio)
    rivers.flows_into(feeders[0], pumps)
    for name in (nilo_pecanha, fontes, pereira_passos):
        rivers.drop_station(name)
    pumped, lifted, turbined = (float(history.flow({at: 1}).max()) for at in (_PUMPED, _LIFTED_AGAIN, _NILO_PECANHA))
    rivers.add_waterway(pumps, santana, pumped)
    rivers.add_waterway(santana, nilo_pecanha, turbined)
    rivers.add_waterway(santana, fontes, max(lifted - turbined, 0.0))
    diverted, left = history.flow({_SIMPLICIO: 1}), history.flow({_ANTA_LEFT: 1, _SIMPLICIO: -1})
    if diverted.any():
        rivers.bypass_m3s[simplicio] = float(left[diverted > 0].min())
    text = (
        "The Light system has natural flows, and waterways that are operated freely up to the most that its artificial "
        "stations divert. As in the deck, its pumps add nothing to the demand"
    )
    rivers.deck.report.approximated(rivers.deck.label("confhd"), text, *plants)


def _add_belo_monte(rivers: Rivers) -> None:
    """The river often brings less than must stay in it, so a minimum flow would be a penalty that the deck lacks."""
    history = rivers.history
    matches = history.adds_up([_BELO_MONTE, _PIMENTAL], [_XINGU]) and not any(
        rivers.above(name) for station in (_BELO_MONTE, _PIMENTAL) if (name := rivers.plant_at(station))
    )
    if not (plants := _plants_of(rivers, (_BELO_MONTE, _PIMENTAL), "Belo Monte", matches=matches)):
        return
    belo_monte, pimental = plants
    rivers.gauges[pimental] = {_BELO_MONTE: 1, _PIMENTAL: 1}
    rivers.drop_station(belo_monte)
    intake = rivers.add_junction(f"{belo_monte} intake", {_BELO_MONTE: 1}, flows_to=pimental)
    rivers.add_waterway(intake, belo_monte, float(history.flow({_BELO_MONTE: 1}).max()))
    text = (
        "Belo Monte's canal is a waterway, from a junction that gets the flow which the deck lets it divert. "
        "What the canal does not take goes through Pimental"
    )
    rivers.deck.report.approximated(rivers.deck.label("confhd"), text, *plants)
