"""The service switch, the four buttons, and the display behind its level shifter."""

from schemdraw import elements as elm

from schematics import symbols as sym

_BUTTONS = {
    "GPIO 13": ("STOW", "Stow or resume"),
    "GPIO 19": ("AXIS", "Choose the axis"),
    "GPIO 24": ("INCREASE", "Increase the angle"),
    "GPIO 25": ("DECREASE", "Decrease the angle"),
}
_CONTACT_X = 8.4
_CONTACT_PITCH = 2.3


def _input(y: float, net: str) -> tuple[sym.Point, sym.Point]:
    """All of an input but its contact. Returns the two ends between which the contact goes."""
    sym.net_on_left(net, (_CONTACT_X, y))
    sym.pull_up((_CONTACT_X + 0.5, y), "4.7 kΩ")
    start = (_CONTACT_X + 3, y)
    end = (_CONTACT_X + 6.4, y)
    sym.wire((_CONTACT_X, y), start)
    sym.wire(end, (end[0], y - 0.4))
    sym.ground((end[0], y - 0.4))
    return start, end


def _contacts(y: float) -> None:
    start, end = _input(y, "SERVICE")
    sym.part(elm.Switch, start, end, "Service switch", nc=True)
    sym.text("Closed: run. Open: service.", (end[0] + 0.6, y + 0.3))
    sym.text("This is not an isolator.", (end[0] + 0.6, y - 0.2), colour=sym.RED)
    for row, (net, label) in enumerate(_BUTTONS.values(), start=1):
        start, end = _input(y - row * _CONTACT_PITCH, net)
        sym.part(elm.Button, start, end)
        sym.text(label, (end[0] + 0.6, end[1]))


def _display(y: float) -> None:
    low_side = {"LV": "3V3", "LV1": "SDA", "LV2": "SCL", "GND": "GND"}
    shifter = sym.box(
        "I2C level shifter (BSS138)", (2, y), list(low_side), ["HV", "HV1", "HV2"], width=3
    )
    for name, net in low_side.items():
        sym.net_on_left(net, shifter[name])
    sym.net_on_right("5V", shifter["HV"])

    board = sym.box("PCF8574 board, 0x27", (9.4, y), ["VCC", "SDA", "SCL", "GND"], width=3)
    sym.net_on_left("5V", board["VCC"])
    sym.net_on_left("GND", board["GND"])
    sym.wire(shifter["HV1"], board["SDA"])
    sym.wire(shifter["HV2"], board["SCL"])

    sym.box("HD44780 display, 16 × 2", (14.6, y), [""] * 4, width=4.4)
    sym.wire((12.4, y - 1.4), (14.6, y - 1.4))
    sym.text("16 pins", (13.5, y - 1), "center")
    sym.text(
        "The PCF8574 board pulls SDA and SCL up to 5 V. Never connect them straight to the Pi.",
        (1, y - 3.5),
        colour=sym.RED,
    )


def draw() -> None:
    button_nets = {gpio: net for gpio, (net, _) in _BUTTONS.items()}
    sym.raspberry_pi((0, 0), {"5 V": "5V"} | sym.PI_BUS | {"GPIO 12": "SERVICE"} | button_nets)
    sym.text("Fit each 4.7 kΩ at the Pi's\nend of the cable.", (0, -8.2))
    _contacts(-0.9)
    _display(-12.2)
