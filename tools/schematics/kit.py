"""A kit of two actuators with their own cutouts and no sensor, on an active-low relay board."""

from schemdraw import elements as elm

from schematics import symbols as sym

# In the order of the board's inputs, as `trackerd init` writes them.
_RELAY_NETS = {"GPIO 7": "TILT+", "GPIO 8": "TILT-", "GPIO 6": "ROLL+", "GPIO 4": "ROLL-"}


def _actuator(pins: dict[str, sym.Pin], relays: tuple[int, int], axis: str) -> None:
    ends = []
    for relay in relays:
        sym.net_on_right(f"{axis.upper()} POWER", sym.heavy_lead(pins[f"NO{relay}"], 0.3))
        sym.net_on_right("BAT-", sym.heavy_lead(pins[f"NC{relay}"], 0.3))
        ends.append(sym.heavy_lead(pins[f"COM{relay}"], 3.6))
    top, bottom = ends
    sym.part(elm.Motor, top, bottom, lw=sym.HEAVY)
    words = f"{axis} actuator, with\nits own cutouts.\nConnect its leads\neither way round."
    sym.text(words, (top[0] + 0.8, (top[1] + bottom[1]) / 2))


def _relay_board(top_left: sym.Point) -> None:
    left = ["VCC", "JD-VCC", "GND"]
    right = []
    for relay in (1, 2, 3, 4):
        left += ["", "", f"IN{relay}", ""]
        right += ["", f"NO{relay}", f"COM{relay}", f"NC{relay}", ""]
    pins = sym.box("Four-relay board, active low", top_left, left, right, width=3.2, pitch=0.58)
    for name, net in (("VCC", "3V3"), ("JD-VCC", "5V"), ("GND", "GND")):
        sym.net_on_left(net, pins[name])
    for relay, net in enumerate(_RELAY_NETS.values(), start=1):
        x, y = pins[f"IN{relay}"]
        sym.wire((x, y), (x - 3.2, y))
        sym.pull_up((x - 2.7, y), "10 kΩ")
        sym.net_on_left(net, (x - 3.2, y))
    _actuator(pins, (1, 2), "Tilt")
    _actuator(pins, (3, 4), "Roll")
    sym.text(
        "Remove the jumper between VCC and JD-VCC first.\nWith it on, 5 V reaches the Pi's pins.",
        (top_left[0] - 2, top_left[1] - 12.3),
        colour=sym.RED,
    )


def draw() -> None:
    sym.supply((0.4, 5.2), "12 or 24 V", {"TILT POWER": "Tilt fuse", "ROLL POWER": "Roll fuse"})
    sym.raspberry_pi((0, 0), {"5 V": "5V"} | sym.PI_BUS | _RELAY_NETS | {"GPIO 16": "WIND"})
    sym.rtc((1.2, -8.1))
    sym.anemometer((1.2, -12.3), "Anemometer (optional)")
    _relay_board((10.2, 0))
