"""PSR SDDP's files, on an invented case."""

import gzip
import json

import numpy as np
import pytest

from cauce.config.errors import InputError
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.importers import convert
from cauce.tasks.importers.writing import write_case
from tests.support.psr_files import (
    COMMA_NETWORK,
    FILES,
    FIXED_NETWORK,
    GAS,
    HYDRO,
    LAKE,
    LIMITS,
    RENEWABLES,
    RIVER,
    THERMAL,
    TWO_SYSTEMS,
    fixed,
    history,
    options,
    yearly,
)
from tests.support.solving import operated
from tests.support.sources import told, values, write_files

# Gas costs 2 + 4 · (9 + 1) = 42 a MWh, and demand is 93 + 84 GWh. In 2002 the dam gets 20 m³/s, worth 0.5 + 0.25 MW
# each, and the river 10 more, worth 0.25, for 744 + 672 hours. Its 36 hm³ are 10,000 m³/s for an hour.
COST = 42 * (177_000 - (20 * 0.75 + 10 * 0.25) * 1416 - 10_000 * 0.75)
HOURS = [(month, hour) for month, days in ((1, 31), (2, 28)) for hour in range(1, 24 * days + 1)]


@pytest.fixture
def imported(tmp_path):
    return lambda files=None: convert("psr", write_files(tmp_path / "source", FILES | (files or {})))


def test_the_case_costs_what_its_arithmetic_says(imported):
    draft = imported()
    assert operated(draft.case())[0] == pytest.approx(COST)
    assert draft.case().names("hydro") == ["Peñón", "Vado"]
    assert np.isnan(draft.tables()["inflows"]["Bajo"].iloc[-1])
    assert not told(draft, "left out")


def test_a_case_with_everything_is_valid(imported, tmp_path):
    write_case(imported(TWO_SYSTEMS | RENEWABLES | LIMITS), tmp_path / "case")
    assert validate_files(read_files(tmp_path / "case")).rows["limits"] == 7


def test_the_command_writes_the_case_and_reports_what_it_left_out(cauce, tmp_path):
    write_files(tmp_path / "source", FILES | {"fuecntzn.dat": "1 Contract 5\n"})
    done = cauce("import", "psr", "source", "case")
    assert "left out: Other files: Fuel contracts" in done.stdout
    assert "fuecntzn.dat" in (tmp_path / "case" / "import-report.md").read_text(encoding="utf-8")
    assert cauce("import", "psr", "source", "case").exit_code == 2
    assert json.loads(cauce("import", "psr", "source/sddp.dat", "again", "--json").stdout)["rows"]["hydro"] == 2


def test_files_saved_in_other_ways_give_the_same_case(imported, tmp_path):
    files = {name.upper(): text.encode("utf-8-sig") for name, text in FILES.items()}
    files["hinflw.dat.gz"] = gzip.compress(files.pop("HINFLW.DAT"))
    files["CHIDROZN.DAT"] = FILES["chidrozn.dat"].encode("utf-16")
    files["CCOMBUZN.DAT"] = b"$version=2\n!Code,Name,FuelUnit,Cost\n7,Gas natural,MMBtu,9,,\n"
    files["SDDP.DAT"] = FILES["sddp.dat"].replace("NUMERO DE ETAPAS", "NUMBER OF STAGES")
    (tmp_path / "other").mkdir()
    other = convert("psr", write_files(tmp_path / "other" / "source", files))
    assert other.case().digest() == imported().case().digest()


def test_hourly_demand_is_averaged_over_each_block_s_hours(imported):
    files = {
        "sddp.dat": options("DCHR BMAP 1\nDCHR LOAD 1"),
        "hrbmap02.dat": "!Year,Month,Hour,LoadLevel\n" + "".join(f"2032,{m},{h},{1 + (h > 12)}\n" for m, h in HOURS),
        "hrloadzn.dat": "$unit mw\n!Year,Month,Hour,A,B\n" + "".join(f"2032,{m},{h},{h},{m}\n" for m, h in HOURS),
        "sensib.dat": "!Keyword,Sys,Num,Factor,Group\nLoad,,,2,on\nLoad,,,7,off\n",
        "csensib.dat": "!Group name , Status\non,1\noff,0\n",
    }
    case = imported(files).case()
    assert case.block_hours == pytest.approx(np.array([[12, 732], [12, 660]]), rel=1e-6)
    means = np.array([[6.5 + 1, (13 + 744) / 2 + 1], [6.5 + 2, (13 + 672) / 2 + 2]])
    assert case.series("demand", "Zona Norte")[0] == pytest.approx(2 * means)


