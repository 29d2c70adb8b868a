"""Plants that follow an availability profile."""

from .stage.builder import Stage


def add_renewables(stage: Stage) -> None:
    """0 <= output <= share · capacity · profile, where the profile depends on the opening."""
    capacity, cost = (stage.values("renewables", column) for column in ("capacity_mw", "cost_per_mwh"))
    for row, plant in enumerate(stage.case.rows("renewables")):
        profile = stage.case.series("profiles", plant.profile)[:, stage.index]
        for block, label in stage.blocks:
            available = stage.available(plant.name, (capacity[row][block] * profile[:, block]).tolist())
            output = stage.variable(f"{plant.name} output in {label}", 0.0, available)
            stage.generate("renewable", plant, block, output, price=cost[row][block], capacity=capacity[row][block])
            hours = stage.hours[block]
            stage.report(
                "renewable_energy",
                {"block": label, "plant": plant.name},
                available_mwh=hours * available,
                curtailed_mwh=hours * (available - output),
            )
