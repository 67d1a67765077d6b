"""The reference array's Pi and sensors."""

from schemdraw import elements as elm

from schematics import symbols as sym

_GPIO_NETS = {
    "GPIO 17": "AZ+",
    "GPIO 27": "AZ-",
    "GPIO 22": "TILT+",
    "GPIO 23": "TILT-",
    "GPIO 5": "PUMP",
    "GPIO 16": "WIND",
}


def _potentiometer(adc_input: sym.Pin, axis: str) -> None:
    x, y = adc_input
    sym.to_ground((x + 0.5, y), "100 kΩ")
    sym.to_ground((x + 2.6, y), "100 nF", elm.Capacitor)
    potentiometer = elm.Potentiometer().at((x + 6, y - 1)).up().length(2)
    sym.wire(adc_input, potentiometer.tap)
    sym.ground(potentiometer.start)
    sym.net_on_right("3V3", potentiometer.end)
    sym.text(f"{axis}\npotentiometer,\n1 to 5 kΩ", (x + 6.5, y))


def _thermistor(adc_input: sym.Pin) -> None:
    x, y = adc_input
    sym.wire(adc_input, (x + 2.6, y))
    sym.to_ground((x + 2.6, y), "10 kΩ NTC thermistor", elm.Thermistor)
    sym.part(elm.Resistor, (x + 2.6, y), (x + 6, y), "10 kΩ, 1%")
    sym.net_on_right("3V3", (x + 6, y))


def draw() -> None:
    sym.raspberry_pi((-1, 0), {"5 V": "5V"} | sym.PI_BUS | _GPIO_NETS)
    sym.rtc((0.2, -8.9))
    left_nets = sym.CHIP_BUS | {"ADDR": "GND"}
    gap = [""] * 4
    inputs = ["A0", *gap, "A1", *gap, "A2", *gap, "A3"]
    adc = sym.box("ADS1115, 0x48", (6, 0), list(left_nets), inputs, width=2.4)
    for name, net in left_nets.items():
        sym.net_on_left(net, adc[name])
    _potentiometer(adc["A0"], "Azimuth")
    _potentiometer(adc["A1"], "Tilt")
    _thermistor(adc["A2"])
    sym.net_on_right("3V3", adc["A3"])
    sym.anemometer((12.4, -10.6), "Anemometer")
