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
    return Penalties(
        *(reduce(_higher, (getattr(penalties, item.name) for penalties in each)) for item in fields(Penalties))
    )


def _higher(one: Any, other: Any) -> Any:
    if isinstance(one, dict):
        return one | other | {key: _higher(one[key], other[key]) for key in one.keys() & other.keys()}
    return np.maximum(one, other) if isinstance(one, np.ndarray) else max(one, other)


def compile_part(case: Case, part: int, parts: int) -> Variants:
    """Compile one stage in every `parts`, so that all parts take about the same time.

    Regimes with the same data share one compiled stage.
    """
    penalties, cases = common_penalties(case), regime_cases(case)
    stages = []
    with PauseGC():
        for index, regimes in [*enumerate(regimes_of(case).of_stage)][part::parts]:
            distinct = dict.fromkeys(cases[regime] for regime in regimes)
            compiled = {variant: compile_stage(variant, penalties, index) for variant in distinct}
            stages.append([compiled[cases[regime]] for regime in regimes])
    return stages


def parts_worth_making(case: Case) -> int:
    """Into how many tasks to split the compilation. Each derives the penalties again, so none should be small."""
    size = sum(map(len, regimes_of(case).of_stage)) * len(case.blocks) * len(nameplates(case))
    return max(min(size // _PART_SIZE, len(case.axis)), 1)


def join_parts(parts: Sequence[Variants]) -> Variants:
    stages = [list(variants) for turn in zip_longest(*parts) for variants in turn if variants]
    if odd := {name for row in stages for stage in row for name in {*stage.states} ^ {*stages[0][0].states}}:
        message = f"{', '.join(sorted(odd))} would be carried from stage to stage in some states only"
        raise InputError([Finding("changes.csv", message, column="state")])
    return stages


def compile_variants(case: Case) -> Variants:
    return join_parts([compile_part(case, 0, 1)])
