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
from tests.support.newave_files import (
    FILES,
    LAKE,
    PLANTS,
    amended,
    at,
    curve,
    flows,
    general,
    listed,
    listing,
    plant,
    registry,
    text,
)
from tests.support.solving import Study, total
from tests.support.sources import told, values, write_files

pytest.importorskip("inewave")
HM3 = 0.0036 * 730  # of 1 m³/s for a month


@pytest.fixture
def imported(tmp_path):
    return lambda files, **options: convert("newave", write_files(tmp_path / "deck", FILES | files), **options)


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
    assert not told(draft, "left out")
    assert "Diversion channels, which dger.dat turns off: Baixa" in told(draft, "not needed")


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
    files = {"GERAIS.D01": general(n22=0, n43=1, n55=0, n35=1).replace("2001", "2001   1"), "VAZOES.DAT": flows(600)}
    draft = imported(files | {"CURVA.DAT": curve(7), "NOVEL.CSV": "1;2\n"})
    case = draft.case()
    assert case.row("hydro", "Alta").initial_storage_hm3 == 100 + 0.2 * 200
    assert first(case, "thermal", "Carvão", "capacity_mw", 1) == pytest.approx(0.9 * (100 - 50 * 6 / 30))
    assert case.tables["inflows"]["Baixa"].iloc[-1] == 35
    assert all(word in told(draft, "left out") for word in ("Itaipu", "novel.csv"))


def test_the_reference_volume_may_lie_outside_the_storage_limits(imported):
    baixa = amended(plant("Baixa", (40, 40), level=(100, 0.1), units=(3, 20, 40)), reference=20)
    case = imported({"HIDR.DAT": registry(PLANTS[0], baixa, *PLANTS[2:])}).case()
    assert case.row("hydro", "Baixa").production_mw_per_m3s == pytest.approx(0.01 * (100 + 0.1 * 20 - 50))


def test_security_curves_count_a_reservoir_as_it_and_its_copy_do(imported):
    case = imported({"GERAIS.D01": general(n43=1), "CURVA.DAT": curve(7, 8), "MODIF.DAT": None}).case()
    # Alta's 200 hm³ yield 0.7 in its own equivalent reservoir, and 0.5 more in that of its copy.
    for group, production in ((7, 0.7), (8, 0.5)):
        limit = case.row("limits", f"Security curve {group}")
        assert (limit.members, limit.penalty_per_unit) == ("Alta", 900)
        assert float(limit.weights) == pytest.approx(production / 1.2, abs=1e-6)
        least = 0.3 * 200 * production / 0.0036
        assert first(case, "limits", limit.name, "min") == pytest.approx([np.nan, np.nan, least, least], nan_ok=True)


def test_a_copy_with_part_of_the_storage_gives_no_more_than_that(imported):
    plants = registry(PLANTS[0], plant("Baixa", **LAKE, units=(3, 20, 40)), *PLANTS[2:])
    modif = text(" USINA 3", " VOLMAX 10 '%'")
    case = imported(
        {"GERAIS.D01": general(n43=1), "CURVA.DAT": curve(8), "HIDR.DAT": plants, "MODIF.DAT": modif}
    ).case()
    mwh = 0.7 / 0.0036  # for a hm³ through Baixa, which holds 200. The copy holds 20.
    assert first(case, "limits", "Security curve 8", "min")[-1] == pytest.approx(0.3 * 220 * mwh)
    assert first(case, "limits", "Security curve 8 without Alta", "min")[-1] == pytest.approx((0.3 * 220 - 20) * mwh)


def test_the_years_after_the_study_hold_the_hydro_plants_and_repeat_the_thermal_ones(imported):
    tailwaters = (f" CFUGA {month} 2031 {50 + month % 5}" for month in range(1, 13))
    expansions = text("   2 POTEF    60.00 12 2030  6 2031", "   2 POTEF    30.00  7 2031")
    case = imported({"MODIF.DAT": text(" USINA 1", *tailwaters), "EXPT.DAT": expansions}).case()
    assert values(case, "hydro", "Alta", "production_mw_per_m3s")[14:, 0] == pytest.approx([0.01 * (120 - 52)] * 12)
    assert values(case, "hydro", "Nova", "max_output_mw")[14:, 0].tolist() == [10] * 12
    gas = values(case, "thermal", "Gás", "capacity_mw")[:, 0]
    assert gas[14:] == pytest.approx(0.9 * 0.8 * np.repeat([60, 30], 6))
    assert gas[2:14] == pytest.approx(gas[14:])


