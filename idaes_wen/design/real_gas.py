"""Recompute a finished design's units with real-gas properties, at the design's own states."""

from __future__ import annotations

from collections.abc import Iterator

from idaes_wen.case import gases
from idaes_wen.case.model import Case, Stream
from idaes_wen.design.model import Design, HeatUnit, Machine
from idaes_wen.design.stream_checks import side_ends
from idaes_wen.design.trace import Step, trace
from idaes_wen.design.wording import amount

NOTABLE_SHARE = 0.03  # of a power or a duty
NOTABLE_KELVIN = 3.0  # at the outlet of a pressure stage


def real_gas_cautions(case: Case, design: Design, stream: Stream) -> list[str]:
    """Where the stream's `gas` would condense, or departs from an ideal gas of constant cp."""
    if not stream.gas:
        return []
    recheck = _Recheck(case, design, stream, stream.gas)
    found: list[str] = []
    for step in trace(case, design, stream):
        try:
            found += recheck.step(step)
        except gases.GasError:
            found.append(
                f"{stream.name} could not be rechecked as a real gas in {', '.join(step.tags)}: CoolProp "
                f"finds no vapour on the way to {amount(step.t_out, 'K')} and {amount(step.p_out, 'kPa')}"
            )
    return found


class _Recheck:
    def __init__(self, case: Case, design: Design, stream: Stream, gas: gases.Composition) -> None:
        self.case, self.design, self.stream, self.gas = case, design, stream, gas
        self.flow = stream.flow or stream.heat_capacity_flow / (stream.cp or 1.0)

    def step(self, step: Step) -> Iterator[str]:
        tags = ", ".join(step.tags)
        if step.sides:
            yield from self.heat_step(step, tags)
            return
        at_inlet = self.condensation(f"before {tags}", step.t_in, step.p_in)
        if warning := at_inlet or self.condensation(f"in {tags}", step.t_out, step.p_out):
            yield warning
        else:
            yield from self.pressure_stage(step, tags)

    def condensation(self, where: str, t: float, p: float) -> str | None:
        dew = gases.dew_point(self.gas, p)
        if dew is None or t >= dew:
            return None
        return (
            f"{self.stream.name} would condense {where}: it is at {amount(t, 'K')} and {amount(p, 'kPa')}, "
            f"{dew - t:.1f} K below its dew point"
        )

    def heat_step(self, step: Step, tags: str) -> Iterator[str]:
        units = [self.design.units[tag] for tag in step.tags]
        branches = zip(units, step.sides, strict=True)
        coldest = min(min(side_ends(unit, side)) for unit, side in branches if isinstance(unit, HeatUnit))
        if warning := self.condensation(f"in {tags}", coldest, step.p_in):
            yield warning
            return
        real = self.flow * abs(self.enthalpy(step.t_out, step.p_in) - self.enthalpy(step.t_in, step.p_in))
        ideal = self.stream.heat_capacity_flow * abs(step.t_out - step.t_in)
        if abs(real - ideal) > NOTABLE_SHARE * ideal + 1e-6:
            yield f"{self.stream.name} as a real gas: {tags} would exchange {_compared(real, ideal)}"

    def pressure_stage(self, step: Step, tags: str) -> Iterator[str]:
        inlet, rise = self.enthalpy(step.t_in, step.p_in), 0.0
        findings = []
        if isinstance(machine := self.design.units[step.tags[0]], Machine):
            reversible = gases.isentropic_outlet(self.gas, step.t_in, step.p_in, step.p_out)
            rise = (self.enthalpy(reversible, step.p_out) - inlet) * self.case.work_factor(self.stream)
            real, ideal = self.flow * abs(rise), self.stream.heat_capacity_flow * abs(step.t_out - step.t_in)
            if abs(real - ideal) > NOTABLE_SHARE * ideal + 1e-6:
                verb = "take" if machine.type == "compressor" else "give"
                findings.append(f"{verb} {_compared(real, ideal)}")
        outlet = self.temperature(inlet + rise, step.p_out, step.t_out)
        if abs(outlet - step.t_out) > NOTABLE_KELVIN:
            findings.append(f"deliver at {outlet:.1f} K, not {step.t_out:.1f} K")
        if findings:
            yield f"{self.stream.name} as a real gas: {tags} would {' and '.join(findings)}"
        if warning := self.condensation(f"in {tags} as a real gas", outlet, step.p_out):
            yield warning

    def enthalpy(self, t: float, p: float) -> float:
        return gases.enthalpy(self.gas, t, p)

    def temperature(self, enthalpy: float, p: float, guess: float) -> float:
        t = guess
        for _ in range(20):
            here = self.enthalpy(t, p)
            change = (enthalpy - here) / ((self.enthalpy(t + 0.01, p) - here) / 0.01)
            t += max(-0.1 * t, min(0.1 * t, change))
            if abs(change) < 1e-3:
                break
        return t


def _compared(real: float, ideal: float) -> str:
    share = f" ({real / ideal - 1:+.1%})" if ideal else ""
    return f"{amount(real, 'kW')}, not {amount(ideal, 'kW')}{share}"
