"""Trains the peer once, in its own environment, and writes its course to OUT/course.json.

usage: python driver.py CASE OUT THREADS SETTINGS
"""

import itertools
import json
import sys
import time
from pathlib import Path

import novomodelo
import pyarrow.parquet


def main(case: str, out: str, threads: str, settings: str) -> None:
    study, steps = novomodelo.Study(case, out, int(threads), json.loads(settings)), []

    def watch(step: dict[str, float]) -> None:
        steps.append({"lower_bound": step["lower_bound"], "seconds": step["wall_time_ms"] / 1000})

    began = time.time()
    study.train(watch)
    solves = pyarrow.parquet.read_table(f"{out}/training/convergence.parquet")["lp_solves"].to_pylist()
    steps = [step | {"solves": count} for step, count in zip(steps, itertools.accumulate(solves), strict=True)]
    Path(out, "course.json").write_text(json.dumps({"began": began, "steps": steps}))


if __name__ == "__main__":
    main(*sys.argv[1:])
