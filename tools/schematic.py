"""Draws the wiring page's schematics: `python tools/schematic.py docs`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import schemdraw
from schemdraw import elements as elm

_PITCH = 0.7
_RED, _BLUE = "#b5382b", "#1f6fb2"


def _box(
    title: str,
    at: tuple[float, float],
    left: Sequence[str] = (),
    right: Sequence[str] = (),
    width: float = 3.2,
    pitch: float = _PITCH,
) -> dict[str, tuple[float, float]]:
    """`at` is its top left corner. Returns where each pin's lead ends; a blank name is a gap."""
    (x, top), rows = at, max(len(left), len(right))
    bottom = top - rows * pitch
    corners = [(x, top), (x + width, top), (x + width, bottom), (x, bottom)]
    for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
        _wire(start, end)
    _text(title, (x + width / 2, top + 0.35), "center", size=12)
    pins = {}
    for names, edge, way, align in ((left, x, -1, "left"), (right, x + width, 1, "right")):
        for row, name in enumerate(names):
            if name:
                y = top - (row + 0.5) * pitch
                pins[name] = (edge + way * 0.4, y)
                _wire((edge, y), pins[name])
                _text(name, (edge - way * 0.12, y), align)
    return pins


def _text(
    words: str, at: tuple[float, float], align: Any = "left", colour: str = "black", size: int = 10
) -> None:
    elm.Label().at(at).right().label(
        words, halign=align, valign="center", color=colour, fontsize=size, ofst=0
    )


def _wire(*points: tuple[float, float]) -> None:
    for start, end in zip(points, points[1:], strict=False):  # noqa: RUF007
        elm.Line().at(start).to(end)


def _net(name: str, at: tuple[float, float], way: int) -> None:
    """Leads with the same name are joined."""
    _text(name, (at[0] + way * 0.1, at[1]), "left" if way > 0 else "right", _BLUE)


def _to_ground(at: tuple[float, float], label: str, part: Any = elm.Resistor) -> None:
    elm.Dot().at(at)
    part().at(at).down().length(1.5).label(label, loc="bottom", fontsize=10)
    elm.Ground(lead=False)


def signals() -> None:
    outputs = ["GPIO 17", "GPIO 27", "GPIO 22", "GPIO 23", "GPIO 5", "GPIO 16"]
    pi = _box(
        "Raspberry Pi", (0, 0), right=["3.3 V", "GND", "GPIO 2", "GPIO 3", *outputs], width=2.2
    )
    nets = ["3V3", "GND", "SDA", "SCL", "AZ+", "AZ-", "TILT+", "TILT-", "PUMP", "WIND"]
    for at, name in zip(pi.values(), nets, strict=True):
        _net(name, at, 1)
    bus = {"VCC": "3V3", "GND": "GND", "SDA": "SDA", "SCL": "SCL"}
    for name, at in _box("DS3231, 0x68", (1.2, -8.4), left=list(bus), width=2).items():
        _net(bus[name], at, -1)
    inputs = ["A0", "", "", "", "", "A1", "", "", "", "", "A2", "", "", "", "", "A3"]
    adc = _box("ADS1115, 0x48", (6, 0), left=[*bus, "ADDR"], right=inputs, width=2.4)
    for name, net in (bus | {"ADDR": "GND"}).items():
        _net(net, adc[name], -1)
    _net("3V3", adc["A3"], 1)
    for name, title in (("A0", "Azimuth"), ("A1", "Tilt")):
        x, y = adc[name]
        _to_ground((x + 0.5, y), "100 kΩ")
        _to_ground((x + 2.5, y), "100 nF", elm.Capacitor)
        pot = elm.Potentiometer().at((x + 6, y - 1)).up().length(2)
        _wire(adc[name], pot.tap)
        elm.Ground(lead=False).at(pot.start)
        _net("3V3", pot.end, 1)
        _text(f"{title}\npotentiometer,\n1 to 5 kΩ", (x + 6.5, y))
    x, y = adc["A2"]
    _to_ground((x + 2.5, y), "10 kΩ NTC", elm.Thermistor)
    _wire(adc["A2"], (x + 2.5, y))
    series = elm.Resistor().at((x + 2.5, y)).right().length(3.5).label("10 kΩ, 1%", fontsize=10)
    _net("3V3", series.end, 1)
    _net("WIND", (x + 3.4, y - 3.1), -1)
    elm.SwitchReed().at((x + 3.4, y - 3.1)).right().length(3).label("Anemometer", fontsize=10)
    elm.Ground()


