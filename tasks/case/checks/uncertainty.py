"""Checks of states, noise, outages and the settings that go with them."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....config.schema import TABLES
from ....model.inputs.capacity import nameplates
from ....model.inputs.given_inflows import uses_foresight
from ....model.inputs.markov_chains import DrawnChange, NamedChain, PriceChain, chains_of, named_chains
from ....model.inputs.regimes import MOST_REGIMES, regime_cases, regimes_of
from ....model.inputs.shocks import noisy_nodes, shocks_of
from ..reading.text_tables import TextTables
from .changes import out_of_range, target_problem

Check = Callable[[Case, TextTables], Iterable[Finding]]
_PROBABILITY_TOLERANCE = 2e-3  # probabilities that were rounded may miss 1 by this much


def check_noise(case: Case, text: TextTables) -> Iterator[Finding]:
    noisy: dict[str, int] = {}
    for row in case.rows("noise"):
        if None in (row.table, row.column) or row.table in text.unreadable:
            continue
        if (row.std is None) == (row.std_pu is None):
            yield text.finding("noise", "give one of std_pu and std", row.Index, "std_pu")
        elif problem := _noise_problem(case, row):
            yield text.finding("noise", problem[1], row.Index, problem[0])
        elif row.table == "demand":
            earlier_rows = {noisy.setdefault(node, row.Index) for node in noisy_nodes(case, row.column)} - {row.Index}
            if earlier_rows:
                yield text.finding("noise", f"row {min(earlier_rows)} already moves this demand", row.Index, "column")


def _noise_problem(case: Case, row: Any) -> tuple[str, str] | None:
    table = TABLES.get(row.table)
    name = row.name or (table and table.named and next(iter(case.names(row.table)), None)) or None
    if problem := target_problem(
        case, DrawnChange(table=row.table, name=name, column=row.column, value=1.0, how="multiply")
    ):
        return problem
    if row.table == "demand":
        spread = row.std is not None and noisy_nodes(case, row.column) != [row.column]
        return ("std", "a system's demand takes std_pu") if spread else None
    column = TABLES[row.table].series or TABLES[row.table].find(row.column)
    is_price = column and row.table != "projects" and column.unit.startswith("money")
    is_capacity = TABLES[row.table].capacity and row.column.endswith("capacity_mw")
    if not (is_price or is_capacity):
        noisy = "demand and the prices of operation take noise, and assets' capacities in MW"
        return "column", f"only {noisy}; for anything else use `states`"
    return None


def check_outages(case: Case, text: TextTables) -> Iterator[Finding]:
    for row in () if text.unreadable else case.rows("outages"):
        if row.name is not None and row.name not in nameplates(case):
            assets = [name for name in nameplates(case) if isinstance(name, str)]
            yield text.finding("outages", f"no such asset{suggest(row.name, assets)}", row.Index, "name")


def check_chains(case: Case, text: TextTables) -> Iterator[Finding]:
    chains, sizes = named_chains(case), [len(chain.states) for chain in chains_of(case)]
    if math.prod(sizes) > MOST_REGIMES:
        listed = ", ".join(f"{chain.name}: {len(chain.states)}" for chain in chains_of(case)[:8])
        message = (
            f"the chains' states make {math.prod(sizes):,} combinations, and {MOST_REGIMES} is the most ({listed})"
        )
        yield text.finding("states" if chains else "outages", message)
        return
    places = {state: at for at, chain in enumerate(chains) for state in chain.states}
    findings, first_rows = [], {}
    for row in case.rows("transitions"):
        if places.get(row.from_state, places[row.to_state]) != places[row.to_state]:
            message = f"expected a state of the same chain as {row.to_state}; another chain's goes in given_state"
            findings.append(text.finding("transitions", message, row.Index, "from_state"))
        if places.get(row.given_state, -1) >= places[row.to_state]:
            message = f"expected a state of a chain that `states` lists before that of {row.to_state}"
            findings.append(text.finding("transitions", message, row.Index, "given_state"))
        key = (row.from_state, row.to_state, row.given_state, row.period)
        if (first := first_rows.setdefault(key, row.Index)) != row.Index:
            findings.append(
                text.finding("transitions", f"row {first} also gives this probability; keep one", row.Index)
            )
    yield from findings
    for at, chain in enumerate(() if findings else chains):
        yield from itertools.islice(_check_totals(case, text, chain, chains[:at]), 3)
    used = {change.state for change in case.rows("changes")} | {row.given_state for row in case.rows("transitions")}
    for chain in (chain for chain in chains if not used.intersection(chain.states)):
        message = f"no row of `changes` names any of {', '.join(chain.states)}, so they change nothing"
        yield text.finding("states", message, warning=True)


def _check_totals(case: Case, text: TextTables, chain: NamedChain, earlier: list[NamedChain]) -> Iterator[Finding]:
    if chain.initial is None and any(row.from_state for row in chain.rows):
        yield text.finding(
            "states", f"give the first stage's probabilities of {', '.join(chain.states)}", column="initial_pu"
        )
        return
    if chain.initial is not None and abs(chain.initial.sum() - 1) > _PROBABILITY_TOLERANCE:
        message = f"those of {', '.join(chain.states)} add up to {chain.initial.sum():g}, not 1"
        yield text.finding("states", message, column="initial_pu")
    first = int(chain.initial is not None)
    stages = np.unique(case.axis.period[first:], return_index=True)[1] + first
    named = {row.given_state for row in chain.rows}
    conditions = [*itertools.product(*(other.states for other in earlier if named.intersection(other.states)))]
    by_period, reported = any(row.period for row in chain.rows), set()
    for stage, before, given in itertools.product(stages.tolist(), range(len(chain.states)), conditions):
        rows = chain.rows_for(stage, before, frozenset(given))
        total, key = sum(row.probability_pu for row in rows), (*(row.Index for row in rows),) or (before, given)
        if abs(total - 1) > _PROBABILITY_TOLERANCE and key not in reported:
            reported.add(key)
            where = f"after {chain.states[before]}" + f", given {' and '.join(given)}" * bool(given)
            where += f", in period {case.axis.period[stage]}" * by_period
            message = f"{where}, the probabilities of {', '.join(chain.states)} add up to {total:g}, not 1"
            yield text.finding("transitions", message, rows[0].Index if rows else None)


def in_each_state(*checks: Check) -> Check:
    """Checks of values over time, run again on the values of each combination of the user's states."""

    def check(case: Case, text: TextTables) -> Iterator[Finding]:
        for states in dict.fromkeys(variant.states for variant in regime_cases(case).values() if variant.states):
            for finding in (finding for each in checks for finding in each(case.under(states, ()), text)):
                if not finding.warning:
                    yield replace(finding, message=f"{finding.message} (in state {' and '.join(sorted(states))})")

    return check


