"""The paper's designs, and a small plant worked by hand."""

import copy
import math
from dataclasses import replace
from pathlib import Path

from idaes_wen import examples
from idaes_wen.case import parse_case
from idaes_wen.design import Design, load_design, verify
from idaes_wen.design.model import Drive, HeatUnit, Machine, Valve

DATA = Path(__file__).parents[1] / "data"
PUBLISHED = [f"onishi{example}_case{case}" for example in (1, 2, 3) for case in (1, 2)]


def published_file(name):
    return DATA / "designs" / f"{name}_published.json"


def published(name):
    return examples.load(f"{name[:7]}_as_published"), load_design(published_file(name))


def hand_data(scale=1.0):
    """With gamma = 2 and an efficiency of 0.8, the machines' temperature ratios are 0.6 and 1.625."""
    gas = {"cp": 1, "gamma": 2, "h": 0.5}
    return {
        "name": "By hand",
        "superstructure": {"stages": 3, "hen_stages": 2, "shafts": 2, "parallel_machines": 2},
        "limits": {
            "min_approach": 10,
            "max_compression_ratio": 3,
            "min_valve_drop": 5,
            "temperature": [250, 600],
            "compressor_power": [10 * scale, 3000 * scale],
            "turbine_power": [10 * scale, 3000 * scale],
        },
        "machines": {"efficiency": 0.8},
        "economics": {
            "annualization": 0.2,
            "electricity_buy": 500,
            "electricity_sell": 400,
            "shaft_premium": 1.5,
        },
        "costs": {
            "compressor": {"coefficient": 1000},
            "turbine": {"coefficient": 500},
            "motor": {"coefficient": 100},
            "generator": {"coefficient": 100},
            "valve": {"fixed": 5000 * scale},
            "exchanger": {"fixed": 20000 * scale},
        },
        "utilities": [
            {"name": "steam", "kind": "hot", "t_in": 450, "t_out": 450, "h": 1, "price": 200},
            {"name": "water", "kind": "cold", "t_in": 290, "t_out": 300, "h": 1, "price": 20},
        ],
        "streams": [
            {"name": "gas", "flow": 10 * scale, "t_in": 500.1, "t_out": 400, "p_in": 410, "p_out": 100}
            | gas
            | {"joule_thomson": 0.01},
            {"name": "air", "flow": 5 * scale, "t_in": 320, "t_out": 320, "p_in": 100, "p_out": 225} | gas,
        ],
    }


def hand_case(scale=1.0, **changes):
    """Each change is merged into the table of that name; streams and utilities go by their own names."""
    data = hand_data(scale)
    named = {entry["name"]: entry for entry in data["streams"] + data["utilities"]}
    for table, values in changes.items():
        (named.get(table) or data.setdefault(table, {})).update(values)
    return parse_case(data)


def heat_unit(kind, hot, cold, duty, hot_ends, cold_ends, exact=False):
    a, b = hot_ends[0] - cold_ends[1], hot_ends[1] - cold_ends[0]
    mean = (a - b) / math.log(a / b) if exact else (a * b * (a + b) / 2) ** (1 / 3)
    return HeatUnit(
        kind, hot, cold, duty, duty * (4 if kind == "exchanger" else 3) / mean, *hot_ends, *cold_ends
    )


def hand_design(scale=1.0, exact=False):
    """Capital 0.2 (1.5 (1,000,000 + 1,000,000) + 100,000 + 5,000 + 60,000); running 110,000 - 400,000."""
    units = {
        "V1": Valve("gas", 400),
        "T1": Machine("turbine", "gas", "S1", 2000 * scale, 100),
        "K1": Machine("compressor", "air", "S1", 1000 * scale, 225),
        "G1": Drive("generator", "S1", 1000 * scale),
        "E1": heat_unit("exchanger", "air", "gas", 500 * scale, (520, 420), (300, 350), exact),
        "H1": heat_unit("heater", "steam", "gas", 500 * scale, (450, 450), (350, 400), exact),
        "C1": heat_unit("cooler", "air", "water", 500 * scale, (420, 320), (290, 300), exact),
    }
    paths = {"gas": [["V1"], ["T1"], ["E1"], ["H1"]], "air": [["K1"], ["E1"], ["C1"]]}
    return Design(343_000 * scale, units, paths)


def edited(design, paths=None, **units):
    """A unit is replaced by a new one, changed by a dict of its fields, or removed by None."""
    merged = dict(design.units)
    for tag, new in units.items():
        merged[tag] = replace(merged[tag], **new) if isinstance(new, dict) else new
    kept = {tag: unit for tag, unit in merged.items() if unit}
    return Design(design.tac, kept, copy.deepcopy(design.paths) | (paths or {}))


def faults_besides_cost(case, design):
    return [fault for fault in verify(case, design).faults if not fault.startswith("the stated cost")]
