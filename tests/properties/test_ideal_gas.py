import math

import pytest
from idaes.core.util.model_statistics import number_total_constraints, number_variables
from idaes.models.properties.tests.test_harness import PropertyTestHarness
from idaes.models.unit_models import Compressor, Heater, HeatExchanger, Mixer, Separator, Turbine
from pyomo.environ import Expression, units, value
from pyomo.util.check_units import assert_units_consistent

from idaes_wen.properties import IdealGasParameterBlock
from tests.unit_models.harness import fix_inlet, flowsheet, solve


class TestIdealGas(PropertyTestHarness):
    def configure(self):
        self.prop_pack = IdealGasParameterBlock


def nitrogen_state():
    m = flowsheet(cp=1.0388, gamma=1.4)
    m.fs.state = m.fs.gas.build_state_block([0], defined_state=True)
    return m, m.fs.state[0]


@pytest.mark.unit
def test_a_state_is_three_variables_until_asked_for_more():
    m, state = nitrogen_state()
    assert (number_variables(state), number_total_constraints(state)) == (3, 0)
    assert not list(state.component_objects(Expression))


@pytest.mark.unit
@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("mw", units.g / units.mol, 28.013),
        ("cp_mass", units.J / units.kg / units.K, 1038.8),
        ("cp_mol", units.J / units.mol / units.K, 29.10),
        ("enth_mass", units.kJ / units.kg, 1.0388 * 273.15),
        ("enth_mol", units.J / units.mol, 29.10 * 273.15),
        ("entr_mol", units.J / units.mol / units.K, 29.10 * math.log(273.15 / 298.15)),
        ("entr_mass", units.kJ / units.kg / units.K, 1.0388 * math.log(273.15 / 298.15)),
        ("dens_mol", units.mol / units.liter, 1 / 22.414),
        ("dens_mass", units.kg / units.m**3, 1.2498),
        ("flow_mol", units.mol / units.s, 1000 / 28.013),
        ("flow_vol", units.m**3 / units.s, 1 / 1.2498),
    ],
)
def test_nitrogen_at_normal_conditions(name, unit, expected):
    m, state = nitrogen_state()
    state.temperature.fix(273.15)
    assert value(units.convert(getattr(state, name), unit)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.unit
@pytest.mark.parametrize("config", [{"cp": 0}, {"gamma": 1}, {"cp": math.nan}])
def test_refuses_impossible_data(config):
    with pytest.raises(ValueError, match=next(iter(config))):
        flowsheet(**config)


@pytest.mark.component
@pytest.mark.parametrize(
    ("kind", "p_out", "t_out"),
    [
        (Compressor, 200, 298 * (1 + (2 ** (2 / 7) - 1) / 0.7)),
        (Turbine, 50, 298 * (0.3 + 0.7 / 2 ** (2 / 7))),
    ],
)
def test_stock_machines_give_the_textbook_outlet_and_work_in_kw(kind, p_out, t_out):
    m = flowsheet(cp=1.005)
    m.fs.unit = kind(property_package=m.fs.gas)
    fix_inlet(m.fs.unit.inlet, 2, 298, 100)
    m.fs.unit.outlet.pressure.fix(p_out)
    m.fs.unit.efficiency_isentropic.fix(0.7)
    assert_units_consistent(m)
    m.fs.unit.initialize(solver="pounce")
    assert m.fs.unit.outlet.temperature[0].value == pytest.approx(t_out)
    assert m.fs.unit.work_mechanical[0].value == pytest.approx(2.01 * (t_out - 298))


@pytest.mark.component
def test_stock_heat_and_flow_units():
    m = flowsheet(cp=2.0)
    fs, gas = m.fs, {"property_package": m.fs.gas}
    fs.heater, fs.mixer, fs.splitter = Heater(**gas), Mixer(**gas), Separator(**gas)
    fs.exchanger = HeatExchanger(hot_side=gas, cold_side=gas)
    for port in (fs.heater.inlet, fs.mixer.inlet_1, fs.splitter.inlet, fs.exchanger.cold_side_inlet):
        fix_inlet(port, 3, 300, 100)
    for port in (fs.mixer.inlet_2, fs.exchanger.hot_side_inlet):
        fix_inlet(port, 1, 400, 100)
    fs.heater.heat_duty.fix(120)
    fs.splitter.split_fraction[0, "outlet_1"].fix(0.25)
    fs.exchanger.overall_heat_transfer_coefficient.fix(0.1)
    fs.exchanger.heat_duty.fix(120)
    assert_units_consistent(m)
    solve(m)
    assert fs.heater.outlet.temperature[0].value == pytest.approx(320)
    assert fs.mixer.outlet.temperature[0].value == pytest.approx(325)
    assert fs.splitter.outlet_2.flow_mass[0].value == pytest.approx(2.25)
    assert fs.exchanger.area.value == pytest.approx(120 / (0.1 * 40 / math.log(80 / 40)))
    for unit in (fs.heater, fs.mixer, fs.splitter):
        unit.default_scaler().scale_model(unit)
