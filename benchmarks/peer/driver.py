"""Trains the peer once, in its own environment, and prints its course as JSON.

usage: python driver.py CASE OUT THREADS SETTINGS
"""

import itertools
import json
import sys
import time

import novomodelo
import pyarrow.parquet


def main(case: str, out: str, threads: str, settings: str) -> None:
    study, steps = novomodelo.Study(case, out, int(threads), json.loads(settings)), []

    def watch(step: dict[str, float]) -> None:
        clocks = {"seconds": step["wall_time_ms"] / 1000, "cpu_seconds": time.process_time() - cpu}
        steps.append({"lower_bound": step["lower_bound"], **clocks})

    began, cpu = time.time(), time.process_time()
    study.train(watch)
    solves = pyarrow.parquet.read_table(f"{out}/training/convergence.parquet")["lp_solves"].to_pylist()
    steps = [step | {"solves": count} for step, count in zip(steps, itertools.accumulate(solves), strict=True)]
    print(json.dumps({"began": began, "steps": steps}))


if __name__ == "__main__":
    main(*sys.argv[1:])
