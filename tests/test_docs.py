"""The docs say what the product does."""

import re
import runpy
import shlex

from tests.cases import ROOT


def test_the_reference_pages_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_tutorial_s_commands_run(cauce, scheduler, tmp_path):
    """With a loose gap and few scenarios, to be quick."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    commands = [shlex.split(text) for block in blocks for text in re.split(r"^cauce ", block, flags=re.MULTILINE)[1:]]
    assert {words[0] for words in commands} == {"init", "validate", "inflows", "plan", "runs", "sql", "operate"}
    quick = [
        word
        for setting in ("expansion.gap=0.2", "operation.gap=0.2", "operation.scenarios=4")
        for word in ("--set", setting)
    ]
    for words in commands:
        words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
        done = cauce(*words, *(["--scheduler", scheduler, *quick] if words[0] not in ("init", "runs", "sql") else []))
        assert done.exit_code == 0, done.stderr
        assert "warning" not in done.stderr
        assert len(done.stdout.splitlines()) >= 3
        if target:
            (tmp_path / target).write_text(done.stdout, encoding="utf-8")
