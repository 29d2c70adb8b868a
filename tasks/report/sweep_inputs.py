"""What sets each variant of a sweep apart: the settings and the rows of `changes` that not all of them have."""

from collections import Counter
from collections.abc import Iterator, Mapping

from ...config.retirements import RETIRE
from ..store.database.stored_run import StoredRun
from .dated_changes import Change, all_changes, change_text, subject_of, unit_of, when
from .language import Language
from .page import Block, TableBlock
from .reported_run import ReportedRun

_MAX_ROWS = 8  # of `changes`, for one variant


def assumptions(runs: Mapping[str, StoredRun], say: Language) -> Iterator[Block]:
    reported = {name: ReportedRun(run, say) for name, run in runs.items()}
    settings = {name: each.settings for name, each in reported.items()}
    changes = {name: Counter(all_changes(each)) for name, each in reported.items()}
    keys = dict.fromkeys(key for values in settings.values() for key in values)
    varied = [key for key in keys if len({values.get(key) for values in settings.values()}) > 1]
    rows = []
    for name in runs:
        own = [row for row, count in changes[name].items() if any(other[row] < count for other in changes.values())]
        texts = [f"{key} = {settings[name].get(key) or say('not set', 'sin valor')}" for key in varied]
        texts += [_in_words(reported[name], row) for row in own[:_MAX_ROWS]]
        if (rest := len(own) - _MAX_ROWS) > 0:
            texts.append(say(f"and {rest} more", f"y {rest} más"))
        rows.append((name, "; ".join(texts) or say("Nothing: it is the common case", "Nada: es el caso común")))
    if len(rows) > 1 and all(settings.values()):  # a run of format 1 has no inputs
        yield TableBlock((say("Variant", "Variante"), say("What sets it apart", "Qué la distingue")), rows, labels=2)


def _in_words(reported: ReportedRun, change: Change) -> str:
    say = reported.say
    subject, quantity = subject_of(say, change)
    what = change_text(say, change, unit_of(reported, change))
    return f"{subject}: {what if change.how == RETIRE else f'{quantity} {what}'} {when(say, change)}"
