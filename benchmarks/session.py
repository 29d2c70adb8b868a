"""The seconds from a call of `cauce.plan` to the start of its training: the first call, and the later ones.

usage: python benchmarks/session.py CASE      a case of a few stages
"""

import contextlib
import io
import statistics
import sys
import tempfile
import time

import cauce

CALLS = 6
TRAINING = "Searching for the best plan"


class Timed(io.StringIO):
    """Standard error, with the time at which each line was written."""

    def __init__(self) -> None:
        super().__init__()
        self.started = time.perf_counter()
        self.seconds: dict[str, float] = {}

    def write(self, text: str) -> int:
        self.seconds.setdefault(text, time.perf_counter() - self.started)
        return len(text)


def main(path: str) -> None:
    case, plan, times = cauce.read_case(path), cauce.plan, []
    with tempfile.TemporaryDirectory() as out:
        for _ in range(CALLS):
            with contextlib.redirect_stderr(Timed()) as lines:
                plan(case, out, fresh=True)
            times.append(lines.seconds)
    first, *later = times
    print(f"{'step':<32} {'first call':>12} {'median of the later':>20}")
    for step in ("Validating the case", "Fitting the inflow model", "Building the stages", TRAINING):
        print(f"{step:<32} {first[step]:>10.2f} s {statistics.median(call[step] for call in later):>18.2f} s")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
