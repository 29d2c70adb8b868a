"""NEWAVE's files, on an invented deck."""

import sys

import numpy as np
import pytest

from cauce.config.errors import InputError
from cauce.model.inputs.natural_flows import local_flows
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.importers import convert
from cauce.tasks.importers.writing import write_case
from tests.support.newave_files import FILES, at, flows, general, listed, text
from tests.support.solving import Study, total
from tests.support.sources import told, values, write_files

pytest.importorskip("inewave")
HM3 = 0.0036 * 730  # of 1 m³/s for a month


@pytest.fixture
def imported(tmp_path):
    return lambda files: convert("newave", write_files(tmp_path / "deck", FILES | files))


@pytest.fixture(scope="module")
def draft(tmp_path_factory):
    return convert("newave", write_files(tmp_path_factory.mktemp("deck"), FILES))


@pytest.fixture(scope="module")
def case(draft):
    return draft.case()


def first(case, table, name, column, stages=4):
    """November to February, in the first block."""
    return values(case, table, name, column)[:stages, 0]


def test_the_case_is_valid_and_trains(draft, tmp_path):
    write_case(draft, tmp_path / "case")
    case = validate_files(read_files(tmp_path / "case")).case
    horizon, risk = case.settings.horizon, case.settings.risk
    assert (str(horizon.start), horizon.stages, horizon.tail_stages, horizon.discount_rate) == (
        "2030-11-01",
        14,
        12,
        0.1,
    )
    assert (risk.cvar_tail, risk.cvar_weight, case.settings.inflows.openings) == (0.25, 0.35, 12)
    # Coal's decided 27 and 36 MW in November cost 100 a MWh, whatever else is done.
    assert total(Study(case, gap=0.5).operate(iterations=1)) > 100 * 730 * (27 / 4 + 36 * 3 / 4)


def test_submarkets(case):
    assert case.block_hours[0].tolist() == [182.5, 547.5]
    assert case.series("demand", "Leste")[0, 0] == pytest.approx((100 + 999 - 979) * np.array([1.3, 0.9]))
    assert [(row.depth_pu, row.cost_per_mwh) for row in case.rows("deficit")] == [(0.1, 500), (0.9, 2000)] * 2
    (wind,) = case.rows("renewables")
    assert (wind.name, (wind.capacity_mw * case.series("profiles", wind.profile)[0, 0]).tolist()) == (
        "Oeste EOL",
        [16, 8],
    )


def test_interchanges(case):
    assert values(case, "links", "Leste to Oeste", "capacity_mw")[0].tolist() == [40, 40]
    assert values(case, "links", "Oeste to Leste", "capacity_mw")[0].tolist() == [15, 30]
    assert values(case, "links", "Leste to Oeste", "loss_pu")[:2].tolist() == [[0.01, 0.03], [0.02, 0.04]]
    group = case.row("limits", "Interchange group 1")
    assert (group.members, group.weights) == ("Oeste to Leste", "2")
    np.testing.assert_equal(values(case, "limits", group.name, "max")[1:3], [[np.nan, np.nan], [25, np.nan]])


def test_thermal_plants(case):
    # 90% of the power; a tenth is out by force. Planned outages are 20%, but in 2030 the schedule stands for them.
    assert first(case, "thermal", "Carvão", "capacity_mw") * 0.9 == pytest.approx([27, 81, 64.8, 64.8])
    assert first(case, "thermal", "Carvão", "min_mw") * 0.9 == pytest.approx([27, 18, 9, 9])
    assert first(case, "thermal", "Gás", "capacity_mw").tolist() == [0, 54, 27, 0]
    assert not first(case, "thermal", "Gás", "min_mw").any()
    assert first(case, "thermal", "Gás", "cost_per_mwh").tolist() == [100, 150, 120, 120]
    assert (case.row("thermal", "Carvão").capacity_mw, case.row("outages", "Carvão").rate_pu) == (100, 0.1)


def test_copies_are_dropped_and_the_river_is_joined(case, draft):
    assert [(row.name, row.node, row.turbine_to) for row in case.rows("hydro")] == [
        ("Alta", "Leste", "Baixa"),
        ("Baixa", "Oeste", None),
        ("Nova", "Oeste", None),
    ]
    assert local_flows(case, "inflows")[[0, -1]].tolist() == [[10, 5, 8], [30, 5, 8]]
    past = case.tables["known_inflows"].iloc[[0, -1]]
    assert past[["year", "period", "Alta"]].to_numpy().tolist() == [[2029, 11, 21], [2030, 10, 20]]
    assert "FICT.Alta" in told(draft, "approximated")
    assert told(draft, "left out") == "modif.dat: Records of the kind CDESVIO: Baixa"


