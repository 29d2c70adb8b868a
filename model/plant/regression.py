"""The least-squares fit of a hill chart, with its tests."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special

from ...config.plant.hill_chart import TERMS, HillChart
from .efficiency import MW_PER_M_M3S, Region, Turbine, terms_at


@dataclass(frozen=True)
class Fit:
    turbine: Turbine
    coefficients: pd.DataFrame  # with standard errors and t tests
    anova: pd.DataFrame
    points: pd.DataFrame  # with residuals
    quality: dict[str, float]


def flows_of(points: pd.DataFrame) -> np.ndarray:
    """As given, or else from power = 9.81e-3 · efficiency · head · flow."""
    if "flow_m3s" in points:
        return points["flow_m3s"].to_numpy(float)
    return (points["power_mw"] / (MW_PER_M_M3S * points["efficiency_pu"] * points["head_m"])).to_numpy(float)


def determines_a_quadratic(head: np.ndarray, flow: np.ndarray) -> bool:
    """False for points that lie on one conic: two heads, one line or a single elliptic contour."""
    if not np.ptp(head) or not np.ptp(flow):
        return False
    standard = terms_at((head - head.mean()) / head.std(), (flow - flow.mean()) / flow.std())
    return bool(np.linalg.matrix_rank(standard, rtol=1e-7) == len(TERMS))


def fit_chart(chart: HillChart) -> Fit:
    """Coefficients that were given are passed on, with no statistics."""
    if chart.coefficients is not None:
        given = pd.DataFrame({"term": TERMS, "coefficient": chart.coefficients})
        return Fit(Turbine(np.array(chart.coefficients)), given, pd.DataFrame(), pd.DataFrame(), {})
    head, flow = chart.points["head_m"].to_numpy(float), flows_of(chart.points)
    observed, design = chart.points["efficiency_pu"].to_numpy(float), terms_at(head, flow)
    size = np.linalg.norm(design, axis=0)  # q² may be a million times the constant
    basis, triangle = np.linalg.qr(design / size)
    effects = basis.T @ observed
    inverse = linalg.solve_triangular(triangle, np.eye(len(TERMS))) / size[:, None]
    turbine = Turbine(inverse @ effects, Region.around(head, flow))

    residual = observed - basis @ effects
    freedom, unexplained = len(head) - len(TERMS), float(residual @ residual)
    variance = max(unexplained / freedom, np.finfo(float).eps ** 2)  # points may lie on the surface exactly
    error = np.sqrt(variance) * np.linalg.norm(inverse, axis=1)
    t = turbine.coefficients / error
    # Sequential sums of squares: what each term explains beyond those before it.
    squares, slopes = effects[1:] ** 2, len(TERMS) - 1
    total, f = squares.sum() + unexplained, squares.mean() / variance
    return Fit(
        turbine,
        pd.DataFrame(
            {
                "term": TERMS,
                "coefficient": turbine.coefficients,
                "standard_error": error,
                "t_value": t,
                "p_value": 2 * special.stdtr(freedom, -np.abs(t)),
            }
        ),
        pd.DataFrame(
            {
                "term": [*TERMS[1:], "residuals"],
                "degrees_of_freedom": [1] * slopes + [freedom],
                "sum_of_squares": [*squares, unexplained],
                "mean_square": [*squares, unexplained / freedom],
                "f_value": [*squares / variance, np.nan],
                "p_value": [*special.fdtrc(1, freedom, squares / variance), np.nan],
            }
        ),
        pd.DataFrame(
            {
                "head_m": head,
                "flow_m3s": flow,
                "efficiency_pu": observed,
                "fitted_pu": observed - residual,
                "residual_pu": residual,
            }
        ),
        {
            "points": len(head),
            "r_squared": 1 - unexplained / total,
            "adjusted_r_squared": 1 - unexplained / freedom / (total / (len(head) - 1)),
            "f_value": f,
            "p_value": float(special.fdtrc(slopes, freedom, f)),
            "rms_error_pu": float(np.sqrt(unexplained / len(head))),
            "max_error_pu": float(np.abs(residual).max()),
        },
    )
