"""The rows of a case's table `changes`, in words."""

import datetime as dt
import re
from collections import defaultdict
from typing import NamedTuple

from ...config.schema import ASSET_TABLES, TABLES
from ...model.inputs.capacity import is_lasting
from .language import Language
from .names import named
from .reported_run import ReportedRun

CHANGED_PRICE = ("pollutants", "cost_per_t")
_CAPACITIES = {(table.name, column) for table in ASSET_TABLES for column in table.capacity}
_DAY = dt.timedelta(days=1)


class Change(NamedTuple):
    table: str
    name: str | None
    column: str | None
    value: float | None
    how: str | None
    from_date: dt.datetime | None
    to_date: dt.datetime | None
    period: int | None
    block: str | None
    state: str | None


def all_changes(reported: ReportedRun) -> list[Change]:
    columns = ", ".join(f'"{name}"' for name in Change._fields)
    return [Change(*row) for row in reported.run.rows(f"select {columns} from input_changes order by file_row")]


def lasting_changes(reported: ReportedRun) -> list[Change]:
    """Those that begin within the study. Outages and seasonal values are left out."""
    end = reported.calendar["date"].iloc[-1]
    return [c for c in all_changes(reported) if is_lasting(c) and (c.from_date is None or c.from_date <= end)]


def entries_and_retirements(reported: ReportedRun) -> tuple[list[str], list[str], list[str]]:
    """The entries and the retirements that the case fixes, and its other lasting changes but the emission prices."""
    say, entries, retirements, dated = reported.say, {}, {}, set()
    changes = [change for change in lasting_changes(reported) if (change.table, change.column) != CHANGED_PRICE]
    for change in changes:
        closes = (change.table, change.column) in _CAPACITIES and not change.value and change.how != "add"
        if change.how == "retire" or (closes and change.to_date is None and not _returns(change, changes)):
            date = when(say, change) if change.from_date else say("before the study", "antes del estudio")
            retirements[change.name] = f"{change.name} {date}"
        elif closes and change.to_date is not None and change.from_date is None:
            entries[change.name] = f"{change.name} {say('from', 'desde')} {_date(change.to_date + _DAY)}"
        else:
            continue
        dated.add((change.name, change.from_date, change.to_date))
    others = defaultdict(list)  # the subjects of each change, so that one made to many plants is told once
    for change in sorted(changes, key=_importance):
        if change.value or (change.name, change.from_date, change.to_date) not in dated:
            subject, quantity = subject_of(say, change)
            others[f"{quantity} {change_text(say, change, unit_of(reported, change))} {when(say, change)}"].append(
                subject
            )
    texts = [f"{say.listing(subjects, 3)}: {what}" for what, subjects in others.items()]
    return [*entries.values()], [*retirements.values()], texts


def _importance(change: Change) -> int:
    """Of many changes, those of the demand are told first, and then those of prices."""
    return 0 if change.table == "demand" else 1 if re.search("cost|price|investment", change.column or "") else 2


def _returns(closing: Change, changes: list[Change]) -> bool:
    """Whether a later row gives the asset a capacity again."""
    return any(
        change[:3] == closing[:3] and change.value and change.how != "multiply"
        for change in changes[changes.index(closing) + 1 :]
    )


def subject_of(say: Language, change: Change) -> tuple[str, str]:
    """What a row changes, and which of its quantities. In a table over time, the column is a node or another series."""
    table = TABLES.get(change.table)
    if table and table.series:
        return change.column or say("Whole system", "Todo el sistema"), named(say, change.table).lower()
    return change.name or named(say, change.table), named(say, change.column or "capacity_mw")


def unit_of(reported: ReportedRun, change: Change) -> str:
    table = TABLES.get(change.table)
    column = table and (table.series or table.find(change.column or ""))
    unit = column.unit if column and change.how != "multiply" else ""
    if not unit or unit.startswith("the "):
        return ""
    currency, say = reported.row["currency"], reported.say
    for english, spanish in (
        ("million money", "millones de money"),
        ("unit", "unidad"),
        ("year", "año"),
        ("day", "día"),
    ):
        unit = unit.replace(english, say(english, spanish))
    return unit.replace("unidads", "unidades").replace("money", currency)


def change_text(say: Language, change: Change, unit: str) -> str:
    if change.value is None:
        return say("retired", "retirada")
    if change.how == "multiply":
        return f"\N{MULTIPLICATION SIGN} {say.as_typed(change.value)}"
    return f"{'+' * (change.how == 'add' and change.value >= 0)}{say.as_typed(change.value)} {unit}".strip()


def when(say: Language, change: Change) -> str:
    start = change.from_date and say("from", "desde") + f" {_date(change.from_date)}"
    end = change.to_date and say("until", "hasta") + f" {change.to_date:%Y-%m-%d}"
    period = say("in period", "en el período") + f" {change.period}" if change.period else None
    block = change.block and say("in block", "en el bloque") + f" {change.block}"
    state = change.state and say("in state", "en el estado") + f" {change.state}"
    return " ".join(filter(None, (start, end, period, block, state))) or say("throughout", "en todo el estudio")


def _date(day: dt.datetime) -> str:
    """As short as says the same: 2030 for its first day."""
    return f"{day:%Y-%m-%d}".removesuffix("-01-01")
