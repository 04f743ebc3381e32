"""A picture as a list of shapes, written as SVG with real text or rendered to PNG."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from importlib.util import find_spec
from pathlib import Path

from idaes_wen.report.pictures.lettering import FONT_FAMILY, FONT_SIZE, text_width

Point = tuple[float, float]

# The colours of Okabe and Ito, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, GREY, FAINT, WHITE = "#1c2530", "#5b6672", "#e3e7eb", "#ffffff"

MARGIN = 12.0  # around every picture
CHART_WIDTH = 920.0

_PNG_ZOOM = 1.5  # about 200 dots an inch across a page; rendering time grows with its square
_PNG_PIXELS = 12e6


@dataclass(frozen=True)
class Line:
    points: Sequence[Point]
    colour: str = INK
    width: float = 1.5
    dashes: str = ""
    corner_radius: float = 0.0

    def svg(self) -> str:
        dashes = f' stroke-dasharray="{self.dashes}"' if self.dashes else ""
        paint = f'fill="none" stroke="{self.colour}" stroke-width="{self.width}"{dashes}'
        points = _rounded(self.points, self.corner_radius) if self.corner_radius else self.points
        return f'<polyline points="{_coordinates(points)}" {paint}/>'


@dataclass(frozen=True)
class Polygon:
    points: Sequence[Point]
    fill: str
    outline: str = INK

    def svg(self) -> str:
        return f'<polygon points="{_coordinates(self.points)}" fill="{self.fill}" stroke="{self.outline}"/>'


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius: float
    fill: str
    outline: str = INK

    def svg(self) -> str:
        paint = f'fill="{self.fill}" stroke="{self.outline}"'
        return f'<circle cx="{self.x:.1f}" cy="{self.y:.1f}" r="{self.radius}" {paint}/>'


@dataclass(frozen=True)
class Text:
    """One line of printable text whose middle is at height `y`."""

    x: float
    y: float
    text: str
    anchor: str = "middle"
    colour: str = INK
    size: float = FONT_SIZE
    bold: bool = False
    upright: bool = True  # otherwise it reads upwards

    @property
    def width(self) -> float:
        return text_width(self.text, self.size, self.bold)

    def svg(self) -> str:
        style = f'text-anchor="{self.anchor}" fill="{self.colour}" font-size="{self.size:g}"'
        style += ' font-weight="bold"' if self.bold else ""
        style += "" if self.upright else f' transform="rotate(-90 {self.x:.1f} {self.y:.1f})"'
        # Whatever font the viewer has, the text takes exactly the room that the layout left for it.
        fit = f'textLength="{self.width:.1f}" lengthAdjust="spacingAndGlyphs"'
        baseline = self.y + 0.35 * self.size
        return f'<text x="{self.x:.1f}" y="{baseline:.1f}" {style} {fit}>{escape(self.text)}</text>'


@dataclass(frozen=True)
class Group:
    """Shapes with a tooltip. Those of one unit carry its tag, as `data-tag`."""

    shapes: Sequence[Shape]
    tooltip: str
    tag: str | None = None

    def svg(self) -> str:
        tag = "" if self.tag is None else f' data-tag="{escape(self.tag)}"'
        return f"<g{tag}><title>{escape(self.tooltip)}</title>{''.join(s.svg() for s in self.shapes)}</g>"


Shape = Line | Polygon | Circle | Text | Group


@dataclass(frozen=True)
class Scene:
    title: str
    width: float
    height: float
    shapes: Sequence[Shape]

    def svg(self) -> str:
        """It has no ids and no style sheet, so any number of them can share a page."""
        width, height = math.ceil(self.width), math.ceil(self.height)
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" aria-label="{escape(self.title)}" '
            f'font-family="{FONT_FAMILY}" text-rendering="geometricPrecision" '
            'stroke-width="1.3" stroke-linejoin="round">'
        )
        background = f'<rect width="{width}" height="{height}" fill="{WHITE}"/>'
        return "\n".join([head, background, *(shape.svg() for shape in self.shapes), "</svg>\n"])

    def png(self) -> bytes:
        from resvg_py import svg_to_bytes

        zoom = min(_PNG_ZOOM, math.sqrt(_PNG_PIXELS / (self.width * self.height)))
        return svg_to_bytes(svg_string=self.svg(), zoom=zoom, font_files=_spare_fonts())


def box(left: float, top: float, right: float, bottom: float) -> list[Point]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def arrowhead(tip: Point, heading: Point, colour: str = INK, length: float = 8) -> Polygon:
    (x, y), scale = tip, length / (math.hypot(*heading) or 1.0)
    dx, dy = heading[0] * scale, heading[1] * scale
    wings = [(x - dx - side * dy, y - dy + side * dx) for side in (-0.4, 0.4)]
    return Polygon([tip, *wings], colour, "none")


def _rounded(points: Sequence[Point], radius: float) -> list[Point]:
    """Each corner becomes a few points on a parabola."""
    curve = [points[0]]
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        back, on = (min(0.5, radius / (math.dist(corner, end) or 1.0)) for end in (before, after))
        for t in (0, 0.25, 0.5, 0.75, 1):
            a, b = back * (1 - t) ** 2, on * t**2
            x, y = (c + a * (p - c) + b * (q - c) for p, c, q in zip(before, corner, after, strict=True))
            curve.append((x, y))
    return [*curve, points[-1]]


def _coordinates(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _spare_fonts() -> list[str]:
    """A container may have no font at all, but matplotlib ships one."""
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        return []
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    return [str(folder / name) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")]
