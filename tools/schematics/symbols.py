"""The symbols that several schematics use. Each function adds to the open drawing."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from schemdraw import elements as elm

Point = tuple[float, float]

THIN = 1.3
HEAVY = 3.2  # for wires that carry motor, pump or array current
RED = "#b5382b"
_BLUE = "#1f6fb2"
_LEAD = 0.4
_LABEL_SHIFT = 0.1  # schemdraw sets a label this far up and to the right

# Where each pin is on the Pi's 40-pin header.
_HEADER = {"3.3 V": 1, "5 V": 2, "GND": 6}
_GPIO_HEADER = {2: 3, 3: 5, 4: 7, 5: 29, 6: 31, 7: 26, 8: 24, 12: 32, 13: 33, 16: 36, 17: 11}
_GPIO_HEADER |= {19: 35, 22: 15, 23: 16, 24: 18, 25: 22, 27: 13}
_HEADER |= {f"GPIO {gpio}": position for gpio, position in _GPIO_HEADER.items()}

PI_BUS = {"3.3 V": "3V3", "GND": "GND", "GPIO 2": "SDA", "GPIO 3": "SCL"}
CHIP_BUS = {"VCC": "3V3", "GND": "GND", "SDA": "SDA", "SCL": "SCL"}


class Pin(NamedTuple):
    """The free end of a box's lead."""

    x: float
    y: float


def text(words: str, at: Point, align: Any = "left", colour: str = "black", size: int = 10) -> None:
    """The lines are placed singly, because matplotlib spaces them unevenly."""
    lines = words.split("\n")
    pitch = 0.033 * size
    x = at[0] - _LABEL_SHIFT
    top = at[1] - _LABEL_SHIFT + pitch * (len(lines) - 1) / 2
    for row, line in enumerate(lines):
        label = elm.Label().at((x, top - row * pitch)).right()
        label.label(line, halign=align, valign="center", color=colour, fontsize=size, ofst=0)


def heading(words: str, at: Point) -> None:
    text(words, at, size=13)


def wire(*points: Point, width: float = THIN) -> None:
    for start, end in pairwise(points):
        elm.Line(lw=width).at(start).to(end)


def heavy_wire(*points: Point) -> None:
    wire(*points, width=HEAVY)


def dot(at: Point) -> None:
    elm.Dot().at(at)


def net_on_left(name: str, at: Point) -> None:
    """Names a lead. Leads with the same name are joined."""
    text(name, (at[0] - 0.12, at[1]), "right", _BLUE)


def net_on_right(name: str, at: Point) -> None:
    text(name, (at[0] + 0.12, at[1]), "left", _BLUE)


def part(kind: Any, start: Point, end: Point, label: str = "", **options: Any) -> None:
    """A part with two leads. Its label goes above it, or to its right if it is upright."""
    kind(**options).endpoints(start, end)
    middle_x = (start[0] + end[0]) / 2
    middle_y = (start[1] + end[1]) / 2
    if start[0] == end[0]:
        text(label, (middle_x + 0.4, middle_y))
    else:
        text(label, (middle_x, middle_y + 0.65), "center")


def ground(at: Point) -> None:
    elm.Ground(lead=False).right().at(at)


def to_ground(at: Point, label: str, kind: Any = elm.Resistor) -> None:
    end = (at[0], at[1] - 1.5)
    dot(at)
    part(kind, at, end, label)
    ground(end)


def pull_up(at: Point, label: str) -> None:
    end = (at[0], at[1] + 1.4)
    dot(at)
    part(elm.Resistor, at, end, label)
    text("3V3", (end[0], end[1] + 0.22), "center", _BLUE)


def battery(plus: Point, minus: Point, label: str) -> None:
    elm.Battery(lw=HEAVY).endpoints(plus, minus)
    text("+", (plus[0] + 0.2, (plus[1] + minus[1]) / 2 + 0.65))
    text(label, (plus[0] + 0.6, (plus[1] + minus[1]) / 2))


