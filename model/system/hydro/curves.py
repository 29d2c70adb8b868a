"""Hydro plants' curves: as the tables give them, as the concave envelopes that a stage uses, and the difference."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....config.case import Case, per_case
from ...inputs.level_curves import hydro_rules_of, level_curves_of
from .envelopes import concave_envelope, height

_EVEN_SAMPLES = 5  # along each coordinate, beside the curves' own points
_MOST_SAMPLES = 16  # of a curve's own points
_ERROR_SAMPLES = 41  # along each coordinate, where the envelope's error is measured

Curve = tuple[np.ndarray, np.ndarray]  # x, rising, and y; linear between points and flat beyond them


@dataclass(frozen=True)
class Envelope:
    """At the plant's own `production_mw_per_m3s`."""

    facets: np.ndarray  # rows of MW: a constant, then slopes in storage, turbine flow and spill
    peak_mw: float


@dataclass(frozen=True)
class CurveError:
    """A row of `envelopes`."""

    plant: str
    curve: str
    planes: int  # the number of facets, under the column's released name
    max_error_mw: float
    mean_error_mw: float
    max_error_pu: float


class ProductionFunction:
    """A plant's output as a function of storage, turbine flow and spill."""

    def __init__(self, plant: Any, levels: Curve, tailwater: Curve | None, flows: dict[float, Curve]) -> None:
        self._plant, self._levels, self._tailwater, self._flows = plant, levels, tailwater, flows
        self._envelopes: dict[tuple[float, float, float], Envelope] = {}

    def output(self, points: np.ndarray) -> np.ndarray:
        storage, flow, spill = points.T
        if self._tailwater is None:
            # Each curve weighs 1 at its own storage, and fades out toward its neighbours'.
            weights = (np.interp(storage, list(self._flows), indicator) for indicator in np.eye(len(self._flows)))
            curves = (np.interp(flow, *curve) for curve in self._flows.values())
            return np.sum([weight * curve for weight, curve in zip(weights, curves, strict=True)], axis=0)
        head = np.interp(storage, *self._levels) - np.interp(flow + spill, *self._tailwater)
        return self._plant.production_mw_per_m3s * flow * head.clip(0) / self._plant.rated_head_m

    def _most_spill(self, flow: float) -> float:
        return 0.0 if self._tailwater is None else max(float(self._tailwater[0][-1]) - flow, 0.0)

    def envelope(self, low: float, high: float, flow: float) -> Envelope:
        """For storage from `low` to `high`, turbine flow up to `flow`, and outflow to the tailwater curve's end."""
        if (low, high, flow) not in self._envelopes:
            if self._tailwater is None:
                storages, spills = np.array(list(self._flows)), np.zeros(0)
                flows = np.concatenate([curve[0] for curve in self._flows.values()])
            else:
                storages, flows, spills = self._levels[0], self._tailwater[0], self._tailwater[0] - flow
            points = _grid(
                _sample_points(storages, low, high),
                _sample_points(flows, 0, flow),
                _sample_points(spills, 0, self._most_spill(flow)),
            )
            output, running = self.output(points), points[:, 1] > 0
            facets = concave_envelope(points, output)
            # Whichever facets were left out, no water through the turbines must make no power.
            best = [0.0, 0.0, (output[running] / points[running, 1]).max(initial=0.0), 0.0]
            facets = np.vstack([best, facets[~np.isclose(facets, best, rtol=1e-8, atol=0).all(axis=1)]])
            self._envelopes[low, high, flow] = Envelope(facets, float(output.max()))
        return self._envelopes[low, high, flow]

    def error(self, low: float, high: float, flow: float) -> CurveError:
        """Over the ways in which a plant runs: without spill, or spilling with its turbines full."""
        facets, storages = self.envelope(low, high, flow).facets, np.unique(np.linspace(low, high, _ERROR_SAMPLES))
        spills = np.unique(np.linspace(0, self._most_spill(flow), _ERROR_SAMPLES))[1:]
        points = np.vstack(
            [
                _grid(storages, np.linspace(0, flow, _ERROR_SAMPLES), np.zeros(1)),
                _grid(storages, np.array([flow]), spills),
            ]
        )
        limit = np.inf if self._plant.max_output_mw is None else self._plant.max_output_mw
        used, true = height(facets, points).clip(max=limit), self.output(points).clip(max=limit)
        return _error(self._plant.name, "production", len(facets), used, true)


def _sample_points(given: np.ndarray, low: float, high: float) -> np.ndarray:
    inside = np.unique(given[(given > low) & (given < high)])
    if len(inside) > _MOST_SAMPLES:
        inside = inside[np.linspace(0, len(inside) - 1, _MOST_SAMPLES).round().astype(int)]
    return np.unique(np.concatenate([np.linspace(low, high, _EVEN_SAMPLES), inside]))


