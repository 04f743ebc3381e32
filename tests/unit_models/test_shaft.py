import runpy
from pathlib import Path

import pytest
from idaes.core.util.exceptions import ConfigurationError, InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom, large_residuals_set
from pyomo.environ import value

from idaes_wen.unit_models import SSTCShaft
from tests.unit_models.harness import UnitHarness, flowsheet, initialize


def shaft(compressors, turbines, **config):
    """Each bank is given as (power, machines)."""
    m = flowsheet()
    unit = m.fs.unit = SSTCShaft(compressors=len(compressors), turbines=len(turbines), **config)
    for port_of, banks in ((unit.compressor_port, compressors), (unit.turbine_port, turbines)):
        for number, (power, machines) in enumerate(banks):
            port_of(number).power.fix(power)
            port_of(number).machines.fix(machines)
    return m


class ShaftHarness(UnitHarness):
    def imbalances(self, unit):
        put_in, taken = unit.turbine_power + unit.motor_power, unit.compressor_power + unit.generator_power
        return {"energy": value(put_in - taken)}


class TestShaftWithMotor(ShaftHarness):
    def build(self):
        m = shaft([(900, 1), (1200, 2)], [(1500, 1), (0, 0)])
        m.fs.unit.select("motor")
        return m

    def expected(self, unit):
        return [(unit.motor_power, 600), (unit.generator_power, 0), (unit.machines, 4)]


class TestTurbinesOnAGenerator(ShaftHarness):
    def build(self):
        m = shaft([], [(1500, 1), (700, 1)])
        m.fs.unit.select("generator")
        return m

    def expected(self, unit):
        return [(unit.motor_power, 0), (unit.generator_power, 2200)]


@pytest.mark.unit
@pytest.mark.parametrize(
    ("compressor", "turbine", "binaries"),
    [
        ((500, 1), (300, 1), (1, 1, 0)),
        ((300, 1), (500, 1), (1, 0, 1)),
        ((400, 1), (400, 1), (1, 0, 0)),
        ((0, 0), (0, 0), (0, 0, 0)),
    ],
)
def test_initialization_picks_the_drive(compressor, turbine, binaries):
    m = shaft([compressor], [turbine])
    unit, free = m.fs.unit, degrees_of_freedom(m)
    initialize(unit)
    assert (unit.in_use.value, unit.has_motor.value, unit.has_generator.value) == binaries
    unit.fix_structure()
    assert degrees_of_freedom(m) == 0
    unit.unfix_structure()
    assert degrees_of_freedom(m) == free


@pytest.mark.unit
@pytest.mark.parametrize(
    ("drive", "config", "named"),
    [
        (None, {}, "shaft_power_balance"),
        ("generator", {}, "shaft_power_balance"),
        ("motor", {"max_machines": 2}, "machine_limit"),
        ("motor", {"max_drive_power": 100}, "motor_power"),
    ],
)
def test_initialization_names_the_broken_limit(drive, config, named):
    m = shaft([(900, 2)], [(500, 1)], **config)
    m.fs.unit.select(drive)
    with pytest.raises(InitializationError, match=named):
        initialize(m.fs.unit)


@pytest.mark.unit
def test_an_empty_shaft_cannot_count_as_in_use():
    m = shaft([(0, 0)], [(0, 0)])
    m.fs.unit.in_use.fix(1)
    assert [row.local_name for row in large_residuals_set(m)] == ["used_only_with_machines"]


@pytest.mark.unit
def test_refuses_what_it_lacks():
    m = shaft([(1, 1)], [])
    with pytest.raises(ConfigurationError, match="no Port 0"):
        m.fs.unit.turbine_port()
    with pytest.raises(ConfigurationError, match="no drive 'engine'"):
        m.fs.unit.select("engine")
    with pytest.raises(ConfigurationError, match="at least one"):
        shaft([], [])


@pytest.mark.integration
def test_the_turbo_compressor_script(capsys):
    script = Path(__file__).parents[2] / "flowsheets" / "turbo_compressor.py"
    fs = runpy.run_path(str(script), run_name="__main__")["model"].fs
    power = 5 * 2.2 * 400 * 0.8 * (1 - 0.5 ** (0.3 / 1.3))
    ratio = (1 + 0.75 * power / (6 * 1.005 * 298)) ** 3.5
    assert value(fs.compressor.power) == pytest.approx(power)
    assert fs.compressor.outlet.pressure[0].value == pytest.approx(100 * ratio)
    assert "Total annualized cost" in capsys.readouterr().out
