"""Reading hill charts and schedule cases."""

import csv
import datetime as dt

import numpy as np
import pytest

from cauce.config.errors import InputError
from cauce.model.plant.regression import fit_chart
from cauce.model.plant.solving import MissedLimit
from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.case.reading.text_tables import TextTables
from cauce.tasks.plant.chart_file import add_chart, chart_of
from cauce.tasks.plant.infeasibility import infeasibility_errors
from cauce.tasks.plant.production_file import other_plants
from cauce.tasks.plant.schedule_input import validate_schedule, with_fixed_day
from cauce.tasks.plant.turbine_input import read_turbine_files, validate_turbine
from cauce.tasks.steps.validate import validate_case
from tests.support.cases import ROOT, text_of, toml
from tests.support.plants import DIAZ, by_hour, cascade_of, schedule_case, schedule_toml
from tests.support.spellings import workbook

HILL_CHARTS = ROOT.parent / "shared" / "data" / "hill-chart"
POINTS = [
    (h, q, float(np.dot(DIAZ, [1, h, q, h * h, q * q, h * q]))) for h in (36.5, 40, 44, 47) for q in (210, 250.5, 300)
]


def lines(header, rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in [header, *rows])


def read_chart(file, given=None):
    """Without the suites. Returns the chart and the findings."""
    text = TextTables()
    table = add_chart(text, "chart", File("chart.csv", file.encode()) if isinstance(file, str) else file, given)
    chart, findings = chart_of(text, table) if table else (None, [])
    return chart, [str(finding) for finding in text.findings + findings]


AS_POWER = [(h, 9.81e-3 * h * q * e, 100 * e) for h, q, e in POINTS]
CONTOURS = [[cell for _, _, e in AS_POWER for cell in (f"Rend_{e}%", None, None)], []]
CONTOURS.append([cell for h, p, _ in AS_POWER for cell in (h, p, None)])


@pytest.mark.parametrize(
    ("file", "given"),
    [
        (lines(("head_m", "flow_m3s", "efficiency"), POINTS), None),
        (
            "Unit 3\n\n" + lines(("Net head (m)", "Q [m³/s]", "η (%)"), [(h, q, f"{100 * e}%") for h, q, e in POINTS]),
            None,
        ),
        (lines(("hl", "pot", "rend"), AS_POWER, ";"), None),
        (lines(("Caída", "Caudal", "Rendimiento"), POINTS, "\t").replace(".", ","), None),
        (workbook(notes=[["Read from the drawing"]], data=[["h", "P (MW)", "efficiency_pct"], *AS_POWER]), None),
        (workbook(data=CONTOURS), "power"),
        (workbook(data=[CONTOURS[0], ["head_m", "power_mw", None] * len(POINTS), CONTOURS[2]]), None),
        (
            lines(
                ("term", "coefficient"),
                zip(("constant", "head", "flow", "head^2", "flow^2", "head*flow"), DIAZ, strict=True),
            ),
            None,
        ),
    ],
    ids=["plain", "titled", "semicolons", "decimal commas", "workbook", "contours", "named contours", "coefficients"],
)
def test_each_spelling_of_a_chart_gives_the_same_surface(file, given):
    chart, findings = read_chart(file, given)
    assert not findings
    assert fit_chart(chart).turbine.coefficients == pytest.approx(DIAZ, rel=1e-7)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (workbook(data=CONTOURS), "--given flow or --given power"),
        (lines(("h", "q", "eta"), POINTS[:6]), "need at least 7"),
        (lines(("h", "q", "eta"), POINTS[:6] * 2), "cannot fix a quadratic"),
        (
            lines(("h", "q", "eta"), [*POINTS, (41, 260, 90)]),
            "row 14, column efficiency, value '90': expected at most 1",
        ),
        (lines(("h", "q", "eta"), [(40, "1.250", 90)], ";"), "row 2, column flow_m3s, value '1.250': the mark may"),
        (lines(("h", "power_kw", "eta"), AS_POWER), "it needs a column flow_m3s or power_mw"),
        (lines(("h", "q", "eta", "p"), [(*point, 5) for point in POINTS]), "the flows were used"),
        ("term,coefficient\nhead,1", "it lacks the terms constant, flow"),
    ],
    ids=range(8),
)
def test_a_chart_that_cannot_be_trusted_is_reported(file, message):
    assert message in "\n".join(read_chart(file)[1])


