"""What a command costs before it does any work, against what its libraries cost alone. Medians of three.

usage: python benchmarks/startup.py CASE      a case of a few stages
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from cauce.config.examples import EXAMPLE

ROUNDS, WORKERS = 3, 2
# Prefect's embedded server, a local cluster on loopback with no dashboard, and one task.
# Left without the server's address, the task's worker would start a second server, which would flatter Cauce.
BARE_FLOW = f"""
from prefect import flow, get_client, task
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect_dask import DaskTaskRunner

CLUSTER = dict(n_workers={WORKERS}, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")


@task
def one():
    return 1


@flow(task_runner=DaskTaskRunner(cluster_kwargs=CLUSTER | dict(scheduler_kwargs=dict(dashboard=False))))
def bare():
    with temporary_settings({{PREFECT_API_URL: str(get_client(sync_client=True).api_url)}}):
        return one.submit().result()


if __name__ == "__main__":
    assert bare() == 1
"""


def environment(home: Path) -> dict[str, str]:
    """With none of the user's Prefect settings, and no usage reporting."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    kept.pop("PYTHONDONTWRITEBYTECODE", None)
    return kept | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "GX_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }


def seconds(command: Sequence[object], folder: Path, env: Mapping[str, str]) -> float:
    folder.mkdir(exist_ok=True)
    started = time.perf_counter()
    done = subprocess.run([*map(str, command)], cwd=folder, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - started


def main(case: Path) -> None:
    cauce = Path(sys.executable).parent / "cauce"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "bare.py").write_text(BARE_FLOW)
        env = environment(scratch / "prefect")
        commands = {
            "bare flow": [sys.executable, scratch / "bare.py"],
            "cauce operate": [cauce, "operate", case, "--workers", WORKERS],
            "import duckdb": [sys.executable, "-c", "import duckdb"],
            "import GX": [sys.executable, "-c", "import great_expectations"],
            "cauce validate": [cauce, "validate", EXAMPLE],
            "cauce --help": [cauce, "--help"],
            "cauce sql": [cauce, "sql", "select run_id, upper_bound from runs"],
        }
        first = seconds(commands["cauce operate"], scratch / "first", env)
        print(f"cauce operate, when it must first build Prefect's database: {first:.1f} s")
        # Each round has a new results folder, so nothing comes from the cache.
        rounds = [
            {label: seconds(command, scratch / str(number), env) for label, command in commands.items()}
            for number in range(ROUNDS)
        ]
    median = {label: statistics.median(times[label] for times in rounds) for label in commands}
    for label in commands:
        print(f"{label:<14} {median[label]:6.2f} s   ({', '.join(f'{times[label]:.2f}' for times in rounds)})")
    print(f"cauce operate takes {median['cauce operate'] / median['bare flow']:.2f} times the bare flow's time")
    for label in ("cauce --help", "cauce sql"):
        print(f"{label} takes {median[label] - median['import duckdb']:.2f} s more than importing DuckDB")
    longer = median["cauce validate"] - median["import GX"]
    print(f"cauce validate, on the example, takes {longer:.2f} s more than importing Great Expectations")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).absolute())