def test_hourly_profiles_and_priced_demand(imported):
    second = "**** Load  :    1 Casas        Sgmnt:    2             "
    files = {
        "sddp.dat": options("DCHR RENW 1"),
        "hrbmap02.dat": "!Year,Month,Hour,LoadLevel\n" + "".join(f"2032,{m},{h},{1 + (h > 12)}\n" for m, h in HOURS),
        "hrrenwzn.dat": "!Scn,Year,Month,Hour,Costa\n" + "".join(f"1,2032,{m},{h},{int(h <= 3)}\n" for m, h in HOURS),
        "deme02zn.dat": FILES["deme02zn.dat"]
        + yearly(second + "Demanda", {(2032, 1): [0.12, 0.24], (2032, 2): [0, 0]})
        + yearly(second + "Precio", {(2032, 1): [70, 70], (2032, 2): [70, 70]}),
    }
    case = imported(RENEWABLES | files).case()
    assert case.series("profiles", "Costa")[0].tolist() == [[0.25, 0], [0.25, 0]]
    assert case.values("elastic_demand", "capacity_mw")[..., 0] == pytest.approx(np.array([[10, 0], [20, 0]]))
    assert case.rows("elastic_demand")[0].price_per_mwh == 70


def test_a_weekly_case_with_its_blocks_above_the_demand(imported):
    demand = "BLOCK        1     2\nDURAT(%)    50    50\n" + yearly(
        "", {(2032, 1): [8.4] * 52, (2032, 2): [4.2] * 52}, 52
    )
    files = {"durfix002.dat": None, "dese02zn.dat": demand, "hinflw_w.dat": history({11: [1, 2, 3], 12: [4, 6, 8]}, 52)}
    case = imported(files | {"sddp.dat": options(step=1, stages=53, extra=1)}).case()
    assert (len(case.axis), set(case.block_hours.flat)) == (105, {84})
    assert (case.series("demand", "Zona Norte")[0] == [100, 50]).all()
    # The series is 2002, then 2003, and the history starts again.
    assert case.tables["known_inflows"]["Alto"].iloc[[0, 51, 52, 104]].tolist() == [2, 2, 3, 1]


def test_a_stochastic_study_starts_from_the_flows_before_its_year(imported):
    study = options("CVCT 1\nCCTA 15\nCCTL 40", inflows=1, series=50, discount="0.12")
    case = imported({"sddp.dat": study, "hinflw.dat": history({11: [1, 2, 3], 12: [4, 6, 8]})}).case()
    settings, lags = case.settings, case.tables["known_inflows"]
    assert (settings.inflows.openings, settings.operation.scenarios, settings.horizon.discount_rate) == (15, 50, 0.12)
    assert (settings.risk.cvar_tail, settings.risk.cvar_weight) == (0.15, 0.4)
    assert (set(lags["year"]), set(lags["Bajo"]), len(lags)) == ({2031}, {4}, 12)


def test_dated_changes_maintenance_and_outages(imported):
    files = {
        "sddp.dat": options(stages=3),
        "ctermizn.dat": fixed(
            THERMAL, GAS | {"GerMin": 19, "Teif": 5, "Ih": 20}, GAS | {"Num": 2, "Nombre": "Nueva", "Tipo": 1}
        ),
        "mtermizn.dat": "MOD: 01/03/2032\n"
        + fixed(THERMAL, {"Num": 2, "GerMax": 70})
        + "MOD: 15/02/2032\n"
        + fixed(THERMAL, {"Num": 2, "CVaria": 5}),
        "pmtrmezn.dat": "Tipo Info. :    1\nUnidades   :    3\n" + yearly("**** Planta:    1 Gas", {2032: [50, 0]}),
        "combmezn.dat": yearly("**** Fuel:      7 Gas natural", {2032: [9, 11]}),
    }
    draft = imported(files)
    case = draft.case()
    assert values(case, "thermal", "Nueva", "capacity_mw")[:, 0].tolist() == [0, 200, 70]
    assert values(case, "thermal", "Nueva", "cost_per_mwh")[:, 0].tolist() == [6, 9, 9]
    assert values(case, "fuels", "Gas natural", "price_per_unit")[:, 0].tolist() == [9, 11, 9]
    assert values(case, "thermal", "Gas", "capacity_mw")[:, 0].tolist() == [150, 200, 200]
    rate = values(case, "outages", "Gas", "rate_pu")
    assert rate[:, 0].tolist() == [0.05, 0.05, 0.2]  # March has no schedule
    assert values(case, "thermal", "Gas", "min_mw") * (1 - rate) == pytest.approx(19)
    assert "dated within a stage" in told(draft, "approximated")
    static = imported(files | {"sddp.dat": options(stages=3, dynamic=0)}).case()
    assert not values(static, "thermal", "Nueva", "capacity_mw").any()


