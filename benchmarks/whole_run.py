"""Time and peak memory of a whole command, over all its processes.

usage: python benchmarks/whole_run.py demo
       python benchmarks/whole_run.py plan CASE [OPTIONS]
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil


def memory_bytes(root: psutil.Process) -> int:
    """Shared pages count once where the system tells (Linux), and in each process elsewhere."""
    total = 0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            usage = process.memory_full_info()
            total += getattr(usage, "pss", usage.rss)
    return total


def main(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as out:
        started, peak = time.monotonic(), 0
        command = [str(Path(sys.executable).parent / "cauce"), *arguments, "--out", out, "--json"]
        with psutil.Popen(command, stdout=subprocess.PIPE) as process:
            while process.poll() is None:
                peak = max(peak, memory_bytes(process))
                time.sleep(1)
            if process.returncode:
                sys.exit(process.returncode)
            run = json.load(process.stdout)
    print(f"{time.monotonic() - started:.0f} s, {peak / 1e9:.2f} GB at most")
    print(f"gap {run['gap']:.2%}, converged {run['converged']}, {run['lp_solves']:,} solves")
    for name in ("lower_bound", "upper_bound", "upper_bound_ci95", "operation_cost", "simulated_cost", "history_cost"):
        print(f"{name}: {run[name] or 0:,.0f}")


if __name__ == "__main__":
    main(sys.argv[1:])
