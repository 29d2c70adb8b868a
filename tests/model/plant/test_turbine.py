"""The fit of a hill chart, and what follows from it."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from cauce.config.plant.hill_chart import HillChart, TurbineOptions
from cauce.model.plant.efficiency import Turbine
from cauce.model.plant.regression import fit_chart
from cauce.model.plant.turbine_study import study_turbine
from tests.support.plants import DIAZ

PAPER = HillChart("paper", coefficients=DIAZ)
HEAD, FLOW = (grid.ravel() for grid in np.meshgrid(np.linspace(35, 48, 6), np.linspace(200, 320, 7)))


def surface(points, b0, b1, b2, b3, b4, b5):
    h, q = points
    return b0 + b1 * h + b2 * q + b3 * h * h + b4 * q * q + b5 * h * q


def chart_of(efficiency, head=HEAD, flow=FLOW):
    return HillChart("points", pd.DataFrame({"head_m": head, "flow_m3s": flow, "efficiency_pu": efficiency}))


def study(chart, reservoir=None, **options):
    frame = reservoir and pd.DataFrame(reservoir, columns=["storage_hm3", "head_m"])
    return study_turbine(fit_chart(chart), TurbineOptions(chart="chart", **options), frame)


def test_the_paper_s_coefficients_give_its_line_and_design_point():
    found = study(PAPER)
    fit = found.tables["turbine_fit"].iloc[0]
    assert (fit.best_flow_intercept_m3s, fit.best_flow_slope_m3s_per_m) == pytest.approx((131.4136, 3.1675), abs=5e-5)
    assert (fit.design_head_m, fit.design_flow_m3s) == pytest.approx((41.668, 263.400), abs=5e-4)
    assert fit.design_efficiency_pu == pytest.approx(0.90162, abs=5e-6)
    assert fit.design_power_mw == pytest.approx(97.077, abs=5e-4)
    assert not found.warnings


def test_points_given_as_power_give_the_same_surface():
    exact = surface((HEAD, FLOW), *DIAZ)
    points = pd.DataFrame({"head_m": HEAD, "power_mw": 9.81e-3 * exact * HEAD * FLOW, "efficiency_pu": exact})
    assert fit_chart(HillChart("power", points)).turbine.coefficients == pytest.approx(DIAZ, rel=1e-8)


def test_the_statistics_agree_with_scipy():
    noisy = surface((HEAD, FLOW), *DIAZ) + np.random.default_rng(1).normal(0, 0.03, len(HEAD))
    fit, freedom = fit_chart(chart_of(noisy)), len(HEAD) - 6
    columns = np.column_stack([HEAD**0, HEAD, FLOW, HEAD**2, FLOW**2, HEAD * FLOW])
    values, covariance = optimize.curve_fit(surface, (HEAD, FLOW), noisy, DIAZ, jac=lambda *_: columns)
    errors = np.sqrt(np.diag(covariance))
    assert fit.coefficients["coefficient"].tolist() == pytest.approx(values, rel=1e-6)
    assert fit.coefficients["standard_error"].tolist() == pytest.approx(errors, rel=1e-6)
    assert fit.coefficients["p_value"].tolist() == pytest.approx(
        2 * stats.t.sf(abs(values / errors), freedom), rel=1e-5
    )

    left = np.array([np.linalg.lstsq(columns[:, :terms], noisy)[1][0] for terms in range(1, 7)])
    f = -np.diff(left) / (left[-1] / freedom)
    assert fit.anova["sum_of_squares"].tolist() == pytest.approx([*-np.diff(left), left[-1]])
    assert fit.anova["p_value"].tolist()[:5] == pytest.approx(stats.f.sf(f, 1, freedom))
    assert fit.quality["adjusted_r_squared"] == pytest.approx(1 - left[-1] / freedom / noisy.var(ddof=1))
    assert fit.quality["p_value"] == pytest.approx(stats.f.sf(f.mean(), 5, freedom))
    assert fit.quality["rms_error_pu"] == pytest.approx(np.sqrt(left[-1] / len(HEAD)))


def test_the_flow_for_a_power_is_the_root_on_the_rising_side():
    # At 40 m and 200 m³/s: -1.37 + 3.092 + 1.004 - 2.096 - 0.764 + 0.968 = 0.834, so 65.45232 MW.
    # The best flow there is 258.115, and the efficiency lost is 1.91e-5 x 58.115².
    found = study(PAPER, head=[40], power=[65.45232, 500])
    reached, beyond = found.tables["turbine_flows"].itertuples()
    assert (reached.flow_m3s, reached.efficiency_pu) == pytest.approx((200, 0.834))
    assert reached.efficiency_loss_pu == pytest.approx(1.91e-5 * 58.115**2, rel=1e-4)
    assert np.isnan(beyond.flow_m3s)
    most = max(9.81e-3 * 40 * q * surface((40, q), *DIAZ) for q in np.arange(200, 450, 0.01))
    assert found.warnings == [f"no flow gives 500 MW at a head of 40 m; the most is {most:.5g} MW"]


@pytest.mark.parametrize(
    ("efficiency", "has_line"),
    [
        (0.9 + 1e-4 * (HEAD - 40) ** 2 - 1e-5 * (FLOW - 250) ** 2, True),  # a saddle
        (0.9 + 1e-3 * (HEAD - 40) - 1e-5 * (FLOW - 250) ** 2, True),  # a ridge
        (0.7 + 1e-5 * (FLOW - 250) ** 2, False),
        (0.5 + 1e-3 * FLOW, False),
    ],
)
def test_a_fit_without_a_maximum_is_told(efficiency, has_line):
    found = study(chart_of(efficiency))
    assert "no maximum" in found.warnings[0]
    assert not found.tables["turbine_fit"].at[0, "has_maximum"]
    assert found.tables["turbine_best_flows"].get("flow_m3s", pd.Series()).tolist() == pytest.approx(
        [250] * 11 * has_line
    )


def test_use_outside_the_data_is_told():
    kept = FLOW - 200 <= (HEAD - 35) * 120 / 13 + 1e-9  # a triangle, whose top is 246 m³/s at 40 m
    chart = chart_of(surface((HEAD[kept], FLOW[kept]), *DIAZ), HEAD[kept], FLOW[kept])
    found = study(chart, head=[40, 47, 49])
    assert found.tables["turbine_best_flows"]["outside_data"].tolist() == [True, False, True]
    assert "design point" in found.warnings[0]
    assert "2 of 3 heads" in found.warnings[1]


def test_the_flow_is_held_until_the_head_leaves_its_tolerance():
    # 1 hm³ is 0.2 m. At 44 m the best flow is 270.785 m³/s, which takes 0.195 m an hour: 0.585 m after three.
    path = study(PAPER, [(0, 40), (20, 44)], hours=7, tolerance=0.5).tables["turbine_path"]
    first = 131.4136 + 3.16754 * 44
    second = 131.4136 + 3.16754 * (44 - 3 * first * 0.0036 * 0.2)
    assert path["flow_m3s"].tolist()[:6] == pytest.approx([first] * 3 + [second] * 3, abs=1e-3)
    assert path["adjusted"].tolist() == [True, False, False, True, False, False, True]


def test_the_path_rests_when_the_reservoir_is_empty_and_spills_when_it_is_full():
    reservoir = [(0, 40), (20, 44)]
    # Two units need about 516 m³/s, or 1.86 hm³ an hour, and the river brings 0.72.
    dry = study(PAPER, reservoir, hours=4, storage=0, inflow=200, units=2).tables["turbine_path"]
    assert (dry["flow_m3s"] > 0).tolist() == [False, False, True, False]
    wet = study(PAPER, reservoir, hours=1, inflow=300).tables["turbine_path"]
    assert wet.loc[0, ["storage_hm3", "spilled_m3s"]].tolist() == pytest.approx([20, 300 - 270.785], abs=1e-3)


def test_a_reservoir_whose_heads_the_turbine_cannot_use_is_told():
    assert study(PAPER, [(0, 40), (20, 200)]).warnings == [
        "the fit gives no production curve at the reservoir's heads of 200 m"
    ]


def test_the_production_curve_starts_at_the_best_flow_of_all_the_units():
    reservoir = [(0, 38), (20, 41.668)]
    curve = study(PAPER, reservoir, units=3, generator_efficiency=0.98).tables["turbine_production"]
    full = curve.query("storage_hm3 == 20")
    assert full.iloc[0][["turbine_m3s", "output_mw"]].tolist() == pytest.approx([3 * 263.4, 2.94 * 97.077], rel=2e-5)
    exact = 2.94 * Turbine(np.array(DIAZ)).power(41.668, full["turbine_m3s"].to_numpy() / 3)
    assert full["output_mw"].tolist() == pytest.approx(exact)
    assert (np.diff(np.diff(full["output_mw"]) / np.diff(full["turbine_m3s"])) < 0).all()