def test_segments_commitment_and_a_second_fuel(imported):
    plants = [
        GAS | {"G1": 60, "G2": 40, "CEsp2": 5, "ComT": 1, "StartUp": 3, "NAdF": 1, "1": 2},
        GAS | {"Num": 2, "Nombre": "Diesel", "GerMax": 100, "G1": 50, "G2": 50, "CEsp2": 2, "MR": 1},
    ]
    case = imported({"ctermizn.dat": fixed(THERMAL, *plants)}).case()
    segments = [(row.plant, row.depth_pu, row.heat_rate_pu, row.cost_per_mwh) for row in case.rows("thermal_segments")]
    assert segments == [("Gas", 0.6, 1, 0), ("Gas", 0.4, 1.25, 1)]
    gas, diesel = case.rows("thermal")
    assert (gas.commitment, gas.start_cost, diesel.must_run, diesel.cost_per_mwh) == ("stage", 3000, True, 2 + 3 * 1)
    assert [(row.members, row.weights, row.max) for row in case.rows("limits")] == [("Gas|Diesel", "1|2", 200)]


def test_a_reservoir_by_its_curves_and_a_dam_that_fills(imported):
    curves = {"Area1": 3, "Vol1": 10, "Area2": 12, "Vol2": 82, "Cota1": 500, "Vol1b": 10, "Cota2": 520, "Vol2b": 82}
    lake = {key: value for key, value in LAKE.items() if key != "VAA"} | curves | {"tini": 1, "VInic": 505, "Ev2": 56}
    files = {
        "chidrozn.dat": fixed(HYDRO, lake, RIVER | {"Tipo": 1, "VMin": 8, "VMax": 9}),
        "mhidrozn.dat": "MOD: 01/02/2032\n" + fixed(HYDRO, {"NUM": 2, "QMax": 60}),
        "volmorzn.dat": "!NUM ...Nombre... dd/mm/aaaa Dur. Volm.pu\n   2 Vado         01/01/2032    1    0.25\n",
    }
    case = imported(files).case()
    (lake, dam), (sea,) = case.rows("hydro"), case.rows("junctions")
    assert (lake.initial_storage_hm3, lake.area_km2, lake.area_km2_per_hm3) == (28, 1.75, 0.125)
    assert (lake.turbine_to, lake.spill_to) == ("Vado", sea.name)
    assert values(case, "hydro", "Peñón", "evaporation_mm_per_day")[:, 0].tolist() == [0, 2]
    assert (dam.filling_stages, dam.filling_start.month, dam.initial_storage_hm3) == (1, 1, 2)
    assert values(case, "hydro", "Vado", "max_turbine_m3s")[:, 0].tolist() == [0, 60]


def test_a_negative_coefficient_is_a_pump(imported):
    pair = imported({"chidrozn.dat": fixed(HYDRO, LAKE, RIVER | {"FPMed": -0.7, "TAA": 1, "VMax": 5})}).case()
    upper, lower = pair.rows("hydro")
    assert (upper.max_pump_m3s, upper.pump_mw_per_m3s, upper.pump_from, lower.max_turbine_m3s) == (100, 0.7, "Vado", 0)


