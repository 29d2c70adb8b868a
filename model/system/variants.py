"""The stages of a case in each of its regimes."""

from dataclasses import fields
from functools import reduce
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ...config.case import Case
from ...config.faults import Fault, InputError
from ...config.regimes import regime_cases, regimes_of
from .compiled import CompiledStage, compile_stage
from .penalties import Penalties, derive_penalties


def common_penalties(case: Case) -> Penalties:
    """The highest of any regime's, since water kept in one may be used in another."""
    each = [derive_penalties(variant) for variant in dict.fromkeys(regime_cases(case).values())]
    return Penalties(*(reduce(_higher, (getattr(own, item.name) for own in each)) for item in fields(Penalties)))


def _higher(one: Any, other: Any) -> Any:
    if isinstance(one, dict):
        return one | other | {key: _higher(one[key], other[key]) for key in one.keys() & other.keys()}
    return np.maximum(one, other) if isinstance(one, np.ndarray) else max(one, other)


def compile_variants(case: Case) -> list[list[CompiledStage]]:
    """By stage and regime. Regimes that change nothing apart share one."""
    penalties, cases, stages = common_penalties(case), regime_cases(case), []
    with PauseGC():
        for index, regimes in enumerate(regimes_of(case).of_stage):
            compiled = {
                own: compile_stage(own, penalties, index) for own in dict.fromkeys(map(cases.get, regimes)) if own
            }
            stages.append([compiled[cases[regime]] for regime in regimes])
    if odd := {name for row in stages for stage in row for name in {*stage.states} ^ {*stages[0][0].states}}:
        message = f"{', '.join(sorted(odd))} would be carried from stage to stage in some states only"
        raise InputError([Fault("changes.csv", message, column="state")])
    return stages
