"""Example 1 of Onishi, Ravagnani and Caballero (2014), built and solved through the IDAES API.

Two streams are expanded and two compressed. The compressors here obey the second law; load
"onishi1_as_published" for the paper's own equation.
"""

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock

from idaes_wen import WorkHeatNetwork, examples, solve_flowsheet


def build():
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    # With no Arcs, the network's Ports stay fixed at the values of the case.
    m.fs.wen = WorkHeatNetwork(case=examples.load("onishi1"))
    m.cost = pyo.Objective(expr=m.fs.wen.total_annualized_cost)
    return m


def main(effort=1.0):
    m = build()
    result = solve_flowsheet(m, effort=effort, progress=print)

    m.fs.wen.report()
    m.fs.wen.bank("LP2", 1).report()  # every part is an IDAES unit model
    print(result.networks["fs.wen"])
    return m


if __name__ == "__main__":
    main()
