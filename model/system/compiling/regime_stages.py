"""The stages of a case in each of its regimes."""

from collections.abc import Sequence
from dataclasses import fields
from functools import reduce
from itertools import zip_longest
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ....config.case import Case
from ....config.errors import Finding, InputError
from ...inputs.capacity import nameplates
from ...inputs.regimes import regime_cases, regimes_of
from ..pricing.penalties import Penalties, derive_penalties
from .compiled_stage import CompiledStage, compile_stage

Variants = list[list[CompiledStage]]  # by stage and regime
_PART_SIZE = 10_000  # assets times blocks times stages, which take about a second to write


def common_penalties(case: Case) -> Penalties:
    """The highest of any regime's, since water kept in one may be used in another."""
    each = [derive_penalties(variant) for variant in dict.fromkeys(regime_cases(case).values())]
    return Penalties(*(reduce(_higher, (getattr(own, item.name) for own in each)) for item in fields(Penalties)))


def _higher(one: Any, other: Any) -> Any:
    if isinstance(one, dict):
        return one | other | {key: _higher(one[key], other[key]) for key in one.keys() & other.keys()}
    return np.maximum(one, other) if isinstance(one, np.ndarray) else max(one, other)


def compile_part(case: Case, part: int, parts: int) -> Variants:
    """Every so many stages, so that all parts are about as much work. Regimes that change nothing apart share one."""
    penalties, cases, stages = common_penalties(case), regime_cases(case), []
    with PauseGC():
        for index, regimes in [*enumerate(regimes_of(case).of_stage)][part::parts]:
            compiled = {
                own: compile_stage(own, penalties, index) for own in dict.fromkeys(map(cases.get, regimes)) if own
            }
            stages.append([compiled[cases[regime]] for regime in regimes])
    return stages


def parts_worth_making(case: Case) -> int:
    """Each part prices the slacks anew, and is a task of its own."""
    size = sum(map(len, regimes_of(case).of_stage)) * len(case.blocks) * len(nameplates(case))
    return max(min(size // _PART_SIZE, len(case.axis)), 1)


def join_parts(parts: Sequence[Variants]) -> Variants:
    stages = [list(own) for turn in zip_longest(*parts) for own in turn if own]
    if odd := {name for row in stages for stage in row for name in {*stage.states} ^ {*stages[0][0].states}}:
        message = f"{', '.join(sorted(odd))} would be carried from stage to stage in some states only"
        raise InputError([Finding("changes.csv", message, column="state")])
    return stages


def compile_variants(case: Case) -> Variants:
    return join_parts([compile_part(case, 0, 1)])
