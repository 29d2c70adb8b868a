"""genctr.dat: linear constraints that the user writes."""

from dataclasses import dataclass, field

import numpy as np

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ..common_tables import add_limit
from .records import FileRecord, layout_of, split_commas
from .schedules import numbers_in
from .study import THOUSAND, Study

FILE = "genctr.dat"
_QUANTITIES = {
    "hgen": "generation",
    "tgen": "generation",
    "rgen": "generation",
    "hturb": "turbined",
    "hspil": "spilled",
    "houtf": "outflow",
    "hvolf": "storage",
}
_RATES = {"mw", "m3/s"}
_AMOUNTS = {"hm3": 1.0, "mwh": 1.0, "gwh": 1e-3}  # for each of the case's own unit
_PROHIBITIVE = 1e6  # a penalty this high makes a limit hard


@dataclass(frozen=True)
class _Constraint:
    head: FileRecord
    terms: list[FileRecord] = field(default_factory=list)
    bounds: list[str] = field(default_factory=list)


def add_generic_limits(study: Study) -> None:
    constraints: list[_Constraint] = []
    layout = None
    for number, text in study.folder.lines(FILE) if study.folder.find(FILE) else ():
        if text.startswith("!"):
            layout = layout_of(FILE, text + ",")
        elif layout and not text.startswith("$"):
            record = FileRecord(layout, number, split_commas(text))
            if "signal" in layout.places:
                constraints.append(_Constraint(record))
            elif constraints and "varname" in layout.places:
                constraints[-1].terms.append(record)
            elif constraints:
                constraints[-1].bounds.append(text)
    labels = {(*key[:2], label): study.names[key] for key, label in study.labels.items()}
    for constraint in constraints:
        if constraint.head.number("disabled"):
            study.report.not_needed(FILE, "Constraints that are disabled", constraint.head.text("name"))
        elif reason := _add(study, constraint, labels):
            study.report.left_out(FILE, f"Constraints {reason}", constraint.head.text("name"))


def _add(study: Study, constraint: _Constraint, names: dict[tuple[str, int, str], str]) -> str | None:
    """Returns why it cannot be a limit, if so."""
    head, bounds = constraint.head, numbers_in(" ".join(constraint.bounds))
    if head.number("rhstype") or len(bounds) != 1 or head.text("initialdate") or head.text("finaldate"):
        return "whose bound varies in time"
    weights: dict[tuple[str, str], float] = {}
    units = {term.text("unit").lower() for term in constraint.terms}
    for term in constraint.terms:
        variable, system = term.text("varname"), study.system(term.text("sysid"))
        name = system and names.get((variable[:1].upper(), system.code, term.text("name")))
        if variable.lower() not in _QUANTITIES or not name:
            return (
                f"on {variable}, which a limit cannot sum"
                if variable.lower() not in _QUANTITIES
                else "on unknown plants"
            )
        key = _QUANTITIES[variable.lower()], name
        weights[key] = weights.get(key, 0.0) + term.number("coef") * _AMOUNTS.get(term.text("unit").lower(), 1.0)
    if not any(weights.values()) or not (units <= _AMOUNTS.keys() or (units <= _RATES and not head.number("res"))):
        return "in units or at a resolution that a limit cannot have"
    quantities, per = [quantity for quantity, _ in weights], "block" if units <= _RATES else "stage"
    if per == "stage" and bounds == [0] and "storage" not in quantities and not head.number("res"):
        # With no bound to scale, a block's amounts can be stated as its rates.
        scales = {key: 1.0 if key[0] == "generation" else HM3_PER_M3S_HOUR for key in weights}
        per, weights = (
            "block",
            {key: weight * scales[key] / scales[next(iter(scales))] for key, weight in weights.items()},
        )
    bound, sense, penalty = np.full(study.line.stages, bounds[0]), head.text("signal"), head.number("penaltykunit")
    cells = {
        "min": None if "<" in sense else bound,
        "max": None if ">" in sense else bound,
        "weights": [*weights.values()],
    }
    cells |= {"penalty_per_unit": penalty * THOUSAND} if 0 < penalty < _PROHIBITIVE else {"kind": "hard"}
    add_limit(study.line, head.text("name"), "|".join(quantities), [name for _, name in weights], per, **cells)
    text = f"These hold in each {per}. A penalty is for a MWh or hm³, and a prohibitive one makes the limit hard"
    study.report.assumed(FILE, text, head.text("name"))
    return None
