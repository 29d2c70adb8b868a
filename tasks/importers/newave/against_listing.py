"""The case beside NEWAVE's own listing, where the deck has been run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....config.case import Case
from .deck import Deck
from .listing import Listing, Months
from .rivers import Rivers
from .stored_energy import energy_in_case, equivalent_reservoirs

_FOUR_DIGITS, _THERMAL_MW, _LOAD_MW, _ENERGY_PU = 0.6e-4, 0.06, 1.0, 0.005  # differences that count as none


@dataclass(frozen=True)
class _Pair:
    """The values of one plant or submarket. Those of the case are NaN if it lacks that one."""

    name: str
    listed: np.ndarray | float
    in_case: np.ndarray | float


def compare_with_listing(rivers: Rivers, case: Case) -> None:
    deck = rivers.deck
    if not (source := deck.name("pmo")):
        return
    listing = Listing(deck.folder.content(source).decode("latin-1").replace("\r", ""))
    for what, unit, pairs, tolerance in (
        ("Productivities", "MW/(m³/s)", _productivities(rivers, case, listing), _FOUR_DIGITS),
        (
            "Thermal maxima",
            "mean MW",
            _thermal(deck, case, listing.thermal_limits("MAXIMA"), "capacity_mw"),
            _THERMAL_MW,
        ),
        ("Thermal minima", "mean MW", _thermal(deck, case, listing.thermal_limits("MINIMA"), "min_mw"), _THERMAL_MW),
        ("Net loads", "mean MW", _net_loads(deck, case, listing), _LOAD_MW),
    ):
        _compare_each(deck, what, unit=unit, pairs=list(pairs), tolerance=tolerance)
    _compare_stored_energy(rivers, case, listing)


def _compare_each(deck: Deck, what: str, *, unit: str, pairs: list[_Pair], tolerance: float) -> None:
    source, report = deck.label("pmo"), deck.report
    if not pairs:
        report.assumed(source, "Not compared, since the listing lacks them or prints them in another way", what)
        return
    gaps = {pair.name: float(np.max(np.abs(pair.listed - pair.in_case))) for pair in pairs}
    differing = {name: gap for name, gap in gaps.items() if not gap <= tolerance}
    report.compare(f"{what} that match {source}", "count", len(gaps), len(gaps) - len(differing))
    listed, in_case = np.nansum([(np.mean(pair.listed), np.mean(pair.in_case)) for pair in pairs], axis=0)
    report.compare(f"{what} added up, against {source}", unit, listed, in_case)
    for name, gap in differing.items():
        detail = "not in the case" if np.isnan(gap) else f"by up to {gap:.4g}"
        report.approximated(source, f"{what} that differ from the listing's", f"{name} ({detail})")


def _productivities(rivers: Rivers, case: Case, listing: Listing) -> Iterator[_Pair]:
    cascade = rivers.cascade
    first_month = dict(zip(case.names("hydro"), case.values("hydro", "production_mw_per_m3s")[0, 0], strict=True))
    factors = {plant.listed.nome_usina: first_month[cascade.names[code]] for code, plant in cascade.plants.items()}
    copies = {cascade.listed[code].listed.nome_usina for code in cascade.original}
    for name, listed in listing.productivities().items():
        if name not in copies:
            yield _Pair(name, listed, factors.get(name, np.nan))


def _by_stage(deck: Deck, months: Months) -> np.ndarray:
    return np.array([months.get(month, np.inf) for month in zip(deck.line.year, deck.line.period, strict=True)])


def _thermal(deck: Deck, case: Case, plants: dict[int, Months], column: str) -> Iterator[_Pair]:
    """The listing's limits are those before any dispatch that adterm.dat has decided, so those months are skipped."""
    stages = deck.line.stages
    for code, months in plants.items():
        listed = _by_stage(deck, months)
        if (name := deck.thermal_names.get(code)) is None:
            yield _Pair(f"plant {code}", listed, np.nan)
            continue
        power = case.values("thermal", column)[:stages, 0, case.names("thermal").index(name)]
        if name in case.names("outages"):
            power = power * (1 - case.values("outages", "rate_pu")[:stages, 0, case.names("outages").index(name)])
        is_open = np.arange(stages) >= min(deck.decided_stages.get(code, 0), stages - 1)
        yield _Pair(name, listed[is_open], power[is_open])


def _net_loads(deck: Deck, case: Case, listing: Listing) -> Iterator[_Pair]:
    for (node, block), months in listing.net_load().items():
        load: np.ndarray | float = np.nan
        if node in case.tables["demand"] and block <= len(deck.line.blocks):
            plants = [plant for plant in case.rows("renewables") if plant.node == node]
            supply = sum(plant.capacity_mw * case.series("profiles", plant.profile)[0] for plant in plants)
            load = (case.series("demand", node)[0] - supply)[: deck.line.stages, block - 1]
        yield _Pair(f"{node} in block {block}", _by_stage(deck, months), load)


def _compare_stored_energy(rivers: Rivers, case: Case, listing: Listing) -> None:
    """With the weights that the security curves use, and at the heads of the storage, as NEWAVE values it."""
    deck, source, groups = rivers.deck, rivers.deck.label("pmo"), equivalent_reservoirs(rivers)
    named = deck.table("ree", "rees", "codigo", "nome")
    codes = dict(zip(named["nome"], named["codigo"], strict=True)) or {name: code for code, name in deck.nodes.items()}
    text = (
        "The stored energy at the start is compared at the heads of the initial storage, as NEWAVE values it. "
        "With the case's production factors, which are those of the mean level, the same water counts for more"
    )
    deck.report.assumed(source, text)
    for what, column, energies in (
        ("Stored energy when full", "max_storage_hm3", listing.full_energy()),
        ("Stored energy at the start", "initial_storage_hm3", listing.initial_energy()),
    ):
        if not energies:
            deck.report.assumed(
                source, "Not compared, since the listing lacks them or prints them in another way", what
            )
        for name, listed in energies.items():
            in_case = energy_in_case(rivers, case, groups.get(codes.get(name, 0), []), column, by_head=True)
            deck.report.compare(f"{what} in {name}, against {source}", "MW-month", listed, in_case)
            if abs(in_case - listed) > max(_ENERGY_PU * listed, 0.1):
                deck.report.approximated(source, f"{what} differs from the listing's by over {_ENERGY_PU:.1%}", name)
