"""A turbo-compressor wired by hand: natural gas is let down through a turbine that drives an air compressor.

Nothing is optimized. The shaft has no motor, so the turbine's power decides the air's outlet pressure.
"""

import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import ConcreteModel, SolverFactory, TransformationFactory, assert_optimal_termination
from pyomo.network import Arc

from idaes_wen.costing import WENCosting
from idaes_wen.properties import IdealGasParameterBlock
from idaes_wen.unit_models import CompressorBank, SSTCShaft, TurbineBank


def build() -> ConcreteModel:
    m = ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    fs.natural_gas = IdealGasParameterBlock(cp=2.2, gamma=1.3)
    fs.air = IdealGasParameterBlock(cp=1.005, gamma=1.4)

    fs.turbine = TurbineBank(property_package=fs.natural_gas, efficiency=0.8)
    fs.compressor = CompressorBank(property_package=fs.air, efficiency=0.75)
    fs.shaft = SSTCShaft(turbines=1, compressors=1)
    fs.turbine_coupling = Arc(source=fs.turbine.shaft_port(), destination=fs.shaft.turbine_port())
    fs.compressor_coupling = Arc(source=fs.compressor.shaft_port(), destination=fs.shaft.compressor_port())
    TransformationFactory("network.expand_arcs").apply_to(m)

    fs.costing = WENCosting()
    for unit in (fs.turbine, fs.compressor, fs.shaft):
        unit.costing = UnitModelCostingBlock(flowsheet_costing_block=fs.costing)
    fs.costing.cost_process()
    return m


def specify(fs: FlowsheetBlock) -> None:
    fs.turbine.select("shaft")
    fs.compressor.select("shaft")
    fs.shaft.select(None)  # neither a motor nor a generator

    fs.turbine.inlet.flow_mass.fix(5)  # kg/s
    fs.turbine.inlet.temperature.fix(400)  # K
    fs.turbine.inlet.pressure.fix(4000)  # kPa
    fs.turbine.outlet.pressure.fix(2000)
    fs.compressor.inlet.flow_mass.fix(6)
    fs.compressor.inlet.temperature.fix(298)
    fs.compressor.inlet.pressure.fix(100)


def initialize(fs: FlowsheetBlock) -> None:
    fs.turbine.initialize()
    guess = fs.compressor.outlet.pressure
    guess.fix(200)
    fs.compressor.initialize()
    guess.unfix()
    fs.costing.initialize()


if __name__ == "__main__":
    model = build()
    specify(model.fs)
    assert degrees_of_freedom(model) == 0
    initialize(model.fs)
    assert_optimal_termination(SolverFactory("pounce").solve(model))
    for block in (model.fs.turbine, model.fs.compressor, model.fs.shaft, model.fs, model.fs.costing):
        block.report()
