"""Thermal plants."""

from .stage import Stage


def add_thermal(stage: Stage) -> None:
    """share · min <= output <= share · capacity, in each block."""
    lowest, highest, price = (stage.values("thermal", name) for name in ("min_mw", "capacity_mw", "cost_per_mwh"))
    for row, plant in enumerate(stage.case.rows("thermal")):
        for block, label in stage.blocks:
            output = stage.asset_variable(plant.name, f"output in {label}", lowest[row][block], highest[row][block])
            stage.generate("thermal", plant, block, output, price[row][block])
