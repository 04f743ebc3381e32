import numpy as np
import pytest

from idaes_wen.case import case_to_dict
from idaes_wen.errors import InputError
from idaes_wen.studies.grid import Grid, split_values
from tests.design.plants import hand_case, hand_data

pytestmark = pytest.mark.unit


def varied(key, value, data=None):
    return Grid(data or hand_data(), {key: [value]}).cases[0,]


@pytest.mark.parametrize(
    ("key", "value", "changes"),
    [
        ("economics.electricity_sell", 300, {"economics": {"electricity_sell": 300}}),
        ("economics.carbon_price", np.float32(50), {"economics": {"carbon_price": 50}}),
        ("superstructure.shafts", np.int64(1), {"superstructure": {"shafts": 1}}),
        ("superstructure.splits", False, {"superstructure": {"splits": False}}),
        ("streams.air.flow", 7, {"air": {"flow": 7}}),
        ("streams.air.p_out", "2.5 bar", {"air": {"p_out": 250}}),
        ("streams.air.temperature.high", 550, {"air": {"temperature": [250, 550]}}),
        ("utilities.steam.price", 1, {"steam": {"price": 1}}),
        ("limits.turbine_power", [5, 9000], {"limits": {"turbine_power": [5, 9000]}}),
        ("limits.turbine_power.low", 20, {"limits": {"turbine_power": [20, 3000]}}),
        ("costs.heater.fixed", 7, {"costs": {"heater": {"fixed": 7}}}),
        ("matches.forbidden", [["air", "gas"]], {"matches": {"forbidden": [["air", "gas"]]}}),
    ],
)
def test_a_key_changes_what_editing_the_file_would(key, value, changes):
    data = hand_data()
    assert varied(key, value, data) == hand_case(**changes)
    assert data == hand_data()


def test_a_key_displaces_what_it_contradicts():
    filled = case_to_dict(hand_case())
    assert varied("streams.air.flow", 7, filled).stream["air"].heat_capacity_flow == 7
    assert varied("streams.air.heat_capacity_flow", 8, filled).stream["air"].flow == 8
    assert varied("economics.interest", 0.1).economics.annualization == pytest.approx(0.16275, abs=1e-5)


def test_names_may_hold_dots_and_default_utilities_can_be_varied():
    data = {"streams": [{"name": "a.b", "heat_capacity_flow": 1, "t_in": 400, "t_out": 350}]}
    assert varied("streams.a.b.t_in", 420, data).streams[0].t_in == 420
    assert varied("utilities.cooling_water.price", 3, data).utility["cooling_water"].price == 3
    with pytest.raises(InputError, match="give the case its own exchanger law"):
        varied("costs.exchanger.fixed", 3, data)


def test_the_grid_is_the_product_of_its_keys():
    grid = Grid(hand_data(), {"limits.min_approach": [5, 10], "streams.air.flow": range(4, 7)})
    assert [tuple(grid.values(index).values()) for index in grid.cases][:4] == [
        (5, 4),
        (5, 5),
        (5, 6),
        (10, 4),
    ]
    assert sorted(grid.neighbours((0, 1))) == [(0, 0), (0, 2), (1, 1)]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "needs a key"),
        ({"economics.electricity_sel": [1]}, "did you mean 'economics.electricity_sell'"),
        ({"min_approach": [1]}, "did you mean 'limits.min_approach'"),
        ({"streams.aire.flow": [1]}, "did you mean 'streams.air.flow'"),
        ({"limits.min_approach": [5, "3 kg"]}, "at limits.min_approach = 3 kg"),
        ({"limits.min_approach": [5, 6], "streams.air.flow": [1, -1]}, "streams.air.flow = -1"),
        ({"limits.min_approach": []}, "one or more values"),
        ({"limits.min_approach": [5, 5]}, "each once"),
        ({"limits.min_approach": "5,10"}, "a list of values"),
        ({"limits.min_approach": range(200), "streams.air.flow": range(1, 200)}, "at most 10,000 points"),
    ],
)
def test_mistakes_are_refused_before_any_solve(vary, message):
    with pytest.raises(InputError, match=message):
        Grid(hand_data(), vary)


def test_values_that_only_clash_with_each_other_spoil_one_point():
    grid = Grid(
        hand_data(), {"limits.turbine_power.low": [10, 2000], "limits.turbine_power.high": [1000, 3000]}
    )
    assert [index for index, case in grid.cases.items() if isinstance(case, str)] == [(1, 0)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5, 7.5,-1e3", [5, 7.5, -1000]),
        ("25 degC,0.05 $/kWh", ["25 degC", "0.05 $/kWh"]),
        ("free,true", ["free", True]),
        ("[18, 950],[18, 1200]", [[18, 950], [18, 1200]]),
        ('[],[["a,]", "b"]]', [[], [["a,]", "b"]]]),
    ],
)
def test_values_on_the_command_line(text, values):
    assert split_values(text) == values
