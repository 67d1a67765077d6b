"""The units that a quantity may come in, and how each becomes the simulator's."""

from math import isnan, nan
from typing import NamedTuple

LIGHT = ("ghi", "dni", "dhi")
_SENTINELS = {-99.0, -99.9, -999.0, -999.9, -9900.0, -9999.0, 9999.0, 9999.9, 99999.0}


class Unit(NamedTuple):
    """A value in it is `(value + offset) * scale` in the simulator's unit."""

    name: str
    spellings: str  # its letters and digits alone
    scale: float = 1.0
    offset: float = 0.0
    per_interval: int = 0  # -1 for a sum that is wanted as a rate; 1 for the other way round

    def factor(self, interval_s: float) -> float:
        return self.scale * interval_s**self.per_interval


_LIGHT = (
    Unit(
        "W/m²", "wm2 wm w wsqm wattm2 wattsm2 wperm2 whm2h wattspersquaremeter wattspersquaremetre"
    ),
    Unit("kW/m²", "kwm2 kwm kw", 1000),
    Unit("Wh/m²", "whm2 whm wh", 3600, per_interval=-1),
    Unit("kWh/m²", "kwhm2 kwhm kwh kwhrm2", 3.6e6, per_interval=-1),
    Unit("MJ/m²", "mjm2 mjm mj", 1e6, per_interval=-1),
    Unit("MJ/m²/h", "mjm2h mjm2hr mjm2hour mjhr mjh", 1e6 / 3600),
    Unit("kJ/m²", "kjm2 kjm kj", 1000, per_interval=-1),
    Unit("J/m²", "jm2 jm", per_interval=-1),
    Unit("J/cm²", "jcm2 jcm", 1e4, per_interval=-1),
    Unit("langleys", "langleys langley ly calcm2", 41_840, per_interval=-1),
    Unit("Btu/h/ft²", "btuhft2 btuhrft2 btuft2h", 3.15459),
)
_TEMPERATURE = (
    Unit("°C", "c degc oc celsius degreesc degreec degreescelsius"),
    Unit("°F", "f degf of fahrenheit degreesf degreef degreesfahrenheit", 5 / 9, -32),
    Unit("K", "k degk kelvin", 1, -273.15),
)
_SPEED = (
    Unit("m/s", "ms ms1 mps msec meterssecond meterspersecond metrespersecond"),
    Unit("km/h", "kmh kmh1 kph kmph kmhr", 1 / 3.6),
    Unit("mph", "mph mih milesperhour", 0.44704),
    Unit("knots", "knots knot kn kt kts", 1852 / 3600),
    Unit("ft/s", "fts fps", 0.3048),
)
_RAIN = (
    Unit("mm", "mm kgm2 lm2 millimeters millimetres"),
    Unit("tenths of a mm", "01mm tenths tenthsofamm", 0.1),
    Unit("cm", "cm", 10),
    Unit("m", "m", 1000),
    Unit("inches", "inches inch in", 25.4),
    Unit("mm/h", "mmh mmhr mmhour mmh1", 1 / 3600, per_interval=1),
    Unit("cm/h", "cmh cmhr", 10 / 3600, per_interval=1),
    Unit("mm/day", "mmday mmd", 1 / 86400, per_interval=1),
    Unit("in/h", "inh inhr", 25.4 / 3600, per_interval=1),
)
_HUMIDITY = (Unit("%", "% pct percent %rh"), Unit("fraction", "fraction 01", 100))


class Quantity(NamedTuple):
    """Outside its range a value is a sentinel, such as 999.9. Light sensors dip at night."""

    units: tuple[Unit, ...]  # the first is the simulator's
    low: float
    high: float
    follows: str = ""  # the quantity whose unit it has, unless it states its own

    def converted(self, value: float, unit: Unit, interval_s: float) -> float:
        result = (value + unit.offset) * unit.factor(interval_s)
        return result if self.low <= result <= self.high and not is_missing(value) else nan


QUANTITIES = {
    "ghi": Quantity(_LIGHT, -50, 2000),
    "dni": Quantity(_LIGHT, -50, 1500, "ghi"),
    "dhi": Quantity(_LIGHT, -50, 1500, "ghi"),
    "temp_air": Quantity(_TEMPERATURE, -80, 60),
    "relative_humidity": Quantity(_HUMIDITY, 0, 105),
    "wind_speed": Quantity(_SPEED, 0, 98),
    "wind_gust": Quantity(_SPEED, 0, 98, "wind_speed"),
    "precipitation": Quantity(_RAIN, 0, 200),
    "poa_global": Quantity(_LIGHT, -50, 2000, "ghi"),
    "temp_module": Quantity(_TEMPERATURE, -80, 130, "temp_air"),
    "temp_dew": Quantity(_TEMPERATURE, -80, 60, "temp_air"),
    "specific_humidity": Quantity((Unit("g/kg", "gkg"), Unit("kg/kg", "kgkg", 1000)), 0, 50),
}


def is_missing(value: float) -> bool:
    return isnan(value) or value in _SENTINELS


def spellings(quantity: str) -> list[str]:
    return [each for unit in QUANTITIES[quantity].units for each in unit.spellings.split()]


def named(quantity: str, given: str) -> Unit | None:
    """By its name, or by one of its spellings."""
    units = QUANTITIES[quantity].units
    return next((unit for unit in units if given in (unit.name, *unit.spellings.split())), None)
