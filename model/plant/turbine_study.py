"""All that `cauce turbine` says of a chart, as result tables and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...config.plant.hill_chart import TurbineOptions
from .best_path import best_path
from .curves import envelope, sample_chart
from .efficiency import Turbine
from .regression import Fit

_HEADS = 11  # listed when none is asked for


@dataclass(frozen=True)
class TurbineStudy:
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def shape_warnings(turbine: Turbine) -> Iterator[str]:
    if turbine.best_line is None:
        yield "the fit has no maximum: efficiency does not peak at any flow, so there is no best flow or design point"
    elif turbine.design_point is None:
        yield "the fit has no maximum: each head has a best flow, but no head is best, so there is no design point"
    else:
        head, flow = turbine.design_point
        if turbine.is_outside(head, flow):
            yield f"the design point ({head:.4g} m, {flow:.4g} m3/s) lies outside the data, so it is an extrapolation"
        if (peak := turbine.efficiency(head, flow)) > 1:
            yield f"the fit peaks at an efficiency of {peak:.1%}, which no turbine reaches"


def study_turbine(fit: Fit, options: TurbineOptions, reservoir: pd.DataFrame | None) -> TurbineStudy:
    turbine = fit.turbine
    heads = list(options.head) or _usual_heads(turbine)
    asked = list(options.head) or _design_head(turbine)
    tables = {
        "turbine_fit": pd.DataFrame([fit.quality | _optimum(turbine)]),
        "turbine_coefficients": fit.coefficients,
        "turbine_anova": fit.anova,
        "turbine_points": fit.points,
        "turbine_best_flows": pd.DataFrame(
            [_point(turbine, head, flow) for head in heads if (flow := turbine.best_flow(head))]
        ),
        "turbine_flows": pd.DataFrame([_flow_for(turbine, power, head) for head in asked for power in options.power]),
    }
    warnings = list(shape_warnings(turbine))
    if turbine.best_line and (without := [f"{head:g}" for head in options.head if not turbine.best_flow(head)]):
        warnings.append(f"the fit gives no power at a head of {', '.join(without)} m")
    for row in tables["turbine_flows"].to_dict("records"):
        if np.isnan(row["flow_m3s"]):
            peak = turbine.peak_flow(row["head_m"])
            most = f"; the most is {turbine.power(row['head_m'], peak):.5g} MW" if peak else ""
            warnings.append(f"no flow gives {row['power_mw']:g} MW at a head of {row['head_m']:.4g} m{most}")
    if reservoir is not None:
        if turbine.best_line:
            tables["turbine_path"] = best_path(turbine, reservoir, options)
        else:
            warnings.append("without a best flow, the reservoir cannot be run at best efficiency")
        tables["turbine_production"] = production = _production(turbine, reservoir, options)
        if idle := [f"{head:g}" for head in reservoir["head_m"] if head not in set(production["head_m"])]:
            warnings.append(f"the fit gives no production curve at the reservoir's heads of {', '.join(idle)} m")
    subjects = {
        "turbine_best_flows": "the best flow at {} of {} heads",
        "turbine_flows": "the flow for {} of {} powers",
        "turbine_path": "the reservoir's path in {} of {} hours",
        "turbine_production": "the production curve at {} of {} points",
    }
    for name, subject in subjects.items():
        frame = tables.get(name, pd.DataFrame())
        if outside := sum(map(bool, frame["outside_data"].dropna())) if len(frame) else 0:
            warnings.append(
                f"{subject.format(outside, len(frame))} lies outside the data, where the fit is not to be trusted"
            )
    return TurbineStudy(tables, warnings)


def _usual_heads(turbine: Turbine) -> list[float]:
    """Across the data; without data, a fifth to each side of the design head."""
    if turbine.region:
        return np.linspace(*turbine.region.heads, _HEADS).tolist()
    return (turbine.design_point[0] * np.linspace(0.8, 1.2, _HEADS)).tolist() if turbine.design_point else []


def _design_head(turbine: Turbine) -> list[float]:
    return [turbine.design_point[0]] if turbine.design_point else []


def _point(turbine: Turbine, head: float, flow: float) -> dict[str, Any]:
    return {
        "head_m": head,
        "flow_m3s": flow,
        "efficiency_pu": float(turbine.efficiency(head, flow)),
        "power_mw": float(turbine.power(head, flow)),
        "outside_data": turbine.is_outside(head, flow),
    }


def _optimum(turbine: Turbine) -> dict[str, Any]:
    row: dict[str, Any] = {"has_maximum": turbine.design_point is not None}
    if turbine.best_line:
        row["best_flow_intercept_m3s"], row["best_flow_slope_m3s_per_m"] = turbine.best_line
    if turbine.design_point:
        row |= {f"design_{name}": value for name, value in _point(turbine, *turbine.design_point).items()}
    return row


def _flow_for(turbine: Turbine, power: float, head: float) -> dict[str, Any]:
    flow, best = turbine.flow_for(power, head), turbine.best_flow(head)
    if flow is None:
        return {"head_m": head, "power_mw": power, "flow_m3s": np.nan, "outside_data": None}
    row = _point(turbine, head, flow) | {"power_mw": power}
    return row | {"efficiency_loss_pu": turbine.efficiency(head, best) - row["efficiency_pu"] if best else np.nan}


def _production(turbine: Turbine, reservoir: pd.DataFrame, options: TurbineOptions) -> pd.DataFrame:
    """The plant's mean output over a long stage. Below the best flow, units run at that flow for part of the time."""
    rows = []
    for storage, head in zip(reservoir["storage_hm3"], reservoir["head_m"], strict=True):
        low, high = (None, None) if turbine.region else (turbine.best_flow(head) or 0.0, turbine.peak_flow(head) or 0.0)
        for flow, power in envelope(sample_chart(turbine, head, low, high))[1:].tolist():
            rows.append(
                {
                    "storage_hm3": storage,
                    "head_m": head,
                    "turbine_m3s": options.units * flow,
                    "output_mw": options.units * options.generator_efficiency * power,
                    "outside_data": turbine.is_outside(head, flow),
                }
            )
    return pd.DataFrame(rows, columns=["storage_hm3", "head_m", "turbine_m3s", "output_mw", "outside_data"])
