"""A schematic sheet: draws symbols as SVG, and remembers where each pin, wire and label is."""

from collections import Counter
from collections.abc import Mapping
from html import escape
from itertools import pairwise

# Grid squares, with y downward.
Point = tuple[int, int]

GRID_PX = 16

_STYLE = """
path, circle, rect { fill: none; stroke: #222; stroke-width: 1.4; stroke-linejoin: round }
text { font: 12px 'DejaVu Sans', Verdana, sans-serif; fill: #222 }
.paper { fill: #fff; stroke: none } .panel { stroke: #bbb } .solid { fill: #222 }
.title { font-size: 15px; font-weight: bold } .net { fill: #0645ad } .pin { font-size: 9px }
.terminal { fill: #b00; font-weight: bold } .note { fill: #555 }
"""

# Two-terminal symbols in pixels, from -20 to 20 along x. A diode's anode is at -20.
_BOX = "M-20 0h4 M-16 -6h32v12h-32z M16 0h4"
_DIODE = "M-20 0h13 M-7 -7v14L7 0z M7 0h13 M7 -7v14"
_SYMBOLS = {
    "resistor": _BOX,
    "thermistor": _BOX + " M-16 10h6L10 -10",
    "fuse": _BOX + " M-16 0h32",
    "capacitor": "M-20 0h17 M-3 -9v18 M3 -9v18 M3 0h17",
    "diode": _DIODE,
    "zener": _DIODE + " M7 -7l-4 -3 M7 7l4 3",
    "suppressor": "M-20 0h7 M-13 -7v14L0 0z M13 -7v14L0 0z M13 0h7 M-3 -9L0 -7v14l3 2",
    "button": "M-20 0h11 M9 0h11 M-10 6h20 M0 6v7 M-4 13h8",
    "supply": "M-20 -9h40v18h-40z",
}

# Transistors in pixels: the drain or collector at (0, -32), the gate or base at (-48, 0).
_MOSFET = (
    "M-48 0h24 M-24 -12v24 M-19 -15v8 M-19 -4v8 M-19 7v8 M-19 -11H0V-32 M-19 11H0V32 M-19 0H0V11"
)
_BIPOLAR = "M-48 0h28 M-20 -13v26 M-20 -5L0 -16V-32 M-20 5L0 16V32"
_TRANSISTORS = {
    "nmos": (_MOSFET, "M-18 0l8 -4v8z"),
    "pmos": (_MOSFET, "M-3 0l-8 -4v8z"),
    "npn": (_BIPOLAR, "M0 16l-10 -1l4 -7z"),
    "pnp": (_BIPOLAR, "M-18 6l10 1l-4 7z"),
}


