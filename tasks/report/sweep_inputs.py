"""What sets each variant of a sweep apart: the settings and the rows of `changes` that not all of them have."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ...config.retirements import RETIRE
from ..store.database.stored_run import StoredRun
from .input_changes import spelled
from .language import Language
from .page import Block, TableBlock

_MAX_ROWS = 8  # of `changes`, for one variant
_CHANGES = """select "table", name, "column", value, how, from_date, to_date, period, block, state
              from input_changes order by file_row"""


def assumptions(runs: Mapping[str, StoredRun], say: Language) -> Iterator[Block]:
    settings = {name: dict(run.rows("select key, value from input_settings")) for name, run in runs.items()}
    changes = {name: Counter(run.rows(_CHANGES)) for name, run in runs.items()}
    keys = dict.fromkeys(key for values in settings.values() for key in values)
    varied = [key for key in keys if len({values.get(key) for values in settings.values()}) > 1]
    rows = []
    for name in runs:
        own = [row for row, count in changes[name].items() if any(other[row] < count for other in changes.values())]
        texts = [f"{key} = {settings[name].get(key) or say('not set', 'sin valor')}" for key in varied]
        texts += [_in_words(row, say) for row in own[:_MAX_ROWS]]
        if (rest := len(own) - _MAX_ROWS) > 0:
            texts.append(say(f"and {rest} more", f"y {rest} más"))
        rows.append((name, "; ".join(texts) or say("The case as it is", "El caso tal como está")))
    if len(rows) > 1:
        yield TableBlock((say("Variant", "Variante"), say("What sets it apart", "Qué la distingue")), rows, labels=2)


def _in_words(row: tuple[Any, ...], say: Language) -> str:
    table, name, column, value, how, start, end, period, block, state = row
    if how == RETIRE:
        text = say(f"{name} is retired", f"{name} queda retirada")
    else:
        every = {"demand": say("all demand", "toda la demanda"), "inflows": say("all inflows", "todos los caudales")}
        subject = f"{name or table}, {column}" if column else every.get(table, table)
        sign = {"multiply": "\N{MULTIPLICATION SIGN}", "add": "+"}.get(how, "=")
        text = f"{subject} {sign} {say(spelled(value), spelled(value).replace('.', ','))}"
    limits = (
        (say("from", "desde"), start),
        (say("until", "hasta"), end),
        (say("in period", "en el período"), period),
        (say("in block", "en el bloque"), block),
        (say("in state", "en el estado"), state),
    )
    return " ".join([text, *(f"{words} {spelled(limit)}" for words, limit in limits if limit is not None)])
