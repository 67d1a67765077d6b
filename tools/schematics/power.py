"""The two places for the power sensor: on the array's side, or on the battery's side."""

from schemdraw import elements as elm

from schematics import symbols as sym

_BATTERY_X = 16.5
_SHUNT_LENGTH = 2.6


def _sensor(plus: sym.Point) -> sym.Point:
    """An INA226 above a shunt. Current enters the shunt at `plus`. Returns where it leaves."""
    plus_x, y = plus
    minus_x = plus_x + _SHUNT_LENGTH
    sym.part(elm.Resistor, plus, (minus_x, y), lw=sym.HEAVY)
    sym.text("Shunt", (plus_x + _SHUNT_LENGTH / 2, y - 0.6), "center")
    left = ["IN+", "IN-", "VBUS"]
    pins = sym.box("INA226, 0x40", (minus_x + 2.6, y + 4.4), left, [], width=2.6, pitch=1)
    for row, (name, net) in enumerate(sym.CHIP_BUS.items()):
        edge = (minus_x + 5.2, y + 4 - 0.72 * row)
        sym.text(name, (edge[0] - 0.15, edge[1]), "right")
        sym.wire(edge, (edge[0] + 0.4, edge[1]))
        sym.net_on_right(net, (edge[0] + 0.4, edge[1]))
    for name in left:
        sym.part(elm.Fuse, (minus_x, pins[name].y), pins[name])
    sym.text("0.5 A fuses, close to the shunt", (minus_x - 0.1, pins["IN+"].y + 0.6), "center")
    sym.wire(plus, (plus_x, pins["IN+"].y), (minus_x, pins["IN+"].y))
    sym.wire((minus_x, y), (minus_x, pins["IN-"].y))
    for point in (plus, (minus_x, y), (minus_x, pins["VBUS"].y)):
        sym.dot(point)
    sym.text("Remove the board's\nown shunt first", (minus_x + 6.8, y + 3), colour=sym.RED)
    return minus_x, y


def _array_controller_and_battery(y: float, controller_x: float) -> dict[str, sym.Pin]:
    """Draws all but the positive wires, which are at height `y`."""
    pins = sym.box("", (controller_x, y + 0.5), ["PV+", "", "PV-"], ["BAT+", "", "BAT-"], 3, 1)
    sym.text("Charge\ncontroller", (controller_x + 1.5, y - 1), "center", size=12)
    elm.Solar().endpoints((0, y - 2), (0, y))
    sym.text("Array", (-0.7, y - 1.5), "right")
    sym.text("+", (0.2, y - 0.35))
    sym.heavy_wire((0, y - 2), (controller_x, y - 2))
    sym.battery((_BATTERY_X, y), (_BATTERY_X, y - 2), "Battery")
    end = sym.heavy_lead(pins["BAT-"], _BATTERY_X + 0.6 - pins["BAT-"].x)
    sym.dot((_BATTERY_X, y - 2))
    sym.net_on_right("BAT-", end)
    sym.heavy_lead(pins["BAT+"], 0.1)
    sym.part(elm.Fuse, (_BATTERY_X - 2.6, y), (_BATTERY_X, y), "Fuse", lw=sym.HEAVY)
    return pins


def _array_side(y: float) -> None:
    sym.heading("A. The array's side: only for a common-negative MPPT controller", (-1.5, y + 5.8))
    controller_x = 10
    pins = _array_controller_and_battery(y, controller_x)
    sym.heavy_wire((0, y), (1, y))
    sym.heavy_wire(_sensor((1, y)), (controller_x, y))
    sym.heavy_wire(pins["BAT+"], (_BATTERY_X - 2.6, y))
    sym.text("PV- reaches BAT- inside the controller.", (0.3, y - 2.5))


def _battery_side(y: float) -> None:
    sym.heading("B. The battery's side: for any controller", (-1.5, y + 5.8))
    controller_x = 1.6
    pins = _array_controller_and_battery(y, controller_x)
    sym.heavy_wire((0, y), (controller_x, y))
    sym.heavy_wire(pins["BAT+"], (5.6, y))
    sym.heavy_wire(_sensor((5.6, y)), (_BATTERY_X - 2.6, y))
    sym.text(
        "Never join PV- to BAT- or to GND.\nThat bypasses the controller,\n"
        "and overcharges the battery.",
        (-1.5, y - 3.4),
        colour=sym.RED,
    )
    sym.text(
        "Connect loads at the battery. A load on the controller's\n"
        "LOAD terminals is subtracted from the measured power.",
        (7, y - 3.2),
    )


def draw() -> None:
    _array_side(0)
    _battery_side(-9.6)
