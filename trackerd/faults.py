"""The fault table: what each fault is called, what it does, and how it ends."""

from enum import Enum
from math import inf
from typing import NamedTuple

from trackerd.text import duration


class Recovery(Enum):
    """How a fault ends."""

    PASSING = "Clears itself"
    RETRIED = "Retries, then latches"
    LATCHED = "Latches"


class Kind(NamedTuple):
    """A row of the table."""

    title: str
    recovery: Recovery
    response: str
    advice: str
    holds_axis: bool = False
    calm_s: float = 5  # how long a passing fault's cause must be gone; doubled on each relapse


TABLE = {
    "stall": Kind(
        "{} axis stalled",
        Recovery.RETRIED,
        "Motor off",
        "Check the fuse, the gears, and the sensor's coupling and wires",
        holds_axis=True,
    ),
    "wrong_direction": Kind(
        "{} axis turned the wrong way",
        Recovery.RETRIED,
        "Motor off",
        "Swap the motor's wires, or run `trackerd calibrate`",
        holds_axis=True,
    ),
    "no_arrival": Kind(
        "{} axis cannot settle on its target",
        Recovery.RETRIED,
        "Motor off",
        "Check for play in the gears and for motor noise on the wiper's cable",
        holds_axis=True,
    ),
    "overcurrent": Kind(
        "{} motor drew too much current",
        Recovery.RETRIED,
        "Motor off",
        "Check for ice or a jam",
        holds_axis=True,
    ),
    "feedback_jump": Kind(
        "{} axis's reading jumped",
        Recovery.RETRIED,
        "Motor off",
        "Check how the sensor is fixed",
        holds_axis=True,
    ),
    "runaway": Kind(
        "{} axis moves while not driven",
        Recovery.LATCHED,
        "Motor off, and the master relay if there is one",
        "Cut the motor's power now, and check for a welded relay",
        holds_axis=True,
    ),
    "feedback_lost": Kind(
        "{} axis lost its feedback",
        Recovery.PASSING,
        "Motor off; it will stow blind if it can",
        "Check the sensor and its wires",
    ),
    "uncalibrated": Kind(
        "{} axis has no calibration",
        Recovery.PASSING,
        "It stays still",
        "Run `trackerd calibrate {}`",
        holds_axis=True,
        calm_s=0,
    ),
    "limit_switch": Kind(
        "{} limit switch is pressed",
        Recovery.PASSING,
        "No travel that way",
        "Check the switch's wire and the calibration",
    ),
    "adc_lost": Kind(
        "ADS1115 at {} is lost",
        Recovery.PASSING,
        "The pump is off, and an axis that relies on it will stow blind",
        "Check its power and the I2C wires",
    ),
    "supply_lost": Kind(
        "sensor supply is out of range",
        Recovery.PASSING,
        "Pump off; the axes will stow blind",
        "Check the sensors' supply, analog.supply_v and analog.supply_input",
    ),
    "thermistor": Kind(
        "thermistor has failed",
        Recovery.PASSING,
        "Pump off; a concentrator turns off the sun",
        "Check its wires, and for water in its joints",
    ),
    "panel_hot": Kind(
        "panel is too hot",
        Recovery.PASSING,
        "Cooling goes on; a concentrator turns off the sun",
        "Check the water supply and the nozzles",
        calm_s=300,
    ),
    "tank_empty": Kind("tank is empty", Recovery.PASSING, "Pump off", "Fill the tank", calm_s=30),
    "power_sensor": Kind(
        "{} power sensor is lost",
        Recovery.PASSING,
        "Its cells in the log stay empty",
        "Check its address and wires",
    ),
    "power_implausible": Kind(
        "{} power reading cannot be true",
        Recovery.PASSING,
        "Its cells in the log stay empty",
        "Check the sensor's wiring, and its shunt or scale",
        calm_s=30,
    ),
    "battery_sensor": Kind(
        "battery's voltage cannot be read",
        Recovery.PASSING,
        "A low battery will not stow the array",
        "Check the divider's wires",
    ),
    "irradiance_sensor": Kind(
        "irradiance sensor is lost",
        Recovery.PASSING,
        "Tracks as under a clear sky",
        "Check its wires, and that nothing covers it",
    ),
    "wind_sensor": Kind(
        "wind sensor is lost",
        Recovery.PASSING,
        "Stows; pump off",
        "`trackerd doctor` shows whether it works again",
    ),
    "clock": Kind(
        "time cannot be trusted",
        Recovery.PASSING,
        "Stows; pump off",
        "Connect to a network, or run `trackerd clock --set`",
        calm_s=0,
    ),
    "off_sun": Kind(
        "panel does not face the sun",
        Recovery.PASSING,
        "Tracking goes on",
        "After the repair, run `trackerd align --sun` or `trackerd clear`",
        calm_s=0,
    ),
    "crash_loop": Kind(
        "daemon keeps restarting",
        Recovery.PASSING,
        "The motors wait, except to stow for wind or a low battery",
        "Check `journalctl -u trackerd` and the Pi's supply, then run `trackerd clear`",
        calm_s=0,
    ),
    "log_unwritable": Kind(
        "{} cannot be written",
        Recovery.PASSING,
        "It waits in memory; control goes on",
        "Check `df` and `dmesg` for a full or failing card",
        calm_s=0,
    ),
}
JAMS = ("stall", "overcurrent")  # ice can cause these, and can thaw


class Fault(NamedTuple):
    """One that stands."""

    name: str
    subject: str
    detail: str
    since_s: float
    latched: bool = False
    retry_s: float = inf
    was_deg: float | None = None  # the reading before a jump
    direction: int = 0  # in which it jammed; 0 is both

    @property
    def title(self) -> str:
        return TABLE[self.name].title.format(self.subject)

    def message(self, now_s: float) -> str:
        kind = TABLE[self.name]
        response, advice = kind.response, kind.advice.format(self.subject)
        if now_s >= self.retry_s:
            response += "; the next move will try again"
        elif self.retry_s < inf:
            response += f"; next try in {duration(self.retry_s - now_s)}"
        if self.latched:
            response += "; latched"
        if kind.recovery is not Recovery.PASSING:
            advice += ", then run `trackerd clear`"
        return f"{self.title}: {self.detail}. {response}. {advice}."