def test_penalties_are_applied_or_reported(imported, draft):
    penalties = text(at(1, "ELETRI", 14, "  450.00"), at(1, "VOLMIN", 14, "  360.00"), at(1, "INTMIN", 14, "   10.00"))
    priced = imported({"PENALID.DAT": penalties})
    case, to_the_sea = priced.case(), (0.7 + 13 * 0.6) / 14 + 0.5
    assert case.row("limits", "Electrical limit 1").penalty_per_unit == 450
    assert case.row("limits", "Minimum storage of Alta").penalty_per_unit == pytest.approx(360 * to_the_sea / 0.0036)
    assert "INTMIN" in told(priced, "left out")
    assert "no ELETRI" in told(draft, "assumed")
    assert "no ELETRI" not in told(priced, "assumed")


@pytest.mark.parametrize(("switch", "said"), [(0, 'set inflows.model = "par"'), (3, "asks for PAR(p)-A")])
def test_the_report_follows_the_switch_for_the_annual_term(imported, switch, said):
    later = "".join(f"{'OPTION':21}{switch * (line == 83):>4}\n" for line in range(67, 84))
    draft = imported({"GERAIS.D01": general() + later})
    assert draft.settings["inflows"]["model"] == "shared"
    assert said in told(draft, "approximated")
    assert "PAR" not in told(draft, "left out")


def test_production_can_follow_the_head(imported, tmp_path):
    baixa = amended(PLANTS[1], tailwater=(48, 0.05))
    draft = imported({"HIDR.DAT": registry(PLANTS[0], baixa, *PLANTS[2:])}, head_dependent=True)
    write_case(draft, tmp_path / "case")
    case = validate_files(read_files(tmp_path / "case")).case
    assert [row.rated_head_m for row in case.rows("hydro")] == [70, 50, None]
    levels = case.tables["hydro_levels"].query("plant == 'Alta'")
    assert levels[["storage_hm3", "level_m"]].to_numpy()[[0, -1]].ravel() == pytest.approx([100, 110, 300, 130])
    tailwater = case.tables["hydro_tailwater"].query("plant == 'Baixa'")
    assert tailwater["outflow_m3s"].tolist() == [0, 40, 80, 120, 240]
    assert tailwater["level_m"].tolist() == pytest.approx([48, 50, 52, 54, 60])


def test_outputs_are_counted_and_not_listed(imported):
    outputs = {
        f"{name}{number:03}.{end}": "1 2\n"
        for name, end in (("earm", "out"), ("cortes-", "dat"))
        for number in range(9)
    }
    draft = imported(outputs | {"ALERTA.REL": "1 2\n", "NOVEL.CSV": "1;2\n"})
    assert told(draft, "left out") == "Other files: Files that this importer does not read: novel.csv"
    assert "Outputs of a run: *.rel, cortes-*.dat (9 files), *.out (9 files)" in told(draft, "not needed")


def test_a_listing_beside_the_deck_is_compared(imported):
    draft = imported({"PMO.DAT": listing()})
    totals = {figure.what: (figure.in_source, figure.in_case) for figure in draft.report.figures}
    assert totals["Productivities that match pmo.dat"] == (2, 2)
    assert totals["Net loads that match pmo.dat"] == (1, 1)
    assert totals["Stored energy when full in Vale, against pmo.dat"] == pytest.approx((38.1, 200 * 0.5 / HM3))
    assert totals["Stored energy at the start in Serra, against pmo.dat"] == pytest.approx((11.9, 50 * 0.625 / HM3))
    assert "pmo.dat" not in told(draft, "approximated")
    assert "another way: Thermal maxima, Thermal minima" in told(draft, "assumed")
    assert "differ from the listing's: Baixa (by up to 0.01)" in told(
        imported({"PMO.DAT": listing(0.51)}), "approximated"
    )
    assert "another way: Productivities" in told(imported({"PMO.DAT": "The run was stopped\n"}), "assumed")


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
        ({"CVAR.DAT": ""}, "cvar.dat: expected the tail and the weight"),
        (
            {"CONFT.DAT": FILES["CONFT.DAT"].replace("\n    2 ", "\n  \n    2 ")},
            "conft.dat, line 4: this line has only spaces",
        ),
        ({"HIDR.DAT": FILES["HIDR.DAT"][:1000]}, "whole records"),
        ({"VAZOES.DAT": flows()[:-4]}, "months of 320 stations"),
    ],
)
def test_bad_input_is_refused_with_its_place(imported, files, message):
    with pytest.raises(InputError, match=message):
        imported(files)


def test_a_no_break_space_is_a_space(imported):
    draft = imported({"CVAR.DAT": FILES["CVAR.DAT"].replace(" ", "\N{NO-BREAK SPACE}")})
    assert draft.settings["risk"] == {"cvar_weight": 0.35, "cvar_tail": 0.25}


def test_the_command_says_how_to_install_inewave(cauce, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "inewave.newave", None)
    done = cauce("import", "newave", write_files(tmp_path / "deck", FILES), "case")
    assert (done.exit_code, (tmp_path / "case").exists()) == (2, False)
    assert 'pip install "cauce[newave]"' in done.stderr
