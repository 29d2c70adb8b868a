"""What an operator prefers among decisions of the same cost: to keep what is stored, and to send nothing both ways.

The columns are found from a stage's reports, so that the stage's own program knows nothing of these preferences.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .compiled_stage import CompiledStage

# Each hydro plant and junction, after all that its water can reach, with those that it releases to.
DownstreamPlants = Mapping[str, Sequence[str]]

_NO_FLOW = 1e-7
_NO_COLUMNS = np.zeros(0, dtype=int)
# A result table, and its two values that undo each other.
_OPPOSITES = (
    ("battery_flows", "charged_mwh", "delivered_mwh"),
    ("pumping", "pumped_hm3", "generated_mwh"),
    ("trades", "imported_mwh", "exported_mwh"),
)
_NET_FLOWS = (("flows", "sent_mwh"), ("pipeline_flows", "sent_units"))


def storage_incentives(stage: CompiledStage, cascade: DownstreamPlants, tie_break: np.ndarray) -> np.ndarray:
    """For each column, what a unit left in a reservoir or a battery earns. `tie_break` is the least that counts.

    Water earns more upstream than downstream, or it would be spilled from one reservoir to the next.
    """
    incentives = np.zeros(stage.problem.columns)
    batteries = np.intersect1d(_reported(stage, "battery_storage", "storage_mwh"), stage.state_columns)
    incentives[batteries] = tie_break[batteries]
    column_of = dict(zip(stage.states, stage.state_columns.tolist(), strict=True))
    per_hm3: dict[str, float] = {}
    for plant, downstream in cascade.items():
        per_hm3[plant] = max((per_hm3[name] for name in downstream), default=0.0)
        if plant in column_of:
            per_hm3[plant] += tie_break.item(column_of[plant])
            incentives[column_of[plant]] = per_hm3[plant]
    return incentives


@dataclass(frozen=True)
class RoundTrips:
    """The columns of a stage through which energy can go out and come back."""

    opposed: np.ndarray  # rows of two columns that undo each other within a block
    drawn: np.ndarray  # what batteries give and pumps lift, which another block may undo

    def may_occur(self, values: np.ndarray) -> np.ndarray:
        """Mask of the solutions that may have one."""
        flowing = values > _NO_FLOW
        both_ways = flowing[:, self.opposed[:, 0]] & flowing[:, self.opposed[:, 1]]
        return np.count_nonzero(np.hstack([both_ways, flowing[:, self.drawn]]), axis=1) > 0

    def costs(self, tie_break: np.ndarray) -> np.ndarray:
        """For each column. Every round trip passes through the first of a pair."""
        costs = np.zeros(len(tie_break))
        costs[self.opposed[:, 0]] = tie_break[self.opposed[:, 0]]
        return costs


def round_trips(stage: CompiledStage) -> RoundTrips:
    pairs = []
    for table, one, other in _OPPOSITES:
        for (ones, _), (others, _) in zip(_terms(stage, table, one), _terms(stage, table, other), strict=True):
            pairs += [(first, second) for first in ones for second in others]
    for table, value in _NET_FLOWS:
        for columns, factors in _terms(stage, table, value):
            # A circuit's flow is one column of either sign, or a difference of angles.
            if len(columns) == 2 and factors.prod() < 0 and (stage.problem.lower[columns] >= 0).all():
                pairs.append(tuple(columns))
    drawn = [_reported(stage, "battery_flows", "delivered_mwh"), _reported(stage, "pumping", "pumped_hm3")]
    return RoundTrips(np.array(pairs, dtype=int).reshape(-1, 2), np.concatenate(drawn))


def _reported(stage: CompiledStage, table: str, value: str) -> np.ndarray:
    return np.concatenate([_NO_COLUMNS, *(columns for columns, _ in _terms(stage, table, value))])


def _terms(stage: CompiledStage, table: str, value: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each row of a result table, the decisions that one of its values is made of, and their factors."""
    if table not in stage.readouts:
        return []
    readout, terms = stage.readouts[table], []
    matrix, first = readout.matrix, readout.columns.index(value) * readout.rows
    for row in range(first, first + readout.rows):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        decided = matrix.indices[entries] < stage.problem.columns
        terms.append((matrix.indices[entries][decided], matrix.data[entries][decided]))
    return terms
