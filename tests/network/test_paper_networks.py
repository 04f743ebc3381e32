"""The six networks of Onishi et al. (2014), Tables 2 to 4, are points of the flowsheet."""

import pytest
from pyomo.environ import Objective, value

from idaes_wen import examples
from idaes_wen.design import load_design, verify
from idaes_wen.design.model import Drive, HeatUnit, Machine
from idaes_wen.network import diagnose
from tests.network.plants import DESIGNS, with_network
from tests.unit_models.harness import solve


def sizes(design):
    """Each duty and power, in an order that does not depend on the tags."""
    found = {}
    for unit in design.units.values():
        if isinstance(unit, HeatUnit):
            found.setdefault((unit.hot, unit.cold), []).append(unit.duty)
        elif isinstance(unit, Machine):
            found.setdefault((unit.stream, f"on a shaft: {bool(unit.shaft)}"), []).append(unit.power)
        elif isinstance(unit, Drive):
            found.setdefault(("shaft", unit.type), []).append(unit.power)
    return {(*key, n): size for key, group in found.items() for n, size in enumerate(sorted(group))}


@pytest.mark.component
@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("example", ["onishi1", "onishi2", "onishi3"])
def test_a_feasible_point_lies_beside_the_printed_one(example, number):
    case = examples.load(f"{example}_as_published")
    printed = load_design(DESIGNS / f"{example}_case{number}_published.json")
    m = with_network(case, candidates=printed)
    wen, inside = m.fs.wen, m.fs.wen.inside
    wen.load_design(printed, fix_structure=True)
    assert all(binary.fixed for binary in inside.binaries)

    banks = [bank for name in case.stream for bank in inside.banks(name)]
    variables = [*inside.hen.duty.values()]
    variables += [power for bank in banks for power in (bank.stand_alone_power, *bank.machine_power.values())]
    variables += [power for shaft in inside.shafts for power in (shaft.motor_power, shaft.generator_power)]
    distance = sum((variable - variable.value) ** 2 for variable in variables if not variable.fixed)
    m.objective = Objective(expr=distance + 1e-5 * wen.total_annualized_cost)  # the cost keeps areas tight
    solve(m)

    found = wen.read_design()
    assert diagnose(wen).violations == ()
    assert verify(case, found).valid
    assert sizes(found) == pytest.approx(sizes(printed), abs=0.2)
    assert value(wen.total_annualized_cost) == pytest.approx(printed.tac, rel=1e-3)
    assert found.tac == pytest.approx(value(wen.total_annualized_cost), rel=1e-5)