def test_a_pumping_station_takes_power_and_its_flow_counts_as_outflow(imported, tmp_path):
    # Peñón's 20 m³/s can leave by the sea, or be lifted to Vado for 0.1 MW each, where they give 0.25. So all are
    # lifted, which also meets its minimum outflow. Vado gets 10 m³/s more.
    station = LAKE | {"FPMed": -0.1, "VAA": 0, "VMin": 0.0, "VMax": 0.0, "MinVT": 15.0}
    draft = imported({"chidrozn.dat": fixed(HYDRO, station, RIVER)})
    case = draft.case()
    assert (case.names("hydro"), case.names("junctions")) == (["Peñón", "Vado"], ["Sea"])
    assert operated(case)[0] == pytest.approx(42 * (177_000 - (30 * 0.25 - 20 * 0.1) * 1416))
    write_case(draft, tmp_path / "case")
    assert validate_files(read_files(tmp_path / "case")).rows["waterways"] == 1


def test_interconnections_and_their_sums(imported):
    draft = imported(TWO_SYSTEMS)
    case = draft.case()
    assert values(case, "links", "N -> S", "capacity_mw").tolist() == [[1234.567, 1234.567], [1234.567, 80]]
    assert [(row.from_node, row.reverse_capacity_mw, row.loss_pu) for row in case.rows("links")] == [
        ("Zona Norte", 5, 0.02)
    ]
    assert [(row.members, row.weights, row.min, row.max) for row in case.rows("limits")] == [("N -> S", "-2", -30, 60)]
    assert "CostFT" in told(draft, "left out")
    assert not imported(TWO_SYSTEMS | {"sddp.dat": options(systems="1 2", coupling=1)}).rows("links")


def test_renewables_and_batteries(imported):
    case = imported(RENEWABLES).case()
    assert values(case, "renewables", "Viento", "capacity_mw")[:, 0].tolist() == [0, 30]
    assert case.series("profiles", "Costa")[0].tolist() == [[0.1, 0.2], [0.3, 0.4]]
    (battery,) = case.rows("batteries")
    assert (battery.capacity_mw, battery.initial_storage_mwh, battery.charge_efficiency_pu) == (10, 10, 0.9)
    older = "!Stg NScn LBlk Costa\n" + "".join(f"{t:4}    1{b:5}     0.{t}{b}\n" for t in (1, 2) for b in (1, 2))
    case = imported(RENEWABLES | {"blrenw002zn0.dat": None, "gndme02zn.dat": older}).case()
    assert case.series("profiles", "Costa")[0].tolist() == [[0.11, 0.12], [0.21, 0.22]]


def test_limits(imported):
    draft = imported(LIMITS)
    case, hm3 = draft.case(), 0.0036 * np.array([744, 672])
    prices = {row.name: row.penalty_per_unit for row in case.rows("limits")}
    assert prices == {
        "Supply of Gas natural": None,
        "Maximum outflow of Peñón": 2500,
        "Minimum storage of Peñón": None,
        "Minimum outflow of Vado": 9000,
        "Generation Apoyo": 300,
        "Reparto": 500,
    }
    assert values(case, "limits", "Maximum outflow of Peñón", "max")[:, 0] == pytest.approx(50 * hm3)  # 2031 goes on
    assert values(case, "limits", "Minimum outflow of Vado", "min")[:, 0] == pytest.approx(4 * hm3)
    np.testing.assert_equal(values(case, "limits", "Minimum storage of Peñón", "min")[:, 0], [np.nan, 30])
    np.testing.assert_equal(values(case, "limits", "Generation Apoyo", "min"), [[9, np.nan], [9, 8]])
    assert values(case, "limits", "Supply of Gas natural", "max")[:, 0].tolist() == [900, 800]
    assert values(case, "hydro", "Peñón", "max_storage_hm3")[:, 0].tolist() == [40, 82]
    assert values(case, "hydro", "Vado", "irrigation_m3s")[:, 0].tolist() == [3, 0]
    assert [(row.column, row.value, row.how) for row in case.changes_of("inflows", "Bajo")] == [("Bajo", 2, "add")]
    assert values(case, "thermal", "Gas", "min_mw").tolist() == [[6, 0], [6, 0]]
    assert case.row("limits", "Generation Apoyo").members == "Vado|Gas"
    generic = case.row("limits", "Reparto")
    assert (generic.quantity, generic.weights, generic.per, generic.max) == ("turbined|outflow", "1|-0.5", "stage", 12)
    assert "HInfl, which a limit cannot sum: Lluvia" in told(draft, "left out")
    assert "Maximum outflow of Peñón" not in imported(LIMITS | {"sddp.dat": options("DCRO MXTO 0")}).case().names(
        "limits"
    )


