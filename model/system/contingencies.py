"""The MW that the failure of one unit takes from the system.

That is the asset's power over the number of its units that run. A ratio is not convex, so each way in which that number
can vary has a linear form of its own.
"""

import math
from collections.abc import Collection
from functools import cached_property

from ..inputs.shocks import shocks_of
from ..inputs.units import units_of
from .stage.builder import Expression, Line, Stage

_ROUNDING = 1e-9


class Contingencies:
    """Of one stage. Reserves that cover the same plant share its decisions."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._choices: dict[int, list[Expression]] = {}  # by id of a plant's number of units on
        self._plant_losses: dict[tuple[str, int, bool], Expression] = {}

    @cached_property
    def _lines(self) -> dict[tuple[str, int], Line]:
        return {(line.row.name, block): line for block, lines in self.stage.lines.items() for line in lines}

    def is_line(self, asset: str) -> bool:
        return (asset, 0) in self._lines

    def of_line(self, name: str, block: int, nodes: Collection[str]) -> list[Expression]:
        """What one unit of a link or a circuit delivers to each of its ends that is among the nodes."""
        line, case = self._lines[name, block], self.stage.case
        table = "links" if name in case.names("links") else "circuits"
        cell = (self.stage.index, block, case.names(table).index(name))
        ends = (
            (line.row.to_node, line.arriving, "capacity_mw"),
            (line.row.from_node, -line.leaving, "reverse_capacity_mw"),
        )
        return [
            self._of_running_unit(name, delivered, case.values(table, limit).item(cell))
            for node, delivered, limit in ends
            if node in nodes
        ]

    def of_plant(self, name: str, block: int, reserve: Expression | None) -> Expression:
        """The output of one unit, and its share of the plant's reserve if that is given."""
        key = (name, block, reserve is None)
        if key not in self._plant_losses:
            power = self.stage.measured("generation", name, block)
            if reserve is not None:
                power = power + reserve
            capacity = sum(measure.capacity for measure in self.stage.measures["generation", name, block])
            if ("units_on", name, block) in self.stage.measures and self.stage.case.row("thermal", name).units > 1:
                self._plant_losses[key] = self._of_committed_unit(name, block, power, capacity)
            else:
                self._plant_losses[key] = self._of_running_unit(name, power, capacity)
        return self._plant_losses[key]

    def _of_running_unit(self, asset: str, power: Expression, capacity: float) -> Expression:
        """(power + the MW of the units that are absent) / n, where all n units run unless they are absent.

        With k units present, of u MW each, the loss is u - (k · u - power) / k. Dividing by n in place of that last k
        makes it linear, and never less. An integer project counts the n of a single step, the fewest that it can have.
        """
        units = units_of(self.stage.case).get(asset)
        count = units.working.item(self.stage.index) / units.steps if units else 1.0
        if count <= 1:
            return power
        return (power + capacity * self._absent(asset)) / count

    def _absent(self, asset: str) -> Expression:
        """The share of an asset that is drawn as out, or that a staged entry has yet to bring."""
        stage = self.stage
        is_sampled = asset in shocks_of(stage.case).assets
        is_staged = any(project.name == asset and project.staging_pct for project in stage.case.rows("projects"))
        if not (is_sampled or is_staged):
            return 0.0
        entered = stage.later_share(asset, 0) if is_staged else stage.share(asset)
        return entered - (stage.working(asset) if is_sampled else stage.share(asset))

    def _of_committed_unit(self, plant: str, block: int, power: Expression, capacity: float) -> Expression:
        """Σk power with k units on / k. Only the term of the number that is on can be above zero."""
        stage, label = self.stage, self.stage.case.blocks[block]
        most = math.ceil(units_of(stage.case)[plant].serving.item(stage.index) - _ROUNDING)
        if most <= 1:
            return power
        parts = {}
        for count, chosen in enumerate(self._choice_of_count(plant, block, most), start=1):
            parts[count] = stage.variable(f"{plant} MW with {count} on in {label}")
            stage.constrain(
                f"{plant} limit with {count} on in {label}", parts[count] <= capacity * count / most * chosen
            )
        stage.constrain(f"{plant} MW by units on in {label}", sum(parts.values()) - power == 0)
        return sum(part / count for count, part in parts.items())

    def _choice_of_count(self, plant: str, block: int, most: int) -> list[Expression]:
        """A switch for each number of units from 1 up, which is 1 if just that many are on."""
        stage, label = self.stage, self.stage.case.blocks[block]
        units_on = stage.measures["units_on", plant, block][0].value
        if id(units_on) not in self._choices:
            switches = [stage.switch(f"{plant} has {count} on in {label}") for count in range(1, most + 1)]
            counted = sum(count * switch for count, switch in enumerate(switches, start=1))
            stage.constrain(f"{plant} has one number on in {label}", sum(switches) <= 1)
            stage.constrain(f"{plant} units on in {label}", counted - units_on == 0)
            self._choices[id(units_on)] = switches
        return self._choices[id(units_on)]
