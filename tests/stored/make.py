"""Has an earlier Cauce write an archive of stored files: python make.py COMMAND ARCHIVE [STEP...]

COMMAND is that version's `cauce`. Without STEPs, all are taken. This script imports nothing from Cauce.
"""

import argparse
import json
import lzma
import shutil
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

CASES = Path(__file__).parent / "cases"


@dataclass(frozen=True)
class Step:
    """`{name}` in a command is the id of an earlier step's run. `kill_when` is asked of each checkpoint's text."""

    command: str
    kill_when: Callable[[str], bool] | None = None


def holds(*tags: str, without: str = "Outcome") -> Callable[[str], bool]:
    return lambda text: all(f'"is": "{tag}"' in text for tag in tags) and f'"is": "{without}"' not in text


def after_steps(count: int) -> Callable[[str], bool]:
    return lambda text: text.count('"is": "Step"') >= count and holds()(text)


FORESIGHT_FIRST = "--set expansion.foresight_first=true"
STEPS = {
    "operate-killed": Step("operate cascade --fresh", holds("Nodes")),
    "plan-killed": Step("plan cascade --fresh", after_steps(3)),
    "foresight-killed": Step(f"plan cascade --fresh {FORESIGHT_FIRST} --set foresight.inflows=history", after_steps(2)),
    "tree-killed": Step("plan cascade --fresh --set expansion.method=extensive", holds("TreeSolution")),
    "rivers-killed": Step("operate rivers --fresh", after_steps(2)),
    "dam-killed": Step("plan dam --fresh", after_steps(1)),
    "renewal-killed": Step("plan renewal --fresh", holds("Outcome", without="")),
    "plan": Step(f"plan cascade --fresh {FORESIGHT_FIRST} --set expansion.alternatives=1"),
    "warm": Step("plan cascade --warm-start {plan}"),
    "rivers": Step("operate rivers --fresh"),
    "dam": Step("plan dam --fresh"),
    "dam-policy": Step("operate dam --policy {dam}"),
    "sweep": Step("sweep renewal variants.toml"),
    "init-schedule": Step("init itaipu --example itaipu"),
    "schedule": Step("schedule itaipu"),
    "init-folder": Step("init serrania"),
    "init-workbook": Step("init serrania.xlsx"),
    "validate-workbook": Step("validate serrania.xlsx --json"),
}


def take(cauce: str, step: Step, folder: Path, runs: dict[str, str]) -> str | None:
    """Returns the id of the last run that the step made, or the hash of the case that it validated."""
    words = step.command.format_map(runs).split()
    if words[0] not in ("init", "validate"):
        words += ["--workers", "1"]
    before = set(folder.glob("results/runs/*"))
    with subprocess.Popen([cauce, *words], cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        if step.kill_when:
            kill_at_checkpoint(process, step.kill_when, folder, before)
        printed, _ = process.communicate()
    if process.returncode and not step.kill_when:
        raise SystemExit(f"`{step.command}` failed")
    if words[0] == "validate":
        return json.loads(printed)["case_hash"]
    return max((path.name for path in set(folder.glob("results/runs/*")) - before), default=None)


def kill_at_checkpoint(process: subprocess.Popen, is_due: Callable[[str], bool], folder: Path, old: set[Path]) -> None:
    """The command and its children get SIGKILL, so nothing is tidied."""
    while process.poll() is None:
        time.sleep(0.005)
        for path in folder.glob("results/runs/*/checkpoint.json"):
            if path.parent not in old and is_due(path.read_text(encoding="utf-8")):
                children = psutil.Process(process.pid).children(recursive=True)
                process.kill()
                for child in children:
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                if not is_due(path.read_text(encoding="utf-8")):
                    raise SystemExit("the run was killed too late; try again")
                return
    raise SystemExit("the run ended before it could be killed")


def pack(folder: Path, archive: Path) -> None:
    """Without the reports, which nothing reads, and without the files' owners."""

    def kept(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return None if member.name.endswith(".html") else member

    with tarfile.open(archive, "w:xz", preset=9 | lzma.PRESET_EXTREME) as tar:  # pyright: ignore
        for path in sorted(folder.iterdir()):
            tar.add(path, path.name, filter=kept)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command")
    parser.add_argument("archive", type=Path)
    parser.add_argument("steps", nargs="*")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder, made = shutil.copytree(CASES, Path(temporary) / "stored"), {}
        for name in arguments.steps or STEPS:
            if result := take(arguments.command, STEPS[name], folder, made):
                made[name] = result
        (folder / "made.json").write_text(json.dumps(made, indent=1))
        pack(folder, arguments.archive)


if __name__ == "__main__":
    main()