def _bridge(title: str, at: tuple[float, float], nets: tuple[str, str]) -> None:
    pins = _box(
        title,
        at,
        ["IN1", "", "", "", "IN2", "EN", "GND"],
        ["V+", "", "OUT1", "", "", "", "OUT2"],
        2.6,
    )
    for name, net, reach in zip(("IN1", "IN2"), nets, (2.2, 2.2), strict=True):
        x, y = pins[name]
        _wire((x, y), (x - reach - 0.5, y))
        _to_ground((x - reach, y), "10 kΩ")
        _net(net, (x - reach - 0.5, y), -1)
    for name, net, way in (("EN", "3V3", -1), ("GND", "GND", -1), ("V+", "MOTORS", 1)):
        _net(net, pins[name], way)
    start = pins["OUT1"]
    for way, name in ((1, "upper"), (-1, "lower")):
        switch = elm.Switch(nc=True).at(start).right().length(2)
        switch.label(f"{name} cutout, NC", fontsize=9, ofst=0.25)
        left, right = (start[0], start[1] - 0.9), (switch.end[0], start[1] - 0.9)
        _wire(start, left)
        _wire(switch.end, right)
        elm.Diode().endpoints(*((right, left) if way > 0 else (left, right)))
        elm.Dot().at(start)
        elm.Dot().at(switch.end)
        start = (switch.end[0] + 0.8, switch.end[1])
        _wire(switch.end, start)
    corner = (start[0] + 0.5, start[1])
    _wire(start, corner)
    elm.Motor().endpoints(corner, (corner[0], pins["OUT2"][1]))
    _wire((corner[0], pins["OUT2"][1]), pins["OUT2"])


def motors() -> None:
    elm.Ground(lead=False).at((-2.6, 1.2))
    elm.Battery().at((-2.6, 3.2)).down().length(2).label("12 or 24 V", loc="bottom", fontsize=10)
    _text("+", (-2.4, 2.8))
    elm.Fuse().at((-2.6, 3.2)).right().length(2.6).label("Fuse", fontsize=10)
    isolator = elm.Switch().right().length(2.6).label("Isolator", fontsize=10)
    elm.Dot()
    elm.Switch().right().length(3.4).label("Master relay (optional)", fontsize=10)
    fuse = elm.Fuse().right().length(3).label("A fuse each", fontsize=10)
    _net("MOTORS", fuse.end, 1)
    _wire(isolator.end, (isolator.end[0], 1.7))
    pump_fuse = elm.Fuse().right().length(3.4).label("Fuse", fontsize=10)
    _net("WATER", pump_fuse.end, 1)
    _bridge("H-bridge (tilt is the same, on TILT+ and TILT-)", (1.2, -0.4), ("AZ+", "AZ-"))
    relay = _box(
        "Relay board for 3.3 V, active low",
        (1.2, -7.2),
        ["VCC", "", "IN", "GND"],
        ["COM", "", "NO", ""],
        2.6,
    )
    for name, net, way in (("VCC", "3V3", -1), ("GND", "GND", -1), ("COM", "WATER", 1)):
        _net(net, relay[name], way)
    x, y = relay["IN"]
    _wire((x, y), (x - 2.7, y))
    _net("PUMP", (x - 2.7, y), -1)
    elm.Dot().at((x - 2.2, y))
    pull = elm.Resistor().at((x - 2.2, y)).up().length(1.6).label("10 kΩ", fontsize=10)
    _net("3V3", pull.end, -1)
    x, y = relay["NO"]
    _wire((x, y), (x + 4.5, y))
    elm.Dot().at((x + 2, y))
    elm.Diode().endpoints((x + 2, y - 2), (x + 2, y)).label("Flyback", fontsize=10)
    elm.Motor().endpoints((x + 4.5, y), (x + 4.5, y - 2))
    _text("Pump", (x + 5.2, y - 1))
    _wire((x + 2, y - 2), (x + 4.5, y - 2))
    elm.Ground().at((x + 2, y - 2))