def box(
    title: str,
    top_left: Point,
    left: Sequence[str] = (),
    right: Sequence[str] = (),
    width: float = 3.2,
    pitch: float = 0.7,
) -> dict[str, Pin]:
    """A board, with pins down its sides. A blank name leaves a gap."""
    left_x, top = top_left
    right_x = left_x + width
    bottom = top - max(len(left), len(right)) * pitch
    wire((left_x, top), (right_x, top), (right_x, bottom), (left_x, bottom), (left_x, top))
    text(title, (left_x + width / 2, top + 0.4), "center", size=12)
    pins = {}
    sides = ((left, left_x, -1, "left"), (right, right_x, 1, "right"))
    for names, edge_x, outward, align in sides:
        for row, name in enumerate(names):
            if name:
                y = top - (row + 0.5) * pitch
                pins[name] = Pin(edge_x + outward * _LEAD, y)
                wire((edge_x, y), pins[name])
                text(name, (edge_x - outward * 0.15, y), align)
    return pins


def raspberry_pi(top_left: Point, nets: Mapping[str, str]) -> None:
    labelled = {f"{name}, pin {_HEADER[name]}": net for name, net in nets.items()}
    pins = box("Raspberry Pi", top_left, right=list(labelled), width=3.2)
    for label, net in labelled.items():
        net_on_right(net, pins[label])


def rtc(top_left: Point) -> None:
    pins = box("DS3231 RTC, 0x68", top_left, left=list(CHIP_BUS), width=2)
    for name, net in CHIP_BUS.items():
        net_on_left(net, pins[name])


def anemometer(at: Point, label: str) -> None:
    x, y = at
    net_on_left("WIND", at)
    part(elm.SwitchReed, at, (x + 3, y), label)
    wire((x + 3, y), (x + 3, y - 0.4))
    ground((x + 3, y - 0.4))


def fused_branch(at: Point, net: str, label: str) -> None:
    end = (at[0] + 2.6, at[1])
    part(elm.Fuse, at, end, label, lw=HEAVY)
    net_on_right(net, end)


def supply(at: Point, volts: str, motors: Mapping[str, str]) -> Point:
    """From the battery to each motor's fuse. `motors` has each fuse's net and label.

    Returns the point between the isolator and the master relay.
    """
    x, y = at
    battery((x, y), (x, y - 3.4), f"Battery,\n{volts}")
    heavy_wire((x, y - 3.4), (x + 0.8, y - 3.4))
    net_on_right("BAT-", (x + 0.8, y - 3.4))
    part(elm.Fuse, (x, y), (x + 2.6, y), "Main fuse", lw=HEAVY)

    dot((x + 2.6, y))
    title = "5.1 V converter,\nnon-isolated\n"
    converter = box(title, (x + 5.2, y - 2.1), ["IN+", "IN-"], ["OUT+", "OUT-"], width=2.6)
    wire((x + 2.6, y), (x + 2.6, converter["IN+"].y))
    part(elm.Fuse, (x + 2.6, converter["IN+"].y), converter["IN+"], "Fuse")
    net_on_left("BAT-", converter["IN-"])
    net_on_right("5V", converter["OUT+"])
    net_on_right("GND", converter["OUT-"])

    isolated = (x + 9.6, y)
    rail_x = x + 13.6
    part(elm.Switch, (x + 2.6, y), isolated, "Isolator", lw=HEAVY)
    part(elm.Switch, isolated, (rail_x, y), "Master relay (optional)", lw=HEAVY)
    heavy_wire((rail_x, y), (rail_x, y - 1.5 * (len(motors) - 1)))
    dot((rail_x, y))
    for row, (net, label) in enumerate(motors.items()):
        fused_branch((rail_x, y - 1.5 * row), net, label)
    return isolated


def heavy_lead(right_pin: Pin, length: float) -> Point:
    """A heavy wire from a pin on a box's right side. Returns its free end."""
    end = (right_pin.x + length, right_pin.y)
    heavy_wire((right_pin.x - _LEAD, right_pin.y), end)
    return end