@pytest.mark.skipif(not HILL_CHARTS.is_dir(), reason="the reference data is not beside the checkout")
def test_the_digitised_charts_fit():
    with (HILL_CHARTS / "colina_1.csv").open(encoding="utf-8") as file:
        h, _, q, percent = np.array(list(csv.reader(file, delimiter=";"))[1:], float).T
    unexplained = np.linalg.lstsq(np.column_stack([h**0, h, q, h * h, q * q, h * q]), percent / 100)[1][0]
    chart, findings = read_chart(File("colina_1.csv", (HILL_CHARTS / "colina_1.csv").read_bytes()))
    assert not findings
    assert fit_chart(chart).quality["rms_error_pu"] == pytest.approx(np.sqrt(unexplained / 1399))
    chart, findings = read_chart(File("colina.xlsx", (HILL_CHARTS / "colina.xlsx").read_bytes()), "power")
    assert (findings, chart.points["efficiency_pu"].nunique(), chart.points["efficiency_pu"].max()) == ([], 21, 0.9578)


def test_every_error_of_a_chart_and_its_reservoir_is_listed(tmp_path):
    (tmp_path / "chart.csv").write_text(lines(("h", "q", "eta"), [*POINTS, (-3, "many", 0.9)]))
    (tmp_path / "lake.csv").write_text("storage_hm3,head_m\n0,40\n10,38")
    with pytest.raises(InputError) as caught:
        validate_turbine(read_turbine_files(tmp_path / "chart.csv", tmp_path / "lake.csv"))
    places = {(finding.file, finding.row, finding.column) for finding in caught.value.faults}
    assert places == {("chart.csv", 14, "head_m"), ("chart.csv", 14, "flow_m3s"), ("lake.csv", 3, "head_m")}
    with pytest.raises(InputError, match=r"--tolerance: .* needs --reservoir\n--head, value '-1"):
        read_turbine_files(tmp_path / "chart.csv", tolerance=1, head=[-1])


def test_only_a_production_table_is_written_over(tmp_path):
    path = tmp_path / "hydro.csv"
    path.write_text("name,node\nLake,A\n")
    with pytest.raises(InputError, match="left alone"):
        other_plants(path, "Lake")


def files_of(settings=None, **tables):
    tables = tuple(File(f"{name}.csv", text_of(table).encode()) for name, table in tables.items())
    return CaseFiles("case", File("case.toml", (settings or schedule_toml(3)).encode()), tables)


def findings_in(settings=None, **tables):
    with pytest.raises(InputError) as caught:
        validate_schedule(files_of(settings, **tables))
    return {
        (finding.file.split(".")[0], finding.row, finding.column): finding.message for finding in caught.value.faults
    }


def test_a_case_of_the_other_kind_gets_one_message():
    with pytest.raises(InputError, match=r"^case.toml: this is a schedule case; run it with `cauce schedule`$"):
        validate_case.fn(files_of(plants="name\nA"))
    assert "this is a planning case" in findings_in(toml())["case", None, None]


def test_errors_in_cells_and_settings():
    found = findings_in(
        schedule_toml(0, "gapp = 1").replace("format = 1", "format = 2"),
        plants="name,max_storage_hm3,release_to\nLake,lots,Sea",
        units="name,plant,curve,count\nU,Lak,c,0",
        price="hour\n1",
    )
    assert set(found) == {
        *(("case", line, key) for line, key in ((1, "format"), (5, "schedule.hours"), (6, "schedule.gapp"))),
        ("plants", 2, "max_storage_hm3"),
        ("plants", 2, "release_to"),
        ("units", 2, "plant"),
        ("units", 2, "count"),
        ("price", None, None),
        ("prices", None, None),
    }


