"""The years after the study, as NEWAVE has them.

They repeat the last year, month by month. Only the hydro plants stay as in the last month, unless dger.dat makes their
dated values seasonal. A case infers its additional years from `changes`, so rows are added where it would infer others.
"""

import datetime as dt

import numpy as np

from ....config.case import Case
from .deck import Deck

_HELD_UNLESS = {"production_mw_per_m3s": "sazonaliza_cfuga_cmont", "max_storage_hm3": "sazonaliza_vmaxt"}
_ALWAYS_HELD = ("max_turbine_m3s", "max_output_mw")
_TABLES = ("thermal", "hydro", "outages", "links", "limits")
_NO_MAXIMUM = 1e9  # a row of `changes` cannot make a bound blank again


def state_years_after(deck: Deck, case: Case) -> None:
    line, draft = deck.line, deck.draft
    if not draft.settings["horizon"].get("tail_stages"):
        return
    end = line.stages
    last_month = dt.date(line.year[-1], line.period[-1], 1).isoformat()
    changed = dict.fromkeys((row["table"], row["name"], row["column"]) for row in draft.rows("changes"))
    for table, name, column in changed:
        if table not in _TABLES:
            continue
        values = case.values(table, column)[:, :, case.names(table).index(name)]
        wanted = values[[end - 1] * 12] if _is_held(deck, table, name, column) else values[end - 12 : end]
        wanted, inferred = (
            np.nan_to_num(year, nan=_NO_MAXIMUM if column == "max" else 0.0)
            for year in (wanted, values[end : end + 12])
        )
        for month in np.flatnonzero(~np.isclose(wanted, inferred).all(axis=1)):
            alike = np.ptp(wanted[month]) == 0
            for block, value in zip([None] if alike else line.blocks, wanted[month], strict=False):
                cells = {"value": float(value), "period": int(month) + 1, "from_date": last_month, "block": block}
                draft.add("changes", table=table, name=name, column=column, **cells)


def _is_held(deck: Deck, table: str, name: str, column: str) -> bool:
    general = deck.general
    if table == "hydro":
        return column in _ALWAYS_HELD or (column in _HELD_UNLESS and not getattr(general, _HELD_UNLESS[column]))
    if table == "limits" and name.startswith("Minimum storage"):
        return not (general.sazonaliza_vmint or general.sazonaliza_vminp)
    if table == "limits" and name.startswith("Security curve"):
        return deck.file("curva").configuracoes_penalizacao[2:3] == [0]
    return False
