"""Peak memory of `cauce operate` on the example, with some scenarios and with ten times as many.

usage: python benchmarks/many_scenarios.py [SCENARIOS]
Exits with 1 if the peak rises by more than a fifth.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from whole_run import memory_bytes

from cauce.config.examples import EXAMPLE


def peak_bytes(scenarios: int) -> int:
    """Training is cut short, so that the simulation, the report and the database decide the peak."""
    with tempfile.TemporaryDirectory() as out:
        command = [Path(sys.executable).parent / "cauce", "operate", EXAMPLE, "--out", out, "--workers", "1"]
        command += ["--set", f"operation.scenarios={scenarios}", "--set", "operation.max_iterations=3"]
        started, peak = time.monotonic(), 0
        with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                peak = max(peak, memory_bytes(process))
                time.sleep(0.3)
        if process.returncode or not list(Path(out).glob("runs/*/report.html")):
            sys.exit(f"the run with {scenarios} scenarios failed")
        stored = (Path(out) / "results.duckdb").stat().st_size
    print(
        f"{scenarios} scenarios: {peak / 1e9:.2f} GB, {time.monotonic() - started:.0f} s, {stored / 1e6:.0f} MB stored"
    )
    return peak


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    few, many = peak_bytes(count), peak_bytes(10 * count)
    print(f"{many / few:.2f} times the memory")
    sys.exit(many > 1.2 * few)
