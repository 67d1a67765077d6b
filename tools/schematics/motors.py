"""The reference array's supply, one motor with its driver and cutouts, and the pump."""

from schemdraw import elements as elm

from schematics import symbols as sym


def _cutout(start: sym.Point, label: str, *, diode_points_right: bool) -> sym.Point:
    """A closed switch with a diode across it. Returns its other end."""
    x, y = start
    end = (x + 2.2, y)
    sym.part(elm.Switch, start, end, label, nc=True, lw=sym.HEAVY)
    left = (x, y - 1)
    right = (x + 2.2, y - 1)
    sym.heavy_wire(start, left)
    sym.heavy_wire(end, right)
    if diode_points_right:
        sym.part(elm.Diode, left, right, lw=sym.HEAVY)
    else:
        sym.part(elm.Diode, right, left, lw=sym.HEAVY)
    sym.dot(start)
    sym.dot(end)
    return end


def _driver(top_left: sym.Point) -> None:
    left = ["RPWM", "", "", "LPWM", "", "VCC", "R_EN", "L_EN", "GND"]
    right = ["B+", "", "M+", "", "", "", "M-", "", "B-"]
    pins = sym.box("BTS7960 H-bridge", top_left, left, right, width=2.8)
    for name, net in (("RPWM", "AZ+"), ("LPWM", "AZ-")):
        x, y = pins[name]
        sym.wire((x, y), (x - 3.2, y))
        sym.to_ground((x - 2.7, y), "10 kΩ")
        sym.net_on_left(net, (x - 3.2, y))
    for name, net in (("VCC", "3V3"), ("R_EN", "3V3"), ("L_EN", "3V3"), ("GND", "GND")):
        sym.net_on_left(net, pins[name])
    for name, net in (("B+", "AZ POWER"), ("B-", "BAT-")):
        sym.net_on_right(net, sym.heavy_lead(pins[name], 0.4))
    sym.text(
        "B- needs its own heavy wire to the battery.\nThe thin GND wire must not be the only one.",
        (pins["B-"].x + 1.8, pins["B-"].y),
        colour=sym.RED,
    )

    start = sym.heavy_lead(pins["M+"], 0.4)
    x, y = _cutout(start, "Upper cutout", diode_points_right=False)
    sym.heavy_wire((x, y), (x + 0.8, y))
    x, y = _cutout((x + 0.8, y), "Lower cutout", diode_points_right=True)
    motor_x = x + 1.4
    sym.heavy_wire((x, y), (motor_x, y))
    sym.part(elm.Motor, (motor_x, y), (motor_x, pins["M-"].y), lw=sym.HEAVY)
    sym.text("The angle\nincreases when\nM+ is positive", (motor_x + 0.8, y - 1.4))
    sym.heavy_lead(pins["M-"], motor_x - pins["M-"].x)


def _pump(top_left: sym.Point) -> None:
    left = ["VCC", "", "IN", "GND"]
    pins = sym.box("3.3 V relay board, active low", top_left, left, ["COM", "", "NO"], width=2.8)
    sym.net_on_left("3V3", pins["VCC"])
    sym.net_on_left("GND", pins["GND"])
    x, y = pins["IN"]
    sym.wire((x, y), (x - 3.2, y))
    sym.net_on_left("PUMP", (x - 3.2, y))
    sym.pull_up((x - 2.7, y), "10 kΩ")

    sym.net_on_right("PUMP POWER", sym.heavy_lead(pins["COM"], 0.4))
    x, y = sym.heavy_lead(pins["NO"], 5.5)
    diode_x = x - 3.5
    sym.part(elm.Motor, (x, y), (x, y - 2.2), lw=sym.HEAVY)
    sym.text("Pump", (x + 0.8, y - 1.1))
    sym.part(elm.Diode, (diode_x, y - 2.2), (diode_x, y), "Flyback\ndiode")
    sym.dot((diode_x, y))
    sym.dot((diode_x, y - 2.2))
    sym.heavy_wire((x, y - 2.2), (diode_x - 1, y - 2.2))
    sym.net_on_left("BAT-", (diode_x - 1, y - 2.2))


def _sense_resistor(at: sym.Point) -> None:
    x, y = at
    sym.text("Both NC contacts\nof the motor's relays", (x - 0.2, y), "right")
    sym.heavy_wire(at, (x + 1, y))
    sym.dot((x + 1, y))
    sym.part(elm.Resistor, (x + 1, y), (x + 1, y - 1.8), "Sense resistor,\n0.2 Ω", lw=sym.HEAVY)
    sym.heavy_wire((x + 1, y - 1.8), (x, y - 1.8))
    sym.net_on_left("BAT-", (x, y - 1.8))
    sym.wire((x + 1, y), (x + 5, y))
    sym.to_ground((x + 5, y), "100 kΩ")
    sym.part(elm.Resistor, (x + 5, y), (x + 9, y), "10 kΩ")
    sym.to_ground((x + 9, y), "1 µF", elm.Capacitor)
    sym.wire((x + 9, y), (x + 10.5, y))
    sym.text("A free ADS1115 input", (x + 10.7, y))


def draw() -> None:
    sym.heading("Supply", (-3.6, 7))
    x, y = sym.supply((-3, 5.6), "12 V", {"AZ POWER": "Azimuth fuse", "TILT POWER": "Tilt fuse"})
    sym.dot((x, y))
    sym.heavy_wire((x, y), (x, y - 3), (x + 4, y - 3))
    sym.fused_branch((x + 4, y - 3), "PUMP POWER", "Pump fuse")
    sym.heading("Azimuth motor. Tilt is the same, on TILT+, TILT- and TILT POWER", (-3.6, 1))
    _driver((1.2, -0.4))
    sym.heading("Pump", (-3.6, -7.6))
    _pump((1.2, -8.8))
    sym.heading("Motor current (optional). Only for a motor on relays", (-3.6, -13.9))
    _sense_resistor((0, -15.3))
