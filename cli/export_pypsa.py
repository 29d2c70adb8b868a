"""What `cauce export --format pypsa` adds to that command."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..config.errors import Finding, InputError
from .terminal import say

if TYPE_CHECKING:
    from ..tasks.store.database.stored_run import StoredRun

PypsaYear = Annotated[
    int | None, typer.Option("--year", metavar="YEAR", help="For pypsa: the year; by default the last of the study.")
]
PypsaScenario = Annotated[
    str | None, typer.Option("--scenario", metavar="NUMBER", help="For pypsa: its number or name; by default 1.")
]
ByBlock = Annotated[bool, typer.Option("--by-block", help="For pypsa: a snapshot for each block, not for each hour.")]

_MAX_NAMES = 5


@dataclass(frozen=True, kw_only=True)
class NetworkChoice:
    year: int | None
    scenario: str | None
    by_block: bool

    def check(self, formats: Sequence[str], tables: Sequence[str]) -> None:
        """Refuse an option that none of the formats would use."""
        given = {"--year": self.year is not None, "--scenario": self.scenario is not None, "--by-block": self.by_block}
        findings = [Finding(name, "this option needs --format pypsa") for name, is_on in given.items() if is_on]
        if "pypsa" in formats:
            is_unused = tables and set(formats) == {"pypsa"}
            findings = [Finding("--table", "this option is not for --format pypsa")] if is_unused else []
        if findings:
            raise InputError(findings)


def export_network(run: "StoredRun", folder: Path, choice: NetworkChoice, overwrite: bool) -> None:
    from ..tasks.exporters.pypsa import to_pypsa, write_network

    exported = to_pypsa(run, year=choice.year, scenario=choice.scenario, by_block=choice.by_block)
    path = folder / f"network-{exported.year}-scenario-{exported.scenario}{'-blocks' * choice.by_block}.nc"
    write_network(exported, path, overwrite=overwrite)
    count = len(exported.network.snapshots)
    say(f"PyPSA network of {exported.year}, scenario {exported.scenario}: {count:,} snapshots.")
    if exported.operation_cost is not None:
        say(f"Cauce's operating cost in it, undiscounted: {exported.operation_cost:,.0f} {run.row['currency']}.")
    say(path)
    for text, names in exported.notes:
        more = f" and {len(names) - _MAX_NAMES} more" * (len(names) > _MAX_NAMES)
        say(f"note: {text}{': ' * bool(names)}{', '.join(names[:_MAX_NAMES])}{more}.", "yellow", errors=True)
