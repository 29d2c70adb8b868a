"""Input that is too large is refused at once, in a process that has little memory to spare."""

import json
import sys
import zipfile

import pytest

from cauce.config import size_limits as most
from tests.support.cases import LAKE, LAKE_SETTINGS, toml, write_case
from tests.support.spellings import read, workbook
from tests.support.validation import findings_of

SPARE_MB = 300
UNDER_A_CAP = f"""
import json, resource, sys, time
from pathlib import Path
import openpyxl
from cauce.config.errors import InputError
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

used = int(Path("/proc/self/statm").read_text(encoding="utf-8").split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + {SPARE_MB} * 10**6,) * 2)
refused = {{}}
for case in sorted(Path(sys.argv[1]).iterdir()):
    start = time.process_time()
    try:
        validate_files(read_files(case))
    except InputError as error:
        refused[case.name] = str(error), time.process_time() - start
try:
    bytes({SPARE_MB} * 10**6 * 2)
except MemoryError:
    print(json.dumps(refused))
"""


def with_part(path, name, piece, count):
    """A workbook with one more part, of a piece repeated."""
    path.write_bytes(workbook(links=[["name"]]).content)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open(name, "w") as part:
        for _ in range(count):
            part.write(piece)


def lines(header, line, count):
    return header + "\n" + "".join(line.format(number) + "\n" for number in range(count))


@pytest.mark.skipif(sys.platform != "linux", reason="it measures and caps memory as Linux does")
def test_each_limit_refuses_at_once_under_a_memory_cap(tmp_path, run_process):
    expected = {}

    def case(name, words, settings=LAKE_SETTINGS, **tables):
        expected[name] = words
        return write_case(tmp_path / "cases" / name, settings, **LAKE | tables)

    with (case("bytes", "reads at most 200 MB") / "profiles.csv").open("wb") as file:
        file.truncate(50 * most.MOST_BYTES)  # a hole, which takes no disk
    (case("rows", "over 2,000,000 lines") / "links.csv").write_text("name\n" + "L\n" * most.MOST_ROWS)
    (case("cells", "over 20,000,000 cells") / "links.csv").write_text("name,from_node\n" + ("," * 999 + "\n") * 20_001)
    case("ragged", "over 20,000,000 cells", demand=lines(",".join(map(str, range(15_000))), "1", 15_000))
    case("columns", "over 20,000 columns", demand="year" + ",A" * most.MOST_COLUMNS)
    case("settings", "over 1,000,000 bytes", LAKE_SETTINGS + "#" * most.MOST_SETTINGS_BYTES)
    case("stages", "less than or equal to 100000", toml(10**9, "hour"), hydro="name", inflows="year")
    case("assets", "takes at most 100,000", nodes=lines("name", "N{}", most.MOST_NAMES + 1))
    case("values", "x 600 rows is over 50,000,000", toml(100_000, "hour"), nodes=lines("name", "N{}", 600))
    scenarios = lines("scenario,w", "{},1", 1000)
    case("steps", "8,760 stages x 1,000 scenarios is over 5,000,000", toml(8760, "hour"), profiles=scenarios)
    megabyte = b" " * most.MEGABYTE
    with_part(case("unpacked", "over 250 MB once unpacked") / "a.xlsx", "xl/worksheets/big.xml", megabyte, 251)
    with_part(
        case("texts", "over 30 MB in xl/old/sharedStrings.xml") / "a.xlsx", "xl/old/sharedStrings.xml", megabyte, 31
    )
    with_part(case("sheet", "over 5,000,000 cells") / "a.xlsx", "xl/worksheets/big.xml", b"<c/>" * 10**6, 6)

    refused = json.loads(run_process(sys.executable, "-c", UNDER_A_CAP, tmp_path / "cases").stdout)
    assert {name: words in refused[name][0] or refused[name][0] for name, words in expected.items()} == dict.fromkeys(
        expected, True
    )
    assert max(seconds for _, seconds in refused.values()) < 5


def test_a_stray_cell_in_a_sheet_s_far_corner_costs_nothing():
    def edit(book):
        book["nodes"]["XFD1048576"] = "x"

    (finding,) = read(workbook(nodes=[["name"], ["A"]], edit=edit)).findings
    assert "cell XFD1: column 16384 has values but no name" in str(finding)


def test_a_mistake_in_very_many_cells_is_counted():
    findings = findings_of(toml(), inflows=lines("year,period,S", "2001,1,x{}", most.MOST_FINDINGS + 500))
    assert [finding.row for finding in findings] == [None, *range(2, most.MOST_FINDINGS + 2)]
    assert findings[0].message.startswith("500 more cells")
