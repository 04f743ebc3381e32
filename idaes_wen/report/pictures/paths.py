"""Temperature against pressure along each stream that is compressed or expanded."""

from __future__ import annotations

import math

from idaes_wen.case.model import Case, Stream
from idaes_wen.design.model import Design
from idaes_wen.design.trace import Step, trace
from idaes_wen.report.display import DisplayUnits, plain
from idaes_wen.report.pictures import scene
from idaes_wen.report.pictures.axes import Axis, Frame
from idaes_wen.report.pictures.lettering import shorten
from idaes_wen.report.pictures.scene import (
    CHART_WIDTH,
    MARGIN,
    Circle,
    Group,
    Line,
    Point,
    Scene,
    Shape,
    Text,
    arrowhead,
)
from idaes_wen.report.pictures.symbols import Sample, legend, line_sample

_PANEL_HEIGHT = 240.0
_STYLES = {
    "machine": (scene.INK, ""),
    "valve": (scene.INK, "2 2.5"),
    "heated": (scene.VERMILION, ""),
    "cooled": (scene.BLUE, ""),
}


def pressure_paths(case: Case, design: Design, units: DisplayUnits) -> Scene | None:
    """One panel for each stream, all on one temperature scale. Straight lines join the states."""
    paths = [(s, steps) for s in case.streams if s.machine and (steps := trace(case, design, s))]
    if not paths:
        return None
    temperatures = [t for _, steps in paths for step in steps for t in (step.t_in, step.t_out)]
    temperature = Axis("Temperature", units.temperature, temperatures, 8)
    across = min(math.ceil(math.sqrt(len(paths))), 4)
    pitch = (CHART_WIDTH - MARGIN) / across
    shapes: list[Shape] = []
    for number, (stream, steps) in enumerate(paths):
        left, top = MARGIN + number % across * pitch, MARGIN + number // across * _PANEL_HEIGHT
        pressures = [stream.p_in, *(step.p_out for step in steps)]
        pressure = Axis("Pressure", units.pressure, pressures, 6, logarithmic=True)
        frame = Frame(pressure, temperature, left, top + 16, left + pitch - MARGIN, top + _PANEL_HEIGHT - 12)
        shapes += _panel(frame, design, stream, steps)
    used = {_style(design, step) for _, steps in paths for step in steps}
    entries: list[tuple[Sample, str]] = [(lambda x, y: [_inlet((x, y))], "inlet")]
    entries += [(line_sample(c, 2, dashes), name) for name, (c, dashes) in _STYLES.items() if name in used]
    key, bottom = legend(entries, MARGIN, CHART_WIDTH - MARGIN, top + _PANEL_HEIGHT - 6, 22)
    return Scene("Temperature-pressure paths", CHART_WIDTH, bottom + MARGIN, shapes + key)


def _panel(frame: Frame, design: Design, stream: Stream, steps: list[Step]) -> list[Shape]:
    left, _, right, _ = frame.plot
    name = shorten(plain(stream.name), right - left, bold=True)
    shapes: list[Shape] = [*frame.shapes(), Text((left + right) / 2, frame.top - 6, name, bold=True)]
    for step in steps:
        start, end = frame.point(step.p_in, step.t_in), frame.point(step.p_out, step.t_out)
        colour, dashes = _STYLES[_style(design, step)]
        parts: list[Shape] = [Line([start, end], colour, 2, dashes)]
        if math.dist(start, end) > 10:
            parts.append(arrowhead(end, (end[0] - start[0], end[1] - start[1]), colour, 9))
        shapes.append(Group(parts, plain(" + ".join(step.tags))))
    return [*shapes, _inlet(frame.point(stream.p_in, stream.t_in))]


def _style(design: Design, step: Step) -> str:
    if step.sides:
        return "heated" if step.t_out > step.t_in else "cooled"
    return "valve" if design.units[step.tags[0]].type == "valve" else "machine"


def _inlet(at: Point) -> Circle:
    return Circle(*at, 3.5, scene.WHITE)
