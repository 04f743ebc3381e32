"""The kernel's data: NumPy records of fixed size, so that one compilation serves every case."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from idaes_wen.physics import CostLaw

# Compiled code reads these records by field name; Python's type system cannot describe them.
Plant: TypeAlias = Any
Party: TypeAlias = Any
Network: TypeAlias = Any
Train: TypeAlias = Any
Stage: TypeAlias = Any
Exchanger: TypeAlias = Any
Problem: TypeAlias = Any
Form: TypeAlias = Any
Solver: TypeAlias = Any
Chain: TypeAlias = Any
Vector: TypeAlias = Any

MAX_STREAMS = 200
MAX_PARTIES = 250
MAX_STAGES = 12
MAX_SHAFTS = 64
MAX_REQUIRED = 200
MAX_EXCHANGERS = 3000
MAX_VARIABLES = 160
MAX_ACTIVE = 2 * MAX_VARIABLES
MAX_FORMS = 11 * MAX_EXCHANGERS + MAX_STREAMS * (4 * MAX_STAGES + 2) + MAX_SHAFTS
MAX_TERMS = 16 * MAX_VARIABLES * MAX_VARIABLES
MEMORY_SLOTS = 1 << 15

HOT, COLD = 0, 1
NONE = -1
STAND_ALONE, VALVE = -1, -2  # what a stage's `mount` holds when it is not a shaft's number
UNBOUNDED = 1e30
TOLERANCE = 1e-3  # K: a limit broken by less counts as kept


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def new(record: np.dtype[Any]) -> Any:
    return np.zeros(1, record)[0]


LAW = _record(**dict.fromkeys(CostLaw._fields, float))

# A stream or a utility. Streams come first in `PLANT.parties`.
PARTY = _record(
    t_in=float,
    t_out=float,
    h=float,
    may_be=(np.uint8, 2),  # by HOT and COLD
    design_pressure=float,
    exchanger_law=LAW,
    # A utility's:
    price=float,
    place_in_series=int,
    # A stream's:
    heat_capacity_flow=float,
    heater_law=LAW,
    cooler_law=LAW,
    t_low=float,
    t_high=float,
    p_in=float,
    p_out=float,
    direction=int,  # 1 compressed, -1 expanded, 0 heat only
    log_ratio=float,  # of its higher pressure to its lower
    most_stages=int,
    exponent=float,
    work_factor=float,
    joule_thomson=float,
    power_low=float,
    power_high=float,
    machine_law=LAW,
    own_drive_law=LAW,
    shares_evenly=bool,  # among parallel machines, because its cost law is convex
)

REQUIRED_MATCH = _record(first=int, second=int, least_duty=float)

# The case. Costs are per year, in units of a typical piece of equipment.
PLANT = _record(
    stream_count=int,
    party_count=int,
    parties=(PARTY, MAX_PARTIES),
    forbidden=(np.uint8, (MAX_PARTIES, MAX_PARTIES)),
    required_count=int,
    required=(REQUIRED_MATCH, MAX_REQUIRED),
    typical_heat_capacity_flow=float,
    hen_stages=int,
    splits=bool,
    free_mixing=bool,
    exact_mean=bool,
    min_approach=float,
    max_area=float,
    max_compression_ratio=float,
    min_valve_drop=float,
    shaft_count=int,
    min_shafts=int,
    parallel_machines=int,
    machines_per_shaft=int,
    mixed_shafts=bool,  # turbines and compressors may share one
    shaft_premium=float,
    valve_cost=float,
    motor_law=LAW,
    generator_law=LAW,
    electricity_buy=float,
    electricity_sell=float,
)

# Fields named *_form are set when a network is stated as a PROBLEM, and index its forms.
STAGE = _record(
    mount=int,
    machines=int,
    log_ratio=float,
    size=float,  # kW of all its machines, or the valve's drop in kPa
    size_form=int,
    inlet_form=int,
    # Left by the last evaluation; the slopes are those of ln(P_out):
    evaluated_log_ratio=float,
    slope_in_size=float,
    slope_in_temperature=float,
    slope_in_log_pressure=float,
)

# A stream's pressure stages.
TRAIN = _record(
    stage_count=int,
    touched=bool,  # by the moves since the last solve
    in_focus=bool,  # its units are variables of the next solve
    cost=float,
    closure_form=int,
    first_visit=int,
    visit_count=int,
    stages=(STAGE, MAX_STAGES),
)

# One side of an exchanger.
END = _record(
    party=int,
    pass_number=int,
    span=float,  # the temperature change of its branch; 0 when not yet known
    inlet_form=int,
    outlet_form=int,
    span_form=int,  # NONE unless the branch has a temperature of its own
)

# Heaters and coolers too: one of their ends is a utility, and their `hen_stage` is NONE.
EXCHANGER = _record(
    ends=(END, 2),
    hen_stage=int,
    duty=float,
    marked=bool,
    duty_form=int,
    approach_forms=(int, 2),
    area_form=int,
    # Left by the last evaluation:
    cost=float,
    capital=float,
    stiffness=float,  # the slope of its capital in ln(area)
)

SHAFT = _record(driven=bool, turbines=int, compressors=int, surplus_form=int, surplus=float)

NETWORK = _record(
    cost=float,
    usual_approach=float,  # the harmonic mean over its exchangers
    violation=float,  # of limits in K, plus a charge for each broken rule
    exchanger_count=int,
    shafts=(SHAFT, MAX_SHAFTS),
    trains=(TRAIN, MAX_STREAMS),
    exchangers=(EXCHANGER, MAX_EXCHANGERS),
)

# A stream meets one end of an exchanger. `order` sorts the visits of one pass along the flow.
VISIT = _record(exchanger=int, side=int, pass_number=int, order=int)

# A quantity of the network: origin + Σ slope · x[variable] over terms[start:stop].
FORM = _record(
    value=float,
    origin=float,
    start=int,
    stop=int,
    low=float,
    high=float,
    kelvin=float,  # what a unit of it is worth in K, to weigh violations
    nonlinear=bool,  # each evaluation then sets its value and slopes
    multiplier=float,
    penalty=float,
    active=bool,
)
TERM = _record(variable=int, slope=float)

# Branches that leave at their own temperatures, and so share out the stream's flow.
SPLIT = _record(first_visit=int, branches=int, flow_form=int)

# The nonlinear program of one structure. x is the displacement from the network's stored values.
PROBLEM = _record(
    variable_count=int,
    form_count=int,
    term_count=int,
    moving_count=int,
    limit_count=int,
    split_count=int,
    overflowed=bool,
    approach_floor=float,  # below it an area's cost is continued by a parabola
    cost=float,
    x=(float, MAX_VARIABLES),
    reach=(float, MAX_VARIABLES),  # a change worth about 1 K
    gradient=(float, MAX_VARIABLES),
    moving=(int, MAX_FORMS),  # the linear forms that depend on a variable
    limits=(int, MAX_FORMS),  # the forms that depend on a variable and are bounded
    forms=(FORM, MAX_FORMS),
    terms=(TERM, MAX_TERMS),
    visits=(VISIT, 2 * MAX_EXCHANGERS),
    splits=(SPLIT, MAX_EXCHANGERS),
)

# A limit that the quadratic program holds at one of its bounds.
ACTIVE_LIMIT = _record(form=int, sign=float, excess=float, multiplier=float, slot=int)

# Scratch space of the quadratic and nonlinear solvers.
SOLVER = _record(
    active_count=int,
    shortfall=float,  # in K, of the limits that the last step could not keep
    active=(ACTIVE_LIMIT, MAX_ACTIVE),
    step=(float, MAX_VARIABLES),
    free_step=(float, MAX_VARIABLES),
    pull=(float, MAX_VARIABLES),
    last_pull=(float, MAX_VARIABLES),
    image=(float, MAX_VARIABLES),
    pivots=(float, MAX_ACTIVE),
    column=(float, MAX_ACTIVE),
    inverse_hessian=(float, (MAX_VARIABLES, MAX_VARIABLES)),
    responses=(float, (MAX_ACTIVE, MAX_VARIABLES)),  # inverse Hessian times each active limit's slopes
    factor=(float, (MAX_ACTIVE, MAX_ACTIVE)),
)

RECOLLECTION = _record(structure=np.uint64, cost=float)

# One random walk over structures, with all the memory that it needs.
CHAIN = _record(
    current=NETWORK,
    best=NETWORK,
    trial=NETWORK,
    problem=PROBLEM,
    solver=SOLVER,
    memory=(RECOLLECTION, MEMORY_SLOTS),
    structures_solved=int,
    region_size=int,
    region=(int, MAX_STREAMS),  # the streams from which moves start
)
