"""Checks of markets, links' directions and conditions, loans, shiftable demand, payments and batteries' wear."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....config.schema import tables_with
from ....config.time.hours.weather import numbers
from ....model.inputs.block_sequences import block_sequences
from ....model.system.contracts import in_window
from ..reading.text_tables import TextTables
from .valid_rows import bad_list, given, unused, valid_rows
from .values import ever, where_wrong

_PAID_TABLES = (*tables_with("generation"), *tables_with("flow"))
_WEAR = ("replacement_per_kwh", "replacement_years", "test_depths_pu", "test_cycles")


def check_markets(case: Case, text: TextTables) -> Iterator[Finding]:
    names = ("import_spread", "export_spread", "cutoff_price", "price_cap")
    up, down, cutoff, cap = (case.values("markets", f"{name}_per_mwh") for name in names)
    message = "the two spreads add up to less than 0, so buying and selling at once would pay"
    yield from where_wrong(case, text, "markets", up + down < 0, "export_spread_per_mwh", message)
    message = "blank; without it, imports could be had at price_cap_per_mwh"
    yield from where_wrong(case, text, "markets", np.isnan(cutoff) & ~np.isnan(cap), "cutoff_price_per_mwh", message)
    paid = [name for table in _PAID_TABLES for name in case.names(table) if isinstance(name, str)]
    for _, terms in valid_rows(case, "payments"):
        if terms.asset not in paid:
            message = f"no such name in {', '.join(_PAID_TABLES)}{suggest(terms.asset, paid)}"
            yield text.finding("payments", message, terms.Index, "asset")


def check_reverse_terms(case: Case, text: TextTables) -> Iterator[Finding]:
    for table, limit, toll in (
        ("links", "reverse_capacity_mw", "reverse_cost_per_mwh"),
        ("pipelines", "reverse_capacity_units_per_hour", "reverse_cost_per_unit"),
    ):
        opened_by_state = any(change.state and change.table == table for change in case.rows("changes"))
        two_way = ever(case, table, limit) | opened_by_state
        for position, line in valid_rows(case, table):
            for column in () if two_way[position] else given(case, table, position, ["reverse_loss_pu", toll]):
                message = f"this does nothing: {limit} is always 0"
                yield text.finding(table, message, line.Index, column, warning=True)


def check_link_conditions(case: Case, text: TextTables) -> Iterator[Finding]:
    table = "link_conditions"
    for position, rule in valid_rows(case, table):
        firm = case.values(table, "firm_mw")[..., position]
        if (firm > case.values("links", "capacity_mw")[..., case.names("links").index(rule.link)]).any():
            yield text.finding(table, "expected no more than the link's capacity_mw", rule.Index, "firm_mw")
        if not firm.any():
            yield from unused(case, text, table, position, ["firm_penalty_per_mwh"], "this needs firm_mw")
        if rule.notice_stages is None:
            columns = ["outage_stages", "cooldown_stages", "order_cost", "ordered_stages_ago"]
            yield from unused(case, text, table, position, columns, "this needs notice_stages")
        elif not firm.any() and rule.ordered_stages_ago is None:
            message = "blank; a link that owes no flow gains nothing from an interruption"
            yield text.finding(table, message, rule.Index, "firm_mw", warning=True)
        if len(gate := given(case, table, position, ["reservoir", "max_water_value_per_hm3"])) == 1:
            yield text.finding(table, "give both reservoir and max_water_value_per_hm3", rule.Index, gate[0])
        elif gate and not case.values("hydro", "max_storage_hm3")[..., case.names("hydro").index(rule.reservoir)].any():
            yield text.finding(table, "this plant stores no water, so it has no water value", rule.Index, "reservoir")
        elif gate and case.settings.operation.method == "foresight":
            yield text.finding(
                table, "foresight mode has no policy to take a water value from", rule.Index, "reservoir"
            )


def check_loans(case: Case, text: TextTables) -> Iterator[Finding]:
    periods = 1 + np.arange(case.axis.periods_a_year)
    for _, loan in valid_rows(case, "energy_loans"):
        ends = {name: getattr(loan, name) for name in ("borrow_from", "borrow_to", "return_from", "return_to")}
        if beyond := [name for name, period in ends.items() if period > periods[-1]]:
            yield text.finding("energy_loans", "expected a month, from 1 to 12", loan.Index, beyond[0])
        elif (in_window(periods, *[*ends.values()][:2]) & in_window(periods, *[*ends.values()][2:])).any():
            yield text.finding("energy_loans", "the two windows overlap", loan.Index, "return_from")
        if any(loan.name in case.names(table) for table in _PAID_TABLES):
            yield text.finding("energy_loans", "an asset has this name; results would mix them", loan.Index, "name")


def check_shifting(case: Case, text: TextTables) -> Iterator[Finding]:
    share = case.values("shiftable_demand", "share_pu")
    for node, rows in case.rows_of("shiftable_demand", "node").items():
        if (share[..., rows].sum(axis=2) > 1 + 1e-9).any():
            last = case.rows("shiftable_demand")[rows[-1]].Index
            yield text.finding("shiftable_demand", f"the shares of {node} add up to more than 1", last, "share_pu")
    for _, part in valid_rows(case, "shiftable_demand"):
        if part.window_hours is not None and not block_sequences(case, 0) and not case.settings.hourly.scenarios:
            message = "load blocks have no order, so this counts only hour by hour; see horizon.blocks"
            yield text.finding("shiftable_demand", message, part.Index, "window_hours", warning=True)


def check_wear(case: Case, text: TextTables) -> Iterator[Finding]:
    for position, battery in valid_rows(case, "batteries"):
        if not (found := given(case, "batteries", position, [*_WEAR, "wear_depth_pu"])):
            continue
        if lacking := [column for column in _WEAR if column not in found]:
            yield text.finding("batteries", f"blank; wear needs all of {', '.join(_WEAR)}", battery.Index, lacking[0])
            continue
        depths, cycles = numbers(battery.test_depths_pu), numbers(battery.test_cycles)
        if len(set(depths)) != len(depths) or len(depths) > 2 or not np.all((depths > 0) & (depths <= 1)):
            message = "expected one depth, or two different ones split by |, above 0 and at most 1"
            yield text.finding("batteries", message, battery.Index, "test_depths_pu")
        elif findings := bad_list(text, "batteries", battery, "test_cycles", [len(depths)], "a number for each depth"):
            yield from findings
        elif cycles.min() < 1 or (np.diff(cycles) * np.diff(depths) > 0).any():
            message = "expected at least 1, and no more cycles at the greater depth"
            yield text.finding("batteries", message, battery.Index, "test_cycles")
