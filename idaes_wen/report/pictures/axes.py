"""The frame of a chart: round ticks, a grid, and the mapping from values to positions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from idaes_wen.report.display import Scale, number
from idaes_wen.report.pictures import scene
from idaes_wen.report.pictures.lettering import text_width
from idaes_wen.report.pictures.scene import Line, Point, Shape, Text

_LARGEST = 1e15  # only a rejected design goes beyond it


class Axis:
    """Covers `values`, which are in the default units, in at most about `intervals` round steps."""

    def __init__(self, name: str, scale: Scale, values: Iterable[float], intervals: int) -> None:
        self.title, self.scale = f"{name}, {scale.symbol}", scale
        shown = [self._shown(value) for value in values]
        low, high = min(shown), max(shown)
        rough = max(high - low, 1e-4 * abs(high), 1e-4) / intervals
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(m * decade for m in (1, 2, 5, 10) if m * decade >= rough)
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        self.low, self.high = first * step, last * step
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        self.labels = [number(n * step, decimals) for n in range(first, last + 1)]
        self.label_width = max(map(text_width, self.labels))

    def _shown(self, value: float) -> float:
        return max(-_LARGEST, min(_LARGEST, self.scale.convert(value)))

    def fraction(self, value: float) -> float:
        return (self._shown(value) - self.low) / (self.high - self.low)

    def ticks(self, start: float, end: float) -> list[tuple[float, str]]:
        pitch = (end - start) / (len(self.labels) - 1)
        return [(start + n * pitch, label) for n, label in enumerate(self.labels)]


@dataclass(frozen=True)
class Frame:
    """A chart that fills the given box, its labels included."""

    across: Axis
    up: Axis
    left: float
    top: float
    right: float
    bottom: float

    @property
    def plot(self) -> tuple[float, float, float, float]:
        """The left, top, right and bottom of the grid."""
        overhang = self.across.label_width / 2
        left = self.left + 24 + max(self.up.label_width, overhang)
        return left, self.top + 8, self.right - overhang, self.bottom - 42

    def point(self, x: float, y: float) -> Point:
        left, top, right, bottom = self.plot
        return left + self.across.fraction(x) * (right - left), bottom - self.up.fraction(y) * (bottom - top)

    def shapes(self) -> list[Shape]:
        left, top, right, bottom = self.plot
        shapes: list[Shape] = []
        ticks = self.across.ticks(left, right)
        every = math.ceil((self.across.label_width + 8) * (len(ticks) - 1) / max(right - left, 1))
        for n, (x, label) in enumerate(ticks):
            shapes.append(Line([(x, top), (x, bottom)], scene.FAINT, 1))
            if n % every == 0:
                shapes.append(Text(x, bottom + 15, label, colour=scene.GREY))
        for y, label in self.up.ticks(bottom, top):
            shapes.append(Line([(left, y), (right, y)], scene.FAINT, 1))
            shapes.append(Text(left - 6, y, label, "end", scene.GREY))
        return [
            *shapes,
            Line([(left, top), (left, bottom), (right, bottom)], scene.GREY, 1),
            Text((left + right) / 2, bottom + 33, self.across.title),
            Text(self.left + 8, (top + bottom) / 2, self.up.title, upright=False),
        ]