class Sheet:
    """Coordinates are relative to the latest panel. A pin's index is its place in the netlist."""

    def __init__(self, values: Mapping[str, str], net_names: Mapping[str, str]) -> None:
        self.pins: list[tuple[str, int, Point]] = []
        self.wires: list[tuple[Point, Point]] = []
        self.labels: list[tuple[str, Point]] = []
        self._values = values
        self._net_names = net_names
        self._origin = self._size = (0, 0)
        self._shapes: list[str] = []

    def panel(self, title: str, origin: Point, size: Point) -> None:
        self._origin = origin
        right, bottom = self._on_sheet(size)
        self._size = (max(self._size[0], right), max(self._size[1], bottom))
        self._rectangle((0, 0), size, "panel")
        self._text(title, (1, 1), dy=10, style="title")

    def note(self, text: str, at: Point) -> None:
        self._text(text, at, style="note")

    def wire(self, *points: Point) -> None:
        self.wires += pairwise(self._on_sheet(point) for point in points)
        self._path("M" + "L".join("{} {}".format(*self._px(point)) for point in points))

    def label(self, net: str, at: Point, side: str, style: str = "net") -> None:
        """Join a point to every other with this label. Its side is left, right, up or down."""
        self.labels.append((net, self._on_sheet(at)))
        dx, dy, anchor = {
            "left": (-6, 4, "end"),
            "right": (6, 4, "start"),
            "up": (0, -7, "middle"),
            "down": (0, 16, "middle"),
        }[side]
        self._text(self._net_names.get(net, net.upper()), at, dx, dy, anchor, style)

    def ground(self, *points: Point) -> None:
        for point in points:
            self.labels.append(("0", self._on_sheet(point)))
            self._path("M0 0v8 M-9 8h18 M-6 12h12 M-2 16h4", point)

    def part(
        self,
        ref: str,
        symbol: str,
        first: Point,
        second: Point,
        numbers: tuple[str, str] = ("", ""),
        indexes: tuple[int, int] = (0, 1),
    ) -> None:
        """A part with two leads, midway between two points in a row or a column."""
        (x1, y1), (x2, y2) = first, second
        upright = x1 == x2
        angle = (90 if y2 > y1 else 270) if upright else (0 if x2 > x1 else 180)
        reach = (abs(x2 - x1) + abs(y2 - y1)) * GRID_PX // 2
        middle = ((x1 + x2) / 2, (y1 + y2) / 2)
        self._path(f"M{-reach} 0H-20 M20 0H{reach} {_SYMBOLS[symbol]}", middle, f"rotate({angle})")
        if upright:
            self._caption(ref, middle, 13, -2, "start")
        else:
            self._caption(ref, middle, 0, -26, "middle")
        for index, number, point in zip(indexes, numbers, (first, second), strict=True):
            self._pin(ref, index, point, number, -4, 11 if point[1] < middle[1] else -4, "end")

    def transistor(
        self,
        ref: str,
        kind: str,
        at: Point,
        *,
        source_up: bool = False,
        gate_right: bool = False,
        half: str = "",
        numbers: tuple[str, str, str] = ("3", "1", "2"),
        indexes: tuple[int, int, int] = (0, 1, 2),
    ) -> None:
        """Pins are drain, gate, source: 2 squares above or below `at`, and 3 to its side."""
        x, y = at
        across, down = (-1 if gate_right else 1), (-1 if source_up else 1)
        for shape, style in zip(_TRANSISTORS[kind], ("", "solid"), strict=True):
            self._path(shape, at, f"scale({across} {down})", style)
        anchor = "end" if gate_right else "start"
        self._caption(ref, at, 8 * across, -1, anchor, half)
        points = ((x, y - 2 * down), (x - 3 * across, y), (x, y + 2 * down))
        offsets = ((-4, 3 + 8 * down), (20, -4), (-4, 3 - 8 * down))
        for index, point, number, (dx, dy) in zip(indexes, points, numbers, offsets, strict=True):
            self._pin(ref, index, point, number, dx * across, dy, "start" if gate_right else "end")

    def amplifier(self, ref: str, half: str, at: Point, numbers: tuple[int, int, int]) -> None:
        """Package pins for +, - and the output: at `at`, 2 below it, and 5 right and 1 below."""
        x, y = at
        self._path("M0 0h14 M0 32h14 M14 -14v60L66 16z M66 16h14 M18 2h8 M22 -2v8 M18 30h8", at)
        self._caption(ref, at, 40, -32, "middle", half)
        for number, point in zip(numbers, (at, (x, y + 2), (x + 5, y + 1)), strict=True):
            self._pin(ref, number - 1, point, str(number), 4 if point[0] == x else -10, -4, "start")

    def module(self, ref: str, corner: Point, size: Point) -> None:
        self._rectangle(corner, size, "")
        self._caption(ref, (corner[0] + size[0] / 2, corner[1]), 0, 18, "middle")

    def module_pin(
        self, ref: str, index: int, name: str, number: str, at: Point, side: str
    ) -> None:
        """A pin that ends at `at`, 2 squares outside the module's left or right side."""
        inward = 1 if side == "left" else -1
        self._path(f"M0 0h{2 * GRID_PX * inward}", at)
        self._text(name, at, 38 * inward, 4, "start" if side == "left" else "end")
        self._pin(ref, index, at, number, 16 * inward, -4, "middle")

    def touching(self, point: Point) -> list[tuple[Point, Point]]:
        """The wires that end at a point of the sheet, or pass through it."""
        return [
            (a, b)
            for a, b in self.wires
            if all(min(a[axis], b[axis]) <= point[axis] <= max(a[axis], b[axis]) for axis in (0, 1))
        ]

    def svg(self) -> str:
        width, height = (squares * GRID_PX + 1 for squares in self._size)
        dots = [
            f'<circle class="solid" cx="{x * GRID_PX}" cy="{y * GRID_PX}" r="2.5"/>'
            for x, y in self._junctions()
        ]
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
            f' viewBox="0 0 {width} {height}">',
            f"<style>{_STYLE}</style>",
            f'<rect class="paper" width="{width}" height="{height}"/>',
            *self._shapes,
            *dots,
            "</svg>\n",
        ]
        return "\n".join(lines)

    def _junctions(self) -> list[Point]:
        arms = Counter(point for _, _, point in self.pins)
        arms.update(point for net, point in self.labels if net == "0")
        for point in {*arms, *(end for wire in self.wires for end in wire)}:
            arms[point] += sum(1 if point in wire else 2 for wire in self.touching(point))
        return sorted(point for point, count in arms.items() if count > 2)

    def _on_sheet(self, point: Point) -> Point:
        return point[0] + self._origin[0], point[1] + self._origin[1]

    def _px(self, point: tuple[float, float]) -> Point:
        x, y = (round((point[axis] + self._origin[axis]) * GRID_PX) for axis in (0, 1))
        return x, y

    def _pin(
        self, ref: str, index: int, at: Point, number: str, dx: int, dy: int, anchor: str
    ) -> None:
        self.pins.append((ref, index, self._on_sheet(at)))
        if number:
            self._text(number, at, dx, dy, anchor, "pin")

    def _caption(
        self, ref: str, at: tuple[float, float], dx: int, dy: int, anchor: str, half: str = ""
    ) -> None:
        self._text(ref + half, at, dx, dy, anchor)
        self._text(self._values[ref], at, dx, dy + 13, anchor)

    def _rectangle(self, corner: Point, size: Point, style: str) -> None:
        width, height = (squares * GRID_PX for squares in size)
        self._path(f"M0 0h{width}v{height}H0z", corner, style=style)

    def _path(
        self, shape: str, at: tuple[float, float] | None = None, turn: str = "", style: str = ""
    ) -> None:
        place = ' transform="translate({} {}){}"'.format(*self._px(at), turn) if at else ""
        self._shapes.append(f'<path{_class(style)} d="{shape}"{place}/>')

    def _text(
        self,
        text: str,
        at: tuple[float, float],
        dx: int = 0,
        dy: int = 0,
        anchor: str = "start",
        style: str = "",
    ) -> None:
        x, y = self._px(at)
        place = f'x="{x + dx}" y="{y + dy}" text-anchor="{anchor}"'
        self._shapes.append(f"<text{_class(style)} {place}>{escape(text)}</text>")


def _class(style: str) -> str:
    return f' class="{style}"' if style else ""
