"""Input errors of what reserves cover, of terms by direction, of decision dates and of random capacities."""

from tests.support.small import dam, plant, rows
from tests.support.validation import assert_findings


def test_what_a_reserve_covers():
    assert_findings(
        {
            "reserves 2 covers": "did you mean 'Tie'",
            "reserves 3 covers": "listed twice",
            "reserves 4 covers": "neither end of 'Tie'",
            "reserves 5 members": "or a plant with several units",
            "reserves 6 members": "or a plant with several units",
        },
        nodes="name\nA\nB\nC",
        thermal=rows(plant("Gas", 100, 10, units=2), plant("Oil", 50, 20, node="C"), plant("Coal", 50, 20)),
        hydro=rows(dam(station="S", units=3)),
        known_inflows="S\n30",
        links="name,from_node,to_node,capacity_mw\nTie,A,B,10\nSpur,B,C,10",
        outages="name,rate_pu,units\nCoal,0,2",
        reserves="""
            name,rule,members,nodes,covers
            Misspelt,inside,,,Tye
            Twice,inside,,,Tie|Tie
            Elsewhere,outside,,C,Tie
            Alone,inside,Oil,,
            Itself,demand,Oil,,Oil
            Thermal units,inside,Gas,,
            Hydro units,inside,Lake,,
            Outage units,inside,Coal,,
            Only a link,outside,,A,Tie""",
    )


def test_terms_by_direction():
    assert_findings(
        {
            "links 2 reverse_loss_pu": "below 1",
            "links 3 reverse_cost_per_mwh": "at least 0",
            "links 4 reverse_cost_per_mwh": "warning this does nothing: reverse_capacity_mw is always 0",
            "batteries 2 charge_capacity_mw": "at least 0",
        },
        nodes="name\nA\nB",
        links="""
            name,from_node,to_node,capacity_mw,reverse_capacity_mw,loss_pu,reverse_loss_pu,reverse_cost_per_mwh
            Percent,A,B,10,,,3,
            Paying,A,B,10,,,,-1
            One way,A,B,10,0,0.1,,2""",
        batteries="name,node,capacity_mw,charge_capacity_mw,max_storage_mwh\nCell,A,5,-5,20",
    )


def test_dates_of_rules():
    assert_findings(
        {
            "project_rules 2 dated_by": "exclusive has no use for this",
            "project_rules 3 dated_by": "decision",
            "project_rules 4 dated_by": "warning none of its projects has construction_years",
        },
        thermal=rows(plant("Gas", 100, 10), plant("Oil", 50, 20), plant("Coal", 50, 20)),
        projects="name,investment_millions,life_years,construction_years\nGas,1,10,\nOil,1,10,\nCoal,1,10,0",
        project_rules="""
            name,kind,projects,dated_by
            One,exclusive,Gas|Oil,decision
            Misspelt,precedence,Gas|Oil,decided
            Instant,precedence,Gas|Oil,decision""",
    )


def test_random_capacities():
    thermal = rows(plant("Gas", 100, 10), plant("Oil", 50, 20, min_mw=45), plant("Coal", 50, 20, min_mw=5))
    assert_findings(
        {
            "noise 2 std": "capacity_mw would be -",
            "noise 3 std_pu": "warning some outcomes put the capacity of Oil under",
        },
        thermal=thermal,
        noise="""
            table,name,column,std_pu,std
            thermal,Gas,capacity_mw,,90
            thermal,Oil,capacity_mw,0.2,
            thermal,Coal,capacity_mw,0.2,""",
    )


def test_firm_capacity_takes_no_noise():
    assert_findings(
        {"noise 2 column": "assets' capacities in MW", "firm None None": "warning no firm rule"},
        firm="name,capacity_mw\nGas,50",
        noise="table,name,column,std_pu\nfirm,Gas,capacity_mw,0.1",
    )
