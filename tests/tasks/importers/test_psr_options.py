"""PSR's reserves and DC links, and the options of its import, on an invented case."""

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
    GAS,
    HYDRO,
    LAKE,
    RENEWABLES,
    RIVER,
    THERMAL,
    TWO_SYSTEMS,
    fixed,
    options,
    yearly,
)
from tests.support.solving import operated
from tests.support.sources import told, values, write_files

WITH_CURVES = HYDRO + " ..FP1.. ..Vol1. ..FP2.. ..Vol2. RendT&G Niv.Jus .CFuga1 ..Def1. .CFuga2 ..Def2."


@pytest.fixture
def imported(tmp_path):
    return lambda files, **chosen: convert("psr", write_files(tmp_path / "source", FILES | files), **chosen)


def reserve(system, fraction, *members, kind=1, penalty=-1):
    title = (
        f"NUM:   3      Giro {system}       {kind:12} {penalty:10} 1 0    3\n{1:31}{1:19}{0:10}\n{len(members):19}\n"
    )
    plants = "".join(f"{at:3}{code:5} {letter}\n" for at, (letter, code) in enumerate(members, 1))
    table = yearly("**** Res ger    3 Giro", {(2032, 1): [fraction] * 2, (2032, 2): [0, 0]})
    return {f"resger{system}.dat": "$version=2\n" + title + plants, f"rsme02{system}.dat": "  0\n  0\n" + table}


def test_a_reserve_keeps_capacity_unused(imported):
    # In block 1 the plants have 275 MW for a demand of 200. Half of it as reserve lacks 25 MW, for 186 + 168 hours.
    files = reserve("zn", 0.5, ("H", 1), ("H", 2), ("T", 1), penalty=0.001)
    draft = imported(files)
    assert values(draft.case(), "reserves", "Reserve Giro zn", "demand_pu").tolist() == [[0.5, 0], [0.5, 0]]
    without = operated(imported(dict.fromkeys(files)).case())[0]
    assert operated(draft.case())[0] - without == pytest.approx(25 * (186 + 168) * 1)
    assert not told(draft, "left out")


def test_a_system_with_plants_and_no_requirement_shares_its_reserve(imported):
    files = TWO_SYSTEMS | reserve("zn", 0, ("T", 1)) | reserve("su", 0.1)
    (row,) = imported(files).rows("reserves")
    assert (row["members"], row["nodes"], row["demand_pu"]) == (["Gas"], ["Sur"], 0.1)


@pytest.mark.parametrize("files", [reserve("zn", 0.1, ("T", 1), kind=2), reserve("zn", 30, ("T", 1))])
def test_other_kinds_of_reserve_are_reported(imported, files):
    draft = imported(files)
    assert not draft.rows("reserves")
    assert "not a fraction of the demand: Giro zn" in told(draft, "left out")


def test_a_dc_link_has_the_least_capacity_of_its_line_and_converters(imported):
    files = {
        "sddp.dat": options(network=1, losses=1),
        "ddcbus.dat": "!Code,Name,BaseVoltage\n10,R,100\n20,I,100\n",
        "ddcline.dat": "!Code,Name,BusFromCode,BusToCode,Existing,Resistance,Rating\n"
        "70,Polo,10,20,0,5,50\n71,Suelto,30,40,0,5,50\n",
        "mdcline.dat": "!Day,Month,Year,Code,Length,Existing,Decommissioned,Resistance,Rating\n"
        "1,2,2032,70,0,0,5,90\n",  # as SDDP writes it, without the length
        "dcnvlcc.dat": "!Code,Name,ACBusCode,DCBusCode,Existing,MaxDcAcCapacity,MaxAcDcCapacity\n"
        "1,A,1,10,0,15,60\n2,B,2,20,0,80,20\n",
        "cnvlccstatus_b002m.dat": "!code,Date,block,Status\n2,2032/02/01,2,0\n",
        "csumcirc.dat": "!Code,Name,LB,UB\n1,Corte,-5,40\n",
        "sumcircelements.dat": "!Constraint,Element,ElementType,Coefficient\n1,70,19,1\n",
    }
    draft = imported(COMMA_NETWORK | files)
    case = draft.case()
    link = case.row("links", "Polo")
    assert (link.from_node, link.to_node, link.loss_pu) == ("Presa", "Villa", 5 * 60 / 100**2)
    assert values(case, "links", "Polo", "capacity_mw").tolist() == [[50, 50], [60, 0]]
    assert values(case, "links", "Polo", "reverse_capacity_mw").tolist() == [[15, 15], [15, 0]]
    assert case.row("limits", "Corte").members == "Polo"
    assert "multi-terminal link: Suelto" in told(draft, "left out")


