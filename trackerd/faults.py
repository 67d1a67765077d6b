"""The fault table: what each fault is called, what it does, and how it ends."""

from collections.abc import Collection, Mapping
from enum import Enum
from math import inf
from typing import NamedTuple

from trackerd.text import duration

PANEL_COOLED_C = 10.0


class Recovery(Enum):
    """How a fault ends."""

    PASSING = "Clears itself"
    RETRIED = "Retries, then latches"
    LATCHED = "Latches"


class Kind(NamedTuple):
    """A row of the table. Its words name only parts that an array with this fault must have."""

    title: str
    recovery: Recovery
    response: str
    advice: str
    with_part: Mapping[str, str] = {}  # further responses, by the part in `Config.fitted`
    holds_axis: bool = False
    clears_after_s: float = 5  # from when the cause is gone; doubled each time the fault returns
    advice_in_detail: bool = False  # the remedy depends on the cause, and follows it in the detail


def _retried(title: str, advice: str) -> Kind:
    return Kind(title, Recovery.RETRIED, "The motor is off", advice, holds_axis=True)


_PUMP_OFF = {"pump": "The pump is off"}
_STOWS = {"motor": "The array stows"}
_FACES_AWAY = {"concentrator": "The concentrator turns away from the sun"}
_BLIND_STOW = {"blind_stow": "An axis with no angle reading stows by its running time, if it can"}

TABLE = {
    "stall": _retried(
        "{} axis stalled", "Check the fuse, the gears, and any sensor's coupling and wires"
    ),
    "wrong_direction": _retried(
        "{} axis turned the wrong way", "Swap the motor's wires, or run `trackerd calibrate {}`"
    ),
    "no_arrival": _retried(
        "{} axis cannot settle on its target",
        "Check for play in the gears, and for motor noise on the sensor's cable",
    ),
    "overcurrent": _retried("{} motor drew too much current", "Check for ice or a jam"),
    "feedback_jump": _retried("{} axis's reading jumped", "Check that the sensor is firmly fixed"),
    "runaway": Kind(
        "{} axis moves while not driven",
        Recovery.LATCHED,
        "The motor's pins are off",
        "Cut the motor's power now, and check for a welded relay or a failed motor driver",
        {"master_relay": "The master relay is open"},
        holds_axis=True,
    ),
    "feedback_lost": Kind(
        "{} axis lost its feedback",
        Recovery.PASSING,
        "The motor has stopped",
        "Check the sensor and its wires",
        _BLIND_STOW,
    ),
    "uncalibrated": Kind(
        "{} axis has no calibration",
        Recovery.PASSING,
        "The axis stays still",
        "Run `trackerd calibrate {}`",
        holds_axis=True,
        clears_after_s=0,
        advice_in_detail=True,
    ),
    "limit_switch": Kind(
        "{} limit switch is pressed",
        Recovery.PASSING,
        "The axis does not move toward that switch",
        "Check the switch's wire and the calibration",
    ),
    "adc_lost": Kind(
        "ADS1115 at {} is lost",
        Recovery.PASSING,
        "The sensors on that chip give no reading",
        "Check the chip's supply and the I2C wires",
    ),
    "supply_lost": Kind(
        "sensor supply is out of range",
        Recovery.PASSING,
        "The sensors on that supply give no reading",
        "Check the sensors' supply, analog.supply_v and analog.supply_input",
        _PUMP_OFF,
    ),
    "thermistor": Kind(
        "thermistor has failed",
        Recovery.PASSING,
        "The panel's temperature is unknown",
        "Check the thermistor's wires, and look for water in their joints",
        _PUMP_OFF | _FACES_AWAY,
    ),
    "panel_hot": Kind(
        "panel is too hot",
        Recovery.PASSING,
        f"The fault ends when the panel is {PANEL_COOLED_C:g} °C under the limit",
        "Check the panel's cooling",
        {"pump": "Spraying continues, and needs water and clear nozzles"} | _FACES_AWAY,
        clears_after_s=300,
    ),
    "tank_empty": Kind(
        "tank is empty", Recovery.PASSING, "Nothing is sprayed", "Fill the tank", clears_after_s=30
    ),
    "power_sensor": Kind(
        "{} power sensor is lost",
        Recovery.PASSING,
        "The log has no readings from this sensor",
        "Check the sensor's address and wires",
    ),
    "power_implausible": Kind(
        "{} power reading cannot be true",
        Recovery.PASSING,
        "The log has no readings from this sensor",
        "Check the sensor's wiring, and its shunt or scale",
        clears_after_s=30,
    ),
    "battery_sensor": Kind(
        "battery's voltage cannot be read",
        Recovery.PASSING,
        "Low-battery protection is off until the sensor works again",
        "Check the voltage divider's wires",
    ),
    "irradiance_sensor": Kind(
        "irradiance sensor is lost",
        Recovery.PASSING,
        "The log has no readings from this sensor",
        "Check the sensor's wires, and that nothing covers the sensor",
        {"motor": "The array tracks as it does under a clear sky"},
    ),
    "wind_sensor": Kind(
        "wind sensor is lost",
        Recovery.PASSING,
        "trackerd assumes a strong wind",
        "Check the anemometer with `trackerd doctor`",
        _STOWS | _PUMP_OFF,
        advice_in_detail=True,
    ),
    "clock": Kind(
        "time cannot be trusted",
        Recovery.PASSING,
        "The sun's position is unknown",
        "Connect the Pi to a network, or set an RTC with `trackerd clock --set`",
        _STOWS | _PUMP_OFF,
        clears_after_s=0,
    ),
    "off_sun": Kind(
        "panel does not face the sun",
        Recovery.PASSING,
        "Tracking continues",
        "After the repair, run `trackerd align --sun` or `trackerd clear`",
        clears_after_s=0,
    ),
    "crash_loop": Kind(
        "daemon keeps restarting",
        Recovery.PASSING,
        "The fault ends once the daemon has kept running",
        "Check `journalctl -u trackerd` and the Pi's supply, then run `trackerd clear`",
        {"motor": "Until then, the motors run only for an urgent stow"},
        clears_after_s=0,
    ),
    "log_unwritable": Kind(
        "{} cannot be written",
        Recovery.PASSING,
        "The data waits in memory, and control continues",
        "Check `df` and `dmesg` for a full or failing card",
        clears_after_s=0,
    ),
}

JAMS = ("stall", "overcurrent")  # ice can cause these, and ice can melt


class Fault(NamedTuple):
    """An active fault."""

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

    def message(self, now_s: float, fitted: Collection[str] = ()) -> str:
        """What happened, what the daemon did, and what to check. `fitted` is `Config.fitted`."""
        kind = TABLE[self.name]
        cause = self.detail
        advice = kind.advice.format(self.subject)
        if kind.advice_in_detail and ". " in self.detail:
            cause, advice = self.detail.split(". ", 1)
        responses = [kind.response]
        responses += [words for part, words in kind.with_part.items() if part in fitted]
        if now_s >= self.retry_s:
            responses.append("The next move will try again")
        elif self.retry_s < inf:
            responses.append(f"The next try is in {duration(self.retry_s - now_s)}")
        if self.latched:
            responses[-1] += "; latched until the fault is cleared"
        if kind.recovery is not Recovery.PASSING:
            advice += ", then run `trackerd clear`"
        return f"{self.title}: {cause}. {'. '.join(responses)}. {advice}."