def test_errors_across_tables():
    found = findings_in(
        plants="name,max_storage_hm3,initial_storage_hm3,release_to\nA,10,5,B\nB,10,11,A\nC,10,5,",
        levels="plant,head_m,max_storage_hm3\nA,100,4\nA,90,8",
        units="name,plant,curve,count\nU,A,c,2\nU 1,B,d,1\nV,C,none,1",
        curves="curve,head_m,flow_m3s,power_mw\nc,100,50,40\nc,100,60,30\nd,100,50,40\nd,110,50,45",
        zones="curve,head_m,from_mw,to_mw\nc,95,1,2",
        prices="date,hour,price_per_mwh\n2030-01-01,1,5\n2030-01-01,1,6\n2030-01-02,2,5",
        demand="date,demand_mw\n2029-12-31,5",
        inflows="D\n5",
        availability="U\n3",
        readings="date,name,storage_hm3\n2029-12-31,A,5\n2030-01-01,C,12",
    )
    expected = {
        ("plants", 2, "release_to"): "A > B > A",
        ("plants", 3, "initial_storage_hm3"): "from 0 to 10",
        ("levels", 3, "head_m"): "more than 100",
        ("levels", 3, "max_storage_hm3"): "must reach",
        ("units", 2, "curve"): "no points at a head of 90 m",
        ("units", 3, "curve"): "B needs rows in levels",
        ("units", 3, "name"): "row 2 makes the name 'U 1' too",
        ("units", 4, "curve"): "no file chart_none.csv",
        ("curves", 3, "power_mw"): "more than 40",
        ("zones", 2, "head_m"): "90, 100",
        ("prices", 3, None): "same hours",
        ("prices", None, "price_per_mwh"): "hours 2 to 3 of the schedule from 2030-01-01",
        ("demand", None, "demand_mw"): "hours 1 to 3",
        ("inflows", None, "D"): "no such name in plants",
        ("availability", 2, "U"): "at most 2",
        ("readings", None, "storage_hm3"): "A has no reading for 2030-01-01",
        ("readings", 3, "storage_hm3"): "from 0 to 10",
    }
    assert set(found) == set(expected)
    assert [place for place, words in expected.items() if words not in found[place]] == []


def test_a_unit_outside_its_chart_or_with_nowhere_to_run():
    found = findings_in(
        plants="name\nA",
        levels="plant,head_m,max_storage_hm3\nA,50,0",
        units="name,plant,curve,min_mw\nU,A,k,0\nV,A,k,500",
        prices="price_per_mwh\n5",
        chart_k=lines(("h", "q", "eta"), POINTS),
    )
    assert "at a head of 50 m the unit may run outside the chart's data" in found["units", 2, "curve"]
    assert "nowhere to run" in found["units", 3, "name"]


def test_the_day_moves_with_the_clock_and_picks_its_own_rows():
    files = files_of('format = 1\n[schedule]\ntimezone = "America/Bogota"')
    assert with_fixed_day(files, dt.datetime(2030, 1, 1, 3, tzinfo=dt.UTC)).overrides == ("schedule.start=2030-01-01",)
    assert with_fixed_day(files, dt.datetime(2030, 1, 1, 6, tzinfo=dt.UTC)).overrides == ("schedule.start=2030-01-02",)
    case = schedule_case(
        schedule_toml(27),
        plants="name,initial_storage_hm3\nA,1",
        readings="date,name,storage_hm3\n2029-12-31,A,2\n2030-01-01,A,3",
        prices="date,hour,price_per_mwh\n2030-01-02,3,4\n2030-01-02,,3\n,2,2\n,,1",
        demand="date,demand_mw\n2030-01-01,7\n2030-01-01 02:00,8",
    )
    assert case.rows("plants")[0].initial_storage_hm3 == 3
    assert case.hourly("prices", "price_per_mwh")[[0, 1, 2, 24, 25, 26]].tolist() == [1, 2, 1, 3, 3, 4]
    assert np.nan_to_num(case.hourly("demand", "demand_mw")[:4]).tolist() == [7, 0, 8, 0]