def _grid(*axes: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def _error(plant: str, curve: str, facets: int, used: np.ndarray, true: np.ndarray) -> CurveError:
    error, peak = np.abs(used - true), float(true.max())
    return CurveError(plant, curve, facets, float(error.max()), float(error.mean()), peak and float(error.max()) / peak)


def _curve(points: pd.DataFrame, x: str, y: str, from_zero: bool = False) -> Curve:
    values = points[[x, y]].to_numpy(float)
    values = values[np.argsort(values[:, 0])]
    if from_zero and values[0, 0] > 0:
        values = np.vstack([np.zeros(2), values])
    return values[:, 0], values[:, 1]


def _by_plant(case: Case, table: str) -> dict[str, pd.DataFrame]:
    return {plant: case.tables[table].iloc[rows] for plant, rows in case.rows_of(table, "plant").items()}


@per_case
def productions_of(case: Case) -> dict[str, ProductionFunction]:
    """For the plants that have curves. Where one of the two levels is not given, it is the constant that makes the
    rated head hold with a full reservoir and no outflow."""
    reservoirs, tailwaters, outputs = (
        _by_plant(case, f"hydro_{name}") for name in ("levels", "tailwater", "production")
    )
    productions, zero = {}, np.zeros(1)
    for plant in case.rows("hydro"):
        name = plant.name
        if name in outputs:
            groups = outputs[name].groupby("storage_hm3", sort=True)
            flows = {
                float(rows["storage_hm3"].to_numpy()[0]): _curve(rows, "turbine_m3s", "output_mw", from_zero=True)
                for _, rows in groups
            }
            productions[name] = ProductionFunction(plant, levels=(zero, zero), tailwater=None, flows=flows)
        elif name in reservoirs:
            smooth = plant.level_curve == "quadratic"
            levels = (
                level_curves_of(case)[name].points() if smooth else _curve(reservoirs[name], "storage_hm3", "level_m")
            )
            constant = (zero, zero + np.interp(plant.max_storage_hm3, *levels) - plant.rated_head_m)
            tailwater = _curve(tailwaters[name], "outflow_m3s", "level_m") if name in tailwaters else constant
            productions[name] = ProductionFunction(
                plant, levels=levels, tailwater=_with_head_loss(case, plant, tailwater), flows={}
            )
        elif name in tailwaters or loses_head(plant):
            tailwater = _curve(tailwaters[name], "outflow_m3s", "level_m") if name in tailwaters else (zero, zero)
            levels = (zero, tailwater[1][:1] + plant.rated_head_m)
            productions[name] = ProductionFunction(
                plant, levels=levels, tailwater=_with_head_loss(case, plant, tailwater), flows={}
            )
    return productions


def loses_head(plant: Any) -> bool:
    return bool(plant.head_loss_m_per_m3s or plant.head_loss_m_per_m3s2)


def head_loss(plant: Any, outflow: np.ndarray) -> np.ndarray:
    """a · Q + b · Q², which stays at its peak where b is negative."""
    linear, square = plant.head_loss_m_per_m3s, plant.head_loss_m_per_m3s2
    outflow = np.minimum(outflow, -linear / (2 * square)) if square < 0 else outflow
    return linear * outflow + square * outflow**2


def _with_head_loss(case: Case, plant: Any, tailwater: Curve) -> Curve:
    """The loss counts as a rise of the tailwater, up to the largest outflow that the plant's tables mention."""
    if not loses_head(plant):
        return tailwater
    turbines = float(case.values("hydro", "max_turbine_m3s")[..., case.names("hydro").index(plant.name)].max())
    spillway = hydro_rules_of(case).get(plant.name, {}).get("spillway", np.zeros((1, 2)))[:, 1].max()
    beyond = np.linspace(turbines, max(turbines + spillway, tailwater[0][-1]), _EVEN_SAMPLES)
    outflows = np.unique(np.concatenate([tailwater[0], np.linspace(0, turbines, 2 * _EVEN_SAMPLES - 1), beyond]))
    return outflows, np.interp(outflows, *tailwater) + head_loss(plant, outflows)


@per_case
def turbinable_of(case: Case) -> dict[str, tuple[Curve, np.ndarray]]:
    """By plant: the curve, and its envelope as rows of a constant and a slope in the outflow. No slope is negative."""
    found = {}
    for name, points in _by_plant(case, "hydro_turbinable").items():
        outflow, usable = curve = _curve(points, "outflow_m3s", "turbine_m3s", from_zero=True)
        lines = concave_envelope(outflow[:, None], usable)
        found[name] = curve, np.vstack([lines[lines[:, 1] > 0], [usable.max(), 0.0]])
    return found


def curve_errors(case: Case) -> Iterator[CurveError]:
    """Over the widest storage and flow that each plant has in the study."""
    productions, turbinable = productions_of(case), turbinable_of(case)
    for row, plant in enumerate(case.rows("hydro")):
        low, high, flow = (
            case.values("hydro", name)[..., row] for name in ("min_storage_hm3", "max_storage_hm3", "max_turbine_m3s")
        )
        if plant.name in productions:
            yield productions[plant.name].error(float(low.min()), float(high.max()), float(flow.max()))
        if plant.name in turbinable:
            curve, lines = turbinable[plant.name]
            outflows = np.union1d(np.linspace(0, curve[0][-1], _ERROR_SAMPLES), curve[0])
            used, true = (
                plant.production_mw_per_m3s * usable.clip(max=flow.max())
                for usable in (height(lines, outflows[:, None]), np.interp(outflows, *curve))
            )
            yield _error(plant.name, "turbinable", len(lines), used, true)


def envelope_table(case: Case) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, curve_errors(case)))
