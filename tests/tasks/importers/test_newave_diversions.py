"""A deck's artificial stations and channels as waterways, on invented rivers."""

import pytest

from cauce.model.inputs.natural_flows import local_flows
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.importers import convert
from cauce.tasks.importers.writing import write_case
from tests.support.newave_files import FILES, LAKE, amended, general, plant, river, text
from tests.support.sources import told, write_files

pytest.importorskip("inewave")
UNITS = (1, 100, 200)


@pytest.fixture
def imported(tmp_path):
    def draft_and_case(files):
        draft = convert("newave", write_files(tmp_path / "deck", FILES | files))
        write_case(draft, tmp_path / "case")
        return draft, validate_files(read_files(tmp_path / "case")).case

    return draft_and_case


def local(case):
    return dict(zip(case.stations, local_flows(case, "inflows")[0].tolist(), strict=True))


def waterways(case):
    return [(row.takes_from, row.flows_to, row.max_m3s) for row in case.rows("waterways")]


def tunnel(taker_flow):
    """The rule takes 35 of the 40 m³/s that come from Top and Weir."""
    plants = [
        (plant("Top", units=UNITS), 1, 2),
        (amended(plant("Weir"), station=2, channel=3), 12, 0),
        (amended(plant("Taker", units=UNITS), station=3), 13, 0),
    ]
    return river(plants, {1: 30, 2: 40, 3: 100, 12: 5, 13: taker_flow})


def test_a_tunnel_replaces_a_negative_inflow(imported):
    _, case = imported(tunnel(135))
    assert local(case) == {"Top": 30, "Weir": 10, "Taker": 100}
    assert waterways(case) == [("Weir", "Taker", 35)]


def test_stations_that_do_not_add_up_are_kept_and_reported(imported):
    draft, case = imported(tunnel(150))
    assert (local(case)["Weir"], waterways(case)) == (5 - 30, [])
    assert "negative on average and takes water: Weir" in told(draft, "assumed")


@pytest.mark.parametrize("station", [1, 300])
def test_a_second_powerhouse_is_fed_by_its_canal(imported, station):
    plants = [(amended(plant("Dam", units=UNITS), channel=2), 1, 3), (plant("Fourth", units=UNITS), station, 3)]
    _, case = imported(river([*plants, (plant("Below", units=UNITS), 2, 0)], {1: 70, 2: 75}))
    assert local(case) == {"Dam": 70, "Below": 5}
    assert waterways(case) == [("Dam", "Fourth", None)]


def test_a_channel_of_modif_needs_its_switch(imported):
    later = "".join(f"{'OPTION':21}{int(line == 99):>4}\n" for line in range(67, 100))
    _, case = imported({"GERAIS.D01": general() + later})
    assert waterways(case) == [("Baixa", "Nova", 100)]


def test_a_channel_that_would_form_a_loop_is_left_out(imported):
    draft, case = imported({"MODIF.DAT": text(" USINA 2", " CDESVIO 1 100.")})
    assert waterways(case) == []
    assert "loop" in told(draft, "left out")


def light(pumped):
    """Of 300 m³/s, the rule pumps 160. Santana adds 20, of which Tocos sends 12 to Lajes, and 168 are lifted."""
    plants = [
        (plant("Funil", **LAKE, units=UNITS), 123, 2),
        (plant("Nilo", units=UNITS), 131, 5),
        (plant("Lajes", **LAKE), 132, 4),
        (plant("Fontes", units=UNITS), 303, 5),
        (plant("Passos", units=UNITS), 306, 0),
        (plant("Simplicio", units=UNITS), 126, 7),
        (plant("Pombos", units=UNITS), 299, 0),
    ]
    natural = {123: 250, 125: 300, 129: 500, 130: 560, 202: 6, 203: 20}
    artificial = {298: pumped, 316: 168, 131: 144, 132: 18, 303: 42, 306: 186, 127: 320, 126: 230, 299: 380}
    return river(plants, natural | artificial)


def test_the_light_system(imported):
    _, case = imported(light(160))
    flows = {"Funil": 250, "STA CECILIA": 50, "SANTANA": 8, "Lajes": 18, "Simplicio": 180, "Pombos": 60}
    assert local(case) == flows
    assert sum(flows.values()) == 186 + 380  # what leaves the deck's two cascades
    assert waterways(case) == [("STA CECILIA", "SANTANA", 160), ("SANTANA", "Nilo", 144), ("SANTANA", "Fontes", 24)]
    assert case.row("hydro", "Funil").turbine_to == "STA CECILIA"
    assert case.row("limits", "Minimum spill of Simplicio").min == pytest.approx((320 - 230) * 0.0036 * 730)


def test_a_light_system_with_other_flows_is_kept_and_reported(imported):
    draft, case = imported(light(120))
    assert waterways(case) == []
    assert "the Light system are kept as they are" in told(draft, "assumed")


def test_belo_monte(imported):
    plants = [(plant("Main", units=UNITS), 292, 0), (plant("Side", units=UNITS), 302, 0)]
    _, case = imported(river(plants, {288: 100, 292: 70, 302: 30}))
    assert local(case) == {"Main intake": 70, "Side": 30}
    assert waterways(case) == [("Main intake", "Main", 70)]
    assert case.row("junctions", "Main intake").flows_to == "Side"