def test_production_follows_its_table_only_if_asked(imported, tmp_path):
    lake = LAKE | {"FP1": 0.4, "Vol1c": 10.0, "FP2": 0.6, "Vol2c": 82.0}
    files = {"chidrozn.dat": fixed(WITH_CURVES, lake, RIVER)}
    assert not imported(files).rows("hydro_production")
    draft = imported(files, head_dependent=True)
    points = [(row["storage_hm3"], row["turbine_m3s"], row["output_mw"]) for row in draft.rows("hydro_production")]
    assert points == [(10, 0, 0), (10, 100, 40), (82, 0, 0), (82, 100, 60)]
    write_case(draft, tmp_path / "case")
    validate_files(read_files(tmp_path / "case"))


def test_production_follows_the_levels(imported, tmp_path):
    levels = {"Cota1": 150.0, "Vol1b": 10.0, "Cota2": 170.0, "Vol2b": 82.0, "RendT&G": 0.9, "NivJus": 100.0}
    tailwater = {"RendT&G": 0.8, "NivJus": 51.0, "CFuga1": 50.0, "Def1": 1.0, "CFuga2": 53.0, "Def2": 20.0}
    draft = imported({"chidrozn.dat": fixed(WITH_CURVES, LAKE | levels, RIVER | tailwater)}, head_dependent=True)
    heads = [0.5 / (9.81e-3 * 0.9), 0.25 / (9.81e-3 * 0.8)]
    assert [row["rated_head_m"] for row in draft.rows("hydro")] == pytest.approx(heads)
    assert [row["level_m"] for row in draft.rows("hydro_levels")] == pytest.approx([150, 170, 51 + heads[1]])
    points = [(row["outflow_m3s"], row["level_m"]) for row in draft.rows("hydro_tailwater")]
    assert points == [(0, 100), (1, 50), (20, 53), (30, 53)]  # 30 m³/s is the largest flow of the history
    write_case(draft, tmp_path / "case")
    validate_files(read_files(tmp_path / "case"))


def test_future_plants_become_candidates_whose_costs_the_user_gives(imported, tmp_path):
    def future(code, name):
        return GAS | {"Num": code, "Nombre": name, "Tipo": 1, "GerMax": 10.0}

    def change(date, code, megawatts):
        return f"MOD: {date}\n" + fixed(THERMAL, {"Num": code, "GerMax": megawatts})

    files = RENEWABLES | {
        "chidrozn.dat": fixed(HYDRO, LAKE | {"Tipo": 1}, RIVER),
        "ctermizn.dat": fixed(THERMAL, GAS, future(2, "Por etapas"), future(3, "Ya hecha")),
        "mtermizn.dat": change("01/01/2031", 3, 10.0) + change("01/02/2032", 2, 20.0) + change("01/01/2040", 2, 40.0),
    }
    assert not imported(files).rows("projects")
    draft = imported(files, candidates=True)
    case = draft.case()
    assert case.names("projects") == ["Peñón", "Viento", "Por etapas"]
    assert (values(case, "thermal", "Por etapas", "capacity_mw") == 40).all()
    assert (values(case, "renewables", "Viento", "capacity_mw") == 60 * 0.5).all()
    assert np.unique(values(case, "hydro", "Peñón", "max_turbine_m3s")).tolist() == [100]
    assert case.row("hydro", "Peñón").initial_storage_hm3 == 10
    assert "Por etapas (2032-02-01)" in told(draft, "assumed")

    write_case(draft, tmp_path / "case")
    with pytest.raises(InputError, match="investment_millions"):
        validate_files(read_files(tmp_path / "case"))
    table = tmp_path / "case" / "projects.csv"
    table.write_text(table.read_text(encoding="utf-8").replace(",,", ",5,20"), encoding="utf-8")
    assert validate_files(read_files(tmp_path / "case")).rows["projects"] == 3


def test_the_command_takes_the_options_only_for_formats_that_have_them(cauce, tmp_path):
    write_files(tmp_path / "source", FILES | RENEWABLES)
    assert "Fill in investment_millions" in cauce("import", "psr", "source", "case", "--candidates").stdout
    assert cauce("import", "matpower", "source", "other", "--candidates").exit_code == 2
    assert not (tmp_path / "other").exists()
