import math
import random

import pytest
from idaes.core import FlowsheetBlock
from idaes.core.util.exceptions import ConfigurationError, InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom, large_residuals_set
from idaes.models.unit_models import Compressor, Turbine
from pyomo.core.expr import polynomial_degree
from pyomo.environ import Constraint, Objective, SolverFactory, Var, units, value
from pyomo.util.check_units import assert_units_consistent

from idaes_wen.unit_models import CompressorBank, TurbineBank
from idaes_wen.unit_models.bank import Stage
from tests.unit_models.harness import UnitHarness, enthalpy_gain, fix_inlet, flowsheet, initialize, solve

# With gamma = 4/3 the isentropic temperature ratio is the fourth root of the pressure ratio, and
# 1.2⁴ = 2.0736, 0.8⁴ = 0.4096. The heat capacity flow is 10 kW/K.
GAS = {"cp": 2.0, "gamma": 4 / 3, "joule_thomson": 0.002}


def compressor(**config):
    m = flowsheet(**GAS)
    m.fs.unit = CompressorBank(property_package=m.fs.gas, efficiency=0.8, **config)
    fix_inlet(m.fs.unit.inlet, 5, 300, 100)
    return m


def turbine(**config):
    m = flowsheet(**GAS)
    m.fs.unit = TurbineBank(property_package=m.fs.gas, efficiency=0.8, **config)
    fix_inlet(m.fs.unit.inlet, 5, 400, 1000)
    return m


class BankHarness(UnitHarness):
    def imbalances(self, unit):
        supplied = value(unit.direction * unit.power + unit.enthalpy_correction)
        return {
            "mass": value(unit.feed.flow_mass - unit.product.flow_mass),
            "energy": supplied - enthalpy_gain(unit.feed, unit.product),
        }


class TestStandAloneCompressor(BankHarness):
    def build(self):
        m = compressor(shafts=0)
        m.fs.unit.select("stand_alone")
        m.fs.unit.outlet.pressure.fix(207.36)
        return m

    def expected(self, unit):
        return [(unit.product.temperature, 375), (unit.stand_alone_power, 750)]


class TestPublishedCompressorsOnAShaft(BankHarness):
    def build(self):
        m = compressor(shafts=2, equation="onishi2014")
        m.fs.unit.select("shaft", shaft=1, machines=2)
        m.fs.unit.outlet.pressure.fix(207.36)
        m.fs.unit.machine_power[0].fix(300)
        return m

    def expected(self, unit):
        return [
            (unit.product.temperature, 348),
            (unit.machine_power[1], 180),
            (unit.shaft_port(0).power, 0),
            (unit.shaft_port(1).power, 480),
            (unit.shaft_port(1).machines, 2),
        ]


class TestBypassedCompressor(BankHarness):
    def build(self):
        m = compressor()
        m.fs.unit.select("bypass")
        return m

    def expected(self, unit):
        return [(unit.product.temperature, 300), (unit.product.pressure, 100), (unit.power, 0)]


class TestTurbineOfGivenPower(BankHarness):
    def build(self):
        m = turbine()
        m.fs.unit.select("stand_alone")
        m.fs.unit.stand_alone_power.fix(640)
        return m

    def expected(self, unit):
        return [
            (unit.product.temperature, 336),
            (unit.product.pressure, 409.6),
            (unit.enthalpy_correction, 0),
        ]


class TestThrottledTurbineBank(BankHarness):
    def build(self):
        m = turbine()
        m.fs.unit.select("valve")
        m.fs.unit.outlet.pressure.fix(500)
        return m

    def expected(self, unit):
        return [(unit.product.temperature, 399), (unit.enthalpy_correction, -10), (unit.power, 0)]


@pytest.mark.component
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("ours", "stock"), [(CompressorBank, Compressor), (TurbineBank, Turbine)])
def test_agrees_with_the_stock_unit(ours, stock, seed):
    draw = random.Random(seed).uniform
    m = flowsheet(cp=draw(0.5, 3), gamma=draw(1.1, 1.66))
    efficiency, inlet = draw(0.5, 1), (draw(1, 30), draw(200, 600), draw(100, 3000))
    m.fs.ours = ours(property_package=m.fs.gas, efficiency=efficiency, power_range=(0, 1e5))
    m.fs.stock = stock(property_package=m.fs.gas)
    m.fs.stock.efficiency_isentropic.fix(efficiency)
    m.fs.ours.select("stand_alone")
    p_out = inlet[2] * draw(1.1, 3) ** m.fs.ours.direction
    for unit in (m.fs.ours, m.fs.stock):
        fix_inlet(unit.inlet, *inlet)
        unit.outlet.pressure.fix(p_out)
    initialize(m.fs.ours)
    solve(m.fs.stock)
    assert m.fs.ours.product.temperature.value == pytest.approx(m.fs.stock.outlet.temperature[0].value)
    assert value(m.fs.ours.power) == pytest.approx(abs(m.fs.stock.work_mechanical[0].value))


@pytest.mark.unit
@pytest.mark.parametrize(
    "stage", [None, Stage(500), Stage(409.6, (640,)), Stage(409.6, (340, 200, 100), shaft=1)]
)
def test_a_loaded_stage_is_feasible_and_reads_back(stage):
    m = turbine(shafts=2)
    bank = m.fs.unit
    bank.load_stage(Stage(600, (1, 1), shaft=0))
    bank.load_stage(stage)
    assert not large_residuals_set(m, 1e-9)
    read = bank.read_stage()
    if stage is None:
        assert read is None
    else:
        assert (read.p_out, *read.powers) == pytest.approx((stage.p_out, *stage.powers))
        assert read.shaft == stage.shaft
    free = degrees_of_freedom(m)
    bank.fix_structure()
    assert degrees_of_freedom(m) == (0 if stage is None else max(len(stage.powers), 1))
    bank.unfix_structure()
    assert degrees_of_freedom(m) == free
    assert all(row.active for row in m.component_data_objects(Constraint))


