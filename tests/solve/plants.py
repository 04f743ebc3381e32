"""Small cases for whole syntheses."""

from copy import deepcopy

from idaes_wen.case import parse_case

QUICK = {"effort": 0.05, "baseline": False}

STEAM = {"name": "steam", "kind": "hot", "t_in": 700, "t_out": 700, "h": 1, "price": 100}
WATER = {"name": "water", "kind": "cold", "t_in": 290, "t_out": 295, "h": 1, "price": 10}


def liquid(name, t_in, t_out, heat_capacity_flow):
    return {"name": name, "t_in": t_in, "t_out": t_out, "heat_capacity_flow": heat_capacity_flow, "h": 1}


def gas(name, t_in, t_out, p_in, p_out):
    """10 kW/K of a gas like air."""
    ends = {"t_in": t_in, "t_out": t_out, "p_in": p_in, "p_out": p_out}
    return {"name": name, "flow": 10, "cp": 1, "gamma": 1.4, "h": 1, **ends}


# One hot stream can heat both cold ones in full, but only side by side.
HEAT = {
    "streams": [liquid("H", 500, 400, 20), liquid("C1", 380, 480, 10), liquid("C2", 380, 470, 10)],
    "utilities": [STEAM, WATER],
    "superstructure": {"hen_stages": 2},
    "limits": {"min_approach": 10},
    "economics": {"annualization": 1},
    "costs": {"exchanger": {"fixed": 3000, "coefficient": 100, "exponent": 0.8}},
}

# Electricity is bought dear and sold cheap, so the turbine should drive both compressors.
WORK = {
    "streams": [
        gas("HP", 600, 450, 600, 100),
        gas("LP1", 300, 320, 100, 200),
        gas("LP2", 300, 320, 100, 200),
    ],
    "utilities": [STEAM, WATER],
    "superstructure": {"stages": 2, "hen_stages": 1, "shafts": 2, "parallel_machines": 1},
    "limits": {
        "min_approach": 10,
        "temperature": [250, 650],
        "compressor_power": [50, 3000],
        "turbine_power": [50, 3000],
    },
    "machines": {"efficiency": 0.8},
    "economics": {"annualization": 1, "electricity_buy": 600, "electricity_sell": 100, "shaft_premium": 1.1},
    "costs": {
        **dict.fromkeys(("compressor", "turbine"), {"fixed": 30_000, "coefficient": 200, "exponent": 0.7}),
        **dict.fromkeys(("motor", "generator", "valve"), {"fixed": 2000}),
        **HEAT["costs"],
    },
}


def plant(data, first_stream=None, **tables):
    """The case, with keys of its tables, or of its first stream, changed."""
    data = deepcopy(data)
    data["streams"][0] |= first_stream or {}
    for name, change in tables.items():
        data[name] = data.get(name, {}) | change if isinstance(change, dict) else change
    return parse_case(data)
