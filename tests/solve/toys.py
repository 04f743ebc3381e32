"""Small MINLPs whose answers can be worked by hand, and solvers that misbehave."""

import stat
import sys

import pyomo.environ as pyo

FIXED = {"small": 1.0, "medium": 6.0, "large": 5.0}
RATE = {"small": 9.0, "medium": 4.0, "large": 3.0}

# A concave cost puts the whole demand of 9 on one boiler: fixed + rate * (sqrt(9 + 1) - 1).
COST_OF = {name: FIXED[name] + RATE[name] * (10**0.5 - 1) for name in FIXED}


def boilers(*running):
    """Meet a demand of 9 with boilers of concave cost. The start shares it among those `running`."""
    m = pyo.ConcreteModel()
    m.on = pyo.Var(list(FIXED), domain=pyo.Binary, initialize=lambda _, b: int(b in running))
    m.duty = pyo.Var(
        list(FIXED), bounds=(0, 12), initialize=lambda _, b: 9 / len(running) if b in running else 0
    )
    m.cost = pyo.Var(list(FIXED), initialize=lambda m, b: RATE[b] * ((m.duty[b].value + 1) ** 0.5 - 1))
    m.switch = pyo.Constraint(list(FIXED), rule=lambda m, b: m.duty[b] <= 12 * m.on[b])
    m.law = pyo.Constraint(list(FIXED), rule=lambda m, b: m.cost[b] == RATE[b] * ((m.duty[b] + 1) ** 0.5 - 1))
    m.demand = pyo.Constraint(expr=sum(m.duty.values()) == 9)
    m.total = pyo.Objective(expr=sum(FIXED[b] * m.on[b] + m.cost[b] for b in FIXED))
    return m


def circle():
    """The integer n and real x nearest to (2.6, 4) inside x² + n² <= 16: n = 2 and x = √12."""
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 4), initialize=0)
    m.x = pyo.Var(bounds=(0, 5), initialize=1)
    m.inside = pyo.Constraint(expr=m.x**2 + m.n**2 <= 16)
    m.distance = pyo.Objective(expr=(m.n - 2.6) ** 2 + (m.x - 4) ** 2)
    return m


def running(model):
    return {name for name, on in model.on.items() if on.value == 1}


def fake_program(path, source):
    """An executable at `path` that runs this Python source."""
    path.write_text(f"#!{sys.executable}\n{source}\n")
    path.chmod(path.stat().st_mode | stat.S_IXUSR)
    return str(path)