def _monitor(plus: tuple[float, float], minus: tuple[float, float]) -> None:
    """An INA226 above a shunt whose current flows from `plus` to `minus`."""
    elm.Resistor().endpoints(plus, minus).label("Shunt", loc="bottom", fontsize=10)
    left, right = ["IN+", "", "", ""], ["VCC", "GND", "SDA", "SCL"]
    pins = _box(
        "INA226, 0x40", (minus[0] + 0.8, plus[1] + 3), [left[0], "", "VBUS", "IN-"], right, 2.6, 0.6
    )
    _wire(plus, (plus[0], pins["IN+"][1]), pins["IN+"])
    _wire(minus, (minus[0], pins["VBUS"][1]), pins["VBUS"])
    _wire((minus[0], pins["IN-"][1]), pins["IN-"])
    for at in (plus, minus, (minus[0], pins["IN-"][1])):
        elm.Dot().at(at)
    for name, net in zip(right, ("3V3", "GND", "SDA", "SCL"), strict=True):
        _net(net, pins[name], 1)


def _array_to_battery(
    top: float, controller_x: float, title: str
) -> dict[str, tuple[float, float]]:
    pins = _box(title, (controller_x, top + 1), ["PV+", "PV-"], ["BAT+", "BAT-"], 3, 2)
    elm.Solar().endpoints((0, top - 2), (0, top)).label("Array", fontsize=10)
    _wire((0, top - 2), pins["PV-"])
    elm.Battery().endpoints((15, top), (15, top - 2))
    _text("Battery", (15.6, top - 1))
    for x in (0.2, 15.2):
        _text("+", (x, top - 0.3))
    _wire(pins["BAT-"], (15, top - 2))
    elm.Dot().at((14, top - 2))
    elm.Ground().at((14, top - 2))
    return pins


def power() -> None:
    _text("A. Common-negative controller: measure the array", (-1.5, 4.3), size=13)
    pins = _array_to_battery(0, 9.6, "Charge controller")
    _wire((0, 0), (1, 0))
    _monitor((1, 0), (3.2, 0))
    _wire((3.2, 0), pins["PV+"])
    elm.Fuse().endpoints(pins["BAT+"], (15, 0))
    _text("The array's negative reaches GND inside the controller", (0.3, -2.6))
    _text(
        "B. Common-positive or PWM controller, or if unsure: measure at the battery",
        (-1.5, -4.6),
        size=13,
    )
    pins = _array_to_battery(-9, 2.4, "Charge controller")
    _wire((0, -9), pins["PV+"])
    _wire(pins["BAT+"], (6.6, -9))
    _monitor((6.6, -9), (8.8, -9))
    _wire((8.8, -9), (13, -9))
    elm.Fuse().endpoints((13, -9), (15, -9))
    _text(
        "Never join PV- to GND: that bypasses the controller,\nand overcharges the battery",
        (-1.5, -12.8),
        colour=_RED,
    )


def main(folder: Path) -> None:
    for draw in (signals, motors, power):
        with schemdraw.Drawing(show=False, lw=1.3, bgcolor="white", margin=0.5) as drawing:
            draw()
        drawing.save(str(folder / f"wiring-{draw.__name__}.png"), transparent=False, dpi=105)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
