"""A sweep's own file, `sweeps/ID/sweep.json`. It lists the variants, failed ones too, and the regret of their plans."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

from ...config.errors import Finding, InputError
from ..store.runs.durable import write_file

SWEEP_RECORD_FORMAT = 1
_FILE = "sweep.json"


@dataclass(frozen=True)
class VariantOutcome:
    name: str
    run_id: str | None = None  # None if it failed
    error: str | None = None


@dataclass(frozen=True)
class BrokenRule:
    name: str
    kind: str
    year: int | None = None  # the first in which it is broken, if it is a rule by year


@dataclass(frozen=True)
class Obstacle:
    """Why a plan cannot be carried out in a variant.

    `date`: the project cannot enter then. `share`: it is mandatory there, and the plan builds only a part of it.
    """

    kind: Literal["date", "share"]
    project: str
    year: int | None = None
    month: int | None = None


@dataclass(frozen=True)
class Regret:
    """What the plan of the variant `plan` costs in the variant `under`, above the cost of that variant's own plan.

    Money is in present value. The figures are None if there are `obstacles` or an `error`.
    """

    plan: str
    under: str
    is_same_plan: bool = False
    regret: float | None = None
    regret_ci95: float | None = None  # half-width; None too where one scenario stands for many
    total_cost: float | None = None  # investment plus the mean cost of the simulated scenarios
    deficit_probability: float | None = None  # in the worst year
    gap_cost: float | None = None  # the larger gap of the two policies, as money: how far training may be off
    converged: bool | None = None
    run_id: str | None = None  # of `operate`, in the results folder `regret`
    broken_rules: tuple[BrokenRule, ...] = ()
    broken_limits: str | None = None  # as in `runs`
    obstacles: tuple[Obstacle, ...] = ()
    error: str | None = None


@dataclass(frozen=True)
class SweepRecord:
    sweep: str
    flow: str
    variants: tuple[VariantOutcome, ...]
    regrets: tuple[Regret, ...] = ()  # empty if they were not calculated

    def write(self, out: Path) -> None:
        content = {"format": SWEEP_RECORD_FORMAT} | _ADAPTER.dump_python(self, mode="json")
        write_file(sweep_folder(out, self.sweep) / _FILE, json.dumps(content, indent=1).encode())


_ADAPTER = TypeAdapter(SweepRecord)


def sweep_folder(out: Path, sweep: str) -> Path:
    return out / "sweeps" / "".join(letter if letter.isalnum() else "-" for letter in sweep)


def sweep_page_path(out: Path, sweep: str, language: str) -> Path:
    return sweep_folder(out, sweep) / ("sweep.html" if language == "en" else f"sweep-{language}.html")


def recorded_sweeps(out: Path) -> list[str]:
    return [path.parent.name for path in (out / "sweeps").glob(f"*/{_FILE}")]


def read_record(out: Path, sweep: str) -> SweepRecord | None:
    """None for a sweep that left no such file: an interrupted one, or one of an earlier Cauce."""
    path = sweep_folder(out, sweep) / _FILE
    try:
        content = json.loads(path.read_bytes())
        if content["format"] == SWEEP_RECORD_FORMAT:
            return _ADAPTER.validate_python(content)
        problem = f"it has format {content['format']}; use a later Cauce"
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError) as error:
        problem = f"cannot be read: {str(error).splitlines()[0]}. Without it, the page can still show the sweep's runs"
    raise InputError([Finding(str(path), problem)])