def check_random_prices(case: Case, text: TextTables) -> Iterator[Finding]:
    rows = [row for row in case.rows("noise") if row.table != "demand"]
    for changes in PriceChain(case, rows).changes if rows else ():
        for row, change in zip(rows, changes, strict=True):
            if message := out_of_range(case.under(frozenset(), changes), change):
                yield text.finding("noise", message, row.Index, "std" if row.std else "column")
    yield from _check_drawn_minimums(case, text, rows)


def _check_drawn_minimums(case: Case, text: TextTables, rows: list[Any]) -> Iterator[Finding]:
    """A thermal plant's minimum gives way to a lower capacity, which the user may not expect."""
    moving = [row for row in rows if (row.table, row.column) == ("thermal", "capacity_mw")]
    if not moving:
        return
    outcomes = (case.under(frozenset(), changes) for changes in PriceChain(case, rows).changes)
    lowest = np.min([outcome.values("thermal", "capacity_mw") for outcome in outcomes], axis=0)
    under = ((lowest >= 0) & (lowest < case.values("thermal", "min_mw"))).any(axis=(0, 1))
    for row in moving:
        if plants := [*itertools.compress(case.names("thermal"), under & case.targets(row))]:
            message = (
                f"some outcomes put the capacity of {', '.join(plants)} under min_mw, which then falls to that capacity"
            )
            yield text.finding("noise", message, row.Index, "std" if row.std else "std_pu", warning=True)


def check_uncertainty_settings(case: Case, text: TextTables) -> Iterator[Finding]:
    settings, given = case.settings, case.settings.uncertainty.model_fields_set

    def finding(key: str, message: str, warning: bool = False) -> Finding:
        return Finding("case.toml", message, column=key, warning=warning)

    uses = {
        "outages": (any(not row.repair_days for row in case.rows("outages")), "`outages` has no row to apply it to"),
        "openings": (len(shocks_of(case)), "neither demand nor outages are drawn"),
        "price_outcomes": (
            any(row.table != "demand" for row in case.rows("noise")),
            "`noise` has no price or capacity",
        ),
    }
    for key, (used, why) in uses.items():
        if key in given and not used:
            yield finding(f"uncertainty.{key}", f"this does nothing: {why}", warning=True)
    averse, for_ever = settings.risk.cvar_weight, settings.horizon.repeat_last_year
    if uses_foresight(case):
        refused = {
            "Markov states, random prices or repair times": any(map(len, regimes_of(case).states.values())),
            "risk aversion": averse,
            "last year that repeats": for_ever,
        }
        key = "expansion.foresight_first" if settings.expansion.foresight_first else "operation.method"
        yield from (finding(key, f"foresight mode takes no {what}") for what, present in refused.items() if present)
    if settings.operation.method == "foresight":
        if settings.operation.inflows != "synthetic":
            yield finding("operation.inflows", "foresight mode stores the scenarios of foresight.inflows; set that")
        if settings.operation.stop != "gap":
            yield finding("operation.stop", "foresight mode knows its costs exactly, so it stops on the gap")
    if averse and settings.operation.stop == "interval":
        yield finding("operation.stop", "simulated costs say nothing of a risk-adjusted bound; use 'gap'")
    if for_ever and settings.expansion.method == "extensive":
        yield finding("expansion.method", "a tree that goes on for ever cannot be solved whole; use 'benders'")
