"""Production that follows the head, from the polynomials of hidr.dat."""

import numpy as np
from numpy.polynomial import Polynomial

from ..timeline import rounded
from .registry import RegistryPlant
from .rivers import Rivers

_LEVEL_POINTS, _TAILWATER_POINTS = 7, 4
_MAX_FAMILIES = 6


def add_head_curves(rivers: Rivers, name: str, plant: RegistryPlant) -> float | None:
    """Add a plant's curves. Returns the head at which its production factor holds, or None if it gets no curves."""
    deck, source = rivers.deck, rivers.deck.label("hidr")
    if not plant.production().all() or not plant.machines()[2].any():
        return None
    level, tail = plant.upstream_level()[0], plant.tailwater_level()[0]
    outflows, tailwater = _tailwater(rivers, name, plant)
    follows_storage = plant.regulates and "CMONT" not in plant.dated
    if not follows_storage and not np.ptp(tailwater):
        deck.report.approximated(source, "With no storage and no usable tailwater curve, the head is constant", name)
        return None
    if follows_storage:
        storages = np.linspace(*plant.volumes, _LEVEL_POINTS)
        levels = np.maximum.accumulate(plant.polynomial("volume_cota")(storages))
    else:
        storages, levels = np.zeros(1), np.array([level])
    for storage, height in zip(rounded(storages), rounded(levels), strict=True):
        deck.draft.add("hydro_levels", plant=name, storage_hm3=storage, level_m=height)
    for outflow, height in zip(rounded(outflows), rounded(tailwater + plant.loss_m), strict=True):
        deck.draft.add("hydro_tailwater", plant=name, outflow_m3s=outflow, level_m=height)
    return float(level - tail - plant.loss_m)


def _tailwater(rivers: Rivers, name: str, plant: RegistryPlant) -> tuple[np.ndarray, np.ndarray]:
    """Outflows and levels. The level is the mean one where the deck dates it, or where spill does not raise it."""
    data, mean = plant.data, plant.tailwater_level()[0]
    constant = np.zeros(1), np.array([mean])
    families = range(1, min(int(data["numero_polinomios_jusante"]), _MAX_FAMILIES) + 1)
    if not families or "CFUGA" in plant.dated or not data["influencia_vertimento_canal_fuga"]:
        return constant
    below = rivers.cascade.plants.get(rivers.cascade.below[plant.listed.codigo_usina])
    backwater = below.upstream_level()[0] if below else mean
    family = min(families, key=lambda at: abs(data[f"referencia_jusante_{at}"] - backwater))
    curve = Polynomial([data[f"a{power}_jusante_{family}"] for power in range(5)])
    turbines = plant.machines()[2].max()
    flood = max(rivers.history.flow(rivers.gauges.get(name, {})).max(), 2 * turbines)
    outflows = np.append(np.linspace(0.0, turbines, _TAILWATER_POINTS), flood)
    levels = np.maximum.accumulate(curve(outflows))
    half_head = (plant.upstream_level()[0] - mean) / 2
    if np.abs(levels[:-1] - mean).max() > half_head:
        text = "The tailwater polynomial is far from the mean tailwater, which is used instead"
        rivers.deck.report.assumed(rivers.deck.label("hidr"), text, name)
        return constant
    return outflows, np.minimum(levels, mean + half_head)  # a polynomial can run wild beyond the flows it was fitted to