def test_hydro_plants_over_time(case):
    assert first(case, "hydro", "Alta", "production_mw_per_m3s") == pytest.approx([0.7, 0.6, 0.6, 0.6])
    assert first(case, "hydro", "Alta", "max_storage_hm3").tolist() == [300, 200, 200, 290.125]
    assert first(case, "hydro", "Baixa", "max_turbine_m3s").tolist() == [80, 80, 120, 120]
    assert first(case, "hydro", "Nova", "max_output_mw").tolist() == [0, 0, 0, 10]
    lake, _, new = case.rows("hydro")
    assert (lake.initial_storage_hm3, lake.area_km2, lake.evaporation_mm_per_day) == (150, 4, 2.4)
    assert (new.filling_start.month, new.filling_stages, new.initial_storage_hm3) == (12, 2, 15)
    assert case.row("outages", "Alta").rate_pu == pytest.approx(1 - 0.9 * 0.8)


def test_uses_of_water_and_limits(case):
    # The copy's use is not counted again; that of the plant not considered moves down, against Baixa's return of 4.
    assert [row.irrigation_m3s for row in case.rows("hydro")] == [2, 0, 0]
    assert [(row.value, row.how) for row in case.changes_of("inflows", "Baixa")] == [(3, "add")]
    assert first(case, "limits", "Minimum outflow of Alta", "min") == pytest.approx(HM3 * np.array([3, 3, 6, 6]))
    to_the_sea = (0.7 + 13 * 0.6) / 14 + 0.5
    assert case.row("limits", "Minimum outflow of Alta").penalty_per_unit == pytest.approx(1800 * to_the_sea / 0.0036)
    np.testing.assert_equal(first(case, "limits", "Minimum storage of Alta", "min"), [np.nan, np.nan, 120, 120])
    np.testing.assert_equal(first(case, "limits", "Minimum generation of Baixa", "min"), [np.nan, 7, 7, np.nan])
    np.testing.assert_equal(values(case, "limits", "Electrical limit 1", "max")[:2], [[1999.5, 1999.5], [np.nan, 45]])


def test_the_totals_compared(draft):
    totals = {figure.what: (figure.in_source, figure.in_case) for figure in draft.report.figures}
    assert totals["Demand of Leste"] == pytest.approx((120, 120))
    assert totals["Hydro installed, last month"] == pytest.approx((70 + 60 + 10,) * 2)
    assert totals["Thermal installed, first month"] == (150, 100)  # expt.dat gives Gás nothing until December
    assert totals["Stored energy when full"] == pytest.approx((200 * (0.7 + 0.5) / HM3,) * 2)


def test_other_options(imported):
    curve = text("   0", headers=1) + text(at(0, "   7", 11, " 900.00"), " 999")
    curve += text("   7", "2031 " + "  30.0" * 12, "9999", headers=3)
    files = {"GERAIS.D01": general(n22=0, n43=1, n55=0, n35=1).replace("2001", "2001   1"), "VAZOES.DAT": flows(600)}
    draft = imported(files | {"CURVA.DAT": curve, "NOVEL.CSV": "1;2\n"})
    case = draft.case()
    assert case.row("hydro", "Alta").initial_storage_hm3 == 100 + 0.2 * 200
    assert first(case, "thermal", "Carvão", "capacity_mw", 1) == pytest.approx(0.9 * (100 - 50 * 6 / 30))
    assert case.tables["inflows"]["Baixa"].iloc[-1] == 35
    limit = case.row("limits", "Security curve 7")
    assert (limit.members, limit.relative, limit.penalty_per_unit) == ("Alta", True, 900)
    np.testing.assert_equal(first(case, "limits", limit.name, "min"), [np.nan, np.nan, 0.3, 0.3])
    assert all(word in told(draft, "left out") for word in ("Itaipu", "novel.csv"))


def test_lines_after_a_blank_one_are_not_lost_in_silence(imported):
    draft = imported({"EXPT.DAT": FILES["EXPT.DAT"].replace("\n   2 IPTER", "\n\n   2 IPTER")})
    assert "expt.dat: Its last 1 lines" in told(draft, "left out")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"GERAIS.D01": None}, "holds no dger.dat"),
        ({"GERAIS.D01": general(n6=13)}, "a first month"),
        ({"SISTEMA.DAT": FILES["SISTEMA.DAT"][:700]}, "cut short"),
        (
            {"SISTEMA.DAT": FILES["SISTEMA.DAT"].replace("  60.", "  6o.", 1)},
            "demand of submarket 2 is blank .* 11/2030",
        ),
        ({"CONFHD.DAT": text(listed(1, "Alta", 1, 9, 7, 0, "EX"))}, "plant 9, which is missing"),
        ({"MODIF.DAT": text(" USINA 1", " VMAXT 13 2030 5")}, "modif.dat, line 4"),
        ({"HIDR.DAT": FILES["HIDR.DAT"][:1000]}, "whole records"),
        ({"VAZOES.DAT": flows()[:-4]}, "months of 320 stations"),
    ],
)
def test_bad_input_is_refused_with_its_place(imported, files, message):
    with pytest.raises(InputError, match=message):
        imported(files)


def test_the_command_says_how_to_install_inewave(cauce, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "inewave.newave", None)
    done = cauce("import", "newave", write_files(tmp_path / "deck", FILES), "case")
    assert (done.exit_code, (tmp_path / "case").exists()) == (2, False)
    assert 'pip install "cauce[newave]"' in done.stderr
