"""The value of what is stored after the last stage."""

from typing import Any

import numpy as np

from ...config.case import Case
from ...config.cells import split_list


def energy_value_curves(case: Case) -> dict[tuple[str, ...], list[Any]]:
    """The rows of `final_energy_values` by their group of plants, from the lowest segment."""
    curves: dict[tuple[str, ...], list[Any]] = {}
    for row in sorted(case.rows("final_energy_values"), key=lambda row: row.up_to_mwh or np.inf):
        curves.setdefault(tuple(sorted(set(split_list(row.plants)))), []).append(row)
    return curves
