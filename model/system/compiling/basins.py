"""River basins, as the stages' programs show them: what still hangs together once the rows of energy are taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from .compiled_stage import CompiledStage

NO_BASIN = -1
_WATER_UNIT = "hm³"


@dataclass(frozen=True)
class StageBasins:
    """The basin that each thing belongs to, or NO_BASIN."""

    of_columns: np.ndarray
    of_rows: np.ndarray
    of_inputs: np.ndarray


@dataclass(frozen=True)
class Basins:
    """Those that have a penalty on water. A basin has the same number, states and stations in all stages."""

    count: int
    of_states_and_stations: np.ndarray
    stages: tuple[StageBasins, ...]


def water_penalties(stage: CompiledStage) -> tuple[np.ndarray, np.ndarray]:
    """The columns of the slacks of limits on water, and a mask of the hard ones among them."""
    columns, units, kinds = _slacks(stage)
    return columns[units == _WATER_UNIT], kinds[units == _WATER_UNIT] == "hard"


def _slacks(stage: CompiledStage) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their columns, units and kinds."""
    if (report := stage.readouts.get("violations")) is None:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=str), np.zeros(0, dtype=str)
    first = report.columns.index("amount") * report.rows
    amounts = csr_array(report.matrix[first : first + report.rows])
    entries = np.diff(amounts.indptr)
    rows = np.flatnonzero(entries == 1)
    rows = rows[amounts.indices[amounts.indptr[rows]] < stage.problem.columns]
    units, kinds = (np.array(report.keys[key])[rows] for key in ("unit", "kind"))
    return amounts.indices[amounts.indptr[rows]], units, kinds


def find_basins(stages: Sequence[CompiledStage], stations: int) -> Basins:
    """The graph's nodes are the states and the stations; then, for each stage, its columns, rows and availabilities."""
    shared = len(stages[0].states) + stations
    sizes = [len(stage.problem.lower) + len(stage.projects) for stage in stages]
    starts = shared + np.cumsum([0, *sizes])
    edges = np.hstack([_edges(stage, start, shared) for stage, start in zip(stages, starts, strict=False)])
    graph = coo_array((np.ones(edges.shape[1]), tuple(edges)), shape=(starts[-1], starts[-1]))
    count, component = connected_components(graph, directed=False)

    penalised = [component[start + water_penalties(stage)[0]] for stage, start in zip(stages, starts, strict=False)]
    found = np.intersect1d(component[:shared], np.concatenate(penalised))
    numbers = np.full(count, NO_BASIN)
    numbers[found] = np.arange(len(found))
    basin, by_stage = numbers[component], []
    for stage, start in zip(stages, starts, strict=False):
        own = basin[start : start + len(stage.problem.lower)]
        of_columns, of_rows = np.split(own, [stage.problem.columns])
        by_stage.append(StageBasins(of_columns, of_rows, basin[_input_nodes(stage, start, shared)]))
    return Basins(len(found), basin[:shared], tuple(by_stage))


def _input_nodes(stage: CompiledStage, start: int, shared: int) -> np.ndarray:
    """The first stage has no incoming states."""
    given, first = stage.inputs - len(stage.projects), start + len(stage.problem.lower)
    return np.append(np.arange(shared - given, shared), first + np.arange(len(stage.projects)))


def _edges(stage: CompiledStage, start: int, shared: int) -> np.ndarray:
    lp = stage.problem
    is_kept = np.append(np.ones(lp.columns, dtype=bool), ~_energy_rows(stage))
    entries, slopes = coo_array(lp.matrix), coo_array(abs(stage.lower_slopes) + abs(stage.upper_slopes))
    of_rows = np.array([start + lp.columns + entries.row, start + entries.col])[:, is_kept[lp.columns + entries.row]]
    of_inputs = np.array([start + slopes.row, _input_nodes(stage, start, shared)[slopes.col]])[:, is_kept[slopes.row]]
    return np.hstack([of_rows, of_inputs, [start + stage.state_columns, np.arange(len(stage.states))]])


def _energy_rows(stage: CompiledStage) -> np.ndarray:
    """A mask: the power balances, whose duals are reported as prices, and the limits on anything but water."""
    lp, (slacks, units, _) = stage.problem, _slacks(stage)
    first_dual = lp.columns + stage.inputs
    prices = abs(stage.readouts["balance"].matrix[:, first_dual : first_dual + lp.rows]).sum(axis=0)
    return (prices > 0) | (abs(lp.matrix[:, slacks[units != _WATER_UNIT]]).sum(axis=1) > 0)


def basins_alone(stage: CompiledStage, basins: StageBasins, costs: np.ndarray) -> tuple[CompiledStage, StageBasins]:
    """The stage without the rest of the system, under these costs. It keeps all its states and inputs."""
    lp, is_kept = stage.problem, basins.of_columns != NO_BASIN
    is_kept[[*stage.state_columns, -1]] = True
    columns, rows = np.flatnonzero(is_kept), np.flatnonzero(basins.of_rows != NO_BASIN)
    bounds = np.append(columns, lp.columns + rows)
    problem = replace(
        lp,
        cost=np.append(costs[columns[:-1]], lp.cost[-1]),
        offset=0.0,
        matrix=csr_array(lp.matrix[rows][:, columns]),
        lower=np.where(bounds == lp.columns - 1, 0.0, lp.lower[bounds]),
        upper=lp.upper[bounds],
        integer=np.zeros(len(columns), dtype=bool),
        names=[lp.name(bound) for bound in bounds.tolist()],
        squares=None,
    )
    alone = replace(
        stage,
        problem=problem,
        lower_slopes=csr_array(stage.lower_slopes[bounds]),
        upper_slopes=csr_array(stage.upper_slopes[bounds]),
        state_columns=np.searchsorted(columns, stage.state_columns),
        reducible=stage.reducible[:0],
        reducible_rates=stage.reducible_rates[:0],
        gates=(),
        readouts={},
    )
    return alone, StageBasins(basins.of_columns[columns], basins.of_rows[rows], basins.of_inputs)