def test_an_unmet_demand_names_its_hours_and_its_cause():
    tables = {"plants": "name\nA", "units": "name,plant,curve\nU,A,c", "prices": "price_per_mwh\n5"}
    tables["curves"], demand = "curve,head_m,flow_m3s,power_mw\nc,100,100,90", by_hour("demand_mw", 95, 99, 0, 80)
    cascade = cascade_of(schedule_case(schedule_toml(4), demand=demand, **tables))
    misses = [MissedLimit("demand", "", hour, amount) for hour, amount in ((0, 5), (1, 9), (3, 80))]
    units, water = map(str, infeasibility_errors(misses, cascade, {"demand": "demand.csv"}, {}))
    assert (
        "in hours 1 to 2 of the schedule from 2030-01-01 (short by 5 MW in hour 1, 9 MW in hour 2): the avail" in units
    )
    assert "in hour 4 of" in water
    assert "too little water" in water


def checked_workbook(folder, sheets, reservoir=False, **options):
    path = folder / "units.xlsx"
    path.write_bytes(workbook(**sheets).content)
    return validate_turbine(read_turbine_files(path, path if reservoir else None, **options))


def test_sheets_choose_among_a_workbook_s_charts_and_reservoirs(tmp_path):
    header, storages = ["head_m", "flow_m3s", "efficiency"], ["storage_hm3", "head_m"]
    sheets = {
        "Unit 1": [header, *POINTS],
        "Unit 2": [header, *((h, q, e - 0.01) for h, q, e in POINTS)],
        "Upper": [storages, [1, 40], [2, 41]],
        "Lower": [storages, [5, 42], [9, 44]],
    }
    valid = checked_workbook(tmp_path, sheets, reservoir=True, sheet="unit 2", reservoir_sheet="Lower")
    assert fit_chart(valid.chart).turbine.coefficients == pytest.approx([DIAZ[0] - 0.01, *DIAZ[1:]], rel=1e-6)
    assert valid.reservoir["storage_hm3"].tolist() == [5, 9]
    with pytest.raises(InputError, match=r'no such sheet.*"Unit 1", "Unit 2", "Upper", "Lower"'):
        checked_workbook(tmp_path, sheets, sheet="Unit 3")


def test_one_run_tells_all_that_a_workbook_needs(tmp_path):
    spoiled = [CONTOURS[0], ["high", *CONTOURS[2][1:]]]
    lake = [["storage_hm3", "head_m"], [1, 40], [2, 41]]
    sheets = {"A": CONTOURS, "B": spoiled, "Upper": lake, "Lower": [*lake, [3, 39]]}
    with pytest.raises(InputError) as raised:
        checked_workbook(tmp_path, sheets, reservoir=True)
    told = "\n".join(map(str, raised.value.faults))
    assert '("A", "B"); choose one with --sheet' in told
    assert '("Upper", "Lower"); choose one with --reservoir-sheet' in told
    assert all(words in told for words in ("--given flow", "high", "no less than the head at a lower storage"))


def test_a_csv_file_has_no_sheets(tmp_path):
    (tmp_path / "chart.csv").write_text(lines(("head_m", "flow_m3s", "efficiency"), POINTS))
    with pytest.raises(InputError, match="not a workbook"):
        validate_turbine(read_turbine_files(tmp_path / "chart.csv", sheet="Unit 1"))