@pytest.mark.parametrize("files", [FIXED_NETWORK, COMMA_NETWORK])
def test_a_network_in_either_layout(imported, files):
    # The dams' bus takes a twentieth of the demand and sends on 10 MW; gas gives the rest.
    case = imported(files | {"sddp.dat": options(network=1)}).case()
    assert operated(case)[0] == pytest.approx(42 * (0.95 * 177_000 - 10 * 1416))
    (circuit,) = imported(files | {"sddp.dat": options(network=1, losses=1)}).case().rows("circuits")
    assert (circuit.reactance_pu, circuit.resistance_pu) == (0.125, 0.0125)
    assert "The network, which it turns off" in told(imported(files), "not needed")


def test_every_file_column_and_keyword_that_is_not_read_is_reported(imported):
    files = {"ctermizn.dat": fixed(THERMAL, GAS | {"NGas": 4}), "novel.dat": "1 2\n", "sddp.dat": options("RGAS 1")}
    left_out = told(imported(files), "left out")
    assert all(word in left_out for word in ("NGas", "novel.dat", "RGAS 1"))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"sddp.dat": None}, "holds no sddp.dat"),
        ({"sddp.dat": options(step=3)}, "only weekly and monthly"),
        ({"sddp.dat": options(stages=0)}, "horizon's stages"),
        ({"sddp.dat": options(systems="1 9")}, "system 9"),
        ({"sddp.dat": options(network=1)}, "dbus.dat: there is no such file"),
        ({"durfix002.dat": None}, "lengths of its 2 blocks"),
        ({"deme02zn.dat": None}, "no system has any demand"),
        ({"ccombuzn.dat": None}, "fuel 7 of Gas is missing"),
        ({"chidrozn.dat": fixed(HYDRO, LAKE | {"Pot": "5 0"}, RIVER)}, "chidrozn.dat, line 2, value '5 0'"),
        ({"chidrozn.dat": fixed(HYDRO, LAKE, RIVER | {"TAA": 1})}, "loop: "),
        ({"ctermizn.dat": "!Code,Name,Size\n1,Gas,5\n"}, "no column germax"),
        ({"ctermizn.dat": fixed(THERMAL, GAS, GAS)}, "line 3: code 1 is also in line 2"),
        ({"mtermizn.dat": "MOD: 31/02/2032\n"}, "line 1, value '31/02/2032': expected a date"),
        ({"hinflw.dat": history({11: [1]})}, "2002, is not in hinflw.dat"),
        ({"hinflw.dat": "version https://git-lfs.example\n"}, "Git LFS pointer"),
        ({"hinflw.dat": None, "hinflw.dat.xz": b"not that"}, "hinflw.dat.xz: cannot be read"),
    ],
)
def test_bad_input_is_refused_with_its_place(imported, files, message):
    with pytest.raises(InputError, match=message):
        imported(files)


def test_older_labels_give_the_same_case(imported):
    text = fixed(HYDRO, LAKE | {"MinVT": 4.0, "ICP": 2.0, "IH": 10.0}, RIVER | {"ICP": 3.0, "IH": 20.0})
    older = text.replace("Min.V+T", "Min V+T").replace(".ICP.", ".TIF.").replace("...IH..", "..TIP..")
    maintenance = {"pmhimezn.dat": "Tipo Info: 1\nUnidades: 2\n" + yearly("**** Planta:    2 Vado", {2032: [0, 0]})}
    draft = imported(maintenance | {"chidrozn.dat": older})
    assert {row["name"]: row["rate_pu"] for row in draft.rows("outages")} == {"Peñón": 0.1, "Vado": 0.03}
    assert values(draft.case(), "limits", "Minimum outflow of Peñón", "min")[0, 0] == pytest.approx(4 * 0.0036 * 744)
    assert not told(draft, "left out")


@pytest.mark.parametrize("network", [0, 1])
def test_a_folder_with_only_hydro_plants_and_inflows_is_a_valid_case(imported, tmp_path, network):
    absent = dict.fromkeys(("durfix002.dat", "deme02zn.dat", "ctermizn.dat", "ccombuzn.dat"))
    draft = imported(absent | {"sddp.dat": options(network=network)})
    write_case(draft, tmp_path / "case")
    assert validate_files(read_files(tmp_path / "case")).rows["inflows"] == 36
    assert "known_inflows" not in draft.tables()  # so there is a model to fit
    assert "Demand, which the folder lacks" in told(draft, "left out")
