"""The docs say what the product does."""

import json
import re
import runpy
import shlex

import pytest

from cauce.tasks.store.database.connection import connect
from tests.support.cases import ROOT, blocks_of, make_case, random_case
from tests.support.storing import store


def test_the_reference_pages_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_tutorial_s_commands_run(cauce, scheduler, tmp_path):
    """With a loose gap, few openings and a small sample, to be quick."""
    blocks = blocks_of("tutorial/first-study.md", "sh")
    commands = [shlex.split(text) for block in blocks for text in re.split(r"^cauce ", block, flags=re.MULTILINE)[1:]]
    assert {words[0] for words in commands} == {"init", "validate", "inflows", "plan", "runs", "sql", "operate"}
    small = "operation.scenarios=4 inflows.openings=3"
    loose = f"{small} expansion.gap=0.2 operation.gap=0.2 operation.stop=interval"
    quick = {"validate": small, "inflows": small, "plan": loose, "operate": loose}
    expected = {"inflows": {"Mild droughts"}, "plan": {"Stopping rule"}, "operate": {"Stopping rule"}}
    for words in commands:
        words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
        options = [word for setting in quick.get(words[0], "").split() for word in ("--set", setting)]
        done = cauce(*words, *(["--scheduler", scheduler, *options] if options else []))
        assert done.exit_code == 0, done.stderr
        warned_of = set(re.findall(r"^warning: ([^:]*)", done.stderr, flags=re.MULTILINE))
        assert warned_of == expected.get(words[0], set())
        assert len(done.stdout.splitlines()) >= 3
        if target:
            (tmp_path / target).write_text(done.stdout, encoding="utf-8")


@pytest.mark.parametrize("language", ["sh", "python"])
def test_the_spanish_tutorial_has_the_same_commands(language):
    english = blocks_of("tutorial/first-study.md", language)
    assert english
    assert blocks_of("tutorial/primer-estudio.md", language) == english


def test_the_readme_s_links_lead_to_files():
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).is_file()] == []


def test_the_sql_guide_and_the_commands_on_results(cauce, tmp_path):
    settings, tables = random_case(3, gap=0.05)
    tables["inflows"][["Up", "Side"]] *= 0.2  # so that water is worth something
    for flow in ("operate", "plan"):
        store(tmp_path / "results", make_case(settings, **tables), flow, gap=0.05)
    *of_one, of_all = blocks_of("guides/sql.md", "sql")
    assert len(of_one) == 14
    for query in of_one:
        assert json.loads(cauce("sql", "--run", "latest", query, "--json").stdout), query
    done = cauce("sql", of_all, "--json")
    assert (len(json.loads(done.stdout)), done.stderr) == (2, "")
    with connect(tmp_path / "results") as connection:
        connection.execute("use latest")
        assert all(connection.execute(query).fetchall() for query in of_one)

    for block in (*blocks_of("reference/results.md", "sh"), *blocks_of("guides/reports.md", "sh")):
        for line in block.replace(" A B", " abc001 abc002").splitlines():
            assert cauce(*shlex.split(line, comments=True)[1:]).exit_code == 0, line
    exec(*blocks_of("reference/results.md", "python"), names := {})
    assert names["risk"]["year"].tolist() == [2030, 2031]
