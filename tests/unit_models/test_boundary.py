import pytest
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.properties.modular_properties.state_definitions import FcPh, FcTP, FpcTP, FPhx, FTPx
from pyomo.environ import value

from idaes_wen.errors import InputError
from idaes_wen.properties import IdealGasParameterBlock
from idaes_wen.unit_models import StreamBoundary
from idaes_wen.unit_models.host_states import set_state
from tests.unit_models.harness import UnitHarness, fix_inlet, flowsheet, initialize
from tests.unit_models.host_packages import benzene_toluene, ideal_mixture

# 3:1 of the two gases has 0.025 kg/mol and cp = 29 + 0.006·T, so 5 kg/s is 200 mol/s. From 300 to
# 400 K it takes 200 · (2900 + 210) W = 622 kW, where a constant 1.2 kJ/(kg K) takes 600 kW.
MIXTURE = {"light": 0.75, "heavy": 0.25}


def boundary(host, fractions, inlet=(5, 300, 100), leaving=(5, 400, 250)):
    m = flowsheet(cp=1.2)
    m.fs.host = host
    m.fs.unit = StreamBoundary(property_package=m.fs.gas, host_property_package=host, stream_name="off-gas")
    set_state(m.fs.unit.host_in[0], *inlet, fractions)
    m.fs.unit.inlet.fix()
    fix_inlet(m.fs.unit.network_inlet, *leaving)
    return m


def expected_of_the_mixture(unit):
    entering, outlet = unit.properties_entering[0], unit.host_out[0]
    return [
        (entering.flow_mass, 5),
        (entering.temperature, 300),
        (entering.pressure, 100),
        (outlet.flow_mol_comp["light"], 150),
        (outlet.flow_mol_comp["heavy"], 50),
        (outlet.temperature, 400),
        (outlet.pressure, 250e3),
        (unit.energy_balance_error, 22),
    ]


class TestModularMixture(UnitHarness):
    def build(self):
        return boundary(ideal_mixture(), MIXTURE)

    def expected(self, unit):
        return expected_of_the_mixture(unit)

    def imbalances(self, unit):
        before, after = unit.host_in[0], unit.host_out[0]
        rise = value(after.flow_mol * after.enth_mol - before.flow_mol * before.enth_mol) / 1000
        return {
            "mass": value(before.flow_mass - after.flow_mass),
            "energy": 600 + value(unit.energy_balance_error) - rise,
        }


@pytest.mark.component
@pytest.mark.parametrize("state_definition", [FTPx, FcTP, FpcTP, FPhx, FcPh])
def test_any_state_definition(state_definition):
    m = boundary(ideal_mixture(state_definition), MIXTURE)
    initialize(m.fs.unit)
    assert degrees_of_freedom(m) == 0
    for quantity, number in expected_of_the_mixture(m.fs.unit):
        assert value(quantity) == pytest.approx(number, rel=1e-6)


@pytest.mark.unit
def test_a_host_on_the_same_kind_of_package():
    m = boundary(IdealGasParameterBlock(cp=1.3), None)
    initialize(m.fs.unit)
    assert m.fs.unit.outlet.flow_mass[0].value == pytest.approx(5)
    assert value(m.fs.unit.energy_balance_error) == pytest.approx(5 * 0.1 * 100)


@pytest.mark.component
def test_a_superheated_vapour_passes_although_its_package_has_a_liquid():
    m = boundary(benzene_toluene(), {"benzene": 0.5, "toluene": 0.5}, (1, 400, 101), (1, 440, 150))
    initialize(m.fs.unit)
    m.fs.unit.check_single_phase()
    assert degrees_of_freedom(m) == 0
    assert value(m.fs.unit.host_out[0].flow_mass) == pytest.approx(1)


@pytest.mark.component
@pytest.mark.parametrize(("t_in", "t_out", "end"), [(368, 400, "inlet"), (400, 368, "outlet")])
def test_a_two_phase_stream_is_refused_by_name(t_in, t_out, end):
    m = boundary(benzene_toluene(), {"benzene": 0.5, "toluene": 0.5}, (1, t_in, 101), (1, t_out, 101))
    with pytest.raises(InputError, match=f"off-gas is .*% condensed at its {end}"):
        initialize(m.fs.unit)


@pytest.mark.unit
def test_a_package_that_cannot_serve_is_refused_by_name():
    with pytest.raises(InputError, match="off-gas must be a gas"):
        boundary(SaponificationParameterBlock(), None)
    with pytest.raises(InputError, match="off-gas.*molar mass"):
        boundary(ideal_mixture(gases={"light": (None, 28, 0)}), None)
