"""Between a `Case` and the structure of a case file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from idaes_wen.case import defaults, schema
from idaes_wen.case.entries import Entry, Reading
from idaes_wen.case.faults import Faults, Rows, shown, suggestion
from idaes_wen.case.model import COST_KINDS, HEAT_KINDS, Case, MatchRules
from idaes_wen.case.streams import build_streams, check_names, stream_entries, utility_entries
from idaes_wen.case.text import spelling_doubts
from idaes_wen.physics import CostLaw


def build_case(data: Mapping[str, Any], faults: Faults) -> Case:
    """`data` has its stream table inlined. `faults` may hold some already; all are raised together."""
    reading = Reading(faults)
    top = reading.table(data, "top level", schema.TOP_LEVEL)
    title = Entry(reading, "top level", {"name": top.get("name") or None}, {"name": schema.NAME})
    reading.operating_hours = _operating_hours(top.get("economics"))
    settings = {table: Entry(reading, table, top.get(table), keys) for table, keys in schema.SETTINGS.items()}
    _check_annualization(settings["economics"])
    costs = _cost_laws(reading, top.get("costs"))
    stream_list = stream_entries(reading, top.get("streams"))
    utility_list = utility_entries(reading, top.get("utilities"))
    check_names(stream_list + utility_list)
    if "utilities" in top:
        _check_matches(settings["matches"], [e.values.get("name", "") for e in stream_list + utility_list])
    elif faults.found:
        _check_matches(settings["matches"], [e.values.get("name", "") for e in stream_list], defaults.NAMES)
    faults.raise_any()

    if isinstance(top["streams"], Rows):
        reading.warnings += top["streams"].warnings
    names = (entry.values.get("name") for entry in (title, *stream_list, *utility_list))
    reading.warnings += spelling_doubts(faults.code_page, names)
    streams = build_streams(reading, stream_list)
    machines, economics = defaults.machines(settings["machines"]), defaults.economics(settings["economics"])
    if "utilities" in top:
        utilities = defaults.listed_utilities(reading, utility_list, economics)
    else:
        approach = settings["limits"].default("min_approach", defaults.MIN_APPROACH)
        utilities = defaults.standard_utilities(reading, streams, approach, economics)
        _check_matches(settings["matches"], [s.name for s in streams] + [u.name for u in utilities])
        faults.raise_any()
    limits = defaults.limits(settings["limits"], streams, utilities, machines)
    superstructure = defaults.superstructure(settings["superstructure"], streams, limits, machines)
    _record_default_costs(reading, costs, any(stream.machine for stream in streams))
    return Case(
        name=title.values.get("name", "Unnamed case"),
        streams=streams,
        utilities=utilities,
        superstructure=superstructure,
        limits=limits,
        machines=machines,
        economics=economics,
        costs=costs,
        matches=MatchRules(**settings["matches"].values),
        defaults_used=reading.defaults_used(),
        warnings=tuple(reading.warnings),
    )


def case_to_dict(case: Case) -> dict[str, Any]:
    """The case in the structure of its file, with every default filled in and in the default units."""
    laws = {kind: case.own_law(kind) for kind in COST_KINDS}
    return {
        "name": case.name,
        **{table: _plain(getattr(case, table)) for table in schema.SETTINGS},
        "costs": {
            kind: {key: getattr(law, key) for key in schema.COST_LAW} if law else "default"
            for kind, law in laws.items()
        },
        "utilities": [_plain(utility) for utility in case.utilities],
        "streams": [_plain(stream) for stream in case.streams],
    }


def _plain(record: Any) -> dict[str, Any]:
    return {key: _with_lists(value) for key, value in asdict(record).items() if value is not None}


def _with_lists(value: Any) -> Any:
    return [_with_lists(item) for item in value] if isinstance(value, tuple) else value


def _operating_hours(economics: Any) -> float:
    """Read ahead of the rest, since prices per kWh depend on it. Its faults are reported later."""
    ahead = Reading(Faults())
    entry = Entry(ahead, "economics", economics, schema.SETTINGS["economics"])
    return entry.values.get("operating_hours", ahead.operating_hours)


def _check_annualization(economics: Entry) -> None:
    if "annualization" in economics.given and economics.given.keys() & {"interest", "years"}:
        economics.fault("annualization", "found beside interest or years, expected only one of the two ways")


def _cost_laws(reading: Reading, raw: Any) -> dict[str, CostLaw]:
    given = reading.table(raw, "costs", COST_KINDS)
    laws = {}
    for kind, law in given.items():
        if law == "default":
            if kind in HEAT_KINDS and given.get("exchanger", "default") != "default":
                reading.faults.reject(
                    f"costs.{kind}", law, "but without its own law it takes the exchanger's"
                )
            continue
        entry = Entry(reading, f"costs.{kind}", law, schema.COST_LAW)
        if isinstance(law, Mapping) and not entry.given.keys() & {"fixed", "coefficient"}:
            entry.fault(None, 'found no fixed and no coefficient, expected at least one, or "default"')
        if entry.values.get("coefficient"):
            entry.default("exponent", 1.0)
        laws[kind] = CostLaw(**entry.values)
    inherited = [kind for kind in ("heater", "cooler") if laws.get(kind) == laws.get("exchanger")]
    return {kind: law for kind, law in laws.items() if kind not in inherited}


def _record_default_costs(reading: Reading, costs: dict[str, CostLaw], has_machines: bool) -> None:
    kinds = [
        kind
        for kind in (COST_KINDS if has_machines else HEAT_KINDS)
        if kind not in costs and not (kind in HEAT_KINDS and "exchanger" in costs)
    ]
    if kinds:
        reading.defaults["costs = the default cost set"] = kinds


def _check_matches(matches: Entry, names: list[str], also: tuple[str, ...] = ()) -> None:
    known = {*names, *also}
    for key, pairs in matches.values.items():
        unknown = dict.fromkeys(name for pair in pairs for name in pair if name not in known)
        for name in list(unknown)[:20] if names else ():
            matches.fault(
                key, f"found {shown(name)}, which is no stream or utility; {suggestion(name, names)}"
            )
