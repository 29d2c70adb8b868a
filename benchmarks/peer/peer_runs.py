"""Installing, training and simulating the peer."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .processes import Memory, follow

PEER = "novomodelo-python==0.23.2"
_REPLAY = {
    "simulation.enabled": True,
    "simulation.cut_set": "active",
    "simulation.selection": {"method": "replay"},
    "simulation.scenario_source": {"seed": 1, "inflow": {"scheme": "external"}},
}


def install_peer(folder: Path) -> Path:
    """The Python of an environment that holds the peer alone."""
    python, done = folder / "bin/python", folder / PEER
    if not done.exists():
        try:  # pyenv's shim wants to be told the version
            environment = {"PYENV_VERSION": "3.12"} | dict(os.environ)
            subprocess.run(["python3.12", "-m", "venv", "--clear", folder], check=True, env=environment)
            subprocess.run([python, "-m", "pip", "install", "--quiet", PEER, "pyarrow"], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"The peer needs python3.12 and {PEER}; --peer-python names an environment with both ({error})")
        done.touch()
    return python


@dataclass(frozen=True)
class PeerRun:
    python: Path
    case: Path  # as `write_for_peer` leaves it
    out: Path
    cores: int
    settings: dict[str, Any]

    def train(self, *, iterations: int, seconds: float = 1e9) -> tuple[list[tuple[float, float]], Memory]:
        """The seconds since its launch, and the lower bound, after each iteration. It ends the one under way.

        The peer sets memory aside for the cuts of all the `iterations`, so they should not be far too many.
        """
        rules = [{"type": "iteration_limit", "limit": iterations}, {"type": "time_limit", "seconds": seconds}]
        steps, launched, memory = self._run("train", {"training.stopping_rules": rules})
        return [(step["ended"] - launched, step["lower_bound"]) for step in steps], memory

    def costs(self) -> np.ndarray:
        """Of the trained policy, on each of the case's series."""
        costs = np.array(self._run("simulate", _REPLAY)[0])
        given = pd.read_parquet(self.case / "scenarios/external_inflow_scenarios.parquet")
        met = pd.read_parquet(self.out / f"simulation/hydros/scenario_id={len(costs) - 1:04}/data.parquet")
        both = met.merge(given, on=["scenario_id", "stage_id", "hydro_id"])
        if len(both) != len(met) or not np.allclose(both["incremental_inflow_m3s"], both["value_m3s"], atol=1e-6):
            sys.exit("The peer simulated other inflows than those that it was given")
        shutil.rmtree(self.out / "simulation")
        return costs

    def _run(self, command: str, more_settings: dict[str, Any]) -> tuple[Any, float, Memory]:
        self.out.mkdir(parents=True, exist_ok=True)
        arguments = [command, self.case, self.out, str(self.cores), json.dumps(self.settings | more_settings)]
        driver = [self.python, "-I", Path(__file__).with_name("driver.py"), *arguments]
        launched, memory = follow(driver, self.cores, self.out / f"{command}.log", lambda: False)
        return json.loads((self.out / f"{command}.json").read_text()), launched, memory
