"""Runs the peer in its own environment, and writes what it found to OUT/train.json or OUT/simulate.json.

usage: python driver.py {train,simulate} CASE OUT THREADS SETTINGS
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import novomodelo
import pyarrow.parquet


def train(study: Any, out: str) -> list[dict[str, float]]:
    """The time on the clock, and the lower bound, after each iteration."""
    steps = []
    study.train(lambda step: steps.append({"ended": time.time(), "lower_bound": step["lower_bound"]}))
    return steps


def simulate(study: Any, out: str) -> list[float]:
    """The present cost of each series, under the policy that training left in OUT."""
    study.simulate(study.load_policy())
    summary = pyarrow.parquet.read_table(f"{out}/simulation/scenario_summary.parquet").sort_by("scenario_id")
    return summary["discounted_immediate_cost"].to_pylist()


def main(command: str, case: str, out: str, threads: str, settings: str) -> None:
    study = novomodelo.Study(case, out, int(threads), json.loads(settings))
    found = {"train": train, "simulate": simulate}[command](study, out)
    Path(out, f"{command}.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