@pytest.mark.unit
@pytest.mark.parametrize(
    ("build", "config", "stage", "named"),
    [
        (compressor, {"power_range": (18, 700)}, Stage(207.36, (1,)), "most_power"),
        (compressor, {"power_range": (400, 950)}, Stage(207.36, (1, 1), 0), "least_power"),
        (compressor, {"max_pressure_ratio": 2}, Stage(207.36, (1,)), "pressure_ratio_limit"),
        (compressor, {"temperature_range": (288, 370)}, Stage(207.36, (1,)), "temperature = 375"),
        (compressor, {}, Stage(90, (1,)), "machine_log_ratio"),
        (turbine, {"temperature_range": (340, 600)}, Stage(409.6, (1,)), "temperature = 336"),
        (turbine, {"min_valve_drop": 10}, Stage(995), "least_valve_drop"),
    ],
)
def test_initialization_names_the_broken_limit(build, config, stage, named):
    m = build(**config)
    m.fs.unit.load_stage(stage)
    m.fs.unit.fix_structure()
    with pytest.raises(InitializationError, match=named):
        initialize(m.fs.unit)


@pytest.mark.unit
@pytest.mark.parametrize(
    ("p_out", "powers", "shaft"), [(409.6, (320, 320), 0), (990, (), None), (0.9**4 * 1000, (320,), None)]
)
def test_initialization_picks_equipment_that_fits(p_out, powers, shaft):
    m = turbine(power_range=(100, 400))
    m.fs.unit.outlet.pressure.fix(p_out)
    initialize(m.fs.unit)
    stage = m.fs.unit.read_stage()
    assert (stage.powers, stage.shaft) == (pytest.approx(powers), shaft)


@pytest.mark.unit
def test_initialization_meets_an_outlet_temperature():
    m = compressor()
    m.fs.unit.outlet.temperature.fix(375)
    m.fs.unit.initialize()
    assert m.fs.unit.product.pressure.value == pytest.approx(207.36)


@pytest.mark.component
def test_fixed_binaries_alone_leave_a_solvable_problem():
    """This is the NLP of outer approximation: only inequalities hold the absent equipment at zero."""
    m = turbine(shafts=2, power_range=(100, 400))
    bank = m.fs.unit
    bank.load_stage(Stage(600, (1, 1), shaft=1))
    for variable in m.component_data_objects(Var):
        if variable.is_binary():
            variable.fix()
    m.lowest = Objective(expr=-bank.log_pressure_ratio)
    solve(m)
    assert bank.shaft_port(1).power.value == pytest.approx(800, rel=1e-5)
    assert bank.product.pressure.value == pytest.approx(1000 * 0.75**4, rel=1e-4)


@pytest.mark.component
@pytest.mark.parametrize(("p_out", "machines"), [(100, 0), (146.41, 1), (207.36, 2), (285.61, 3)])
def test_the_linear_rows_find_the_fewest_machines(p_out, machines):
    m = compressor(shafts=2, power_range=(18, 400))
    bank = m.fs.unit
    bank.machine_log_ratio.fix(math.log(p_out / 100))
    m.count = Objective(expr=bank.stand_alone + sum(bank.shaft_port(e).machines for e in bank.shafts))
    SolverFactory("highs").solve(m)
    assert value(m.count) == pytest.approx(machines)
    assert sorted(bank.shaft_port(e).power.value for e in bank.shafts)[0] == pytest.approx(0)


@pytest.mark.unit
@pytest.mark.parametrize("stated", [lambda m: 5.0, lambda m: m.flow])
def test_a_stated_flow_keeps_the_energy_balance_linear(stated):
    m = flowsheet(**GAS)
    m.flow = Var(initialize=5, units=units.kg / units.s)
    m.flow.fix()
    m.fs.unit = TurbineBank(property_package=m.fs.gas, flow=stated(m))
    m = m.clone()
    assert_units_consistent(m)
    rows = m.component_data_objects(Constraint)
    nonlinear = {row.local_name for row in rows if polynomial_degree(row.body) != 1}
    assert nonlinear == {"pressure_change", "power_equation", "valve_pressure_change"}


@pytest.mark.unit
@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"option": "valve"}, "no option 'valve'"),
        ({"option": "shaft", "shaft": 1}, "no shaft 1"),
        ({"option": "shaft", "machines": 4}, "1 to 3 machines"),
        ({"option": "stand_alone", "machines": 2}, "1 to 1 machines"),
    ],
)
def test_refuses_a_choice_that_it_lacks(choice, message):
    m = compressor()
    with pytest.raises(ConfigurationError, match=message):
        m.fs.unit.select(**choice)


@pytest.mark.unit
@pytest.mark.parametrize(
    "config", [{"efficiency": 70}, {"power_range": (950, 18)}, {"max_pressure_ratio": 1}, {"dynamic": True}]
)
def test_refuses_bad_configuration_by_name(config):
    m = flowsheet()
    with pytest.raises(ValueError, match=next(iter(config))):
        m.fs.unit = CompressorBank(property_package=m.fs.gas, **config)


@pytest.mark.unit
def test_refuses_several_time_points():
    m = flowsheet()
    m.periods = FlowsheetBlock(dynamic=False, time_set=[0, 1])
    with pytest.raises(ConfigurationError, match="one time point"):
        m.periods.unit = CompressorBank(property_package=m.fs.gas)
