"""The relation between a reservoir's level and its storage."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case

_SAMPLES = 17  # of a parabola, where a curve of points is needed


@dataclass(frozen=True)
class LevelCurve:
    """Straight between its points, or a parabola; either goes on beyond them."""

    levels: np.ndarray  # rising
    storages: np.ndarray
    parabola: np.polynomial.Polynomial | None

    def hm3_per_m(self, level: float, side: float = 1.0) -> float:
        """Just above the level or, with a negative `side`, just below it."""
        if self.parabola:
            return float(self.parabola.deriv()(level))
        at = int(self.levels.searchsorted(level, "right" if side > 0 else "left").clip(1, len(self.levels) - 1))
        return float((self.storages[at] - self.storages[at - 1]) / (self.levels[at] - self.levels[at - 1]))

    def storage_at(self, level: float) -> float:
        if self.parabola:
            return float(self.parabola(level))
        inside = float(np.clip(level, self.levels[0], self.levels[-1]))
        return float(np.interp(inside, self.levels, self.storages)) + self.hm3_per_m(level) * (level - inside)

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """Storages and their levels, close enough together to be joined by straight lines."""
        levels = np.union1d(self.levels, np.linspace(self.levels[0], self.levels[-1], _SAMPLES))
        return (self.parabola(levels), levels) if self.parabola else (self.storages, self.levels)


@per_case
def level_curves_of(case: Case) -> dict[str, LevelCurve]:
    """For the plants whose `hydro_levels` has two points or more, and rises."""
    curves = {}
    quadratic = {plant.name for plant in case.rows("hydro") if plant.level_curve == "quadratic"}
    for name, rows in case.rows_of("hydro_levels", "plant").items():
        points = case.tables["hydro_levels"].iloc[rows].dropna().sort_values("storage_hm3")
        levels, storages = points["level_m"].to_numpy(float), points["storage_hm3"].to_numpy(float)
        if len(points) > 1 and (np.diff(levels) > 0).all() and (np.diff(storages) > 0).all():
            fits = name in quadratic and len(points) > 2
            curves[name] = LevelCurve(
                levels, storages, np.polynomial.Polynomial.fit(levels, storages, 2) if fits else None
            )
    return curves


@per_case
def hydro_rules_of(case: Case) -> dict[str, dict[str, np.ndarray]]:
    """By plant and rule, the points of `hydro_rules` as rows of a storage and a flow, by rising storage."""
    points: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for row in case.rows("hydro_rules"):
        storage = (
            level_curves_of(case)[row.plant].storage_at(row.level_m) if row.storage_hm3 is None else row.storage_hm3
        )
        points.setdefault(row.plant, {}).setdefault(row.rule, []).append((storage, row.flow_m3s))
    return {
        plant: {rule: np.array(sorted(rule_points)) for rule, rule_points in rules.items()}
        for plant, rules in points.items()
    }
