"""Small cases and models for the network's tests."""

from pathlib import Path

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel

from idaes_wen import WorkHeatNetwork
from idaes_wen.case import parse_case

DESIGNS = Path(__file__).parent.parent / "data" / "designs"

AIR = {"name": "air", "flow": 5, "cp": 1.0, "gamma": 1.4, "h": 0.2, "t_in": 310, "t_out": 320}
AIR |= {"p_in": 100, "p_out": 400}
GAS = {"name": "gas", "flow": 4, "cp": 2.0, "gamma": 1.3, "h": 0.2, "t_in": 400, "t_out": 400}
GAS |= {"p_in": 800, "p_out": 300, "joule_thomson": 0.002}
OIL = {"name": "oil", "heat_capacity_flow": 3, "h": 0.5, "t_in": 300, "t_out": 350}


def small_case(streams=(AIR, GAS, OIL), **tables):
    data = {
        "streams": list(streams),
        "superstructure": {"stages": 2, "hen_stages": 1, "shafts": 1, "parallel_machines": 2},
        "limits": {
            "temperature": [280, 600],
            "min_approach": 5,
            "max_compression_ratio": 3,
            "compressor_power": [20, 900],
            "turbine_power": [20, 900],
        },
        "machines": {"efficiency": 0.8},
        "costs": {
            "compressor": {"coefficient": 9000, "exponent": 0.6},
            "turbine": {"coefficient": 3000, "exponent": 0.8},
            "exchanger": {"fixed": 10000, "coefficient": 800, "exponent": 0.8},
        },
        "utilities": [
            {"name": "steam", "kind": "hot", "t_in": 520, "t_out": 520, "h": 1, "price": 200},
            {"name": "water", "kind": "cold", "t_in": 288, "t_out": 298, "h": 1, "price": 30},
        ],
    }
    for name, table in tables.items():
        data[name] = data.get(name, {}) | table if isinstance(table, dict) else table
    return parse_case(data)


def empty_flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    return m


def with_network(case, **options):
    m = empty_flowsheet()
    m.fs.wen = WorkHeatNetwork(case=case, **options)
    return m
